"""A cell as text, and the forms in which different spellings of it are equal."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

Cell = Any
"""As the file gave it: text, a number, a date or a length of time. A blank is ""."""
Row = Sequence[Cell]


def text(cell: Cell) -> str:
    """A cell as a name. A workbook holds the part number 123 as the number 123.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


@lru_cache(maxsize=100_000)
def name_key(name: str) -> str:
    """The same text for names that differ only in their capitals or their Unicode form."""
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", name).casefold())


def words(cell: Cell) -> list[str]:
    """A cell's words, in lower case."""
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text(cell)).casefold())


def squeezed(cell: Cell) -> str:
    """A cell's letters and digits alone, in lower case."""
    return "".join(words(cell))
