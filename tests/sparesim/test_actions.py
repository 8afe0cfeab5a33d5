"""What a plan tells its reader to do, and how its report says so."""

import json
import pickle
import zipfile

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sparesim
from sparesim._report import spoken
from sparesim._results.actions import Actions

TREE = {
    "central": {},
    "defaults": {"share": 1},
    "warehouses": {"Hub": {}, "A": {"supplier": "Hub"}, "B": {"supplier": "Hub"}, "C": {}},
}
SITES = ["Hub", "A", "B", "C", "central"]
SERVICE = {
    "holding_rate": 0.25,
    "targets": {"waiting_time": "4 h"},
    "defaults": {
        "ask": "all",
        "times": {"lateral": "12 h", "emergency": "3 days"},
        "costs": {"lateral": 100, "emergency": 600},
    },
    "warehouses": {"Lyon": {}, "Turin": {}},
}
PARTS = pd.DataFrame(
    {
        "Part No": ["007", "007", "008", "008"],
        "Description": ["=1+1 <b>pump", "=1+1 <b>pump", "seal", "seal"],
        "Site": ["Lyon", "Turin"] * 2,
        "Annual demand": [3, 1, 24, 12],
        "Lead time (months)": [8, 8, 1, 1],
        "Price": [850, 850, 40, 40],
        "Stock": [1, 0, 2, 2],
        "On hand": [0, 30, 3, 0],
    }
)
counts = st.lists(st.integers(0, 9), min_size=5, max_size=5)


def in_the_tree(**columns):
    table = {"item": "p", "warehouse": SITES, "demand": 0, "lead_time": 2, "price": 10}
    return sparesim.load(TREE, pd.DataFrame(table | columns))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(before=counts, after=counts, on_hand=st.none() | counts)
def test_the_books_balance(before, after, on_hand):
    columns = {"on_hand": on_hand} if on_hand else {}
    found = Actions(in_the_tree(stock=before, **columns), in_the_tree(stock=after))
    rows = found.table.set_index("warehouse").loc[SITES]
    held = on_hand or before
    assert list(rows.on_hand) == held
    assert list(rows.on_hand + rows.buy + rows.move_in - rows.move_out - rows.excess) == after
    assert rows.buy.sum() == max(sum(after) - sum(held), 0)
    assert rows.excess.sum() == max(sum(held) - sum(after), 0)
    assert (rows[["buy", "move_in", "move_out", "excess"]] >= 0).all(axis=None)
    assert not (rows.move_in * rows.move_out).any()
    assert list(rows.buy_value) == list(10 * rows.buy)
    for end, column in (("source", "move_out"), ("destination", "move_in")):
        shipped = found.moves.groupby(end).units.sum().reindex(SITES, fill_value=0)
        assert list(shipped) == list(rows[column])


def test_a_site_takes_from_its_suppliers_first():
    table = Actions(in_the_tree(stock=[1, 0, 9, 0, 2]), in_the_tree(stock=[0, 4, 0, 0, 0])).table
    assert list(table.move_from.dropna()) == ["Hub: 1; central: 2; B: 1"]


def test_a_total_on_hand_is_counted_once_and_causes_no_move():
    row = {"item": ["p"], "lead_time": 2, "stock": 3, "on_hand": 4, "buy": "soon"}
    network = {"defaults": {"demand": 1}, "warehouses": {"A": {}, "B": {}}}
    scenario = sparesim.load(network, pd.DataFrame(row))
    table = Actions(scenario, scenario).table
    assert (table.on_hand.sum(), table.buy.sum(), table.move_in.sum()) == (4, 2, 0)
    assert list(table["listed buy"]) == ["soon", "soon"]


def test_min_and_max_are_shown_where_they_are_used():
    before = in_the_tree(min=1, max=[4, 4, 4, 4, 1])
    table = Actions(before, in_the_tree(min=2, max=6)).table.set_index("warehouse")
    levels = ["reorder_point_before", "reorder_point_after", "maximum_before", "maximum_after"]
    assert list(table.loc["A", levels]) == [1, 2, 4, 6]
    assert pd.isna(table.maximum_before["central"])
    assert "order_quantity_after" not in table


@pytest.mark.parametrize(
    ("days", "preferred", "text"),
    [
        (8 * 365 / 12, None, "8 months"),
        (4 / 24, None, "4 h"),
        (14, "week", "2 weeks"),
        (3, "month", "3 days"),
        (1.5 * 365 / 12, "month", "1.5 months"),
        (1, None, "1 day"),
        (0, None, "0 days"),
    ],
)
def test_times_are_spoken_as_they_were_meant(days, preferred, text):
    assert spoken.time(days, "day", preferred) == text


@pytest.fixture(scope="module")
def plan():
    return sparesim.optimize(SERVICE, parts=PARTS, verify=False, workers=1)


def test_the_report_leads_with_the_investment_in_the_users_units(plan):
    after = (plan.stock.after * PARTS.Price).sum()
    assert (plan.investment_before, plan.investment) == (1010, after)
    text = plan.to_text()
    assert text.splitlines()[1].startswith(f"Investment: 1,010 before, {after:,} after")
    assert text.index("007") < text.index("008") < text.index("today  ") < text.index("4 h")
    assert "8 months" in text
    assert list(plan.actions["lead_time (months)"]) == [8, 8, 1, 1]
    assert json.loads(plan.to_text("json"))["actions"][0]["Description"] == "=1+1 <b>pump"
    assert pickle.loads(pickle.dumps(plan)).to_text() == text


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_the_written_plan_reads_back_whole(plan, tmp_path, name):
    plan.save_plan(tmp_path / name)
    again = sparesim.load(SERVICE, tmp_path / name).items
    assert again.details.own("007", "Lyon") == ["=1+1 <b>pump"]
    assert again.details.on_hand["007"] == {"Lyon": 0, "Turin": 30}
    for item, planned in plan.scenario.items.items():
        for site, read in zip(planned.sites.values(), again[item].sites.values(), strict=True):
            assert (read.stock, read.ask, read.price) == (site.stock, site.ask, site.price)
            assert read.lead_time.mean == pytest.approx(site.lead_time.mean)
            assert read.total_demand == pytest.approx(site.total_demand)


def test_the_workbook_has_a_summary_and_a_chart_and_no_formula(plan, tmp_path):
    plan.save(tmp_path / "report.xlsx")
    sheets = pd.read_excel(tmp_path / "report.xlsx", None, header=None, engine="calamine")
    assert list(sheets) == ["summary", "actions", "moves", "stock", "targets", "table", "about"]
    summary = sheets["summary"].set_index(0)[1]
    assert summary["investment before"] == 1010
    assert summary["007"] == "=1+1 <b>pump"
    assert summary["the plan"] == plan.investment
    with zipfile.ZipFile(tmp_path / "report.xlsx") as book:
        chart = book.read("xl/charts/chart1.xml").decode()
        assert not any(b"<f>" in book.read(name) for name in book.namelist())
    assert all(label in chart for label in ("today", "the plan", "waiting_time (h)"))


def test_the_page_draws_the_curve_after_the_changes(plan, tmp_path):
    plan.save(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    picture = page.index('alt="Service against investment"')
    assert page.index("Investment: 1,010") < page.index("&lt;b&gt;pump") < picture


@pytest.mark.parametrize("price", ["", 0])
def test_an_item_without_a_price_is_counted_and_not_valued(price):
    parts = PARTS.assign(Price=[850, 850, price, price])
    plan = sparesim.optimize(SERVICE, parts=parts, verify=False, workers=1)
    assert plan.investment_before == 850
    assert plan.actions.query("item == '008'").before_value.isna().all()
    assert "for want of a price: 1." in " ".join(plan.to_text().split())
