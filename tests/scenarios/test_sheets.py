"""A list as people really save it reads like a clean one, or is refused with the cause."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

import sparesim
from scenarios.parts.sheets import limits
from sparesim import InputError

NETWORK = {"holding_rate": 0.365, "warehouses": {"Genève": {}, "NA": {}}}
CLEAN = """item,warehouse,stock,demand,lead_time,price
00123,Genève,2,0.5,14,1234.5
1E5,NA,1000,0.25,7,20
NA,NA,0,0,3.5,0
"""


def read(tmp_path, content, network=NETWORK, **options):
    (tmp_path / "list.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return sparesim.load(network, tmp_path / "list.csv", **options)


def test_names_stay_names_and_prices_become_holding_costs(tmp_path):
    items = read(tmp_path, CLEAN).items
    assert list(items) == ["00123", "1E5", "NA"]
    here, absent = items["00123"].warehouses.values()
    assert (here.stock, here.total_demand, here.lead_time.mean) == (2, 0.5, 14)
    assert here.costs.holding == pytest.approx(1.2345)
    assert (absent.stock, absent.total_demand) == (0, 0)


SAVED = {
    "utf-16 tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "cp1252": CLEAN.encode("cp1252"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "currency": CLEAN.replace("1234.5", '"$1,234.50"')
    .replace("1000", '"1,000"')
    .replace(",20", ",20 USD"),
    "spaces and case": CLEAN.replace(",", " , ")
    .replace("Genève", "GENÈVE")
    .replace("item", "\xa0Part No."),
    "titles and totals": "Stock report\n,,,\nItem: all,2025\n"
    + CLEAN
    + "\nTotal,,1002,0.75,,\nPrinted today\n",
    "blanks": CLEAN.replace("NA,0,0", "NA,,-"),
    "units": "SKU,Site,Base Stock,Weekly demand,Lead Time (weeks),Unit price [EUR]\n"
    "00123,Genève,2,3.5,2,1234.5\n1E5,NA,1000.0,0.25/day,1,20\nNA,NA,0,0,84 h,0",
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms(tmp_path, form):
    assert dict(read(tmp_path, SAVED[form]).items) == dict(read(tmp_path, CLEAN).items)


@pytest.mark.parametrize(
    "columns",
    [{"Bestand": "stock", "WBZ": "lead_time (days)"}, {"stock": "Bestand", "lead_time": "WBZ"}],
)
def test_the_columns_table_maps_other_headers(tmp_path, columns):
    text = CLEAN.replace("stock", "Bestand").replace("lead_time", "WBZ")
    assert (
        read(tmp_path, text, NETWORK | {"columns": columns}).items.rows
        == read(tmp_path, CLEAN).items.rows
    )


@pytest.mark.parametrize(
    ("text", "options", "price"),
    [
        ('A,NA,1,1,1,"1,234"', "point", 1234),
        ("A;NA;1;1;1;1,234", "comma", 1.234),
        ("A;NA;1;1;1;1.234", "comma", 1234),
    ],
)
def test_an_ambiguous_number_names_the_option_that_settles_it(tmp_path, text, options, price):
    text = CLEAN.partition("\n")[0].replace(",", text[1]) + "\n" + text
    with pytest.raises(InputError, match=r"row 2, column 'price'.*--decimal"):
        read(tmp_path, text)
    warehouse = read(tmp_path, text, decimal=options).items["A"].warehouses["NA"]
    assert warehouse.costs.holding == pytest.approx(price / 1000)


def test_another_code_page_must_be_named(tmp_path):
    data = CLEAN.replace("Genève", "NA").replace("00123", "Шифр").encode("cp1251")
    with pytest.raises(InputError, match="--encoding"):
        read(tmp_path, data)
    assert "Шифр" in read(tmp_path, data, encoding="cp1251").items


def test_all_bad_rows_are_listed_together(tmp_path):
    bad = "A,Geneva,1,1,1,1\nB,NA,1.5,-2,1,1\n1e5,NA,1,1,1,1\n"
    bad += "C,NA,1,1,,1\nD,NA,1,0,5,1,1\n,NA,1,1,1,1\nE,NA,x,1,1,1\n"
    with pytest.raises(InputError) as error:
        read(tmp_path, CLEAN + bad)
    expected = [
        "list.csv: 8 mistakes",
        "row 5, column 'warehouse': unknown warehouse 'Geneva'",
        "row 6, column 'demand': must be a number from 0",
        "row 6, column 'stock': must be a whole number",
        "row 7, column 'item': '1E5' at 'NA' is also in row 3",
        "row 8: has no lead time",
        "row 9: has more cells",
        "row 10, column 'item': is empty",
        "row 11, column 'stock': 'x' is not a number",
    ]
    lines = str(error.value).split("\n")
    assert all(part in line for part, line in zip(expected, lines, strict=True))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header"),
        (CLEAN.partition("\n")[0], "no rows"),
        (CLEAN.replace("lead_time", "lead time (shifts)"), "its unit is not"),
        (CLEAN.replace("price", "Usage"), "both mean demand"),
        (CLEAN.replace("demand", "Bedarf"), "no demand column"),
        (CLEAN.replace("1E5", '"1E5'), "row 3: a quotation mark"),
        (b"PK\x03\x04 torn", "no workbook"),
    ],
    ids=range(7),
)
def test_a_broken_list_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=f"list.csv: .*{message}"):
        read(tmp_path, text)


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    book.active.append(["Export"])
    book.active.append(["Item", "Warehouse", "Stock", "Demand", "Lead time"])
    book.active.append([123, "NA", 1, 0.5, 3])
    book.active.append([None, "Genève", 2, "0,25", 3])
    book.active.merge_cells("A3:A4")
    book.create_sheet("notes").append(["nothing here"])
    return book


def load(book, tmp_path, **options):
    book.save(tmp_path / "list.xlsx")
    return sparesim.load(NETWORK, tmp_path / "list.xlsx", **options)


def test_a_workbook_with_a_title_and_merged_cells(book, tmp_path):
    rows = {
        "item": ["123"] * 2,
        "warehouse": ["NA", "Genève"],
        "stock": [1, 2],
        "demand": [0.5, 0.25],
        "lead_time": 3,
    }
    assert load(book, tmp_path) == sparesim.load(NETWORK, pd.DataFrame(rows))
    book.copy_worksheet(book.active).title = "last year"
    with pytest.raises(InputError, match="--sheet"):
        load(book, tmp_path)
    assert len(load(book, tmp_path, sheet="last year").items) == 1


@pytest.mark.parametrize("content", ["#DIV/0!", "=1+1"])
def test_a_broken_cell_is_not_taken_for_a_blank(book, tmp_path, content):
    book.active["D4"] = content
    with pytest.raises(InputError, match="row 4, column 'Demand'"):
        load(book, tmp_path)


def test_old_and_open_workbooks(tmp_path):
    table = pd.read_csv(io.StringIO(CLEAN), dtype={"item": str}, keep_default_na=False)
    table.to_excel(tmp_path / "list.ods", index=False, startrow=6)
    old = xlwt.Workbook()
    sheet = old.add_sheet("parts")
    for r, row in enumerate([list(table), *table.values.tolist()], 6):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    old.save(tmp_path / "list.xls")
    for name in ("list.ods", "list.xls"):
        assert sparesim.load(NETWORK, tmp_path / name) == read(tmp_path, CLEAN)


def test_size_limits(book, tmp_path, monkeypatch):
    book.active["XFD1000000"] = 1
    with pytest.raises(InputError, match="stray cell"):
        load(book, tmp_path)
    monkeypatch.setattr(limits, "MAX_UNPACKED_MB", 1)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as big:
        big.writestr("xl/sharedStrings.xml", " " * 3_000_000)
    with pytest.raises(InputError, match="unpacks to 3 MB"):
        sparesim.load(NETWORK, tmp_path / "big.xlsx")
