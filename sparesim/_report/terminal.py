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
    """The document as lines of text. With `colour`, titles and verdicts stand out."""
    lines: list[str] = []
    for block in document:
        if isinstance(block, Table):
            lines += _table(block, colour)
        elif isinstance(block, Code):
            lines += [*printable(block.text).split("\n"), ""]
        elif isinstance(block, Title):
            style = "bold" if colour else ""
            lines += [_styled(line, style) for line in _prose(block.text)]
        else:
            lines += [*_prose(block.text), ""]
    return "\n".join(line.rstrip() for line in lines).rstrip() + "\n"


def printable(text: str) -> str:
    """Text that cannot steer the terminal."""
    return "".join(c if c.isprintable() or c in "\n\xa0" else ascii(c)[1:-1] for c in text)


def _prose(text: str) -> Iterator[str]:
    for line in printable(text).split("\n"):
        yield from _fold(line, WIDTH)


class _Columns:
    """The widths of a table's columns, made to fit the terminal."""

    def __init__(self, cells: list[list[str]], labels: int) -> None:
        columns = list(zip(*cells, strict=True))
        self.labels = range(labels)
        self.all = range(len(columns))
        self.widths = [_widest(column) for column in columns]
        if self.span(self.all) > WIDTH:
            # Fold the headers, at their spaces and hyphens.
            self.widths = [
                _widest([*re.findall(r"[^ -]+-?", header), *body]) for header, *body in columns
            ]
        while self.span(self.all) > WIDTH and self.span(self.labels) > WIDTH / 2:
            widest_label = max(self.labels, key=lambda column: self.widths[column])
            self.widths[widest_label] -= 1
        room = WIDTH - self.span(self.labels) - len(GAP)
        for column in self.all[labels:]:
            self.widths[column] = min(self.widths[column], room)

    def span(self, columns: Sequence[int]) -> int:
        """The width of these columns side by side."""
        return sum(self.widths[column] + len(GAP) for column in columns) - len(GAP)

    def groups(self) -> Iterator[list[int]]:
        """The columns in groups that fit on a line. Each group starts with the labels."""
        group = list(self.labels)
        for column in self.all[len(self.labels) :]:
            if self.span([*group, column]) > WIDTH:
                yield group
                group = list(self.labels)
            group.append(column)
        yield group

    def lines(self, row: list[str], group: list[int], colour: bool) -> Iterator[str]:
        """The lines of one row. There are several if a cell must be folded."""
        folded = [_fold(row[column], self.widths[column]) for column in group]
        for pieces in zip_longest(*folded, fillvalue=""):
            cells = zip(pieces, group, strict=True)
            yield GAP.join(self._cell(text, column, colour) for text, column in cells)

    def _cell(self, text: str, column: int, colour: bool) -> str:
        padding = " " * (self.widths[column] - cell_len(text))
        padded = text + padding if column in self.labels else padding + text
        if not colour:
            return padded
        # A cell is a verdict, or a figure that ends in a verdict's mark.
        return _styled(padded, STYLES.get(text) or STYLES.get(text[-2:], ""))


def _table(table: Table, colour: bool) -> Iterator[str]:
    """Long labels are folded. A table that is still too wide goes on below, labels repeated."""
    cells = [[printable(cell) for cell in row] for row in (table.columns, *table.rows)]
    columns = _Columns(cells, table.labels)
    header, *body = cells
    for group in columns.groups():
        yield from columns.lines(header, group, colour)
        yield "-" * columns.span(group)
        for row in body:
            yield from columns.lines(row, group, colour)
        yield ""


def _widest(texts: Sequence[str]) -> int:
    return max([1, *map(cell_len, texts)])


def _fold(text: str, width: int) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    return [piece for line in textwrap.wrap(text, width) for piece in chop_cells(line, width)]


def _styled(text: str, style: str) -> str:
    if not style:
        return text
    return f"\x1b[{CODES[style]}m{text}\x1b[0m"
