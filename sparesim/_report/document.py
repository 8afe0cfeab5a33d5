"""A report before it has a format: titles, paragraphs and tables of plain text."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple


class Title(NamedTuple):
    text: str


class Paragraph(NamedTuple):
    text: str


class Code(NamedTuple):
    """Lines that must not be folded, since they are there to be copied."""

    text: str


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    """How many columns on the left say what a row is about. The rest are aligned as numbers."""


class Panel(NamedTuple):
    """One small plot. `draw` takes matplotlib axes."""

    title: str
    draw: Callable[[Any], None]


Document = list[Title | Paragraph | Code | Table]
MISSING = "-"


def decimals(scale: float, share: bool = False) -> int:
    """The decimals that show a number of this size with about four digits."""
    if share or not math.isfinite(scale) or not scale:
        return 4
    return min(max(3 - math.floor(math.log10(abs(scale))), 1), 6)


def figure(value: float, places: int | None = None, half_width: float = math.nan) -> str:
    """A number, with its half-width if it has one. A half-width is never rounded down to 0."""
    if math.isnan(value):
        return MISSING
    places = decimals(value) if places is None else places
    text = f"{round(value, places) + 0.0:.{places}f}"
    if half_width > 0:
        text += f" ±{max(half_width, 10.0**-places):.{places}f}"
    return text


def duration(seconds: float) -> str:
    if math.isnan(seconds):
        return MISSING
    return f"{seconds:.1f} s" if seconds >= 1 else f"{1000 * seconds:.{int(seconds < 0.01)}f} ms"


def without_repeats(rows: Sequence[Sequence[str]], labels: int) -> list[list[str]]:
    """Blank the leading labels that a row shares with the row above."""
    result, above = [], [""] * labels
    for row in rows:
        same = next((k for k in range(labels) if row[k] != above[k]), labels)
        result.append([""] * same + list(row[same:]))
        above = list(row)
    return result
