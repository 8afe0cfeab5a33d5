"""A document in the terminal, within 100 columns."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len, chop_cells

from sparesim._report.document import Code, Document, Table, Title

WIDTH = 100
GAP = "  "
CODES = {"bold": 1, "red": 31, "green": 32, "yellow": 33}
STYLES = {"pass": "green", "fail": "red", "undecided": "yellow", " *": "red", " ?": "yellow"}


def to_text(document: Document, colour: bool = False) -> str:
    lines: list[str] = []
    for block in document:
        if isinstance(block, Table):
            lines += _table(block, colour)
            continue
        style = "bold" if isinstance(block, Title) and colour else ""
        for text in printable(block.text).split("\n"):
            folded = [text] if isinstance(block, Code) else _fold(text, WIDTH)
            lines += [_styled(line, style) for line in folded]
        lines += [] if isinstance(block, Title) else [""]
    return "\n".join(line.rstrip() for line in lines).rstrip() + "\n"


def printable(text: str) -> str:
    """Text that cannot steer the terminal."""
    return "".join(c if c.isprintable() or c in "\n\xa0" else ascii(c)[1:-1] for c in text)


def _table(table: Table, colour: bool) -> Iterator[str]:
    """Long labels are folded. A table that is still too wide goes on below, labels repeated."""
    cells = [[printable(cell) for cell in row] for row in (table.columns, *table.rows)]
    widths = [max(*map(cell_len, column), 1) for column in zip(*cells, strict=True)]
    labels = list(range(table.labels))

    def span(columns: Sequence[int]) -> int:
        return sum(widths[k] + len(GAP) for k in columns) - len(GAP)

    if span(range(len(widths))) > WIDTH:
        for k, (head, *column) in enumerate(zip(*cells, strict=True)):
            widths[k] = max(*map(cell_len, [*re.findall(r"[^ -]+-?", head), *column]), 1)
    while span(range(len(widths))) > WIDTH and span(labels) > 0.5 * WIDTH:
        widths[max(labels, key=widths.__getitem__)] -= 1
    groups = [labels.copy()]
    for k in range(table.labels, len(widths)):
        widths[k] = min(widths[k], WIDTH - span(labels) - len(GAP))
        if span([*groups[-1], k]) > WIDTH:
            groups.append(labels.copy())
        groups[-1].append(k)

    def cell(text: str, k: int) -> str:
        style = (STYLES.get(text) or STYLES.get(text[-2:], "")) if colour else ""
        padding = " " * (widths[k] - cell_len(text))
        return _styled(text + padding if k in labels else padding + text, style)

    for group in groups:
        for number, row in enumerate(cells):
            for line in zip_longest(*(_fold(row[k], widths[k]) for k in group), fillvalue=""):
                yield GAP.join(map(cell, line, group))
            if not number:
                yield "-" * span(group)
        yield ""


def _fold(text: str, width: int) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    return [piece for line in textwrap.wrap(text, width) for piece in chop_cells(line, width)]


def _styled(text: str, style: str) -> str:
    return f"\x1b[{CODES[style]}m{text}\x1b[0m" if style else text
