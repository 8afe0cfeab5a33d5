import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sparesim
from scenarios.parts.periods import runs
from sparesim import InputError

MONTHS = pd.period_range("2021-01", periods=48, freq="M")
DEMAND = "demand (per month)"


def wide(demand):
    return pd.DataFrame(demand, columns=MONTHS).assign(item=range(len(demand)))


@pytest.mark.parametrize("rate", [0.05, 0.5, 20])
def test_poisson_is_rejected_in_at_most_5_percent_of_poisson_histories(rate):
    table = sparesim.fit(wide(np.random.default_rng(1).poisson(rate, (4000, 48)))).table
    assert (table.demand_size > 1).mean() < 0.05 + 3 * (0.05 * 0.95 / 4000) ** 0.5
    assert abs(table[DEMAND].mean() - rate) < 4 * (rate / 48 / 4000) ** 0.5


def test_the_size_of_lumpy_demand_is_recovered():
    rng = np.random.default_rng(2)
    orders = rng.poisson(2, (500, 48))
    table = sparesim.fit(wide(orders + rng.negative_binomial(orders + 1e-12, 1 / 3.5))).table
    assert (table.poisson_p_value < 0.05).all()
    assert abs(table.demand_size.mean() - 3.5) < 4 * table.demand_size.sem()


def test_an_erp_export_becomes_a_parts_list(cli):
    Path("history.csv").write_text(
        "Usage report\n\nPart No;Lead Time (months);Price;Apr-24;Mar-24;Feb-24;Jan-24;Total\n"
        "=1+1;0;0;;8;-2;;6\n007;1,5;1.200,50;1;1;1;1;4\nNA;2;3;;;;;\nTotal;;;1;9;-1;1;10\n"
    )
    status, _, notes = cli("fit", "history.csv", "--out", "parts.csv")
    assert status == 0
    assert all(
        word in notes for word in ("returns", "blank cells", "1 items had no demand", "'Total'")
    )
    assert "\n'=1+1," in Path("parts.csv").read_text()
    cli("fit", "history.csv", "--out", "parts.xlsx")
    for file in ("parts.csv", "parts.xlsx"):
        items = sparesim.load({"time_unit": "month", "warehouses": {"A": {}}}, file).items
        lumpy, steady, idle = (items[name].warehouses["A"] for name in ("=1+1", "007", "NA"))
        assert (lumpy.total_demand, lumpy.demand_size.mean) == (2, (8 + 1) / 2)
        assert (steady.total_demand, steady.demand_size, steady.lead_time.mean) == (1, None, 1.5)
        assert idle.total_demand == 0


def test_long_and_wide_histories_agree():
    table = wide(np.random.default_rng(3).poisson(1, (5, 48)) * 3)
    long = table.melt("item", var_name="Month", value_name="Qty").query("Qty > 0")
    pd.testing.assert_frame_equal(
        sparesim.fit(long).table.sort_values("item", ignore_index=True), sparesim.fit(table).table
    )


def test_ambiguous_dates_name_the_option_that_settles_them():
    rows = pd.DataFrame({"item": "A", "date": ["03/04/2025", "04/03/2025", "05/05/2025"], "qty": 1})
    with pytest.raises(InputError, match="--dates day-first"):
        sparesim.fit(rows)
    assert "from 2025-03-04 to 2025-05-05" in sparesim.fit(rows, dates="day-first").notes[0]
    settled = rows.replace("05/05/2025", "05/25/2025")
    assert "to 2025-05-25" in sparesim.fit(settled).notes[0]


@pytest.mark.parametrize(
    "cell",
    [
        "2025-04-01",
        "2025/4/1 08:30:00",
        "2025-04-01T08:30Z",
        "20250401",
        "202504",
        "2025-04",
        "04/2025",
        "1.4.2025",
        "01-Apr-25",
        "April 1, 2025",
        "Apr-25",
        "2025 Apr",
        "2025Q2",
        "Q2 2025",
        45748.0,
        datetime.datetime(2025, 4, 1, 9),
    ],
)
def test_date_spellings(cell):
    assert runs.labels_of([cell], "day-first", None)[cell].span().first == datetime.date(2025, 4, 1)


def test_numbered_periods_need_a_length():
    rows = pd.DataFrame([["A", 2, 0, 4]], columns=["sku", 1, 2, 3])
    with pytest.raises(InputError, match="--period"):
        sparesim.fit(rows)
    assert sparesim.fit(rows, period="week").table["demand (per week)"][0] == 2
