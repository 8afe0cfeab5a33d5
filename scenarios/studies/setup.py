"""A study as a numbered list of instances, from a file or from scenarios."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typing_extensions import TypedDict

from scenarios.format import schema
from scenarios.scenario import Scenario, ScenarioLike, load
from scenarios.studies import design, factors
from scenarios.studies.design import MAX_INSTANCES, Grid, Point
from scenarios.studies.instance import CONDITIONS
from scenarios.support import files
from scenarios.support.errors import InputError, choice, located, whole

StudyLike = files.PathLike | Mapping[str, Any] | Scenario | Iterable[ScenarioLike]


def _conditions(value: Any) -> tuple[str, ...]:
    return tuple(choice("condition", name, CONDITIONS) for name in schema.names(value))


@schema.closed
class DesignKeys(TypedDict, total=False):
    """One [[design]] of a study file."""

    name: schema.Name
    base: Any
    factors: dict[str, Any]
    sample: Annotated[int, schema.checked(lambda value: whole(value, 1, MAX_INSTANCES))]
    require: Annotated[Any, schema.checked(_conditions)]


@schema.closed
class SimulationKeys(TypedDict, total=False):
    """[simulation]. The simulator's settings check the values."""

    engine: Any
    replications: Any
    demands: Any
    precision: Any
    budget: Any
    warm_up: Any


@schema.closed
class StudyKeys(DesignKeys, total=False):
    """The top of a study file."""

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
    """One scenario of a study: a point of a grid, or a scenario that was given whole."""

    number: int
    origin: Grid | Scenario
    point: int = 0

    def labels(self) -> dict[str, Any]:
        """The cells that tell it from the other instances in a table."""
        if isinstance(self.origin, Scenario):
            return {"scenario": self.origin.name}
        return self.origin.labels(self.point)

    def scenario(self) -> Scenario:
        """Its scenario, built and checked now."""
        if isinstance(self.origin, Scenario):
            return self.origin
        with located(f"instance {self.number}"):
            document = self.origin.document(self.point)
            return Scenario.from_dict(document | {"name": f"instance {self.number}"})


@dataclass(frozen=True)
class Setup:
    """A study that is ready to run."""

    name: str
    instances: list[Instance]
    options: dict[str, Any] = field(default_factory=dict)
    """What the file says about methods, the reference and so on."""
    folder: Path = Path()
    bundled: bool = False

    def instance(self, number: int) -> Scenario:
        """The scenario of the instance with this number, counted from 1."""
        with located("instance"):
            return self.instances[whole(number, 1, len(self.instances)) - 1].scenario()

    def time_unit(self) -> str:
        """The time unit of all instances, or the words "time unit" if they differ."""
        first, *others = {each.scenario().time_unit for each in _with_every_level(self.instances)}
        return "time unit" if others else first

    def identity(self) -> Iterable[Any]:
        """Plain data that differs between any two different studies."""
        for _, group in itertools.groupby(self.instances, lambda instance: id(instance.origin)):
            members = list(group)
            origin = members[0].origin
            points = [instance.point for instance in members]
            if isinstance(origin, Scenario):
                yield origin.to_dict(), points
            else:
                yield origin.base, origin.names, origin.factors, points


def is_study(document: Mapping[str, Any]) -> bool:
    """Whether a document is a study, and not a scenario."""
    return bool(document.keys() & {"factors", "design", "base"})


def read_setup(source: StudyLike, seed: int | None = None) -> Setup:
    """The study in a file, a dictionary or some scenarios. `seed` replaces the file's own."""
    if isinstance(source, Mapping):
        return _read(source, seed, Path())
    if isinstance(source, Scenario):
        return _of_scenarios([source])
    if isinstance(source, Iterable) and not isinstance(source, str):
        return _of_scenarios(source)
    path = files.find(source, "study", files.bundled(files.STUDIES))
    with located(source):
        return _read({"name": path.stem} | files.read_document(path), seed, path.parent)


def _of_scenarios(given: Iterable[ScenarioLike]) -> Setup:
    """A study with one instance for each scenario."""
    scenarios = [load(each) for each in itertools.islice(given, MAX_INSTANCES + 1)]
    if not 1 <= len(scenarios) <= MAX_INSTANCES:
        raise InputError(f"a study needs 1 to {MAX_INSTANCES:,} scenarios")
    instances = [Instance(number, scenario) for number, scenario in enumerate(scenarios, 1)]
    return Setup("study", instances)


def _read(document: Mapping[str, Any], seed: int | None, folder: Path) -> Setup:
    """The study in a document. A base that it names is looked for in `folder` first."""
    schema.check_format(document)
    if "warehouses" in document and not is_study(document):
        raise InputError("is a scenario; a study has `base` and `[factors]`")
    keys = schema.check(StudyKeys, document)
    if seed is None:
        seed = keys.get("seed", 0)
    points: list[Point] = []
    for number, own in enumerate(keys.get("design") or [{}], 1):
        points += _design_points(keys, own, folder, seed=f"{seed} {number}")
        if len(points) > MAX_INSTANCES:
            raise InputError(f"has more than the limit of {MAX_INSTANCES:,} instances")
    instances = [
        Instance(number, point.grid, point.number) for number, point in enumerate(points, 1)
    ]
    for instance in _with_every_level(instances):
        instance.scenario()  # a mistake shows before the long run starts
    name = keys.get("name", "study")
    return Setup(name, instances, options=keys, folder=folder, bundled=folder == files.STUDIES)


def _design_points(
    study: dict[str, Any], own: dict[str, Any], folder: Path, seed: str
) -> list[Point]:
    """The points of one [[design]]. What it leaves out comes from the top of the study."""
    keys = study | own
    entries = dict(factors.flattened(study.get("factors", {})))
    entries |= factors.flattened(own.get("factors", {}))
    with located("base"):
        base = _base(keys.get("base", {}), folder)
    grids = design.grids(base, entries, own.get("name"))
    return design.points(grids, keys.get("sample"), keys.get("require", ()), seed)


def _base(base: Any, folder: Path) -> Mapping[str, Any]:
    """The base as a document, from a scenario, a table, a file or a bundled name."""
    if isinstance(base, Scenario):
        return base.to_dict()
    if not isinstance(base, Mapping):
        beside = isinstance(base, str) and (folder / base).is_file()
        path = files.find(folder / base if beside else base, "scenario", files.bundled())
        with located(base):
            base = files.read_document(path)
    warehouses = base.get("warehouses", {})
    if not isinstance(warehouses, dict) or not all(
        isinstance(table, dict) for table in [base.get("defaults", {}), *warehouses.values()]
    ):
        raise InputError("defaults and each of the warehouses must be tables of keys")
    return dict(base)


def _with_every_level(instances: list[Instance]) -> Iterator[Instance]:
    """A few instances that between them have every base and every level of every factor."""
    seen: set[int] = set()
    for instance in instances:
        origin = instance.origin
        if isinstance(origin, Grid):
            levels = set(map(id, [origin.base, *origin.levels(instance.point)]))
        else:
            levels = {id(origin)}
        if not levels <= seen:
            yield instance
            seen |= levels
