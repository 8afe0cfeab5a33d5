"""How large a table may be. Each limit is tested before the memory for the table is taken."""

from dataclasses import dataclass

from scenarios.support.errors import InputError

MAX_MB = 100
MAX_UNPACKED_MB = 500
MAX_ROWS = 2_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 30_000_000
MAX_LINE = 2_000_000
"""Characters on one line of a text file."""
MAX_SPARSE_CELLS = 5_000_000
"""The limit for sheets on which fewer than one cell in `SPARSE` holds a value."""
SPARSE = 100


@dataclass
class Extent:
    """The rectangle from a sheet's first cell to its last value. The reader allocates all of it."""

    sheet: str
    rows: int = 0
    columns: int = 0
    filled: int = 0

    @property
    def cells(self) -> int:
        """How many cells the rectangle has."""
        return self.rows * self.columns

    def include(self, row: int, column: int, filled: int = 1) -> None:
        """Count `filled` values, of which the last is in this row and column, counted from 1."""
        self.rows = max(self.rows, row)
        self.columns = max(self.columns, column)
        self.filled += filled


def check_extents(extents: list[Extent]) -> None:
    """Refuse sheets that together span too many cells, and name the largest."""
    cells = sum(extent.cells for extent in extents)
    filled = sum(extent.filled for extent in extents)
    if cells > MAX_CELLS:
        limit = f"{MAX_CELLS:,} cells in a workbook"
    elif cells > MAX_SPARSE_CELLS and cells > SPARSE * filled:
        limit = f"{MAX_SPARSE_CELLS:,} cells in a workbook that is nearly empty"
    else:
        return
    largest = max(extents, key=lambda extent: extent.cells)
    raise InputError(
        f"sheet {largest.sheet!r} spans {largest.rows:,} rows and {largest.columns:,} columns, "
        f"past the limit of {limit}; delete any stray cell far from the table"
    )


def too_many(most: int, things: str) -> InputError:
    """The error for a table that is past a limit."""
    return InputError(f"has more than the limit of {most:,} {things}")
