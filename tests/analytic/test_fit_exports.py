"""`fit` on ledgers and other untidy exports."""

import datetime
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sparesim
from analytic import fit as fitting
from sparesim import InputError

MONTHLY = "demand (per month)"
LEDGER = """Material,Plant,Movement Type,Posting Date,Quantity
bolt,A,101,2023-01-01,80
bolt,A,261,2023-04-11,{}
bolt,A,261,2023-08-02,{}
belt,A,261,2023-12-31,{}
"""


def written(content, name="history.csv"):
    Path(name).write_text(content, encoding="utf-8")
    return name


def rates(result, column=MONTHLY):
    return dict(zip(result.table["item"], result.table[column], strict=True))


def monthly(**units):
    """A long history from January 2023, without rows for months that had no demand."""
    rows = [
        (item, str(pd.Period("2023-01") + month), count)
        for item, counts in units.items()
        for month, count in enumerate(counts)
        if count
    ]
    return pd.DataFrame(rows, columns=["item", "month", "qty"])


@pytest.mark.parametrize("form", ["-{}", "{}-", "({})"])
def test_negative_issues_stop_until_an_option_settles_them(form):
    file = written(LEDGER.format(*map(form.format, (4, 2, 24))))
    with pytest.raises(InputError, match=r"--issues negative.*--where 'Movement Type=261'"):
        sparesim.fit(file)
    for where in (None, {"Movement Type": [261, 262]}):
        result = sparesim.fit(file, issues="negative", where=where)
        assert rates(result) == pytest.approx({"bolt": 0.5, "belt": 2})
        assert result.understood["rows"] == "3 used, 1 dropped"


@pytest.mark.parametrize(
    ("header", "receipt", "issue"),
    [("Movement Type", "101", "261"), ("D/C", "S", "H"), ("Type", "PO Receipt", "WIP Issue")],
)
def test_the_advice_on_unsigned_receipts_works_when_pasted(cli, header, receipt, issue):
    ledger = LEDGER.replace("Movement Type", header).replace("101", receipt).replace("261", issue)
    file = written(ledger.format(4, 2, 24))
    with pytest.raises(InputError, match="not all of its rows are demand") as error:
        sparesim.fit(file)
    advice = str(error.value).partition("as in: ")[2]
    status, _, _ = cli("fit", file, *shlex.split(advice), "--out", "parts.csv")
    assert status == 0
    assert list(pd.read_csv("parts.csv")[MONTHLY]) == pytest.approx([0.5, 2])


def test_several_kinds_of_issue_need_no_option():
    file = written(LEDGER.replace("101", "201").format(2, 2, 24))
    assert rates(sparesim.fit(file)) == pytest.approx({"bolt": 7, "belt": 2})


@pytest.mark.parametrize("day", ["1900-01-01", "9999-12-31", "1970-01-01", "2032-05-05"])
def test_a_date_that_cannot_be_true_is_a_bad_row(day):
    file = written(f"item,date,qty\na,2023-01-01,4\na,2023-03-09,4\na,2023-12-31,4\na,{day},1\n")
    with pytest.raises(InputError, match=f"row 5, column 'date': '{day}' is"):
        sparesim.fit(file)
    assert rates(sparesim.fit(file, start=2023, end=2023)) == pytest.approx({"a": 1})


def test_one_cause_is_given_once():
    rows = pd.DataFrame({"item": "a", "date": [f"soon {n}" for n in range(200)], "qty": "some"})
    with pytest.raises(InputError) as error:
        sparesim.fit(rows)
    assert str(error.value).count("is not a date") == 1
    assert str(error.value).count("is not a number") == 1


@pytest.mark.parametrize("weeks", [13, 52, 53, 75])
@pytest.mark.parametrize("other_weekday", [0, 3])
def test_steady_weekly_rows_stay_steady(weeks, other_weekday):
    first = datetime.date(2023, 1, 2)
    rows = [
        (item, first + datetime.timedelta(days=7 * week + shift), 500)
        for week in range(weeks)
        for item, shift in (("a", 0), ("b", other_weekday))
    ]
    table = sparesim.fit(pd.DataFrame(rows, columns=["item", "date", "qty"])).table
    assert list(table.variance_to_mean) == [0, 0]


def test_week_numbers_in_the_date_column_are_not_months():
    rows = pd.DataFrame({"item": "a", "Week": range(202301, 202311), "qty": 3})
    assert rates(sparesim.fit(rows, period="week"), "demand (per week)") == pytest.approx({"a": 3})


def test_names_that_differ_in_unicode_form_are_one():
    rows = monthly(**{"caf\u00e9": [2, 0], "cafe\u0301": [0, 4]})
    assert rates(sparesim.fit(rows)) == {"caf\u00e9": 3}


def test_totals_without_a_label_are_dropped():
    file = written("item,date,qty,unit\na,2023-01,2,EA\nb,2023-02,8,M\n,,2,EA\n,,8,M\n")
    assert rates(sparesim.fit(file)) == {"a": 1, "b": 4}


def test_new_and_dead_items():
    rows = monthly(old=[1] * 24, new=[0] * 20 + [6] * 4, gone=[3] * 8)
    notes = "\n".join(sparesim.fit(rows).notes)
    assert "1 item looks new, so the rates may be too low (new)" in notes
    assert "1 item looks dead, so the rates may be too high (gone)" in notes
    result = sparesim.fit(rows, life="first-demand")
    assert rates(result) == {"old": 1, "new": 6, "gone": 1}
    assert result.table.demand_size[1] == 1


@pytest.mark.parametrize("is_wide", [False, True])
def test_a_window_and_periods_left_out(is_wide):
    rows = monthly(a=[90, 1, 2, 90, 90, 3, 90])
    if is_wide:
        rows = rows.pivot_table(index="item", columns="month", values="qty")
    result = sparesim.fit(rows, start="2023-02", end="2023-06", exclude="2023-04..2023-05")
    assert rates(result) == {"a": 2}


def test_days_left_out_are_no_time():
    rows = pd.DataFrame({"item": "a", "date": pd.date_range("2023-01-01", "2023-12-31"), "qty": 2})
    result = sparesim.fit(rows, end="2023-Q3", exclude=["2023-02", "2023-07-04"])
    assert rates(result) == pytest.approx({"a": 2 * 365 / 12})


def test_periods_not_observed_are_as_if_they_were_not_there():
    demand = np.array([[0.0, 9, 0, 1]])
    with_gaps = np.insert(demand, [0, 2, 4], np.nan, axis=1)
    np.testing.assert_allclose(fitting.fit(with_gaps), fitting.fit(demand))
    assert fitting.fit(np.full((1, 3), np.nan)).mean == 0


def test_other_columns_come_along_and_go_into_optimize():
    file = written(
        "item,date,qty,Unit Price,WBZ (weeks),Min,Max,On hand,Description\n"
        "a,2023-12-31,6,55,2,1,3,7,pump\na,2023-01-01,6,50,2,1,3,9,pump\n"
    )
    result = sparesim.fit(file, columns={"lead_time": "WBZ (weeks)"})
    row = result.table.iloc[0]
    assert list(row[["Unit Price", "lead_time (weeks)", "Min", "Max"]]) == [55, 2, 1, 3]
    assert list(row[["On hand", "Description"]]) == [7, "pump"]
    result.save("parts.csv")
    network = {
        "time_unit": "day",
        "holding_rate": 0.2,
        "warehouses": {"A": {}},
        "targets": {"fill_rate": 0.9},
    }
    assert sparesim.load(network, "parts.csv").items["a"].warehouses["A"].lead_time.mean == 14
    assert not sparesim.optimize(network, parts="parts.csv", verify=False).table.empty


def test_a_wide_file_keeps_min_max_and_mapped_columns():
    file = written("item,Wait,Min,Max,2023-01,2023-02\na,40,1,2,0,1\n")
    table = sparesim.fit(file, columns={"lead_time (days)": "Wait"}).table
    assert list(table.loc[0, ["lead_time (days)", "Min", "Max"]]) == [40, 1, 2]
    with pytest.raises(InputError, match="did you mean 'Wait'"):
        sparesim.fit(file, columns={"lead_time": "Waits"})


def test_classes_get_a_column_each():
    rows = pd.concat([monthly(a=[1, 3], b=[2, 0]).assign(Tier="gold"), monthly(a=[8, 0])])
    result = sparesim.fit(rows.fillna("plain"), columns={"class": "Tier"})
    assert rates(result, "demand_gold (per month)") == {"a": 2, "b": 1}
    assert rates(result, "demand_plain (per month)") == {"a": 4, "b": 0}


def test_a_master_is_joined_and_the_odd_items_are_named():
    master = written("Part No,Price,Lead time (days)\n0017,5,30\nspare,6,10\n", "master.csv")
    result = sparesim.fit(monthly(**{"17": [1, 1], "stray": [1, 0]}), master=master)
    assert list(result.table.loc[0, ["item", "Price", "Lead time (days)"]]) == ["17", 5, 30]
    assert result.only_in_history == ("stray",)
    assert result.only_in_master == ("spare",)


def test_what_was_understood_comes_before_the_figures():
    report = sparesim.fit(monthly(a=[1, 2])).to_text()
    assert report.index("Layout: long") < report.index("demand_size")


def test_a_wide_file_may_have_negative_issues_too():
    file = written("item,2023-01,2023-02,2023-03\na,-4,50,-2\n")
    with pytest.raises(InputError, match="--issues negative"):
        sparesim.fit(file)
    assert rates(sparesim.fit(file, issues="negative")) == {"a": 2}
