"""A folder with a manifest, and a JSON file for each finished chunk."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios import files, schema
from scenarios.errors import InputError, located, whole

Frames = dict[str, pd.DataFrame]
MANIFEST = "checkpoint.json"


def fingerprint(identity: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for part in identity:
        digest.update(json.dumps(part, default=str).encode())
    return digest.hexdigest()


class Checkpoint:
    def __init__(self, folder: files.PathLike, identity: Iterable[Any], chunk_size: int) -> None:
        self.folder = Path(folder)
        manifest = {"format": 1, "run": fingerprint(identity), "chunk_size": chunk_size}
        with located(f"checkpoint {folder}"):
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"cannot be made a folder: {error.strerror}") from None
            if not (self.folder / MANIFEST).exists():
                files.write_document(self.folder / MANIFEST, manifest)
            saved = files.read_document(self.folder / MANIFEST)
            schema.check_format(saved)
            if saved.get("run") != manifest["run"]:
                raise InputError(
                    "belongs to a different study, or to other methods or settings; name another "
                    "folder"
                )
            self.run, self.chunk_size = manifest["run"], whole(saved.get("chunk_size"), 1)

    def save(self, number: int, frames: Frames) -> None:
        tables = {
            name: {column: frame[column].tolist() for column in frame}
            for name, frame in frames.items()
        }
        chunk = {"format": 1, "run": self.run, "chunk": number, "tables": tables}
        files.write_text(
            self._path(number), json.dumps(chunk, default=lambda array: array.tolist())
        )

    def load(self, number: int) -> Frames | None:
        """A finished chunk. One that is missing or damaged is simply computed again."""
        try:
            chunk = json.loads(self._path(number).read_bytes())
            if (chunk["run"], chunk["chunk"]) == (self.run, number):
                return {name: pd.DataFrame(table) for name, table in chunk["tables"].items()}
        except (OSError, ValueError, KeyError, TypeError):
            pass
        return None

    def _path(self, number: int) -> Path:
        return self.folder / f"chunk-{number:05}.json"
