"""Units of measure, currencies, and what is on hand."""

import tomllib

import pandas as pd
import pytest
from ledger_files import MONTHLY, ledger, monthly, pasted, refusal, written

import sparesim

STORE = {"holding_rate": 0.2, "targets": {"fill_rate": 0.9}, "warehouses": {"Store": {}}}


def store_of(*lines, **keys):
    items = sparesim.load(STORE | keys, written("list.csv", *lines)).items
    return {name: item.warehouses["Store"] for name, item in items.items()}


@pytest.mark.parametrize(
    ("header", "box", "piece"),
    [
        ("Qty,UOM,Conversion Factor", "1,Box,12", "12,EA,1"),
        ("Qty,Unit,Pieces per box", "1,Box,12", "12,pcs,12"),
        ("Qty,UOM,Quantity (Base)", "1,Box,12", "12,EA,12"),
        ("Quantity,Base Unit,Qty in unit of entry,Unit of Entry", "12,ST,1,BOX", "12,EA,12,ST"),
    ],
)
def test_boxes_become_pieces(header, box, piece):
    assert monthly(ledger(header, box, f"A,2025-03-03,{piece}")) == 13


def test_boxes_beside_pieces_are_refused_without_a_factor():
    assert "'Box' and in 'EA'" in refusal(ledger("Qty,UOM", "1,Box", "A,2025-03-03,12,EA"))
    assert "'Box' and in 'Nos'" in refusal(ledger("Qty,UOM,Stock UOM", "1,Box,Nos"))
    master = written("master.csv", "Item,Price,Unit", "A,3,each")
    assert "by the piece, and the history by the box" in refusal(
        ledger("Qty,UOM", "1,Box"), master=master
    )


def test_stock_in_a_transaction_is_asked_about(cli):
    file = ledger("Qty,UOM,Stock Qty", "1,Box,12")
    _, on_hand, level, quantity = refusal(file).splitlines()
    assert pasted(cli, file, on_hand).on_hand["A"] == 12
    assert pasted(cli, file, level)["Stock Qty"]["A"] == 12
    assert pasted(cli, file, quantity)[MONTHLY]["A"] == 12


def test_stock_beside_min_and_max_is_asked_about(cli):
    file = written("wide.csv", "Item,Min,Max,Stock,2025-01,2025-02", "A,2,6,25,1,1")
    fitted = pasted(cli, file, refusal(file).splitlines()[1])
    assert (fitted.on_hand["A"], fitted.stock["A"]) == (25, 6)


def test_in_a_list_too_and_the_plan_still_reads_back():
    lines = "Item,Demand,Lead time,Price,Min,Max,Stock", "A,1,3,10,2,6,25"
    with pytest.raises(sparesim.InputError, match="may be a balance") as error:
        store_of(*lines)
    _, on_hand, level = (tomllib.loads(line) for line in ["", *str(error.value).splitlines()[1:]])
    assert store_of(*lines, columns=level)["A"].stock == 25
    network = STORE | {"columns": on_hand}
    plan = sparesim.optimize(network, parts="list.csv", verify=False, workers=1)
    assert list(plan.actions.loc[0, ["on_hand", "before"]]) == [25, 6]
    plan.save_plan("plan.csv")
    saved = sparesim.load(network, "plan.csv").items["A"].warehouses["Store"]
    assert saved.stock == plan.actions.after[0]


@pytest.mark.parametrize("header", ["Lead time unit", "LT UOM", "Unit"])
def test_each_lead_time_has_its_own_unit(header):
    rows = "A,1,30,days", "B,1,6,W", "C,1,10,working days"
    sites = store_of(f"Item,Demand,Lead time,{header}", *rows)
    assert [site.lead_time.mean for site in sites.values()] == pytest.approx([30, 42, 14])
    fitted = sparesim.fit(ledger(f"Qty,Lead time,{header}", "1,6,weeks")).table
    assert sparesim.load(STORE, fitted).items["A"].warehouses["Store"].lead_time.mean == 42


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [("Price", "€100", "¥16000"), ("Price", "5 EUR", "5 USD"), ("Price,Curr.", "5,EUR", "5,SEK")],
)
def test_mixed_currencies_are_refused(header, first, second):
    assert "currencies" in refusal(
        ledger(f"Qty,{header}", f"1,{first}", f"B,2025-03-03,1,{second}")
    )
    with pytest.raises(sparesim.InputError, match="currencies"):
        store_of(f"Item,Demand,Lead time,{header}", f"A,1,1,{first}", f"B,1,1,{second}")


def test_one_currency_may_be_spelt_in_two_ways():
    assert len(store_of("Item,Demand,Lead time,Price", "A,1,1,€5", "B,1,1,5 EUR")) == 2


def test_an_item_that_is_not_stocked_has_zeros():
    header = "Material Code,Demand,Lead time,Reorder level,Reorder qty"
    sites = store_of(header, "A,1,3,0,0", "B,1,3,2,5")
    assert [(site.reorder_point, site.stock) for site in sites.values()] == [(None, 0), (2, 7)]


@pytest.mark.parametrize(
    ("header", "rows", "right"),
    [
        ("Bin,On hand", ["01,4", "02,4"], 8),
        ("Location,Qty (Unrestricted)", ["A-1,4", "A-2,3"], 7),
        ("Supplier,On hand", ["Acme,4", "Bolt,4"], 4),
        ("Date,On hand", ["2025-12-31,4", "2025-06-30,9"], 4),
    ],
)
def test_on_hand_in_a_master(header, rows, right):
    master = written("master.csv", f"Item,{header}", *(f"A,{row}" for row in rows))
    assert sparesim.fit(ledger("Qty", "1"), master=master).table[header.split(",")[1]][0] == right


def test_a_total_on_hand_is_not_copied_to_every_site():
    history = written("wide.csv", "Item,Site,2025-01,2025-02", "A,North,4,4", "A,South,2,2")
    master = written("master.csv", "Item,On hand", "A,7")
    assert list(sparesim.fit(history, master=master).table["On hand"]) == [5, 2]


@pytest.mark.parametrize("step", [1, -1])
def test_the_balance_is_that_of_the_latest_movement_of_any_kind(step):
    rows = ["A,2025-01-01,2,Issue,9", "A,2025-03-09,2,Issue,7", "A,2025-06-30,2,Issue,5"]
    rows += ["A,2025-06-30,20,Receipt,25"]
    file = written("ledger.csv", "Item,Date,Qty,Type,Balance", *rows[::step])
    assert sparesim.fit(file, where={"Type": "Issue"}).table["Balance"][0] == 25


def test_a_column_of_times_puts_a_day_in_order():
    late = "A,2025-12-31,1,17:00,3", "A,2025-12-31,1,08:00,4"
    assert sparesim.fit(ledger("Qty,Time,On hand", "1,07:00,5", *late)).table["On hand"][0] == 3


def test_a_repeated_option_adds_up(cli):
    file = ledger("Qty,Stock,Max", "1,5,7")
    status, _, _ = cli(
        "fit", file, "--columns", "ignore=Stock", "--columns", "ignore=Max", "--out", "out.csv"
    )
    assert status == 0
    assert {"Stock", "Max", "stock"}.isdisjoint(pd.read_csv("out.csv"))


@pytest.mark.parametrize("prices", [(85, 170, 255), (85, 85, 0)])
def test_neither_a_rows_value_nor_a_missing_cost_is_the_price(prices):
    rows = [f"A,2025-0{count}-1{count},{count},{price}" for count, price in enumerate(prices, 1)]
    fitted = sparesim.fit(written("ledger.csv", "Item,Date,Qty,Price", *rows))
    assert fitted.table["Price"].tolist() == [85]


def test_the_price_that_is_valid_last_holds():
    master = written("master.csv", "Item,Valid from,Price", "A,2025-01-01,85", "A,2024-01-01,70")
    assert sparesim.fit(ledger("Qty", "2"), master=master).table["Price"].tolist() == [85]


def test_a_warehouse_that_is_called_total_adds_no_demand():
    file = ledger("Warehouse,Qty", "North,2", "A,2025-12-31,Total,24")
    assert sparesim.fit(file).table["warehouse"].tolist() == ["North"]


def test_a_note_names_the_heading_of_a_group():
    rows = ["Pumps,2,4,6,8,11", "A,1,2,3,4,5", "B,1,2,3,4,6", "C,0,1,0,1,0"]
    notes = sparesim.fit(written("pivot.csv", "Part,Jan,Feb,Mar,Apr,May", *rows)).notes
    assert any("'Pumps' is the sum" in note for note in notes)


def test_a_transaction_of_the_type_item_is_not_taken_for_the_header():
    file = ledger("Order,Quantity,Line type,Unit cost", "1001,2,ITEM,85")
    assert monthly(file) == pytest.approx(2, rel=0.01)


def test_a_balance_that_adds_up_money_is_not_what_is_on_hand():
    rows = [f"A,2025-0{k}-1{k},2,14,{14 * k}" for k in range(1, 7)]
    fitted = sparesim.fit(written("sales.csv", "Item,Date,Qty,Amount,Balance", *rows))
    assert "Balance" not in fitted.table


def test_the_rows_that_are_chosen_add_up_and_receipts_are_not_offered(cli):
    centres = written("centres.csv", "Part,Centre,Jan,Feb", "A,Mill,1,3", "A,Yard,2,2")
    assert pasted(cli, centres, refusal(centres))["demand (per month)"]["A"] == 4
    kinds = written("kinds.csv", "Part,Figure,Jan,Feb", "A,Receipts,9,9", "A,Consumption,2,2")
    assert pasted(cli, kinds, refusal(kinds))["demand (per month)"]["A"] == 2


def test_a_few_dates_with_a_common_gap_end_where_the_file_does():
    rows = ["A,2025-01-01,2", "A,2025-05-11,2", "A,2025-12-31,8"]
    assert monthly(written("few.csv", "Item,Date,Qty", *rows)) == pytest.approx(1, rel=0.005)


def test_a_masters_in_stock_is_not_taken_for_the_level():
    master = written("master.csv", "Item,Unit cost,In Stock", "A,5,11")
    assert "on_hand=In Stock" in refusal(ledger("Qty", "2"), master=master)


def test_the_latest_years_file_gives_the_price_in_any_order():
    new = written("2025.csv", "Part,Price,Nov,Dec", "A,12,3,3")
    old = written("2024.csv", "Part,Price,Nov,Dec", "A,10,1,1")
    fitted = sparesim.fit([new, old]).table
    assert (fitted["Price"][0], fitted[MONTHLY][0]) == (12, 2)
