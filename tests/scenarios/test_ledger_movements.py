"""Which rows of a ledger are demand."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ledger_files import DAYS, MONTHLY, ledger, monthly, pasted, refusal, written

import sparesim


@pytest.mark.parametrize(
    ("header", "issue", "other"),
    [
        ("Purpose", "Material Issue", "Material Receipt"),
        ("Op", "Consumption", "Transfer out"),
        ("Entry Type", "Sale", "Positive Adjmt."),
        ("Code", "261", "311"),
        ("Status", "Done", "Cancelled by user"),
        ("Anything", "", "Draft"),
        ("Is Cancelled", "0", "1"),
        ("Type", '"Issue, urgent"', "Receipt"),
        ("From,To", "WH/Stock,Customers", "Vendors,WH/Stock"),
        ("Source Warehouse,Target Warehouse", "North,", ",North"),
        ("Giver,Taker", "Main store,Line 1", "Acme,Main store"),
    ],
)
def test_other_movements_stop_with_advice_that_settles_it(cli, header, issue, other):
    file = ledger(f"Qty,{header}", f"2,{issue}", f"A,2025-03-03,50,{other}")
    assert pasted(cli, file, refusal(file))[MONTHLY]["A"] == pytest.approx(2)


def test_one_paste_settles_two_columns(cli):
    others = "A,2025-03-03,50,Receipt,Done", "A,2025-03-04,9,Issue,Cancelled"
    file = ledger("Qty,Type,State", "2,Issue,Done", *others)
    assert pasted(cli, file, refusal(file))[MONTHLY]["A"] == pytest.approx(2)
    assert "'State'" in refusal(file, where={"Type": "Issue"})


def test_documents_are_told_apart_by_their_letters(cli):
    rows = [
        f"A,2025-{day},1,WH/{kind}/{number}{day[:2]}"
        for day in DAYS
        for number, kind in enumerate(["OUT", "OUT", "OUT", "IN"])
    ]
    file = written("ledger.csv", "Item,Date,Qty,Reference", *rows)
    assert pasted(cli, file, refusal(file))[MONTHLY]["A"] == pytest.approx(3)


def test_a_transfer_with_the_sign_of_an_issue_is_no_demand():
    file = ledger("Qty,Movement Type", "-2,261", "A,2025-03-03,-50,311", "A,2025-03-03,50,311")
    assert "'Movement Type=261'" in refusal(file, issues="negative")


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Machine", "Transfer pump", "Draft fan"),
        ("Procurement", "Purchase", "Purchase"),
        ("Status", "Open", "Closed"),
        ("From,To", "Store,Line 1", "Store,Line 2"),
        ("Country", "IN", "US"),
    ],
)
def test_harmless_columns_are_named_with_their_values(header, first, second):
    result = sparesim.fit(ledger(f"Qty,{header}", f"2,{first}", f"A,2025-03-03,12,{second}"))
    assert result.table[MONTHLY][0] == pytest.approx(3)
    assert f"{header.split(',')[0]!r} ({first.split(',')[0]}" in "\n".join(result.notes)


@pytest.mark.parametrize(
    ("posting", "reversal", "right"),
    [
        ("2025-03-03,200", "2025-03-05,-200", 2),
        ("2025-03-03,200", "2025-06-30,-200", 2),  # no chance, at that size
        ("2025-03-03,6", "2025-03-03,-6", 2),
        ("2025-03-03,6", "2025-06-30,-6", 2.5),  # a return
        ("2025-03-03,6", "2025-03-01,-6", 2.5),
    ],
)
def test_an_equal_and_opposite_entry_takes_a_posting_back(posting, reversal, right):
    result = sparesim.fit(ledger("Qty", "2", f"A,{posting}", f"A,{reversal}"))
    assert result.table[MONTHLY][0] == pytest.approx(right)
    assert any("1 reversals" in note for note in result.notes) == (right == 2)


def test_a_receipt_that_replaces_each_issue_takes_none_back():
    file = ledger("Qty", "-2", *(f"A,2025-{day},2" for day in DAYS))
    assert monthly(file, issues="negative") == pytest.approx(2)


@pytest.mark.parametrize("where", [None, {"Movement Type": 261}])
@pytest.mark.parametrize(("issue", "back"), [("", ""), ("", "-"), ("-", "")])
def test_a_reversal_by_type_may_be_late_and_partial(where, issue, back):
    others = f"A,2025-03-03,{issue}200,261", f"A,2025-09-30,{back}188,262"
    assert monthly(ledger("Qty,Movement Type", f"{issue}2,261", *others), where=where) == 3


def test_a_reversal_goes_with_its_own_type():
    file = ledger("Qty,Movement Type", "2,261", "A,2025-03-10,2,201", "A,2025-03-11,2,202")
    assert monthly(file, where={"Movement Type": 261}) == 2


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(DAYS), st.integers(1, 999)), max_size=4), st.randoms())
def test_postings_that_are_taken_back_change_nothing(mistakes, rng):
    rows = [f"A,2025-{day},{sign}{units}" for day, units in mistakes for sign in "+-"]
    rng.shuffle(rows)
    assert monthly(ledger("Qty", "2", *rows)) == pytest.approx(2)


def test_a_dropped_row_gives_no_price_or_description():
    file = ledger("Qty,Price,Description", "2,900,Pump", "A,2025-12-31,-1,0,scrapped")
    assert list(sparesim.fit(file).table.loc[0, ["Price", "Description"]]) == [900, "Pump"]


def test_issues_may_all_be_negative():
    assert monthly(ledger("Qty", "2-")) == 2


def test_a_row_without_a_quantity_is_one_unit_unless_a_column_could_be_it(cli):
    assert monthly(ledger("Bay,Work order", "north,4000123")) == 1
    file = ledger("Taken", "3")
    _, as_quantity, as_one = refusal(file).splitlines()
    assert pasted(cli, file, as_quantity)[MONTHLY]["A"] == 3
    assert pasted(cli, file, as_one)[MONTHLY]["A"] == 1
