"""The SimPy model decides the figures, and a shortcut is off for any key that it does not name."""

import dataclasses

import pytest
from helpers import assert_covers, documents, erlang_loss, ring, single
from hypothesis import given, settings

import sparesim
from analytic.registry import METHODS
from scenarios.model import keys_in_use
from scenarios.model.sites import Site as SiteKeys
from scenarios.network import Network
from sim.compiled import plain
from sim.estimation.expected_routes import COUNTS_STAND
from sim.looks import Looks
from sim.model.site import Site

IN_SIMPY = {"engine": "simpy", "replications": 20, "demands": 500, "warm_up": 10, "workers": 1}


def test_a_model_that_never_borrows_reports_no_laterals(monkeypatch):
    monkeypatch.setattr(Site, "borrow", lambda site, demand: None)
    run = sparesim.simulate(ring([2, 2, 2], [1, 1, 1]), **IN_SIMPY | {"demands": 2000})
    assert run.value("lateral_fraction") == 0
    assert_covers(run, erlang_loss(2, 1), "emergency_fraction")
    assert run.notes[0].startswith(COUNTS_STAND)
    assert "units met the route `emergency` in all" in run.notes[0]


@pytest.mark.parametrize("warehouses", [1, 12], ids=["by time", "too many for looks"])
def test_a_model_that_keeps_its_last_unit_reports_that(monkeypatch, warehouses):
    from_shelf = Site.from_shelf
    monkeypatch.setattr(Site, "from_shelf", lambda site, demand, _: from_shelf(site, demand, 1))
    monkeypatch.setattr(Site, "borrow", lambda site, demand: None)
    run = sparesim.simulate(
        ring([3] * warehouses, [1] * warehouses), **IN_SIMPY | {"demands": 1500}
    )
    assert_covers(run, erlang_loss(2, 1), "emergency_fraction")
    assert run.notes[0].startswith(COUNTS_STAND)


@settings(max_examples=40)
@given(documents())
def test_the_model_as_it_stands_never_falls_back(document):
    for key in ("review", "policy", "defaults"):
        document.pop(key, None)
    for keys in [*document["warehouses"].values(), document.get("central", {})]:
        keys.pop("demand_size", None)
        keys.pop("repair_servers", None)
        keys.get("repair", {}).pop("servers", None)
    run = sparesim.simulate(document, replications=2, demands=5000, warm_up=5, workers=1)
    assert not any(note.startswith(COUNTS_STAND) for note in run.notes)


def test_a_key_of_a_later_release_switches_every_shortcut_off(monkeypatch):
    @dataclasses.dataclass(frozen=True, kw_only=True)
    class LaterSite(SiteKeys):
        shelf_life: float | None = None

    def network(shelf_life):
        scenario = ring([2, 2], [1, 1])
        sites = scenario.sites.items()
        later = {name: LaterSite(**vars(site), shelf_life=shelf_life) for name, site in sites}
        return Network(scenario._with_sites(later))

    monkeypatch.setattr(keys_in_use, "Site", LaterSite)
    assert plain.suits(network(None))
    assert Looks(network(None)).questions
    assert not plain.suits(network(30))
    assert not Looks(network(30)).questions
    refusals = {method.refusal(network(30)) for method in METHODS.values()}
    assert refusals == {"cannot represent the key `shelf_life`"}


def test_a_thin_site_is_measured_by_the_time_that_its_shelf_is_empty():
    scenario = single(9, 1, 1).replace(
        warehouses={"B": {"stock": 1, "demand": 0.005, "lead_time": 1}}
    )
    run = sparesim.simulate(scenario, replications=10, demands=20_000)
    truth = erlang_loss(1, 0.005)  # five units of a thousand, which a count gives to about 100%
    assert run.value("emergency_fraction", "B") == pytest.approx(truth, rel=0.2)
