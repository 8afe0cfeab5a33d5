"""A planner's checkpoint. Each finished step has a folder, named by a digest of its inputs.

A run that is started again comes to the same steps, and finds those that were finished.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from scenarios.scenario import Scenario
from validation.lists import records
from validation.lists.records import ItemRecord
from validation.running.batch import Batch
from validation.running.batch.checkpoint import Checkpoint, Frames, fingerprint

RESUMED = "finished steps were taken from the checkpoint"


@dataclass(frozen=True)
class Memory:
    """Without a folder it keeps nothing."""

    folder: Path | None = None
    notes: list[str] = field(default_factory=list)

    def within(self, step: Sequence[object]) -> "Memory":
        """The memory for the parts of a step."""
        if self.folder is None:
            return self
        folder = self.folder / fingerprint(map(plain, step))[:12]
        if folder.exists() and RESUMED not in self.notes:
            self.notes.append(RESUMED)
        return replace(self, folder=folder)

    def batch(self, step: Sequence[object], batch: Batch) -> Batch:
        """The batch for a step that keeps its own chunks."""
        return replace(batch, checkpoint=self.within(step).folder, notes=[])

    def frames(self, step: Sequence[object], work: Callable[[], Frames]) -> Frames:
        """The tables of a step, which is carried out unless it was before."""
        if (folder := self.within(step).folder) is None:
            return work()
        store = Checkpoint(folder, [], 1)
        if (frames := store.load(0)) is None:
            frames = work()
            store.save(0, frames)
        return frames

    def records(
        self, step: Sequence[object], work: Callable[[], list[ItemRecord]]
    ) -> list[ItemRecord]:
        """Likewise, for a step that gives records."""
        if self.folder is None:
            return work()
        return records.from_table(
            self.frames(step, lambda: {"runs": records.to_table(work())})["runs"]
        )


def plain(value: object) -> object:
    """As data of which a digest can be made."""
    if isinstance(value, Scenario):
        if not value.items or (value.targets and value.targets.groups):
            return value.to_dict()
        return [value.items.network.to_dict(), value.items.rows]
    return value.tolist() if isinstance(value, np.ndarray) else value
