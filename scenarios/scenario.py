"""The scenario: one network, checked and frozen."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scenarios import files, reading, writing
from scenarios.errors import located
from scenarios.model import ALL, Central, Review, Sourcing, Warehouse


@dataclass(frozen=True, kw_only=True, repr=False)
class Scenario:
    """A spare-parts network. Make one with `sparesim.load` or `Scenario.from_dict`."""

    name: str
    time_unit: str
    classes: tuple[str, ...] = (ALL,)
    """Customer classes, highest priority first."""
    sourcing: Sourcing
    central: Central | None = None
    review: Review | None = None
    warehouses: Mapping[str, Warehouse]
    policy: Mapping[str, tuple[str, ...]] | None = None
    """For each warehouse, who serves its demand in each state; the last shelf counts fastest."""

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Scenario":
        """A scenario from a dictionary with the structure of a scenario file."""
        return cls(**reading.read(document))

    def to_dict(self) -> dict[str, Any]:
        """A dictionary that `from_dict` turns back into this scenario."""
        return writing.write(self)

    def replace(self, **changes: Any) -> "Scenario":
        """A changed copy: `scenario.replace(warehouses={"Lyon": {"stock": 5}})`.

        Tables merge key by key, and None removes a key. `defaults` changes every warehouse, and
        `time_unit` restates the same network in another unit.
        """
        return self.from_dict(writing.changed(self.to_dict(), changes))

    def save(self, path: files.PathLike) -> None:
        """Write a scenario file: JSON if the name ends in .json, and TOML otherwise."""
        files.write_document(path, self.to_dict())

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r} with {len(self.warehouses)} warehouses>"


ScenarioLike = Scenario | Mapping[str, Any] | files.PathLike


def load(source: ScenarioLike) -> Scenario:
    """The scenario in a TOML or JSON file, in a dictionary, or bundled under this name."""
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Mapping):
        return Scenario.from_dict(source)
    path = files.find(source, "scenario", files.bundled())
    with located(source):
        return Scenario.from_dict({"name": path.stem} | files.read_document(path))
