"""`coupled` against sums over every state and against the exact chain; and the choice of `auto`."""

import numpy as np
import pytest
from helpers import assert_same, constant, documents, erlang_loss, ring, single
from hypothesis import given
from hypothesis import strategies as st

import sparesim
from analytic.methods.coupled import fitting
from analytic.methods.coupled.forest import cut_at, forest
from analytic.methods.coupled.messages import Model, weigh
from analytic.methods.coupled.pairs import NONE, partners
from sparesim import UnsupportedError

LINKS = st.lists(
    st.tuples(st.integers(0, 5), st.integers(0, 5), st.sampled_from([1.0, 2.0, 3.5, 7.25])).filter(
        lambda link: link[0] != link[1]
    ),
    unique_by=lambda link: link[:2],
)


def pairs_of(partner):
    return [frozenset(pair) for pair in enumerate(partner) if NONE not in pair]


@given(
    LINKS, st.lists(st.integers(1, 3), min_size=6, max_size=6), st.integers(1, 2), st.integers(0, 5)
)
def test_the_messages_give_the_sums_over_every_state(links, levels, most_counted, cut):
    counted = np.minimum(np.array(levels) - 1, most_counted)
    shape = forest(np.array(levels), counted, partners(6, links))
    rng = np.random.default_rng(0)
    model = Model.of(shape)
    cut_at(model.cuts, cut, model.forest)
    for factor in (model.weight, model.pair, model.total):
        factor[:] = rng.uniform(0.1, 2, factor.shape)
    y = np.indices(levels).reshape(6, -1)
    total = np.minimum(y, counted[:, None]).sum(0)
    weight = np.prod([model.weight[w, y[w]] for w in range(6)], axis=0)
    paired = [(w, v) for w, v in enumerate(shape.partner) if v != NONE]
    for w, v in paired:
        weight *= model.pair[w, y[w], y[v]]
    for tree in range(len(shape.first) - 1):
        weigh(model, tree)
        np.testing.assert_allclose(model.by_total, np.bincount(total, weight))
    weight *= model.total[total]
    for w in range(6):
        np.testing.assert_allclose(model.by_site[w, : levels[w]], np.bincount(y[w], weight))
    for w, v in paired:
        expected = np.zeros(model.by_pair[w].shape)
        np.add.at(expected, (y[w], y[v]), weight)
        np.testing.assert_allclose(model.by_pair[w], expected)


@given(LINKS, st.permutations(range(6)))
def test_first_lenders_are_paired_once_whatever_the_numbering(links, number):
    pairs = pairs_of(partners(6, links))
    assert len(set(pairs)) == len(pairs)
    first = {asker: lender for asker, lender, _ in reversed(links)}
    assert set(map(frozenset, first.items())) <= set(pairs)
    renumbered = partners(6, [(number[a], number[b], flow) for a, b, flow in links])
    assert set(pairs_of(renumbered)) == {frozenset(number[w] for w in pair) for pair in pairs}


def test_room_that_a_mutual_pair_leaves_goes_to_the_busiest_other_pair():
    links = [(0, 1, 9), (0, 2, 1), (1, 0, 9), (1, 3, 2), (2, 1, 5), (3, 2, 5)]
    assert sorted(map(sorted, pairs_of(partners(4, links)))) == [[0, 1], [1, 2], [1, 3], [2, 3]]


@given(documents(markov=True, central=False, most=2))
def test_two_warehouses_are_exact(document):
    assert_same(sparesim.evaluate(document, "coupled"), sparesim.evaluate(document, "exact"), 1e-6)


@given(documents(markov=True, central=False, most=5))
def test_it_converges_and_keeps_the_laws(document):
    assert sparesim.evaluate(document, "coupled").converged
    check = sparesim.check(document, "coupled", reference="exact", tolerance={"fill_rate": 1})
    assert check.problems.empty, check.problems.to_string()


def test_twenty_pooled_warehouses_lose_erlang_b_of_the_total():
    stock, demand = [1, 2, 3, 2] * 5, [2, 1, 2.5, 1.5] * 5
    result = sparesim.evaluate(ring(stock, demand), "coupled")
    assert result.value("emergency_fraction") == pytest.approx(erlang_loss(40, 35), abs=1e-6)


def test_it_has_a_third_of_the_error_of_on_off_with_classes_and_critical_levels():
    demand = [{"high": rate / 2, "low": rate} for rate in (1, 0.5, 1.5, 1)]
    top = {"classes": ["high", "low"]}
    for rival, critical in (("on-off", 0), ("poisson", 1)):
        scenario = ring([3, 2, 3, 2], demand, [1, 2, 0.5, 1], top=top, critical_level=critical)
        summary = sparesim.validate(scenario, ["coupled", rival], reference="exact").summary
        ours, theirs = summary.share_error
        assert ours < theirs / 3


def test_it_says_when_it_has_not_converged(monkeypatch):
    monkeypatch.setattr(fitting, "ACCELERATED_ROUNDS", 2)
    monkeypatch.setattr(fitting, "DAMPED_ROUNDS", 2)
    result = sparesim.evaluate("hold-back", "coupled")
    assert not result.converged
    assert "did not converge" in result.notes[0]


def test_too_much_work_is_refused():
    with pytest.raises(UnsupportedError, match="past the limit"):
        sparesim.evaluate(ring([60] * 20, [55] * 20), "coupled")


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        ("hold-back", "exact"),
        (single(2, 1, constant(1), stockout="backorder"), "vari-metric"),
    ],
)
def test_auto_is_the_default_and_names_its_choice(scenario, expected):
    result = sparesim.evaluate(scenario)
    assert {result.method, *result.table.method} == {expected}
    assert_same(result, sparesim.evaluate(scenario, expected))


def test_auto_keeps_its_own_name_beside_other_methods():
    comparison = sparesim.validate("hold-back", ["auto", "poisson"], reference="exact")
    assert list(comparison.summary.method) == ["auto", "poisson"]
    assert comparison.results["auto"].notes == ("chose exact",)


def test_a_check_of_auto_says_what_it_chose():
    check = sparesim.check(ring([1, 1], [1, 1]), "auto", reference="none")
    assert check.notes[0] == "auto: chose exact"


@pytest.mark.parametrize(("lead_time", "reference"), [(1, "exact"), (constant(1), "simulation")])
def test_the_auto_reference_is_exact_only_where_that_is_exact(lead_time, reference):
    comparison = sparesim.validate(ring([1, 1], [1, 1], lead_time), "poisson", reference="auto")
    assert comparison.reference.method == reference
