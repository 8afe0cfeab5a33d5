"""A report before it has a format: titles, paragraphs and tables of plain text."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Title(NamedTuple):
    """The heading of a report, or of one of its sections."""

    text: str


class Paragraph(NamedTuple):
    """Prose, which may be folded to fit."""

    text: str


class Caption(Paragraph):
    """Prose without which a table would mislead. LaTeX prints it, unlike other prose."""


class Code(NamedTuple):
    """Lines that must not be folded, since they are there to be copied."""

    text: str


class Table(NamedTuple):
    """Rows of cells that are already text."""

    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    """How many columns on the left say what a row is about. The rest are aligned as numbers."""


class Size(NamedTuple):
    """Of a picture, in inches."""

    width: float
    height: float


class Panel(NamedTuple):
    """One small plot, which is drawn only when it is wanted."""

    title: str
    draw: Callable[["Axes"], None]
    size: Size | None = None
    """Set if it needs more than the usual room. It then gets a row to itself."""


Block = Title | Paragraph | Code | Table
Document = list[Block]
NEGLIGIBLE = 1e-12
"""A figure of this size is rounding noise, and counts as zero."""
MISSING = "-"


def decimals(scale: float) -> int:
    """The decimals that show a number of this size with about four digits."""
    if not math.isfinite(scale) or not scale:
        return 4
    return min(max(3 - math.floor(math.log10(abs(scale))), 1), 6)


def figure(value: float, places: int | None = None, half_width: float = math.nan) -> str:
    """A number, with its half-width if it has one. A half-width is never rounded down to 0."""
    if math.isnan(value):
        return MISSING
    places = decimals(value) if places is None else places
    text = f"{round(value, places):z.{places}f}"
    if half_width > 0:
        text += f" ±{max(half_width, 10.0**-places):.{places}f}"
    return text


def duration(seconds: float) -> str:
    """A running time, in seconds or milliseconds."""
    if math.isnan(seconds):
        return MISSING
    if seconds >= 1:
        return f"{seconds:.1f} s"
    if seconds >= 0.01:
        return f"{1000 * seconds:.0f} ms"
    return f"{1000 * seconds:.1f} ms"


def without_repeats(rows: Sequence[Sequence[str]], labels: int) -> list[list[str]]:
    """Blank the leading labels that a row shares with the row above."""
    result = []
    above: Sequence[str] = [""] * labels
    for row in rows:
        shown = list(row)
        for column in range(labels):
            if row[column] != above[column]:
                break
            shown[column] = ""
        result.append(shown)
        above = row
    return result
