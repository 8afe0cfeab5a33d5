"""`replay` at the edges: late units, times of day, full shelves, and the totals of days."""

import numpy as np
import pandas as pd
import pytest
from helpers import constant, single

import sparesim

ENGINES = ["compiled", "simpy"]


@pytest.fixture(autouse=True)
def short_promises(monkeypatch):
    monkeypatch.setattr("sim.estimation.precision.USUAL_PRECISION", 0.2)
    monkeypatch.setattr("sim.estimation.experiment.DEMANDS", 100)
    monkeypatch.setattr("validation.replaying.item_task.PROMISE_DEMANDS", 100)


def ledger(dates, quantities=1, **columns):
    return pd.DataFrame({"item": "pump", "date": dates, "quantity": quantities, **columns})


def store(top=None, **keys):
    site = {"demand": 0.1, "lead_time": constant(10), "stockout": "backorder"} | keys
    return {"warehouses": {"A": site}} | (top or {})


def replay(scenario, history, **options):
    return sparesim.replay(scenario, history, **{"replications": 2, "workers": 1} | options)


def by_period(result, metric, warehouse="all"):
    table = result.by_period
    rows = (table.metric == metric) & (table.warehouse == warehouse)
    return table[rows & (table.customer_class == "all")].value.tolist()


# Late units

QUARTER = {"start": "2025-01", "end": "2025-03", "period": "month"}
REVIEWS = [None, {"review": {"period": 1, "day": 1}}]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("review", REVIEWS)
def test_a_unit_is_late_in_the_period_of_its_demand(engine, review):
    """Two units are on the shelf for each demand. December's seven others turn late in January."""
    history = ledger(["2024-12-31", "2025-01-31", "2025-02-14", "2025-03-01"], [9, 8, 1, 4])
    result = replay(store(review, stock=2, response_time=2), history, engine=engine, **QUARTER)
    assert by_period(result, "on_time_fraction") == pytest.approx([2 / 8, 1, 2 / 4])
    assert result.value("on_time_fraction") == pytest.approx(5 / 13)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("review", REVIEWS)
@pytest.mark.parametrize(("response_time", "on_time"), [(5, 0), (15, 1)])
def test_a_backorder_at_the_end_is_followed_to_its_outcome(engine, review, response_time, on_time):
    scenario = store(review, stock=0, response_time=response_time)
    result = replay(scenario, ledger(["2025-03-31"], 3), engine=engine, **QUARTER)
    assert result.value("on_time_fraction") == on_time
    assert result.value("waiting_time") <= 1


@pytest.mark.parametrize("engine", ENGINES)
def test_each_warehouse_and_item_has_its_own_deadline(engine):
    """The last second of January is January's, and the midnight after it February's."""
    scenario = {
        "defaults": {"lead_time": constant(10), "stockout": "backorder", "fleet": 1},
        "warehouses": {"A": {"response_time": 0.7}, "B": {"response_time": 8}},
    }
    parts = pd.DataFrame({"item": ["pump", "seal"] * 2, "warehouse": list("AABB")})
    stamps = ["2024-12-30 10:00", "2025-01-31 23:59:59", "2025-02-01 00:00", "2025-03-05 12:00"]
    history = pd.concat(
        [
            ledger(stamps, [5, 4, 2, 1], warehouse="A"),
            ledger(stamps, [5, 2, 3, 1], warehouse="B", item="seal"),
        ]
    )
    parts = parts.assign(stock=1, demand=0.1)
    result = replay(scenario, history, parts=parts, engine=engine, **QUARTER)
    assert by_period(result, "on_time_fraction", "A") == pytest.approx([1 / 4, 0, 1])
    assert by_period(result, "on_time_fraction", "B") == pytest.approx([1 / 2, 0, 1])
    assert result.value("on_time_fraction", item="pump") == pytest.approx(2 / 7)
    assert result.value("on_time_fraction") == pytest.approx(4 / 13)
    for table in (result.table, result.by_period):
        shares = table[table.metric.str.contains("fraction|fill_rate|availability")]
        assert shares.value.dropna().between(0, 1).all()


# Times of day

SHIFTS = pd.date_range("2025-01-13 00:00", periods=30, freq="8h")


def shift_store(lead_hours):
    return store(stock=1, demand=3, lead_time=constant(lead_hours / 24))


@pytest.mark.parametrize(
    "dates",
    [
        SHIFTS,
        SHIFTS.tz_localize("UTC"),
        SHIFTS.to_period("h"),
        SHIFTS.strftime("%Y-%m-%d %H:%M"),
        SHIFTS.strftime("%Y-%m-%dT%H:%M:%S.000+01:00"),
        SHIFTS.strftime("%d.%m.%Y %H:%M:%S"),
        SHIFTS.strftime("%m/%d/%Y %I:%M %p"),
        SHIFTS.strftime("%d %b %Y, %H:%M"),
        (SHIFTS - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1),
    ],
)
def test_times_of_day_are_kept_however_they_are_written(dates):
    """Each part is back after 6 of the 8 hours."""
    result = replay(shift_store(6), ledger(dates))
    assert result.value("fill_rate") == 1
    assert result.value("on_hand") == pytest.approx(2 / 8)


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_times_of_day_are_read_from_files(tmp_path, ending):
    path = tmp_path / f"history.{ending}"
    history = ledger(SHIFTS[::-1])
    (history.to_csv if ending == "csv" else history.to_excel)(path, index=False)
    assert replay(shift_store(6), path).value("on_hand") == pytest.approx(2 / 8)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_part_that_is_due_at_the_moment_of_a_demand_serves_it(engine):
    assert replay(shift_store(8), ledger(SHIFTS), engine=engine).value("fill_rate") == 1


def test_a_file_of_midnights_has_no_times():
    days = SHIFTS.normalize()
    plain, stamped = (
        replay(shift_store(6), ledger(days.strftime(form))).value("fill_rate")
        for form in ("%Y-%m-%d", "%Y-%m-%d %H:%M")
    )
    assert plain == stamped > 1 / 3


def test_a_row_without_a_time_comes_at_any_moment_of_its_day():
    """The part is away from 06:00 for 10 days, and from noon, in the mean, for the last 1.5."""
    history = ledger(["2025-01-01 06:00", "2025-01-30"])
    result = replay(store(stock=1), history, end="2025-01")
    assert result.value("on_hand") == pytest.approx(19.5 / 31)


# Full shelves


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("levels", [{"maximum": 10}, {"order_quantity": 10}])
def test_shelves_start_full_and_holding_is_paid_on_what_was_owned(engine, levels):
    """Ten units last through both demands: 10 for 10.5 days, 6 for 10, and 2 for 10.5."""
    scenario = store(reorder_point=0, costs={"holding": 1}, **levels)
    history = ledger(["2025-01-11", "2025-01-21"], 4)
    result = replay(scenario, history, start="2025-01", end="2025-01", engine=engine)
    assert result.value("fill_rate") == 1
    assert result.value("on_hand") == pytest.approx(6)
    assert result.value("cost") == pytest.approx(6)


# The totals of days

DAYS = pd.date_range("2025-01-01", periods=150)
BUSY = single(46, 20, constant(2), stockout="backorder")


def is_split(result):
    return any("taken as the total of its day" in note for note in result.notes)


def by_day(quantities):
    return ledger(DAYS, quantities).query("quantity > 0")


def counts(rate):
    return np.random.default_rng(0).poisson(rate, len(DAYS))


def working_days():
    """Without weekends, and with a holiday each month."""
    return (DAYS.day_of_week < 5) & (DAYS.day != 15)


@pytest.mark.parametrize(
    "quantities",
    [counts(20), counts(20) * working_days(), counts(np.linspace(10, 30, len(DAYS)))],
    ids=["steady", "working days", "trend"],
)
def test_daily_totals_deliver_what_their_single_demands_do(quantities):
    totals = replay(BUSY, by_day(quantities), replications=10)
    singles = replay(BUSY, ledger(DAYS.repeat(quantities)), replications=10, seed=1)
    noise = totals.half_width("fill_rate") + singles.half_width("fill_rate")
    assert abs(totals.value("fill_rate") - singles.value("fill_rate")) < noise < 0.015
    assert is_split(totals)
    assert not is_split(singles)


def test_slow_items_show_together_that_their_rows_are_totals():
    rng = np.random.default_rng(0)
    items = [by_day(rng.poisson(0.2, len(DAYS))).assign(item=f"p{k}", stock=1) for k in range(8)]
    scenario = {"warehouses": {"A": {"lead_time": 2}}}
    assert is_split(replay(scenario, pd.concat(items)))
    assert not is_split(replay(scenario, items[0]))


def lumps():
    rng = np.random.default_rng(0)
    some_days = rng.random(len(DAYS)) < 0.4
    at_any_time = DAYS + pd.to_timedelta(rng.integers(0, 24, len(DAYS)), "h")
    return {
        "a standing order": by_day(10),
        "one lump each day": by_day(rng.geometric(0.1, len(DAYS))),
        "on some days": by_day(some_days * (1 + counts(5))),
        "small ones on some days": by_day(some_days * rng.integers(1, 4, len(DAYS))),
        "two on a day": ledger(DAYS[[0, *range(len(DAYS) - 1)]], counts(20)),
        "with times": ledger(at_any_time, counts(20)),
    }


@pytest.mark.parametrize("name", lumps())
def test_true_lumps_stay_whole(name):
    """With no stock, each demand causes one order, which costs 1."""
    history = lumps()[name]
    result = replay(store(stock=0, costs={"order": 1}), history, start=DAYS[0], end=DAYS[-1])
    assert result.value("cost") * len(DAYS) == pytest.approx(len(history))


def test_the_user_can_say_that_rows_are_daily_totals():
    """Five orders a day of 4 units in the mean give totals that could as well be single lumps."""
    orders = counts(5)
    sizes = np.random.default_rng(1).geometric(1 / 4, orders.sum())
    history = ledger(DAYS.repeat(orders), sizes).groupby(["item", "date"], as_index=False).sum()
    scenario = store(stock=0, costs={"order": 1})
    assert "if they are daily totals, use --period day" in str(replay(scenario, history).notes)
    told = replay(scenario, history, period="day")
    assert is_split(told)
    # The number of orders follows from a variance over 150 days, whose error is about 15%.
    assert told.value("cost") == pytest.approx(5, rel=0.3)
