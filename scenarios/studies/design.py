"""Which combinations of levels a study runs: all of them, or a seeded sample."""

import math
import random
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from scenarios.format import schema
from scenarios.format.native import is_sequence, unpacked
from scenarios.format.reading import MAX_WAREHOUSES
from scenarios.studies import factors, instance
from scenarios.studies.factors import Level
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
        return math.prod(map(len, self.factors))

    def digits(self, point: int) -> list[int]:
        digits = []
        for factor in reversed(self.factors):
            point, digit = divmod(point, len(factor))
            digits.append(digit)
        return digits[::-1]

    def levels(self, point: int) -> list[Level]:
        return list(map(list.__getitem__, self.factors, self.digits(point)))

    def labels(self, point: int) -> dict[str, Any]:
        return {key: value for level in self.levels(point) for key, value in level.labels.items()}

    def document(self, point: int) -> dict[str, Any]:
        settings = [setting for level in self.levels(point) for setting in level.settings]
        return instance.build(self.base, self.names, settings)


class Sieve:
    """Tests the points of a grid. A warehouse is built once for each setting of its own factors."""

    def __init__(self, grid: Grid, conditions: tuple[str, ...]) -> None:
        self.grid, self.conditions = grid, [instance.CONDITIONS[name] for name in conditions]
        touched = [{s.warehouse for level in f for s in level.settings} for f in grid.factors]
        self.own = {
            name: itemgetter(0, *(k for k, names in enumerate(touched) if names & {name, ""}))
            for name in grid.names
        }
        self.built: dict[tuple[str, Any], Any] = {}

    def passes(self, point: int) -> bool:
        digits = self.grid.digits(point)

        def warehouse(name: str) -> Any:
            if (key := (name, self.own[name](digits))) not in self.built:
                self.built[key] = self.grid.document(point)["warehouses"][name]
            return self.built[key]

        try:
            return all(how(map(test, map(warehouse, self.own))) for how, test in self.conditions)
        except (KeyError, TypeError):
            return True  # the scenario reader will name the mistake


def grids(base: Mapping[str, Any], entries: dict[str, Any], name: str | None) -> list[Grid]:
    """One grid for each level of `warehouses`, since other factors depend on who is there."""
    base = unpacked(base, schema.SCENARIO)
    entries = dict(entries)
    own = list(base.get("warehouses", {}))
    # Network sizes make warehouses W1, W2, ... So if one is called "warehouses", it is meant.
    sizes = None if "warehouses" in own else entries.pop("warehouses", None)
    networks = [own]
    if sizes is not None:
        with located("factors.warehouses"):
            if not is_sequence(sizes) or len(sizes) == 0:
                raise InputError("must be a list of network sizes, such as [3, 5]")
            counts = [whole(size, 1, MAX_WAREHOUSES) for size in sizes]
            networks = [[f"W{n}" for n in range(1, count + 1)] for count in counts]
            if any(not (w[:1] == "W" and w[1:].isdigit()) for w in own):
                raise InputError("makes warehouses W1, W2, ...; the base may name no others")
    elif not own:
        raise InputError("give the base some warehouses, or add a factor such as warehouses = [3]")
    possible = own if sizes is None else [f"W{n}" for n in range(1, MAX_WAREHOUSES + 1)]
    known = factors.Names(possible, _classes(base, entries), tables=base.keys())
    result = []
    for names in networks:
        labels: dict[str, Any] = {"design": name} if name else {}
        labels |= {} if sizes is None else {"warehouses": len(names)}
        varied = [f for entry in entries.items() for f in factors.read(*entry, names, known)]
        if any(s.path == ("warehouses",) for f in varied for level in f for s in level.settings):
            raise InputError("factors: warehouses must be a factor of its own")
        _check_rivals(varied)
        result.append(Grid(base, names, [[Level(labels, ())], *varied]))
    return result


def _classes(base: Mapping[str, Any], entries: Mapping[str, Any]) -> set[str]:
    """The classes of the base, and those of every level of a factor `classes`."""
    lists = [base.get("classes")]
    if is_sequence(entries.get("classes")):
        lists.extend(entries["classes"])
    return {
        str(name) for names in lists if names is not None and is_sequence(names) for name in names
    }


def _check_rivals(varied: list[list[Level]]) -> None:
    """Of two factors that set the same thing, one would only label the table."""
    claims = Counter(
        claim
        for factor in varied
        for claim in {
            (s.scope, s.warehouse, ("stock",) if s.path == ("fill_rate",) else s.path)
            for level in factor
            for s in level.settings
        }
    )
    for (_, warehouse, path), count in claims.items():
        if count > 1 and path:
            raise InputError(f"factors: {count} of them set {'.'.join(path)} {warehouse}".strip())


def points(
    design: list[Grid], sample: int | None, conditions: tuple[str, ...], seed: str
) -> list[tuple[Grid, int]]:
    """The points that meet the conditions, in the order of the factorial."""
    total = sum(grid.size for grid in design)
    if sample is None and total > MAX_INSTANCES:
        raise InputError(
            f"the factorial has {total:,} instances, past the limit of {MAX_INSTANCES:,}; "
            "add sample = N"
        )

    def locate(point: int) -> tuple[Grid, int]:
        for grid in design:
            if point < grid.size:
                break
            point -= grid.size
        return grid, point

    sieves = {id(grid): Sieve(grid, conditions) for grid in design if conditions}
    chosen: list[int] = []
    for tries, point in enumerate(_shuffled(total, seed) if sample else range(total)):
        grid, at = locate(point)
        if not conditions or sieves[id(grid)].passes(at):
            chosen.append(point)
        if len(chosen) == sample:
            break
        if sample and tries > MAX_TRIES * (len(chosen) + 100):
            raise InputError(f"require: under 1 in {MAX_TRIES} combinations meet it")
    if not chosen:
        raise InputError("require: no combination of the levels meets it")
    return [locate(point) for point in sorted(chosen)]


def _shuffled(total: int, seed: str) -> Iterator[int]:
    """A lazy Fisher-Yates shuffle. It uses only `random()`, which Python promises to keep."""
    draw, moved = random.Random(seed).random, dict[int, int]()
    for k in range(total):
        wide = 0
        for _ in range(total.bit_length() // 53 + 2):
            wide = wide << 53 | int(draw() * 2**53)
        other = k + wide % (total - k)
        yield moved.get(other, other)
        moved[other] = moved.pop(k, k)
