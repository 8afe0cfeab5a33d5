"""A folder with a manifest, and a JSON file for each finished chunk."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import pandas as pd

from scenarios.format import schema
from scenarios.support import files, protection
from scenarios.support.errors import InputError, listed, located, whole
from validation.running.batch import release
from validation.running.batch.identity import digest

Frames = dict[str, pd.DataFrame]
"""Tables by name."""
MANIFEST = "checkpoint.json"


def fingerprint(identity: Iterable[object]) -> str:
    """The hash of some plain data."""
    return digest(identity).text


class Checkpoint:
    """Opening a folder makes it this run's, or refuses it if it belongs to another run."""

    def __init__(self, folder: files.PathLike, identity: Iterable[object], chunk_size: int) -> None:
        self.folder = Path(folder)
        self._identity = list(identity)
        self._releases: set[str] = set()
        """Those that computed the chunks that were loaded."""
        with located(f"checkpoint {folder}"):
            self._opened_as = digest(self._identity)
            self._manifest = self._read_manifest(chunk_size)
            self.chunk_size = whole(self._manifest.get("chunk_size"), 1)
            self._doubts = self._require_same_run()

    @property
    def _from_first_release(self) -> bool:
        return "version" not in self._manifest

    @property
    def _started_by(self) -> object:
        """The release that made the folder. A chunk names its own only if that is another."""
        return self._manifest.get("version", release.FIRST)

    @property
    def _run(self) -> object:
        """The mark on the chunks that this run saves."""
        if self._from_first_release:
            # Such a manifest may fit other runs too, and they must not take the chunks we add.
            return self._opened_as.text
        return self._manifest.get("run")

    def _require_same_run(self) -> list[str]:
        """Refuse the folder of another run. Returns the doubts that the match leaves."""
        ours = self._opened_as
        if self._from_first_release:
            ours = digest(self._identity, as_first_release=True)
        if ours.text not in (self._manifest.get("run"), self._manifest.get("left_as")):
            raise InputError(
                "belongs to a different study, or to other methods or settings; name another folder"
            )
        return ours.doubts

    def _read_manifest(self, chunk_size: int) -> dict[str, object]:
        """The folder's manifest. A folder that has none is given this run's."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot be made a folder: {error.strerror}") from None
        path = self.folder / MANIFEST
        if not path.exists():
            manifest = {
                "format": 1,
                "version": release.running(),
                "run": self._opened_as.text,
                "chunk_size": chunk_size,
            }
            files.write_document(path, manifest)
        # Read as plain text: the manifest is ours to rewrite, unlike a file of the user's.
        try:
            saved = json.loads(path.read_bytes())
        except (OSError, ValueError) as error:
            raise InputError(f"{MANIFEST} cannot be read ({error}); name another folder") from None
        if not isinstance(saved, dict):
            raise InputError(f"{MANIFEST} is no manifest; name another folder")
        schema.check_format(saved)
        return saved

    def close(self) -> None:
        """Remember a method that changed its own data while it ran, such as a table of results.

        It is still the same method, so it may resume as it is now.
        """
        if self._from_first_release:
            return
        with suppress(InputError):  # the run's own outcome matters more
            now = fingerprint(self._identity)
            if now != self._opened_as.text:
                files.write_document(self.folder / MANIFEST, self._manifest | {"left_as": now})

    def notes(self) -> list[str]:
        """What to know about the chunks that were loaded."""
        notes = list(dict.fromkeys(self._doubts))
        if others := sorted(self._releases - {release.running()}):
            notes.append(
                f"the checkpoint's figures are from sparesim {listed(others)}, and this is "
                f"{release.running()}; they lack what differs between the releases, such as "
                "corrections and new methods. Name another folder to compute them anew"
            )
        return notes

    def save(self, number: int, frames: Frames) -> None:
        """Keep a finished chunk."""
        tables = {
            name: {column: frame[column].tolist() for column in frame}
            for name, frame in frames.items()
        }
        chunk = {"format": 1, "run": self._run, "chunk": number, "tables": tables}
        if release.running() != self._started_by:
            chunk["version"] = release.running()
        text = json.dumps(chunk, default=lambda array: array.tolist())
        files.write_text(self._path(number), text)

    def load(self, number: int) -> Frames | None:
        """A finished chunk. One that is missing or damaged is simply computed again."""
        protection.note_input(self._path(number))
        try:
            chunk = json.loads(self._path(number).read_bytes())
            if chunk["chunk"] != number or chunk["run"] not in (self._run, self._manifest["run"]):
                return None
            frames = {name: pd.DataFrame(table) for name, table in chunk["tables"].items()}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None
        version = chunk.get("version") or self._started_by
        self._releases.add(str(version))
        return frames

    def _path(self, number: int) -> Path:
        return self.folder / f"chunk-{number:05}.json"
