"""A study as a numbered list of instances, from a file or from scenarios."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typing_extensions import TypedDict

from scenarios.format import schema
from scenarios.scenario import Scenario, ScenarioLike, load
from scenarios.studies import design, factors
from scenarios.studies.design import MAX_INSTANCES, Grid
from scenarios.studies.instance import CONDITIONS
from scenarios.support import files
from scenarios.support.errors import InputError, choice, located, whole

StudyLike = files.PathLike | Mapping[str, Any] | Scenario | Iterable[ScenarioLike]


def _conditions(value: Any) -> tuple[str, ...]:
    return tuple(choice("condition", name, CONDITIONS) for name in schema.names(value))


@schema.closed
class DesignKeys(TypedDict, total=False):
    name: schema.Name
    base: Any
    factors: dict[str, Any]
    sample: Annotated[int, schema.checked(lambda value: whole(value, 1, MAX_INSTANCES))]
    require: Annotated[Any, schema.checked(_conditions)]


@schema.closed
class SimulationKeys(TypedDict, total=False):
    engine: Any
    replications: Any
    demands: Any
    precision: Any
    budget: Any
    warm_up: Any


@schema.closed
class StudyKeys(DesignKeys, total=False):
    format: Any
    seed: Annotated[int, schema.checked(lambda value: whole(value, 0, 2**63))]
    methods: schema.Names
    metrics: schema.Names
    reference: Any
    tolerance: Any
    by: schema.Names
    relative: bool
    simulation: SimulationKeys
    design: list[DesignKeys]


class Instance(NamedTuple):
    number: int
    origin: Grid | Scenario
    point: int = 0

    def labels(self) -> dict[str, Any]:
        if isinstance(self.origin, Scenario):
            return {"scenario": self.origin.name}
        return self.origin.labels(self.point)

    def scenario(self) -> Scenario:
        if isinstance(self.origin, Scenario):
            return self.origin
        with located(f"instance {self.number}"):
            document = self.origin.document(self.point)
            return Scenario.from_dict(document | {"name": f"instance {self.number}"})


@dataclass(frozen=True)
class Setup:
    name: str
    instances: list[Instance]
    options: dict[str, Any] = field(default_factory=dict)
    """What the file says about methods, the reference and so on."""
    folder: Path = Path()
    bundled: bool = False

    def instance(self, number: int) -> Scenario:
        with located("instance"):
            return self.instances[whole(number, 1, len(self.instances)) - 1].scenario()

    def identity(self) -> Iterable[Any]:
        """Plain data that differs between any two different plans."""
        for _, run in itertools.groupby(self.instances, lambda instance: id(instance.origin)):
            (_, origin, _), *_ = members = list(run)
            points = [instance.point for instance in members]
            if isinstance(origin, Scenario):
                yield origin.to_dict(), points
            else:
                yield origin.base, origin.names, origin.factors, points


def is_study(document: Mapping[str, Any]) -> bool:
    return bool(document.keys() & {"factors", "design", "base"})


def read_setup(source: StudyLike, seed: int | None = None) -> Setup:
    """`seed` takes the place of the file's, for drawing samples."""
    if isinstance(source, Mapping):
        return _read(source, seed, Path())
    if isinstance(source, Iterable | Scenario) and not isinstance(source, str):
        given = [source] if isinstance(source, Scenario) else source
        scenarios = [load(each) for each in itertools.islice(given, MAX_INSTANCES + 1)]
        if not 1 <= len(scenarios) <= MAX_INSTANCES:
            raise InputError(f"a study needs 1 to {MAX_INSTANCES:,} scenarios")
        return Setup("study", [Instance(*pair) for pair in enumerate(scenarios, 1)])
    path = files.find(source, "study", files.bundled(files.STUDIES))
    with located(source):
        return _read({"name": path.stem} | files.read_document(path), seed, path.parent)


def _read(document: Mapping[str, Any], seed: int | None, folder: Path) -> Setup:
    schema.check_format(document)
    if "warehouses" in document and not is_study(document):
        raise InputError("is a scenario; a study has `base` and `[factors]`")
    keys = schema.check(StudyKeys, document)
    seed = keys.get("seed", 0) if seed is None else seed
    chosen: list[tuple[Grid, int]] = []
    for number, own in enumerate(keys.get("design") or [{}], 1):
        shared = {key: keys[key] for key in ("base", "sample", "require") if key in keys}
        both = shared | own
        entries = dict(factors.flattened(keys.get("factors", {})))
        entries |= factors.flattened(own.get("factors", {}))
        with located("base"):
            base = _base(both.get("base", {}), folder)
        grids = design.grids(base, entries, own.get("name"))
        chosen += design.points(
            grids, both.get("sample"), both.get("require", ()), f"{seed} {number}"
        )
        if len(chosen) > MAX_INSTANCES:
            raise InputError(f"has more than the limit of {MAX_INSTANCES:,} instances")
    instances = [Instance(number, *point) for number, point in enumerate(chosen, 1)]
    _try_every_level(instances)
    return Setup(keys.get("name", "study"), instances, keys, folder, folder == files.STUDIES)


def _base(base: Any, folder: Path) -> Mapping[str, Any]:
    if isinstance(base, Scenario):
        return base.to_dict()
    if not isinstance(base, Mapping):
        beside = isinstance(base, str) and (folder / base).is_file()
        path = files.find(folder / base if beside else base, "scenario", files.bundled())
        with located(base):
            base = files.read_document(path)
    warehouses = base.get("warehouses", {})
    tables = [
        base.get("defaults", {}),
        *(warehouses.values() if isinstance(warehouses, dict) else [0]),
    ]
    if not all(isinstance(table, dict) for table in tables):
        raise InputError("defaults and each of the warehouses must be tables of keys")
    return dict(base)


def _try_every_level(instances: list[Instance]) -> None:
    """Read one instance with each level, so that a mistake shows before the long run starts."""
    seen: set[int] = set()
    for instance in instances:
        assert isinstance(instance.origin, Grid)
        levels = set(map(id, instance.origin.levels(instance.point)))
        if not levels <= seen:
            instance.scenario()
            seen |= levels
