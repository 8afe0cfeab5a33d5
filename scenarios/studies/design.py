"""Which combinations of levels a study runs: all of them, or a seeded sample."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, NamedTuple

from scenarios.format import schema
from scenarios.format.native import is_sequence, unpacked
from scenarios.format.reading import MAX_WAREHOUSES
from scenarios.studies import factors, instance
from scenarios.studies.factors import Level, Setting
from scenarios.studies.tree import Tree
from scenarios.support.errors import InputError, located, whole

MAX_INSTANCES = 200_000
MAX_TRIES = 100
"""Candidates drawn for each instance of a sample, before its conditions count as too rare."""


@dataclass(frozen=True)
class Grid:
    """A full factorial over networks of one size. Its points are numbered from 0."""

    base: Mapping[str, Any]
    names: list[str]
    factors: list[list[Level]]

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(map(len, self.factors))

    def digits(self, point: int) -> list[int]:
        """The place of each factor's level. The last factor counts fastest."""
        digits = []
        for factor in reversed(self.factors):
            point, digit = divmod(point, len(factor))
            digits.append(digit)
        return digits[::-1]

    def levels(self, point: int) -> list[Level]:
        """The level of each factor."""
        pairs = zip(self.factors, self.digits(point), strict=True)
        return [factor[digit] for factor, digit in pairs]

    def labels(self, point: int) -> dict[str, Any]:
        """The cells that tell this point from the others in a table."""
        return {key: value for level in self.levels(point) for key, value in level.labels.items()}

    def document(self, point: int) -> dict[str, Any]:
        """The scenario at this point, not yet checked."""
        settings = [setting for level in self.levels(point) for setting in level.settings]
        return instance.build(self.base, self.names, settings)


class Point(NamedTuple):
    """One combination of levels."""

    grid: Grid
    number: int


class Sieve:
    """Tests the points of a grid. A warehouse is built once for each setting of its own factors."""

    def __init__(self, grid: Grid, conditions: tuple[str, ...]) -> None:
        self.grid = grid
        self.conditions = [instance.CONDITIONS[name] for name in conditions]
        self.is_tree = _may_be_a_tree(grid)
        self.own_digits = {name: itemgetter(*self._factors_of(name)) for name in grid.names}
        """For each warehouse, picks the digits of a point that bear on it."""
        self.built: dict[tuple[str, object], Mapping[str, Any]] = {}

    def passes(self, point: int) -> bool:
        """Whether the point meets every condition."""
        digits = self.grid.digits(point)

        def warehouse(name: str) -> Mapping[str, Any]:
            key = (name, self.own_digits[name](digits))
            if key not in self.built:
                self.built[key] = self.grid.document(point)["warehouses"][name]
            return self.built[key]

        try:
            return all(
                condition.holds(map(warehouse, self.grid.names)) for condition in self.conditions
            )
        except (KeyError, TypeError):
            return True  # the scenario reader will name the mistake

    def _factors_of(self, warehouse: str) -> list[int]:
        """The places of the factors that can change a warehouse, after the grid's own label."""
        if self.is_tree:  # a supplier's stock may follow from the demand below it
            return list(range(len(self.grid.factors)))
        places = [0]
        for place, factor in enumerate(self.grid.factors):
            if any(setting.warehouse in (warehouse, "") for setting in _settings(factor)):
                places.append(place)
        return places


def _may_be_a_tree(grid: Grid) -> bool:
    """Whether a warehouse supplies another at any point of the grid."""
    if Tree(grid.base, grid.names).supplier:
        return True
    for factor in grid.factors:
        for setting in _settings(factor):
            is_table = not setting.path and isinstance(setting.value, Mapping)
            if "supplier" in (setting.value if is_table else setting.path):
                return True
    return False


def grids(base: Mapping[str, Any], entries: dict[str, Any], name: str | None) -> list[Grid]:
    """One grid for each level of `warehouses`, since other factors depend on who is there."""
    base = unpacked(base, schema.SCENARIO)
    entries = dict(entries)
    own = list(base.get("warehouses", {}))
    labels = {"design": name} if name else {}
    # Network sizes make warehouses W1, W2, ... So if one is called "warehouses", it is meant.
    sizes = None if "warehouses" in own else entries.pop("warehouses", None)
    if sizes is None:
        if not own:
            raise InputError(
                "give the base some warehouses, or add a factor such as warehouses = [3]"
            )
        known = factors.Names(own, _classes(base, entries), tables=base.keys())
        return [_grid(base, own, entries, known, labels)]
    with located("factors.warehouses"):
        counts = _network_sizes(sizes, own)
    known = factors.Names(_numbered(MAX_WAREHOUSES), _classes(base, entries), tables=base.keys())
    return [
        _grid(base, _numbered(count), entries, known, {**labels, "warehouses": count})
        for count in counts
    ]


def _network_sizes(sizes: Any, own: list[str]) -> list[int]:
    """The levels of the factor `warehouses`. `own` are the warehouses that the base names."""
    if not is_sequence(sizes) or len(sizes) == 0:
        raise InputError("must be a list of network sizes, such as [3, 5]")
    counts = [whole(size, 1, MAX_WAREHOUSES) for size in sizes]
    for name in own:
        if not (name[:1] == "W" and name[1:].isdigit()):
            raise InputError("makes warehouses W1, W2, ...; the base may name no others")
    return counts


def _numbered(count: int) -> list[str]:
    return [f"W{number}" for number in range(1, count + 1)]


def _grid(
    base: Mapping[str, Any],
    warehouses: list[str],
    entries: Mapping[str, Any],
    known: factors.Names,
    labels: Mapping[str, object],
) -> Grid:
    """The grid for one network. Its first factor has one level, which only carries `labels`."""
    varied: list[list[Level]] = []
    tree = Tree(base, warehouses)
    for name, values in entries.items():
        varied += factors.read(name, values, tree, known)
    for factor in varied:
        if any(setting.path == ("warehouses",) for setting in _settings(factor)):
            raise InputError("factors: warehouses must be a factor of its own")
    _check_rivals(varied)
    return Grid(base, warehouses, [[Level(dict(labels), ())], *varied])


def _settings(factor: list[Level]) -> Iterator[Setting]:
    """The settings of all its levels."""
    for level in factor:
        yield from level.settings


def _classes(base: Mapping[str, Any], entries: Mapping[str, Any]) -> set[str]:
    """The classes of the base, and those of every level of a factor `classes`."""
    lists = [base.get("classes")]
    if is_sequence(entries.get("classes")):
        lists.extend(entries["classes"])
    classes: set[str] = set()
    for names in lists:
        if names is not None and is_sequence(names):
            classes.update(map(str, names))
    return classes


def _check_rivals(varied: list[list[Level]]) -> None:
    """Of two factors that set the same thing, one would only label the table."""
    claims: Counter[tuple[int, str, tuple[str, ...]]] = Counter()
    for factor in varied:
        claims.update({_claim(setting) for setting in _settings(factor)})
    for (_, warehouse, path), count in claims.items():
        if count > 1 and path:
            raise InputError(f"factors: {count} of them set {'.'.join(path)} {warehouse}".strip())


def _claim(setting: Setting) -> tuple[int, str, tuple[str, ...]]:
    """What a setting decides. A fill rate decides the stock."""
    path = ("stock",) if setting.path == ("fill_rate",) else setting.path
    return setting.scope, setting.warehouse, path


def points(
    design: list[Grid], sample: int | None, conditions: tuple[str, ...], seed: str
) -> list[Point]:
    """The points that meet the conditions, in the order of the factorial."""
    total = sum(grid.size for grid in design)
    if sample is None and total > MAX_INSTANCES:
        raise InputError(
            f"the factorial has {total:,} instances, past the limit of {MAX_INSTANCES:,}; "
            "add sample = N"
        )
    passes = _test_of(design, conditions)
    if sample is None:
        chosen = list(filter(passes, range(total)))
    else:
        chosen = sorted(_sampled(_shuffled(total, seed), passes, sample))
    if not chosen:
        raise InputError("require: no combination of the levels meets it")
    return [_locate(design, place) for place in chosen]


def _locate(design: list[Grid], place: int) -> Point:
    """The point at a place, counted through all the grids."""
    for grid in design:
        if place < grid.size:
            break
        place -= grid.size
    return Point(grid, place)


def _test_of(design: list[Grid], conditions: tuple[str, ...]) -> Callable[[int], bool]:
    """A function that tells whether the point at a place meets the conditions."""
    if not conditions:
        return lambda place: True
    sieves = {id(grid): Sieve(grid, conditions) for grid in design}

    def passes(place: int) -> bool:
        point = _locate(design, place)
        return sieves[id(point.grid)].passes(point.number)

    return passes


def _sampled(candidates: Iterator[int], passes: Callable[[int], bool], sample: int) -> list[int]:
    """The first `sample` candidates that pass, or as many as there are."""
    chosen = []
    for tries, place in enumerate(candidates):
        if passes(place):
            chosen.append(place)
        if len(chosen) == sample:
            break
        if tries > MAX_TRIES * (len(chosen) + 100):
            raise InputError(f"require: under 1 in {MAX_TRIES} combinations meet it")
    return chosen


def _shuffled(total: int, seed: str) -> Iterator[int]:
    """A lazy Fisher-Yates shuffle. It uses only `random()`, which Python promises to keep."""
    draw = random.Random(seed).random
    moved: dict[int, int] = {}  # what lies at each place that a swap has changed
    for place in range(total):
        # A draw has 53 bits. Join enough of them that the remainder below has no bias to speak of.
        wide = 0
        for _ in range(total.bit_length() // 53 + 2):
            wide = wide << 53 | int(draw() * 2**53)
        other = place + wide % (total - place)
        yield moved.get(other, other)
        moved[other] = moved.pop(place, place)
