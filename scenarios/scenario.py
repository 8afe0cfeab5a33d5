"""The scenario: one network, checked and frozen, with one item or a parts list."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from scenarios.format import changing, reading, schema, writing
from scenarios.format.native import native
from scenarios.model.description import Description
from scenarios.model.sites import CENTRAL, Frozen, Site
from scenarios.parts.lists import item_sites, source
from scenarios.parts.lists.details import Details
from scenarios.parts.lists.rows import Parts, completed, document_changes
from scenarios.parts.lists.template import Template
from scenarios.parts.sheets import Reading
from scenarios.support import files
from scenarios.support.errors import InputError, choice, located


@dataclass(frozen=True, kw_only=True, repr=False)
class Scenario(Description):
    """A spare-parts network. Make one with `sparesim.load` or `Scenario.from_dict`."""

    _list: "PartsList | None" = field(default=None, hash=False)

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Scenario":
        """A scenario from a dictionary with the structure of a scenario file."""
        return _build(document, Path(), _Listing(None, {}))

    def to_dict(self) -> dict[str, Any]:
        """A dictionary that `from_dict` turns back into this scenario, any parts list included."""
        document = writing.write(self)
        if self.items:
            grouping = (self.targets and self.targets.groups) or ()
            document["parts"] = source.as_rows(self.items.rows, self.items.details, grouping)
        return document

    def replace(self, **changes: Any) -> "Scenario":
        """A changed copy: `scenario.replace(warehouses={"Lyon": {"stock": 5}})`.

        Tables merge key by key, and None removes a key. `defaults` changes every warehouse, and
        `time_unit` restates the same network in another unit.
        """
        changed = self.from_dict(changing.changed(self.to_dict(), changes))
        if self.items and "parts" not in changes:
            parts = replace(changed.items, details=self.items.details)
            return replace(changed, _list=parts)
        return changed

    def save(self, path: files.PathLike) -> None:
        """Write a scenario file: JSON if the name ends in .json, and TOML otherwise."""
        files.write_document(path, self.to_dict())

    @property
    def items(self) -> "PartsList":
        """Each item of the parts list as a scenario of its own; empty without a list."""
        return self._list or PartsList(self, {})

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
    rows: Parts
    notes: tuple[str, ...] = ()
    """What was assumed when the list was read."""
    details: Details = field(default_factory=Details, repr=False)
    """Prices, what is on hand, and the user's own columns."""

    def with_rows(self, rows: Parts, notes: tuple[str, ...] = ()) -> Scenario:
        """The same network and details, with other rows."""
        return replace(self.network, _list=replace(self, rows=rows, notes=notes))

    @cached_property
    def derived(self) -> dict[object, Any]:
        """What has been worked out from this list, under a key of its maker's choice."""
        return {}

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "derived"}

    def __eq__(self, other: object) -> bool:
        # Equal rows settle it at once. Other rows may still give the same items.
        if (
            isinstance(other, PartsList)
            and self.network == other.network
            and self.rows == other.rows
        ):
            return True
        return super().__eq__(other)

    def __getitem__(self, name: str) -> Scenario:
        item = self._from_rows(name)
        if name not in self.details.prices:
            return item
        sites = {
            place: item_sites.priced(site, self.details.price(name, place))
            for place, site in item.sites.items()
        }
        return item._with_sites(sites)

    def _from_rows(self, name: str) -> Scenario:
        network = self.network
        rows = self.rows[name]
        with located(f"item {name!r}"):
            sites = item_sites.sites(network, rows)
            if sites is None:
                return network.replace(name=name, **document_changes(network, rows))
            item = replace(network, name=name)._with_sites(sites)
            reading.check_load(item.warehouses, item.central)
            return item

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
    return _load(scenario, _Listing(parts, options))


def load_for_history(scenario: ScenarioLike, parts: object, is_its_own: bool = False) -> Scenario:
    """As `load`, but the list need not give any demand. It may be the history's own columns."""
    return _load(scenario, _Listing(parts, {}, needs_demand=False, is_history=is_its_own))


class _Listing(NamedTuple):
    """How to read a scenario's list."""

    parts: object
    """In place of the scenario's own, unless it is None."""
    options: Reading
    needs_demand: bool = True
    is_history: bool = False


def _load(scenario: ScenarioLike, listing: _Listing) -> Scenario:
    if isinstance(scenario, Scenario):
        if listing.parts is None:
            return scenario
        return _build(_without_list(scenario), Path(), listing)
    if isinstance(scenario, Mapping):
        return _build(scenario, Path(), listing)
    path = files.find(scenario, "scenario", files.bundled())
    with located(scenario):
        document = {"name": path.stem} | files.read_document(path)
    return _build(document, path.parent, listing, scenario)


def has_list(scenario: ScenarioLike) -> bool:
    """Whether it has a parts list of its own, or names one."""
    if isinstance(scenario, Scenario):
        return bool(scenario.items)
    if isinstance(scenario, Mapping):
        return "parts" in scenario
    path = files.find(scenario, "scenario", files.bundled())
    with located(scenario):
        return "parts" in files.read_document(path)


def _without_list(scenario: Scenario) -> dict[str, Any]:
    """The scenario's document, ready for another parts list."""
    document = scenario.items.network.to_dict()
    warehouses = document["warehouses"]
    if scenario.items:
        _reopen_lead_times(document)
        return document
    # Here a supplier without demand has no customers, whatever share it took from [defaults].
    for site in scenario.warehouses.values():
        supplier = site.supplier or ""
        if supplier in warehouses and not scenario.warehouses[supplier].total_demand:
            warehouses[supplier].pop("share", None)
    return document


def _reopen_lead_times(document: dict[str, Any]) -> None:
    """A lead time of 0 was left to the old list, and is now left to the new."""
    warehouses = list(document["warehouses"].values())
    for site in warehouses:
        if not site["lead_time"]:
            del site["lead_time"]
    centre = document.get("central", {})
    is_tree = any("supplier" in site for site in warehouses)
    if is_tree and centre.get("lead_time") == 0:
        del centre["lead_time"]
    for site in (*warehouses, centre):
        if "repair" in site and not site["repair"]["lead_time"]:
            del site["repair"]["lead_time"]


def _build(document: Any, folder: Path, listing: _Listing, place: object = None) -> Scenario:
    """The scenario in a document, with the list that is given or else the document's own list.

    Args:
        folder: Where to look for a list that the document names.
        place: What errors in the document are said to be in.
    """
    document = native(document, schema.SCENARIO)
    parts = listing.parts
    if parts is not None:
        folder = Path()
    elif isinstance(document, Mapping) and "parts" in document:
        parts = document["parts"]
    else:
        return _network(document, place)
    whole, lacks = completed({key: document[key] for key in document if key != "parts"})
    network = _network(whole, place)
    if not listing.needs_demand:
        lacks = {(site, key) for site, key in lacks if key != "demand"}
    template = Template.of(network, lacks)
    template.is_history = listing.is_history
    listed = source.read(parts, folder, template, listing.options)
    if not listed.rows:
        raise InputError("parts: the list is empty")
    with_list = PartsList(network, listed.rows, tuple(listed.notes), listed.details)
    return replace(network, _list=with_list)


def _network(document: object, place: object) -> Scenario:
    """The scenario in a document that has no parts list."""
    with located(place):
        return Scenario(**vars(reading.read(document)))
