"""Dates and periods in headers, cells and options, and histories in several pieces."""

import datetime

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ledger_files import DAYS, MONTHLY, ledger, monthly, refusal, written

import sparesim
from scenarios.parts.periods import labels
from scenarios.parts.periods.window import Calendar


def wide(header, *rows):
    return written("wide.csv", f"Item,{header}", *rows)


@pytest.mark.parametrize("week", ["week 5 2024", "2024-KW05", "2024-W05", "2024W05", "Wk5/24"])
def test_a_week_is_the_same_as_a_header_a_cell_and_an_option(week):
    right = datetime.date(2024, 1, 29), datetime.date(2024, 2, 4)
    assert Calendar({}, None).span(week) == right
    assert "to 2024-02-04" in sparesim.fit(wide(f"2024-W04,{week}", "A,1,1")).understood["periods"]
    rows = written("long.csv", "Item,Date,Qty", "A,2024-W02,1", f"A,{week},1")
    assert "to 2024-02-04" in sparesim.fit(rows).understood["periods"]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.dates(datetime.date(1975, 1, 1), datetime.date(2060, 1, 1)),
    st.sampled_from(["%a %b %d 14:05:09 UTC %Y", "%A, %d %B %Y", "%d%b%Y:00:00:00", "%d-%b-%y"]),
)
def test_a_day_is_read_back(day, spelling):
    assert labels.parse(day.strftime(spelling), "day-first").day == day


@pytest.mark.parametrize(
    ("cell", "month"),
    [("3 juin 2025", 6), ("3 juil. 2025", 7), ("3 de diciembre de 2025", 12), ("3. März 2025", 3)],
)
def test_months_in_other_languages(cell, month):
    assert labels.parse(cell).day == datetime.date(2025, month, 3)


@pytest.mark.parametrize("spelling", ["%b %d", "%d-%b", "%a %b %d 10:30"])
def test_a_year_is_never_guessed_from_a_day(spelling):
    days = pd.date_range("2025-01-01", "2025-12-31").strftime(spelling)
    with pytest.raises(sparesim.InputError, match=r"without a year|is not a date"):
        sparesim.fit(pd.DataFrame({"item": "A", "date": days, "qty": 1}))


def test_a_short_year_in_front_is_asked_about():
    days = [f"A,24-{month:02}-{day:02},1" for month in range(1, 13) for day in (3, 14, 25)]
    file = written("long.csv", "Item,Date,Qty", *days)
    assert "--dates year-first" in refusal(file)
    assert "2024-01-03" in sparesim.fit(file, dates="year-first").notes[0]


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    days = [datetime.date(2025, day, 3) for day in (1, 5, 9)] + [
        f"{day}/03/2025" for day in (14, 20, 28)
    ]
    assert "swapped" in refusal(pd.DataFrame({"item": "A", "date": days, "qty": 1}))


@pytest.mark.parametrize("frequency", ["BME", "BMS", "LWOM-FRI"])
def test_totals_near_the_edge_of_a_month_are_totals(frequency):
    days = pd.date_range("2025-01-01", "2025-12-31", freq=frequency)
    table = sparesim.fit(pd.DataFrame({"item": "A", "date": days, "qty": 30})).table
    assert list(table.loc[0, [MONTHLY, "variance_to_mean"]]) == [30, 0]


def test_a_year_may_have_a_column_of_its_own():
    assert monthly(written("long.csv", "Item,Year,Month,Qty", "A,2024,11,4", "A,2025,2,4")) == 2


MONTHS = ",".join(f"2025-{month:02}" for month in range(1, 13))


@pytest.mark.parametrize(
    ("cells", "options", "right"),
    [
        ("3,3,3,3,3,3,3,3,0,0,0,0", {}, 3),
        ("3,3,3,3,3,3,3,3,0,0,0,0", {"end": 2025}, 2),
        ("0,0,6,0,0,0,6,0,0,0,0,0", {}, 1),  # that is chance
        ("0,0,6,0,0,0,6,0,,,,", {}, 1.5),
    ],
)
def test_trailing_periods_that_are_empty_for_every_item(cells, options, right):
    assert monthly(wide(MONTHS, f"A,{cells}"), **options) == right


def test_an_order_in_a_short_last_period_is_as_lumpy_as_any_other():
    weekly = [f"A,{day:%Y-%m-%d},1" for day in pd.date_range("2024-01-01", periods=53, freq="7D")]
    file = written("long.csv", "Item,Date,Qty", *weekly, "B,2024-12-30,600", "C,2024-05-06,600")
    _, late, early = sparesim.fit(file).table.demand_size
    assert late == pytest.approx(early, rel=0.01)


@pytest.mark.parametrize("header", ["M-1,M-2,M-3", "last month,2 months ago,3 months ago"])
def test_periods_that_are_counted_back_run_the_other_way(header):
    file = wide(header, "A,9,3,0")
    assert monthly(file, start=header.split(",")[1]) == 6


@pytest.mark.parametrize(
    "header", ["FY2022_23,FY2023_24", "FY22/23,FY23/24", "2022-2023,2023-2024"]
)
def test_financial_years(header):
    assert sparesim.fit(wide(header, "A,10,14")).table["demand (per year)"][0] == 12


@pytest.mark.parametrize(
    "below", [["Average,2,4", "Max,3,5", "Printed today"], [",,", ",2,4", ",3,5"]]
)
def test_statistics_under_the_table_are_no_items(below):
    assert list(sparesim.fit(wide("Jan,Feb", "A,1,3", "B,3,5", *below)).table["item"]) == ["A", "B"]


def test_statistics_beside_the_periods_are_no_levels():
    assert "stock" not in sparesim.fit(wide("Jan,Feb,Min,Max", "A,1,3,1,3", "B,9,5,5,9")).table


def test_files_that_overlap_count_their_common_rows_once(cli):
    rows = [f"A,2025-{day},2" for day in DAYS]
    first = written("history/first.csv", "Item,Date,Qty", *rows[:8])
    second = written("history/second.csv", "Part No,Posting Date,Quantity", *rows[5:])
    master = written("history/master.csv", "Item,Price", "A,5")
    assert monthly("history", master=master) == 2
    assert cli("fit", first, second, "--out", "out.csv")[0] == 0
    assert pd.read_csv("out.csv")[MONTHLY][0] == 2


def test_a_bad_row_is_named_with_its_file():
    files = [ledger("Qty", "1"), written("more.csv", "Item,Date,Qty", "B,2025-03-03,some")]
    assert "row 2 of more.csv" in refusal(files)


def test_tables_of_periods_join_by_item_and_by_sheet():
    with pd.ExcelWriter("years.xlsx") as book:
        pd.DataFrame({"Item": ["A"], "2024-11": 1, "2024-12": 3}).to_excel(
            book, sheet_name="24", index=False
        )
        pd.DataFrame({"Item": ["B", "A"], "Jan 2025": 8, "Feb 2025": 4}).to_excel(
            book, sheet_name="25", index=False
        )
    assert list(sparesim.fit("years.xlsx", sheet=["24", "25"]).table[MONTHLY]) == [4, 3]


def test_a_year_that_is_missing_is_pointed_out():
    days = [*pd.date_range("2022-01-01", "2022-12-31"), *pd.date_range("2024-01-01", "2024-12-31")]
    notes = sparesim.fit(pd.DataFrame({"item": "A", "date": days, "qty": 1})).notes
    assert any("--exclude 2023-01-01..2023-12-31" in note for note in notes)


MONTH_NAMES = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
FROM_APRIL = MONTH_NAMES[3:] + MONTH_NAMES[:3]


@pytest.mark.parametrize(
    ("header", "years", "turn"),
    [
        ("Fiscal year", ("2025", "2026"), sorted),
        ("FY", ("FY25", "FY26"), list),
        ("Year", ("2024/25", "2025/26"), sorted),
        ("Year", ("2025", "2026"), list),
    ],
)
def test_a_year_that_starts_in_april_has_no_empty_months(header, years, turn):
    rows = [f"A,{year},{month},8" for year in years for month in FROM_APRIL][:20]
    assert monthly(written("long.csv", f"Item,{header},Month,Qty", *turn(rows))) == 8


def test_a_calendar_year_stays_one_whichever_item_comes_first():
    rows = [f"A,2025,{month},3" for month in MONTH_NAMES[2:6]] + ["B,2025,Jan,1", "B,2025,Feb,1"]
    assert monthly(written("long.csv", "Item,Year,Month,Qty", *rows)) == 2


def test_the_years_of_an_item_may_stand_one_below_the_other():
    rows = ["A,2025" + ",3" * 12, "B,2024" + ",1" * 12, "A,2024" + ",1" * 12]
    assert monthly(written("years.csv", f"Part,Year,{','.join(MONTH_NAMES)}", *rows)) == 2


def test_a_row_for_the_whole_year_is_a_total_of_its_months():
    rows = [f"A,2024-{month:02},2" for month in range(1, 13)]
    assert monthly(written("long.csv", "Item,Month,Qty", *rows, "A,2024,24")) == 2


@pytest.mark.parametrize(
    "header",
    [
        ["Part,Oct-25 Act,Nov-25 Act,Dec-25 Act,Jan-26 Fcst,Feb-26 Fcst"],
        ["Part,Oct 25 Qty,Nov 25 Qty,Dec 25 Qty,Oct 25 Value,Nov 25 Value"],
        [",Actual,,,Budget,", "Part,2025-10,2025-11,2025-12,2026-01,2026-02"],
    ],
)
def test_forecasts_and_values_beside_the_past_are_no_demand(header):
    assert monthly(written("wide.csv", *header, "A,1,2,3,40,40")) == 2
