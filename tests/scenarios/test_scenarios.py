import json
import pickle

import pytest
from helpers import documents, single
from hypothesis import given

import sparesim
from scenarios.support import files
from sparesim import InputError, Scenario

TEXT = 'name = "Zürich"\n[warehouses."Genève"]\nstock = 2\ndemand = 1\nlead_time = "36 h"\n'


@given(documents())
def test_a_scenario_survives_every_round_trip(tmp_path_factory, document):
    scenario = Scenario.from_dict(document)
    assert Scenario.from_dict(scenario.to_dict()) == scenario
    assert hash(pickle.loads(pickle.dumps(scenario))) == hash(scenario)
    for ending in ("toml", "json"):
        path = tmp_path_factory.getbasetemp() / f"round.{ending}"
        scenario.save(path)
        assert sparesim.load(path) == scenario


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_file_from_notepad_reads_like_a_clean_one(tmp_path, encoding, line_end):
    (tmp_path / "clean.toml").write_text(TEXT, encoding="utf-8")
    (tmp_path / "saved.toml").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert sparesim.load(tmp_path / "saved.toml") == sparesim.load(tmp_path / "clean.toml")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.encode("cp1252"), "line 1 is not UTF-8"),
        (b"[warehouses\n", "not valid TOML.*line 1"),
        (b'{"name": "a", "name": "b"}', "'name' appears twice"),
        (b"format = 2\nnew_key = 1", "upgrade sparesim"),
        (b"", "warehouses: missing"),
        (b"a = " + b"[" * 5000, "not valid TOML"),
    ],
    ids=range(6),
)
def test_a_broken_file_is_named(tmp_path, content, message):
    (tmp_path / "net.toml").write_bytes(content)
    with pytest.raises(InputError, match=f"net.toml: .*{message}"):
        sparesim.load(tmp_path / "net.toml")


def test_units_are_converted():
    costs = {"waiting": "1000/h"}
    warehouse = single(1, "1.4/week", "36 h", costs=costs, times={"local": "1 year"}).warehouses[
        "A"
    ]
    assert warehouse.total_demand == pytest.approx(0.2)
    assert (warehouse.lead_time.mean, warehouse.costs.waiting) == (1.5, 24000)
    assert warehouse.times.local == 365


def test_defaults_merge_key_by_key():
    warehouses = sparesim.load("europe").warehouses
    times = warehouses["Lyon"].times
    assert (times.lateral["Turin"], times.lateral["Frankfurt"], times.emergency) == (5 / 24, 0.5, 3)
    assert warehouses["Turin"].lead_time.distribution == "gamma"


def test_a_default_ask_list_skips_the_warehouse_itself():
    defaults = {"stock": 1, "demand": 1, "lead_time": 1, "ask": ["Hub"]}
    scenario = Scenario.from_dict({"defaults": defaults, "warehouses": {"Hub": {}, "B": {}}})
    assert [w.ask for w in scenario.warehouses.values()] == [(), ("Hub",)]


@pytest.mark.parametrize("key", ["stock", "demand", "lead_time", "hold_back", "repair_servers"])
@pytest.mark.parametrize("value", [float("nan"), float("inf"), -1, True, "many", [1], 10**400])
def test_bad_numbers_are_refused_by_place(key, value):
    with pytest.raises(InputError, match=f"^warehouses.A.{key}: must be"):
        single(**{"stock": 1, "demand": 1, "lead_time": 1, key: value})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ask": ["A"]}, "A.ask: a warehouse cannot ask itself"),
        ({"ask": ["Z"]}, "A.ask: unknown warehouse 'Z'"),
        ({"ask": "B"}, "A.ask: must be a list"),
        ({"stok": 1}, "warehouses.A: unknown key 'stok'; did you mean 'stock'"),
        ({"costs": {"holdng": 1}}, "A.costs: unknown key 'holdng'; did you mean 'holding'"),
        ({"stock": 1.5}, "must be a whole number"),
        ({"demand": "3 days"}, "a rate, such as"),
        ({"demand": {"gold": 1}}, "add classes"),
        ({"demand": 1e6, "lead_time": 10}, "past the limit"),
        ({"lead_time": "3 fortnights"}, "unknown time unit"),
        ({"lead_time": {"distribution": "gamma", "mean": 1}}, "needs cv"),
        ({"lead_time": {"distribution": "uniform", "low": 2, "high": 1}}, "must not exceed"),
        ({"critical_level": 1}, "two or more classes"),
        ({"stockout": "lost"}, "choose from emergency, backorder"),
        ({"top": {"classes": ["a", "b"]}}, "A.demand: give a rate for each class"),
        ({"top": {"classes": ["a", "all"]}}, "reserved"),
        ({"top": {"name": "\x1b[31m"}}, "control characters"),
        ({"top": {"defaults": {"hold_back": {"Z": 1}}}}, "^defaults.hold_back: unknown"),
        ({"top": {"sourcing": {"order": ["central"]}}}, "no \\[central\\]"),
        ({"top": {"central": {"stock": 1}}}, "central.lead_time: missing"),
    ],
)
def test_mistakes_name_the_place_and_the_cause(keys, message):
    with pytest.raises(InputError, match=message):
        single(**{"stock": 1, "demand": 1, "lead_time": 1, **keys})


def test_a_scenario_is_frozen_and_replace_makes_a_copy():
    scenario = sparesim.load("hold-back")
    with pytest.raises(TypeError):
        scenario.warehouses["A"].demand["all"] = 5
    changed = scenario.replace(warehouses={"A": {"stock": 9, "hold_back": {"B": 2}}})
    assert (scenario.warehouses["A"].stock, changed.warehouses["A"].stock) == (3, 9)
    assert [changed.warehouses["A"].hold_back[asker] for asker in "BC"] == [2, 1]
    assert json.loads(json.dumps(changed.to_dict()))["format"] == 1


def test_replace_reaches_every_warehouse_and_converts_units():
    scenario = sparesim.load("starter").replace(time_unit="week", defaults={"ask": ["North"]})
    assert [(w.lead_time.mean, w.ask) for w in scenario.warehouses.values()][:2] == [
        (2, ()),
        (2, ("North",)),
    ]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), files.replacing(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept.txt", "old")]
