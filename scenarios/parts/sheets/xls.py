"""How far the sheets of an .xls file reach, found from the positions of its cells alone.

The file is a compound file ([MS-CFB]): streams cut into sectors, with a table that gives each
sector's successor. Its stream "Workbook" is a row of records ([MS-XLS]).
"""

import struct
from collections.abc import Iterator, Sequence

from scenarios.parts.sheets.limits import Extent

LAST_SECTOR = 0xFFFFFFFA
"""Higher numbers mark the end of a chain, or a free sector."""
SMALL_STREAM = 4096
"""Streams below this size lie in small sectors, inside the first stream."""
SMALL_SECTOR = 64
DIRECTORY_ENTRY = struct.Struct("<64sH50xII4x")  # name, its length, first sector, size

ENCRYPTED = 0x2F
SHEET_NAME = 0x85
SHEET_END = 0x0A
ROW_OF_NUMBERS = 0xBD
ONE_CELL = {0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}
"""The records of a formula, texts, numbers, and a truth value or error."""


def extents(data: bytes) -> list[Extent]:
    stream = _workbook_stream(data)
    found = []
    for kind, body in _records(stream, 0):
        if kind == ENCRYPTED:
            return []  # calamine will say so
        if kind == SHEET_NAME:
            (start,) = struct.unpack_from("<I", body)
            found.append(_extent(_sheet_name(body), stream, start))
    return found


def _sheet_name(body: bytes) -> str:
    is_wide = body[7] == 1
    return body[8:].decode("utf-16-le" if is_wide else "latin-1", "replace")


def _extent(name: str, stream: bytes, start: int) -> Extent:
    extent = Extent(name)
    for kind, body in _records(stream, start):
        if kind in ONE_CELL:
            row, column = struct.unpack_from("<HH", body)
            extent.include(row + 1, column + 1)
        elif kind == ROW_OF_NUMBERS:
            row, first = struct.unpack_from("<HH", body)
            (last,) = struct.unpack("<H", body[-2:])
            extent.include(row + 1, last + 1, filled=last - first + 1)
    return extent


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """The kind and the body of each record, up to the end of a sheet or of the book's own part."""
    while position + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, position)
        if kind == SHEET_END:
            return
        position += 4
        yield kind, stream[position : position + length]
        position += length


def _workbook_stream(data: bytes) -> bytes:
    """The stream with the cells; empty if there is none."""
    (power,) = struct.unpack_from("<H", data, 30)
    if power not in (9, 12):
        raise ValueError("its header is damaged")
    size = 2**power
    sectors = _cut(data[size:], size)
    successors = _successors(data, sectors)
    (directory_start,) = struct.unpack_from("<I", data, 48)
    (small_table_start,) = struct.unpack_from("<I", data, 60)
    entries = list(DIRECTORY_ENTRY.iter_unpack(_chain(sectors, successors, directory_start)))
    for name, name_length, start, length in entries:
        if name[:name_length].decode("utf-16-le", "replace") not in ("Workbook\0", "Book\0"):
            continue
        if length >= SMALL_STREAM:
            return _chain(sectors, successors, start)[:length]
        _, _, first_stream, _ = entries[0]
        small_sectors = _cut(_chain(sectors, successors, first_stream), SMALL_SECTOR)
        small_successors = _numbers(_chain(sectors, successors, small_table_start))
        return _chain(small_sectors, small_successors, start)[:length]
    return b""


def _successors(data: bytes, sectors: list[bytes]) -> list[int]:
    """The table of successors. The header lists its first 109 sectors, and a chain the others."""
    places = _numbers(data[76:512])
    (following,) = struct.unpack_from("<I", data, 68)
    while following < LAST_SECTOR and len(places) < len(sectors):
        *more, following = _numbers(sectors[following])
        places += more
    distinct = dict.fromkeys(place for place in places if place < len(sectors))
    return _numbers(b"".join(sectors[place] for place in distinct))


def _chain(sectors: list[bytes], successors: Sequence[int], sector: int) -> bytes:
    pieces: list[bytes] = []
    while sector < LAST_SECTOR:
        if len(pieces) == len(sectors):
            raise ValueError("its sectors form a circle")
        pieces.append(sectors[sector])
        sector = successors[sector]
    return b"".join(pieces)


def _cut(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size].ljust(size, b"\0") for start in range(0, len(data), size)]


def _numbers(data: bytes) -> list[int]:
    return [number for (number,) in struct.iter_unpack("<I", data)]
