"""Histories as pivot tables, reports and research data sets lay them out."""

import datetime
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sparesim
from scenarios.parts.periods import runs
from sparesim import InputError


def fit(content, **options):
    Path("history.csv").write_text(content)
    return sparesim.fit("history.csv", **options)


def rates(result, unit):
    return dict(zip(result.table["item"], result.table[f"demand (per {unit})"], strict=True))


def workbook(rows, merged=()):
    book = openpyxl.Workbook()
    book.active.title = "Usage"
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save("history.xlsx")
    return "history.xlsx"


@pytest.mark.parametrize("period", [None, "week"])
@pytest.mark.parametrize(
    "spelling", ["2023{:02}", "2023-{:02}", "{:02}.2023", "2023-W{:02}", "KW {}", "Wk{}/23"]
)
def test_week_numbers_are_weeks(spelling, period):
    header = ",".join(spelling.format(week) for week in range(1, 53))
    result = fit(f"Part,{header}\nA{',1' * 12}{',14' * 40}\n", period=period)
    assert rates(result, "week") == {"A": 11}


@pytest.mark.parametrize("spelling", ["2023{:02}", "{:02}.2023", "2023-W{:02}", "KW {}/2023"])
def test_week_numbers_in_a_long_file_are_weeks(spelling):
    rows = "".join(f"A,{spelling.format(week)},5\n" for week in range(1, 53))
    result = fit(f"Part,Period,Qty\n{rows}", period="week")
    assert rates(result, "week") == pytest.approx({"A": 5})


@pytest.mark.parametrize(
    ("header", "unit", "rate"),
    [
        ("Nov,Dec,Jan", "month", 6),
        ("Okt,November,Dez", "month", 6),
        ("202401,202402,202403", "month", 6),
        ("FY2021,FY2022,FY2023", "year", 6),
        ("FY21,FY22,FY23", "year", 6),
        ("2021/22,2022/23,2023/24", "year", 6),
        ("Usage 2021,Usage 2022,Usage 2023", "year", 6),
        ("Q4 2023,Q1 2024,Q2 2024", "month", 2),
        ("Q1,Q2,Q3", "month", 2),
        ("2024-52,2024-53,2025-01", "week", 6),
        ("2024-03-25,2024-04-02,2024-04-08", "week", 6),
        ("2024-01-02,2024-02-01,2024-03-01", "month", 6),
    ],
)
def test_spellings_of_periods(header, unit, rate):
    assert rates(fit(f"Part,{header}\nA,3,6,9\n"), unit) == pytest.approx({"A": rate})


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.dates(datetime.date(1990, 1, 1), datetime.date(2040, 1, 1)), st.integers(20, 120))
def test_a_run_of_weeks_has_the_days_of_the_calendar(day, count):
    monday = day - datetime.timedelta(days=day.weekday())
    mondays = [monday + datetime.timedelta(weeks=week) for week in range(count)]
    found = runs.read([start.strftime("%G%V") for start in mondays], "day-first", None)
    assert [first for first, _ in found.edges] == mondays
    assert found.steps == list(range(count))


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("Jan-24,Fbe-24,Mar-24", "'Fbe-24'"),
        ("2024-01,2024-02,2024-O3", "'2024-O3'"),
        ("202451,202452,202454", "'202454'"),
        ("Jan 22,Jan 29,Feb 05", "a day without a year"),
        ("2024-01,,2024-03", "column 3"),
        ("2024-11,2024-12,2024-13", "--period week"),
        ("2024-01,2024-02,Feb-24", "two columns"),
        ("2024-01,2024-02,KW 9", "different kinds"),
    ],
)
def test_a_run_that_is_only_partly_periods_is_refused(header, cause):
    with pytest.raises(InputError, match=cause):
        fit(f"Part,{header}\nA,3,6,9\n")


LAYOUTS = {
    "no header over the items": ",2024-12,2025-01\nA,1,3\nB,0,8\n",
    "and semicolons": "Usage, by month\n;Dec;Jan\nA;1,0;3\nB;0;8\n",
    "years above": ",2024,2025\nPart,Dec,Jan\nA,1,3\nB,0,8\n",
    "months below": "Part,2024,\n,Nov,Dec\nA,1,3\nB,0,8\n",
    "numbers below": "Part,2024,2024\n,11,12\nA,1,3\nB,0,8\n",
    "a title over the periods": "Part,Usage,\n,Nov,Dec\nA,1,3\nB,0,8\n",
    "a row of units": "Part,2024-12,2025-01\n,pcs,pcs\nA,1,3\nB,0,8\n",
    "a pivot table": "Sum of Qty,Column Labels\n,2024,2024 Total,2025,2025 Total,Grand Total\n"
    "Row Labels,Dec,,Jan,,\nA,1,1,3,3,4\nB,0,0,8,8,8\nGrand Total,1,1,11,11,12\n",
    "from pandas": "month,2024-12,2025-01\nitem,,\nA,1,3\nB,0,8\n",
    "items as columns": "Month,A,B,Total\n2024-12,1,0,1\n2025-01,3,8,11\nTotal,4,8,12\n",
    "a total column": "Part,2024-11,2024-12,2024\nA,1,3,4\nB,0,8,8\n",
    "an unlabelled total column": "Part,2024-11,2024-12,\nA,1,3,4\nB,0,8,8\n",
    "a total on top": "Part,2024-11,2024-12\n,1,11\nA,1,3\nB,0,8\n",
    "subtotals": "Part,2024-11,2024-12\nA,1,3\n,1,3\nB,0,8\nB Total,0,8\n,1,11\n",
    "pasted with fences": "```csv\nPart,Jan,Feb\nA,1,3\nB,0,8\n```\n",
    "not observed": "Part,Jan,Feb,Mar,Apr\nA,1,3,NA,n/a\nB,NA,0,8,4\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    assert rates(fit(LAYOUTS[layout]), "month") == {"A": 2, "B": 4}


def test_a_header_with_years_weeks_units_and_remarks():
    result = fit(
        "SKU nr,price,lead time,USAGE,,2022,2023,2023\n"
        ",per unit,,week 50,week 51,week 52,week 1,week 2\n"
        ",(EUR),(weeks),,,,,\n"
        ",0.5,3w by air,,,,,\n"
        "A,12,3,1,0,5,0,4\n"
    )
    assert rates(result, "week") == {"A": 2}
    assert result.table["lead time (weeks)"].tolist() == [3]
    assert result.table["price (EUR)"].tolist() == [12]
    assert not any("no column" in note for note in result.notes)


def test_frames_with_an_index_that_has_no_name():
    frame = pd.DataFrame(
        {"A": [1, 3], "B": [0, 8]}, pd.period_range("2024-01", "2024-02", freq="M")
    )
    assert rates(sparesim.fit(frame), "month") == {"A": 2, "B": 4}
    assert rates(sparesim.fit(frame.T), "month") == {"A": 2, "B": 4}


def test_totals_by_unit_under_transactions():
    rows = "A,2024-01-10,4,PC\nB,2024-02-10,6,KG\n,,4,PC\n,,6,KG\n"
    assert rates(fit(f"Part,Date,Qty,UoM\n{rows}"), "month") == {"A": 2, "B": 3}


def test_a_row_without_an_item_that_is_no_total_is_bad():
    with pytest.raises(InputError, match=r"row 3.*is empty.*\(likewise row 4\)"):
        fit("Part,Jan,Feb\nA,1,3\n,7,7\n,5,5\nB,0,8\n")


def test_transactions_are_not_taken_for_items_as_columns():
    with pytest.raises(InputError, match="row 1 has no item column"):
        fit("Date,Thing,Qty\n2024-01-10,17,4\n2024-02-10,18,6\n")


def test_a_refusal_names_the_sheet_and_the_missing_piece():
    with pytest.raises(InputError, match=r"sheet 'Usage', row 2 has .* no date column"):
        sparesim.fit(workbook([["Report"], ["Part", "When", "Qty"], ["A", "today", 1]]))


def test_cells_merged_across_columns_are_filled():
    rows = [
        ["Part", None, 2023, None, 2024],
        [None, None, "Nov", "Dec", "Jan"],
        ["A", "pump", 6, None, 3],
        ["# a footnote"],
    ]
    result = sparesim.fit(workbook(rows, ["A1:B2", "C1:D1", "C3:D3", "A4:E4"]))
    assert rates(result, "month") == {"A": 5}


def with_saved_values(path, *values):
    """Give the formulas of a workbook these saved values, as a program that writes one does."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = (
        parts["xl/worksheets/sheet1.xml"].replace(b"<v />", b"<v/>").replace(b"<v></v>", b"<v/>")
    )
    for value in values:
        sheet = sheet.replace(b"<v/>", b"<v>%d</v>" % value, 1)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (parts | {"xl/worksheets/sheet1.xml": sheet}).items():
            archive.writestr(name, content)
    return path


def test_a_placeholder_is_no_demand_of_zero():
    rows = [["Part", "Jan", "Feb"], ["A", "=2+2", "=1-1"]]
    with pytest.raises(InputError, match="no saved value"):
        sparesim.fit(with_saved_values(workbook(rows), 0, 0))
    assert rates(sparesim.fit(with_saved_values(workbook(rows), 4, 0)), "month") == {"A": 2}
