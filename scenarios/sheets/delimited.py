"""Text files with a separator between the fields."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Callable

from scenarios import files
from scenarios.errors import InputError

SEPARATORS = "\t;,|"


def grid(
    data: bytes, encoding: str | None, score: Callable[[list[str]], int], notes: list[str]
) -> tuple[list[list[str]], bool]:
    """The cells, split by the separator that gives the best header; and whether that is a comma."""
    text = _decode(data, encoding, notes)

    def rows(separator: str, source: str = text, strict: bool = False) -> "csv.Reader":  # type: ignore[name-defined]
        lines = io.StringIO(source, newline="")
        return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)

    def merit(separator: str) -> int:
        top = itertools.islice(rows(separator, text[:100_000]), 100)
        return max((score([cell.strip() for cell in row]) for row in top), default=0)

    separator = max(SEPARATORS, key=merit)
    reader, cells = rows(separator, re.sub(r'" +(?=[\t;,|\n])', '"', text), strict=True), []
    try:
        for row in reader:
            cells.append(row)
    except csv.Error as error:
        raise InputError(
            f"row {len(cells) + 1}: a quotation mark is out of place ({error})"
        ) from None
    return cells, separator == ","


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
        runs = re.findall(rb"[\x80-\xff]+", data)
        lone = sum(len(run) == 1 for run in runs)
        if lone < 0.8 * len(runs) or not runs or re.search(rb"[\0\x81\x8d\x8f\x90\x9d]", data):
            cause = str(error).partition(";")[0]
            raise InputError(
                f"{cause}; name its code page with --encoding, such as cp1251"
            ) from None
    notes.append(
        "the file is not UTF-8, and was read as cp1252; if names look wrong, use --encoding"
    )
    return files.decode(data.decode("cp1252").encode())
