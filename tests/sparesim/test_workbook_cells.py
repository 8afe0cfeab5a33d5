"""Every text reaches its cell as text, and whatever does not fit is seen."""

import json

import openpyxl
import pandas as pd
import pytest

import sparesim
from sparesim._report import data

STORE = {"targets": {"fill_rate": 0.9}, "warehouses": {"A": {"lead_time": 1}}}
MARKUP = '<r><t>a</t></r></is></c><c r="Z1"><f>1+1</f></c><c><is><r><t>b</t></r>'


def rows(file, sheet):
    return list(openpyxl.load_workbook(file)[sheet].values)


def plan_with(description):
    parts = {"item": ["seal"], "description": description, "demand": 2, "price": 3, "holding": 1}
    return sparesim.optimize(STORE, parts=pd.DataFrame(parts), verify=False, workers=1)


def test_a_long_description_costs_no_other_cell():
    short = plan_with("lip seal")
    short.save("short.xlsx")
    plan_with("x" * 40_000).save("long.xlsx")
    cut = "[cut from 40,000 characters] ".ljust(32_766, "x") + "…"
    for sheet in ("actions", "summary"):
        expected = [
            [cut if cell == "lip seal" else cell for cell in row]
            for row in rows("short.xlsx", sheet)
        ]
        assert [list(row) for row in rows("long.xlsx", sheet)] == expected
    actions = pd.read_excel("long.xlsx", "actions", engine="openpyxl")
    assert actions.description[0] == cut
    assert actions.buy[0] == short.actions.buy[0] > 0


def test_a_parts_list_with_a_cut_description_opens_as_the_same_plan():
    plan = plan_with("x" * 40_000)
    plan.save_plan("plan.xlsx")
    assert sparesim.load(STORE, "plan.xlsx").items["seal"] == plan.scenario.items["seal"]


@pytest.mark.parametrize(
    ("text", "is_cut"),
    [("x" * 32_767, False), ("x" * 32_768, True), ("🔩" * 16_383, False), ("🔩" * 16_384, True)],
    ids=["full", "one more", "full of emoji", "one emoji more"],
)
def test_a_cell_or_a_header_is_cut_at_the_limit_of_excel(text, is_cut):
    data.to_workbook("book.xlsx", {}, {"parts": pd.DataFrame({text: [text], "buy": [3]})})
    (header, buy), (cell, units) = rows("book.xlsx", "parts")
    assert (header, buy, units) == (cell, "buy", 3)
    assert len(cell.encode("utf-16-le")) <= 2 * 32_767
    assert cell.startswith("[cut from") if is_cut else cell == text


def test_a_long_fact_goes_on_in_further_rows():
    names = [f"part {number}" for number in range(6_000)]
    data.to_workbook("book.xlsx", {"missing": names, "empty": "", "seed": 1}, {})
    _, *missing, empty, seed = rows("book.xlsx", "about")
    assert [key for key, _ in missing] == ["missing"] * 3
    assert json.loads("".join(piece for _, piece in missing)) == names
    assert (empty[0], seed) == ("empty", ("seed", "1"))


@pytest.mark.parametrize("text", [MARKUP, "=1+1", "{=1+1}", "mailto:buyer", "007"])
def test_text_stays_text(text):
    data.to_workbook("book.xlsx", {}, {"parts": pd.DataFrame({text: [text]})})
    sheet = openpyxl.load_workbook("book.xlsx")["parts"]
    found = [(cell.value, cell.data_type, cell.hyperlink) for row in sheet for cell in row]
    assert found == [(text, "s", None)] * 2


def test_a_cell_that_is_refused_is_an_error_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr("xlsxwriter.worksheet.Worksheet.write", lambda *_: -1)
    place = "book.xlsx: sheet 'parts', row 2, column 2: a sheet has no room"
    with pytest.raises(sparesim.InputError, match=place):
        data.to_workbook("book.xlsx", {}, {"parts": pd.DataFrame({"item": ["seal"], "buy": [3]})})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("file", ["plan.csv", "plan.xlsx"])
def test_an_apostrophe_survives_a_saved_list(file):
    plan_with("''=x").save_plan(file)  # reading takes one off
    assert sparesim.load(STORE, file).items.details.own("seal", "A") == ["'=x"]
