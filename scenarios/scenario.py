"""The scenario: one network, checked and frozen, with one item or a parts list."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Unpack

from scenarios.format import changing, reading, schema, writing
from scenarios.format.native import native
from scenarios.model.sites import ALL, CENTRAL, Frozen, Review, Site, Sourcing
from scenarios.model.targets import Targets
from scenarios.parts import items, source
from scenarios.parts.sheets import Reading
from scenarios.support import files
from scenarios.support.errors import InputError, choice, located


@dataclass(frozen=True, kw_only=True, repr=False)
class Scenario:
    """A spare-parts network. Make one with `sparesim.load` or `Scenario.from_dict`."""

    name: str
    time_unit: str
    classes: tuple[str, ...] = (ALL,)
    """Customer classes, highest priority first."""
    holding_rate: float | None = None
    sourcing: Sourcing
    central: Site | None = None
    review: Review | None = None
    warehouses: Mapping[str, Site]
    policy: Mapping[str, tuple[str, ...]] | None = None
    """For each warehouse, who serves its demand in each state; the last shelf counts fastest."""
    targets: Targets | None = None
    columns: Mapping[str, str] | None = None
    _list: "PartsList | None" = field(default=None, hash=False)

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Scenario":
        """A scenario from a dictionary with the structure of a scenario file."""
        return _build(document, Path(), {})

    def to_dict(self) -> dict[str, Any]:
        """A dictionary that `from_dict` turns back into this scenario, any parts list included."""
        document = writing.write(self)
        if self.items:
            document["parts"] = source.as_rows(self.items.rows)
        return document

    def replace(self, **changes: Any) -> "Scenario":
        """A changed copy: `scenario.replace(warehouses={"Lyon": {"stock": 5}})`.

        Tables merge key by key, and None removes a key. `defaults` changes every warehouse, and
        `time_unit` restates the same network in another unit.
        """
        return self.from_dict(changing.changed(self.to_dict(), changes))

    def save(self, path: files.PathLike) -> None:
        """Write a scenario file: JSON if the name ends in .json, and TOML otherwise."""
        files.write_document(path, self.to_dict())

    @property
    def items(self) -> "PartsList":
        """Each item of the parts list as a scenario of its own; empty without a list."""
        return self._list or PartsList(self, {})

    @property
    def sites(self) -> Mapping[str, Site]:
        """Every stock point by name: the warehouses, and "central" if there is a [central]."""
        if self.central is None:
            return self.warehouses
        return Frozen({**self.warehouses, CENTRAL: self.central})

    def _with_sites(self, sites: Mapping[str, Site]) -> "Scenario":
        """A copy with other sites under the same names. Nothing is checked again."""
        warehouses = Frozen({name: sites[name] for name in self.warehouses})
        central = sites[CENTRAL] if self.central else None
        return replace(self, warehouses=warehouses, central=central)

    def __repr__(self) -> str:
        listed = f" and {len(self.items):,} items" if self.items else ""
        return f"<Scenario {self.name!r} with {len(self.warehouses)} warehouses{listed}>"


@dataclass(frozen=True, eq=False)
class PartsList(Mapping[str, Scenario]):
    """A parts list. Each item's scenario is made when it is looked up."""

    network: Scenario
    """The scenario without the list."""
    rows: items.Parts
    notes: tuple[str, ...] = ()
    """What was assumed when the list was read."""

    def with_rows(self, rows: items.Parts, notes: tuple[str, ...] = ()) -> Scenario:
        """The same network with another list."""
        return replace(self.network, _list=PartsList(self.network, rows, notes))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, PartsList) and (self.network, self.rows) == (
            other.network,
            other.rows,
        ):
            return True
        return super().__eq__(other)

    def __getitem__(self, name: str) -> Scenario:
        network, rows = self.network, self.rows[name]
        keys = {w: rows[w] if w in rows else items.absent(s) for w, s in network.warehouses.items()}
        quick: Any = {w: items.quickly(network.warehouses[w], row) for w, row in keys.items()}
        centre = network.central and rows.get(CENTRAL)
        with located(f"item {name!r}"):
            if all(quick.values()) and not (centre or network.policy or network.review):
                reading.check_load(quick, network.central)
                return replace(network, name=name, warehouses=Frozen(quick))
            changes = {w: items.changes(network.warehouses[w], row) for w, row in keys.items()}
            top = {"central": items.changes(network.central, centre)} if centre else {}
            return network.replace(name=name, warehouses=changes, **top)

    def __iter__(self) -> Iterator[str]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)


ScenarioLike = Scenario | Mapping[str, Any] | files.PathLike


def load(scenario: ScenarioLike, parts: Any = None, **options: Unpack[Reading]) -> Scenario:
    """The scenario in a TOML or JSON file, in a dictionary, or bundled under this name.

    Args:
        scenario: Any of those, or a `Scenario`.
        parts: A parts list, as a file or a DataFrame, in place of the scenario's own.
        sheet, encoding, decimal: Settle what the list's file leaves open.
    """
    for key in options:
        choice("argument", key, Reading.__annotations__)
    if isinstance(scenario, Scenario):
        if parts is None:
            return scenario
        document = scenario.items.network.to_dict()
        for site in document["warehouses"].values() if scenario.items else ():
            if not site["lead_time"]:  # it was left to the old list, and is now left to the new
                del site["lead_time"]
        return _build(document, Path(), options, parts)
    if isinstance(scenario, Mapping):
        return _build(scenario, Path(), options, parts)
    path = files.find(scenario, "scenario", files.bundled())
    with located(scenario):
        document = {"name": path.stem} | files.read_document(path)
    return _build(document, path.parent, options, parts, scenario)


def _build(
    document: Any, folder: Path, options: Reading, parts: Any = None, place: object = None
) -> Scenario:
    document = native(document, schema.SCENARIO)
    if parts is None and not (isinstance(document, Mapping) and "parts" in document):
        with located(place):
            return Scenario(**reading.read(document))
    if parts is None:
        parts = document["parts"]
    else:
        folder = Path()
    whole, lacks = items.completed({key: document[key] for key in document if key != "parts"})
    with located(place):
        bare = Scenario(**reading.read(whole))
    given = bare.time_unit, bare.classes, bare.warehouses, bare.central is not None
    template = items.Template(*given, bare.holding_rate, bare.columns or {}, lacks)
    found, notes = source.read(parts, folder, template, options)
    if not found:
        raise InputError("parts: the list is empty")
    return bare.items.with_rows(found, tuple(notes))
