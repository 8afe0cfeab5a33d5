"""Reading text as editors save it, and writing files whole or not at all."""

import codecs
import json
import os
import re
import shutil
import tomllib
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import tomli_w

from scenarios.support import protection
from scenarios.support.errors import InputError, located, unknown

PathLike = str | os.PathLike[str]
MAX_DOCUMENT_MB = 20
BUNDLED = Path(__file__).parent.parent / "bundled"
STUDIES = BUNDLED / "studies"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def bundled(folder: Path = BUNDLED) -> dict[str, Path]:
    """The bundled files in a folder, by name."""
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find(source: PathLike, kind: str, known: Mapping[str, Path]) -> Path:
    """The file at `source`, or else the bundled one of that name."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a {kind} must be a file or a bundled name, not {source!r:.60}")
    path = Path(source)
    if str(source) in known and not path.is_file():
        return known[str(source)]
    if not os.path.lexists(path) and not path.suffix and len(path.parts) <= 1:
        raise unknown(f"file or bundled {kind}", str(source), known)
    return path


def read_bytes(path: Path, most_mb: int) -> bytes:
    """The content of one of the run's inputs, which the run then may not write over."""
    protection.note_input(path)
    return peek(path, most_mb)


def peek(path: Path, most_mb: int) -> bytes:
    """A file's content, unless it is larger than `most_mb` megabytes. It counts as no input."""
    try:
        with path.open("rb") as file:
            data = file.read(most_mb * 1_000_000 + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > most_mb * 1_000_000:
        raise InputError(f"is larger than the limit of {most_mb} MB")
    return data


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16 or UTF-32, with every kind of line end made a newline."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not {encoding.upper()}; save the file as UTF-8") from None
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def read_document(path: Path, most_mb: int = MAX_DOCUMENT_MB) -> dict[str, Any]:
    """The content of a TOML or JSON file."""
    text = decode(read_bytes(path, most_mb))
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    try:
        document = json.loads(text, object_pairs_hook=_once) if is_json else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid {'JSON' if is_json else 'TOML'}: {error}") from None
    if not isinstance(document, dict):
        raise InputError("must hold a table of keys")
    return document


def write_document(path: PathLike, document: Mapping[str, Any]) -> None:
    """Write JSON if the name ends in .json, and TOML otherwise."""
    if Path(path).suffix.lower() == ".json":
        write_text(path, json.dumps(document, indent=2, ensure_ascii=False) + "\n")
    else:
        write_text(path, to_toml(document))


def to_toml(document: Mapping[str, Any]) -> str:
    """TOML in which a list of plain values stays on one line, if it is short."""

    def joined(match: re.Match[str]) -> str:
        line = "[" + " ".join(entry.strip() for entry in match[1].splitlines()).rstrip(",") + "]"
        return line if len(line) <= 90 else match[0]

    return re.sub(r"\[\n((?: +[^ \[\]{].*,\n)+) *\]", joined, tomli_w.dumps(document))


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def reserve(path: PathLike) -> None:
    """Name an output before the long work starts, so that a bad place is refused at once."""
    check_writable(path)
    protection.note_output(Path(path))


def check_writable(path: PathLike) -> None:
    """Refuse a place that cannot be written."""
    with located(path):
        try:
            _check_place(Path(path))
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}") from None


def _check_place(target: Path) -> None:
    """Refuse anything but an ordinary file in a folder that can be written."""
    if target.is_dir():
        raise InputError("is a folder; name a file")
    if target.exists() and not target.is_file():
        raise InputError("is not an ordinary file")
    folder = target.parent
    if target.is_symlink():
        folder = Path(os.path.realpath(target)).parent
    if not folder.is_dir():
        raise InputError(f"the folder {folder} does not exist")
    if not os.access(folder, os.W_OK):
        raise InputError(f"the folder {folder} cannot be written")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A draft file that takes the place of `path` only if the block ends well."""
    check_writable(path)
    try:
        yield from _draft_for(Path(os.path.realpath(path)))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _draft_for(target: Path) -> Iterator[Path]:
    """Yield a draft beside the target, then move it there or else remove it."""
    draft = target.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        if target.exists():
            draft.touch(mode=0o600)  # The old file may be private, so its draft is too.
        yield draft
        if target.exists():
            _copy_permissions(target, draft)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _copy_permissions(old: Path, new: Path) -> None:
    """Copy the group, owner, mode and access list, as far as the user and the disk allow."""
    status = old.stat()
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(new, -1, status.st_gid)
            os.chown(new, status.st_uid, -1)
    with suppress(OSError):
        shutil.copystat(old, new)
    with suppress(OSError):
        os.utime(new)  # `copystat` copies the old file's times as well.


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object in which no key appears twice."""
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} appears twice")
        table[key] = value
    return table
