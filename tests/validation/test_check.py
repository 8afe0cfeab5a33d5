import json
import shlex
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import planted
import pytest
from helpers import documents, likely_counts, ring, single
from hypothesis import given

import sparesim
from analytic.registry import METHODS
from sparesim import InputError, UnsupportedError
from sparesim.testing import assert_accurate

BASELINES = Path(__file__).parent.parent / "baselines"
SIMULATED = {"reference": "simulation", "warm_up": 10}
ERLANG = single(2, 1, 1)


def shifted(shift, method="exact"):
    def shifted_fill_rate(scenario):
        result = sparesim.evaluate(scenario, method)
        return {"fill_rate": {w: result.value("fill_rate", w) + shift for w in scenario.warehouses}}

    return shifted_fill_rate


def test_simulation_is_added_until_the_verdict_is_decided():
    easy, close, wrong = (
        sparesim.check(ERLANG, shifted(s), demands=500, laws=False, **SIMULATED)
        for s in (0, 0.009, 0.012)
    )
    assert [easy.verdict, close.verdict, wrong.verdict] == ["pass", "pass", "fail"]
    assert close.table.reference_half_width[0] < 0.5 * easy.table.reference_half_width[0]


def verdicts_on_the_edge(runs):
    """The worst case for false alarms: every figure is as wrong as it may be."""
    scenario = sparesim.load("hold-back")
    edge = shifted(0.01)(scenario)
    options = {"demands": 500, "budget": 20_000, "laws": False, "workers": 1, **SIMULATED}
    return [
        sparesim.check(scenario, lambda s: edge, seed=s, **options).verdict for s in range(runs)
    ]


def test_a_method_on_the_very_edge_of_the_tolerance_rarely_fails():
    runs = 80
    verdicts = verdicts_on_the_edge(runs)
    _, most_failures = likely_counts(runs, 0.002)  # the rate in docs/statistics.md
    least_undecided, _ = likely_counts(runs, 350 / 400)
    assert verdicts.count("fail") <= most_failures
    assert verdicts.count("undecided") >= least_undecided


@pytest.mark.slow
def test_a_method_on_the_very_edge_fails_under_4_checks_in_400():
    verdicts = verdicts_on_the_edge(400)
    assert verdicts.count("fail") < 4
    assert verdicts.count("undecided") > 350


def test_exit_statuses_junit_and_the_command_that_reproduces(cli):
    assert cli("check", "hold-back", "--method", "exact", "--reference", "simulation")[0] == 0
    assert cli("check", "two-echelon", "--method", "poisson")[0] == 2
    undecided = ("--reference", "simulation", "--budget", 2000)
    assert cli("check", "hold-back", "--method", "exact", *undecided)[0] == 3
    arguments = ("--method", "on-off", "--tolerance", 0.05, "--no-laws", "--junit", "report.xml")
    status, out, _ = cli("check", "hold-back-2011-n2", *arguments)
    suite = ElementTree.parse("report.xml").find("testsuite")
    assert (status, suite.get("tests"), suite.get("failures")) == (1, "384", "2")
    assert len(suite.findall("*/failure")) == 2
    again = cli(*shlex.split(out.splitlines()[-1])[1:])
    assert again[0] == 1
    assert "+0.0540" in again[1] and "+0.0540" in out


def test_the_failure_message_reproduces_a_scenario_that_has_no_file(cli):
    with pytest.raises(AssertionError, match="lateral_fraction, W1") as failure:
        assert_accurate(planted.overflow, ring([2, 2], [2, 1]), 0.02)
    command = str(failure.value).splitlines()[-1]
    assert "planted.py:overflow" in command
    assert cli(*shlex.split(command)[1:])[0] == 1


def test_undecided_does_not_pass():
    with pytest.raises(AssertionError, match="UNDECIDED"):
        assert_accurate("exact", ERLANG, budget=1000, **SIMULATED)


def test_a_method_may_decline_instances_but_not_all_of_them():
    assert sparesim.check(["two-echelon", ERLANG], "poisson").instances.verdict.tolist() == [
        "skipped",
        "pass",
    ]
    with pytest.raises(UnsupportedError):
        sparesim.check(["two-echelon"], "poisson")


class TestLaws:
    TIGHT = {"reference": "none", "tolerance": {"shares": 1e-7, "others": "0.0001%"}}  # noqa: RUF012

    @given(documents(markov=True, most=3))
    def test_exact_obeys_them_all(self, document):
        for warehouse in document["warehouses"].values():
            warehouse["stock"] = min(warehouse["stock"], 1 if "central" in document else 3)
        assert_accurate("exact", document, **self.TIGHT)

    @pytest.mark.parametrize("method", METHODS)
    def test_so_does_every_other_method(self, method):
        assert_accurate(method, BASELINES / "networks.toml", **self.TIGHT)

    @pytest.mark.parametrize(
        ("spoil", "law"),
        [
            (
                lambda s, t: t.assign(
                    value=t.value * (1 + 0.2 * (t.metric == "emergency_fraction"))
                ),
                "sum to 1",
            ),
            (lambda s, t: t.assign(value=t.value + (t.metric == "on_hand")), "parts lent"),
            (
                lambda s, t: t.assign(
                    value=t.value + (t.metric == "cost") * (t.warehouse == min(s.warehouses))
                ),
                "renaming",
            ),
            (
                lambda s, t: t.assign(
                    value=t.value + (t.metric == "cost") * (t.warehouse == next(iter(s.warehouses)))
                ),
                "reordering",
            ),
            (lambda s, t: t.assign(value=t.value + (t.metric == "waiting_time")), "time unit"),
            (lambda s, t: t.assign(value=t.value * 0.9).query("metric == 'fill_rate'"), "Erlang B"),
        ],
    )
    def test_each_can_be_broken(self, spoil, law):
        def method(scenario):
            return spoil(scenario, sparesim.evaluate(scenario, "exact").table)

        with pytest.raises(AssertionError, match=law):
            assert_accurate(method, "hold-back", reference="none")


class TestBaselines:
    def test_moves_are_reported_as_better_or_worse(self, tmp_path, monkeypatch):
        path = tmp_path / "baseline.json"
        saved = sparesim.check(ERLANG, shifted(0.005), save_baseline=path, **SIMULATED)
        monkeypatch.setattr(
            "sim.estimation.experiment.Experiment.__init__", None
        )  # no more simulation
        mirrored = 0.005 - 2 * saved.table.error[0]  # as far from the reference, on the other side
        shifts = (0.005, 0.003, 0.006, mirrored)
        outcomes = [sparesim.check(ERLANG, shifted(s), baseline=path) for s in shifts]
        assert [(c.table.change[0], c.verdict) for c in outcomes] == [
            ("same", "pass"),
            ("better", "pass"),
            ("worse", "fail"),
            ("unclear", "undecided"),
        ]
        dropped = sparesim.check(ERLANG, lambda s: {"cost": 0}, baseline=path)
        assert (dropped.table.change[0], dropped.verdict) == ("missing", "fail")
        assert "missing" in repr(dropped)

    def test_the_file_is_stable_and_only_for_its_own_scenario(self, cli):
        for name in ("one.json", "two.json"):
            assert cli("check", "hold-back", "--method", "poisson", "--save-baseline", name)[0] == 0
        text = Path("one.json").read_text()
        assert text == Path("two.json").read_text()
        assert (
            text.count('"fill_rate"')
            == 4
            == sum('"fill_rate"' in line for line in text.splitlines())
        )
        scenario = sparesim.load("hold-back").replace(name="renamed")
        assert sparesim.check(scenario, "poisson", baseline="one.json")
        with pytest.raises(InputError, match="made for another scenario"):
            sparesim.check(
                scenario.replace(warehouses={"A": {"stock": 4}}), "poisson", baseline="one.json"
            )
        for change, message in [({"format": 2}, "upgrade"), ({"figures": [[1]]}, "damaged")]:
            Path("two.json").write_text(json.dumps(json.loads(text) | change))
            with pytest.raises(InputError, match=message):
                sparesim.check(scenario, "poisson", baseline="two.json")

    def test_a_method_that_fails_leaves_the_old_file(self, tmp_path):
        (tmp_path / "old.json").write_text('"networks"')
        assert not sparesim.check(ERLANG, lambda s: {}, save_baseline=tmp_path / "old.json")
        assert (tmp_path / "old.json").read_text() == '"networks"'
        (tmp_path / "other.json").write_text("mine")
        with pytest.raises(InputError, match="no baseline"):
            sparesim.check(ERLANG, "exact", save_baseline=tmp_path / "other.json")

    @pytest.mark.parametrize("method", METHODS)
    def test_every_built_in_method_is_where_it_was(self, method):
        result = assert_accurate(
            method, BASELINES / "networks.toml", baseline=BASELINES / f"{method}.json"
        )
        assert set(result.table.change) == {"same"}, "it improved: run `make baselines`"


class TestPlantedFaults:
    """Light traffic makes the Poisson method accurate, so that a fault has nowhere to hide."""

    NETWORKS = (
        ring([2, 1, 4], [0.3, 0.5, 0.1], [2, 0.5, 2], hold_back=1),
        ring([0, 2, 3], [1, 0.1, 0.1]),
        ring([0, 3], [1, 0], hold_back=1),
        ring([0, 1, 1, 1, 1], [0.6, 0.1, 0.1, 0.1, 0.1], asks=1),
    )

    def test_the_sound_method_passes(self):
        assert_accurate(planted.overflow, self.NETWORKS, 0.02)

    @pytest.mark.parametrize("fault", planted.FAULTS)
    def test_a_tolerance_catches_it(self, fault):
        assert (
            sparesim.check(
                self.NETWORKS, partial(planted.overflow, fault=fault), tolerance=0.02
            ).verdict
            == "fail"
        )

    @pytest.mark.parametrize("fault", planted.FAULTS)
    def test_a_baseline_catches_it_where_the_method_is_poor(self, fault, tmp_path):
        sparesim.check("hold-back", planted.overflow, save_baseline=tmp_path / "b.json")
        faulty = partial(planted.overflow, fault=fault)
        assert (
            sparesim.check("hold-back", faulty, baseline=tmp_path / "b.json", laws=False).verdict
            == "fail"
        )


class TestSearch:
    def test_it_finds_a_worse_and_rounder_network(self, cli):
        Path("worst-case.toml").write_text("mine")
        status, _, err = cli(
            "check", "hold-back", "--method", "on-off", "--search", "--trials", 150
        )
        assert (status, Path("worst-case.toml").read_text()) == (1, "mine")
        assert "worst-case-2.toml" in err
        found = sparesim.load("worst-case-2.toml")
        assert sparesim.validate(found, "on-off", reference="exact").summary.share_error[0] > 0.06
        numbers = [x for w in found.warehouses.values() for x in (w.total_demand, w.lead_time.mean)]
        assert numbers == [float(f"{x:.2g}") for x in numbers]

    def test_a_note_on_an_assumption_does_not_end_it(self):
        """Most networks that it tries have unequal lead times, which this method remarks on."""
        result = sparesim.check("two-location", "complete-pooling", search=True, trials=40)
        assert result.verdict == "fail"
        assert result.problems.empty

    def test_a_crash_shrinks_to_its_cause(self):
        def fragile(scenario):
            assert all(w.stock for w in scenario.warehouses.values())
            return sparesim.evaluate(scenario, "exact")

        result = sparesim.check("hold-back", fragile, search=True)
        (warehouse,) = result.worst_case.warehouses.values()
        assert (result.verdict, warehouse.stock, warehouse.total_demand) == ("fail", 0, 1)

    def test_a_fault_outside_the_shares_is_found(self):
        def wrong_at_three(scenario):
            table = sparesim.evaluate(scenario, "exact").table
            fault = (table.metric == "on_hand") * (scenario.warehouses["A"].stock == 3)
            return table.assign(value=table.value + fault)

        family = [single(stock, 1, 1) for stock in (1, 2, 3)]
        assert not sparesim.check(family, wrong_at_three, search=True, laws=False)

    def test_a_study_is_its_own_family(self):
        result = sparesim.check("hold-back-2011-n2", "poisson", search=True)
        assert result.table.query("metric == 'lateral_fraction'").error.max() >= 0.8 * 0.0839
