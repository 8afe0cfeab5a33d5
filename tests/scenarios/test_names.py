"""No name means anything: warehouses, classes and items may be called after any key or word."""

import json

import pandas as pd
import pytest
from helpers import documents
from hypothesis import given, settings
from hypothesis import strategies as st

import sparesim
from scenarios.format import schema
from scenarios.parts.lists.source import as_columns
from scenarios.renaming import renamed
from scenarios.studies import design
from sparesim import InputError, Scenario


def keys_in(key):
    for name, inner in key.keys.items():
        yield name
        yield from keys_in(inner)
    if key.entry:
        yield from keys_in(key.entry)


OTHER_WORDS = "distribution cv weights gamma backorder ample none cycle label size rate level days"
WORDS = sorted({*keys_in(schema.SCENARIO), *OTHER_WORDS.split(), "a.b", "x, y"})


def spelt(document, names):
    """The document with other names, by plain replacement in its text."""
    text = json.dumps(document)
    for number, old in enumerate(names):
        text = text.replace(f'"{old}"', f'"@{number}"')
    for number, new in enumerate(names.values()):
        text = text.replace(f'"@{number}"', json.dumps(new))
    return json.loads(text)


NETWORK = {
    "classes": ["K", "L"],
    "targets": {"waiting_time": {"K": 2, "L": 3}, "warehouses": {"A": {"waiting_time": {"K": 1}}}},
    "warehouses": {
        name: {
            "stock": 2,
            "demand": {"K": 0.5, "L": 0.25},
            "lead_time": {"distribution": "gamma", "mean": 3, "cv": 2},
            "ask": [other],
            "hold_back": 1,
            "times": {"lateral": {other: 0.5, "all": 2}},
            "costs": {"lateral": {other: 7}, "waiting": 48},
        }
        for name, other in ("AB", "BA")
    },
}
ROWS = [
    {"item": "I", "warehouse": "A", "stock": 1, "demand": {"K": 1, "L": 2}, "ask": ["B"]},
    {"item": "I", "warehouse": "B", "stock": 3, "demand": {"K": 3, "L": 4}, "ask": []},
]
CHANGES = [
    {"time_unit": "hour"},
    {"warehouses": {"A": {"stock": 5, "demand": {"K": 2}}}},
    {"warehouses": {"B": {"hold_back": {"A": 2}, "times": {"lateral": {"A": 3}}}}},
    {"defaults": {"demand": {"K": 3}, "costs": {"lateral": {"A": 1}}}},
    {"targets": {"waiting_time": {"K": 9}, "warehouses": {"A": {"fill_rate": {"K": 0.5}}}}},
]


@pytest.mark.parametrize("word", WORDS)
def test_every_word_can_name_a_warehouse_a_class_and_an_item(word):
    names = dict.fromkeys("AKI", word)
    document = NETWORK | {"parts": ROWS}
    plain = Scenario.from_dict(document)
    odd = Scenario.from_dict(spelt(document, names))
    assert odd.to_dict() == spelt(plain.to_dict(), names)
    assert odd.items[word].to_dict() == spelt(plain.items["I"].to_dict(), names)
    for change in CHANGES:
        expected = spelt(plain.replace(**change).to_dict(), names)
        assert odd.replace(**spelt(change, names)).to_dict() == expected
    there = renamed(plain, {"A": word, "B": "B"})
    assert there.to_dict() == spelt(plain.to_dict(), {"A": word})
    assert renamed(there, {word: "A", "B": "B"}) == plain
    table = pd.DataFrame(as_columns(odd.items.rows, "day"))
    assert sparesim.load(spelt(NETWORK, names), table).items[word] == odd.items[word]


@settings(max_examples=30)
@given(documents(), st.sampled_from(["hour", "week"]), st.data())
def test_renaming_commutes_with_changes(document, time_unit, data):
    taken = {"high", "low"}  # by the other classes
    if "central" in document:
        taken.add("central")
    if "policy" in document:
        taken.add("emergency")
    free = st.sampled_from([word for word in WORDS if word not in taken])
    words = data.draw(st.lists(free, min_size=5, max_size=5, unique=True))
    names = dict(zip([*"ABCD", "middle"], words, strict=True))
    plain = Scenario.from_dict(document)
    odd = Scenario.from_dict(spelt(document, names))
    change = {"time_unit": time_unit, "warehouses": {"A": {"costs": {"lateral": {"A": 9}}}}}
    expected = spelt(plain.replace(**change).to_dict(), names)
    assert odd.replace(**spelt(change, names)).to_dict() == expected


def instances(base, factors):
    (grid,) = design.grids(base, factors, None)
    return [Scenario.from_dict(grid.document(point)).to_dict() for point in range(grid.size)]


FACTORS = [
    ("{A}.stock", [7]),
    ("warehouses.{A}.demand.{K}", [7]),
    ("{A}", [{"critical_level": 1}]),
    ("*.stock", [7]),
    ("stock", [7]),
    ("times.lateral.{A}", [7]),
    ("targets.warehouses.{A}.waiting_time.{K}", [7]),
]


@pytest.mark.parametrize("word", WORDS)
def test_factors_find_a_warehouse_and_a_class_of_any_name(word):
    names = dict.fromkeys("AK", word)
    base = spelt(NETWORK, names)
    for name, levels in FACTORS:
        expected = instances(NETWORK, {name.format(A="A", K="K"): levels})
        assert instances(base, {name.format(**names): levels}) == spelt(expected, names), name
    by_class = {"demand": [{"K": 7, "L": 8}]}
    expected = spelt(instances(NETWORK, by_class), {"K": word})
    assert instances(spelt(NETWORK, {"K": word}), spelt(by_class, {"K": word})) == expected


def test_a_factor_with_two_meanings_is_refused_with_both_spellings():
    base = spelt(NETWORK, {"A": "demand", "K": "stock"})
    with pytest.raises(InputError, match=r"warehouses\.demand\.stock .* defaults\.demand\.stock"):
        instances(base, {"demand.stock": [7]})
    (one,) = instances(base, {"warehouses.demand.stock": [7]})
    (every,) = instances(base, {"defaults.demand.stock": [7]})
    assert [w["stock"] for w in one["warehouses"].values()] == [7, 2]
    assert [w["demand"]["stock"] for w in every["warehouses"].values()] == [7, 7]


def test_a_change_for_one_class_leaves_the_others_their_value():
    base = NETWORK | {"defaults": {"stockout": "backorder"}, "targets": {"fill_rate": 0.9}}
    expected = {"K": "emergency", "L": "backorder"}
    changed = Scenario.from_dict(base).replace(warehouses={"A": {"stockout": {"K": "emergency"}}})
    assert changed.warehouses["A"].stockout == expected
    (studied,) = instances(base, {"stockout.K": ["emergency"], "targets.fill_rate.K": [0.99]})
    assert studied["warehouses"]["A"]["stockout"] == expected
    assert studied["targets"]["fill_rate"] == {"K": 0.99, "L": 0.9}


def test_a_new_time_unit_converts_targets_and_every_kind_of_key():
    hourly = Scenario.from_dict(NETWORK).replace(time_unit="hour")
    assert hourly.targets.waiting_time == {"K": 48, "L": 72}
    assert hourly.targets.warehouses["A"]["waiting_time"] == {"K": 24}
    a = hourly.warehouses["A"]
    assert (a.lead_time.mean, a.lead_time.cv, a.times.lateral["B"]) == (72, 2, 12)
    assert (a.demand["K"], a.costs.waiting, a.costs.lateral["B"]) == (0.5 / 24, 2, 7)


@pytest.mark.parametrize(
    "lead_time",
    [
        {"distribution": "gamma", "mean": "36 h", "cv": 0.5},
        {"distribution": "constant", "mean": "1.5"},
        {"distribution": "uniform", "low": "1 day", "high": 2},
        {"distribution": "empirical", "values": ("12 h", 2), "weights": (1, 2)},
        {"mean": "36 h"},
    ],
)
def test_a_new_time_unit_converts_a_row_whose_times_have_units(lead_time):
    listed = Scenario.from_dict(NETWORK | {"parts": [ROWS[0] | {"lead_time": lead_time}]})
    item = listed.replace(time_unit="hour").items["I"]
    assert item.warehouses["A"].lead_time.mean == pytest.approx(36)
