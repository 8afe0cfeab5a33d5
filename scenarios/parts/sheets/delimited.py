"""Text files with a separator between the fields."""

import codecs
import csv
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from scenarios.parts.sheets import limits
from scenarios.support import files
from scenarios.support.errors import InputError

SEPARATORS = "\t;,|"
_LINE = re.compile(r".+\n?|\n")
_SPACES_AFTER_QUOTE = re.compile(r'" +(?=[\t;,|\n])')


def grid(
    data: bytes, encoding: str | None, score: Callable[[list[str]], int], notes: list[str]
) -> tuple[list[Sequence[str]], bool]:
    """The cells, split by the separator that gives the best header; and whether that is a comma."""
    # Decoding takes memory for each line. This first test is loose, as a cell may hold line ends.
    if max(data.count(b"\n"), data.count(b"\r")) > 4 * limits.MAX_ROWS:
        raise limits.too_many(limits.MAX_ROWS, "rows")
    text = _decode(data, encoding, notes)
    if '"' not in text and text.count("\n") > limits.MAX_ROWS:
        raise limits.too_many(limits.MAX_ROWS, "rows")

    def merit(separator: str) -> tuple[int, int, int]:
        """The best header's score. Without one, how many rows are split alike, and how often."""
        lines = (line[0] for line in _LINE.finditer(text[:100_000]))
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        top = list(itertools.islice(reader, 100))
        if best := max((score([cell.strip() for cell in row]) for row in top), default=0):
            return best, 0, 0
        widths = Counter(len(row) for row in top if len(row) > 1)
        rows, width = max(((rows, width) for width, rows in widths.items()), default=(0, 0))
        return 0, rows, width

    separator = max(SEPARATORS, key=merit)
    if text.count(separator) > limits.MAX_CELLS:
        raise limits.too_many(limits.MAX_CELLS, "cells")
    return _rows(text, separator), separator == ","


def _rows(text: str, separator: str) -> list[Sequence[str]]:
    """The cells of every row, within the limits."""
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[Sequence[str]] = []
    try:
        for row in reader:
            if len(rows) == limits.MAX_ROWS:
                raise limits.too_many(limits.MAX_ROWS, "rows")
            if len(row) > limits.MAX_COLUMNS:
                raise limits.too_many(limits.MAX_COLUMNS, f"columns, in row {len(rows) + 1}")
            rows.append(row if any(row) else ())  # a blank row keeps its number, but no memory
    except csv.Error as error:
        raise InputError(
            f"row {len(rows) + 1}: a quotation mark is out of place, or a cell too long ({error})"
        ) from None
    return rows


def _lines(text: str) -> Iterator[str]:
    """Each line, without any spaces between a closing quotation mark and the next separator."""
    for number, match in enumerate(_LINE.finditer(text), 1):
        if match.end() - match.start() > limits.MAX_LINE:
            raise limits.too_many(limits.MAX_LINE, f"characters on line {number}")
        line = match[0]
        yield _SPACES_AFTER_QUOTE.sub('"', line) if '" ' in line else line


def _decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """A file that is not Unicode is taken for Western European only if it looks the part."""
    if encoding:
        try:
            return files.decode(codecs.decode(data, encoding).encode())
        except (LookupError, ValueError, AttributeError) as error:
            raise InputError(f"cannot be read as {encoding!r}: {error}") from None
    try:
        return files.decode(data)
    except InputError as error:
        if not _looks_western(data):
            cause = str(error).partition(";")[0]
            raise InputError(
                f"{cause}; name its code page with --encoding, such as cp1251"
            ) from None
    notes.append(
        "the file is not UTF-8, and was read as cp1252; if names look wrong, use --encoding"
    )
    return files.decode(data.decode("cp1252").encode())


def _looks_western(data: bytes) -> bool:
    """In cp1252 most accented letters stand alone among plain ones, and some bytes never occur."""
    if re.search(rb"[\0\x81\x8d\x8f\x90\x9d]", data):
        return False
    runs = itertools.islice(re.finditer(rb"[\x80-\xff]+", data), 1_000_000)
    lengths = [len(run.group()) for run in runs]
    return bool(lengths) and lengths.count(1) >= 0.8 * len(lengths)
