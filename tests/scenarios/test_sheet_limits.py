"""A file that is vast, nearly empty or damaged is read or refused before it takes much memory."""

import io
import random
import re
import struct
import tracemalloc
import zipfile

import pandas as pd
import pytest
import python_calamine
import xlwt

import sparesim
from scenarios.parts.sheets import limits
from sparesim import InputError

NETWORK = {"warehouses": {"A": {"lead_time": 1}}}
TABLE = [["item", "stock", "demand"], ["pump", 2, 0.5]]
CSV = b"item,stock,demand\npump,2,0.5\n"


@pytest.fixture
def load(tmp_path):
    def run(data):
        (tmp_path / "list").write_bytes(data)
        return sparesim.load(NETWORK, tmp_path / "list")

    return run


def zipped(engine):
    file = io.BytesIO()
    pd.DataFrame(TABLE).to_excel(file, engine=engine, header=False, index=False)
    return file.getvalue()


def old_workbook(stray=None, sheets=1):
    book = xlwt.Workbook()
    for number in range(sheets):
        sheet = book.add_sheet(f"s{number}")
        for r, row in enumerate(TABLE):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell)
        if stray:
            sheet.write(*stray, "x")
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def inserted(data, before, text):
    """A zipped workbook with `text` put into its XML."""
    file = io.BytesIO()
    source = zipfile.ZipFile(io.BytesIO(data))
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(before, text.encode() + before))
    return file.getvalue()


def with_ods_rows(blank_rows, blank_columns, cell):
    rows = (
        f'<table:table-row table:number-rows-repeated="{blank_rows}"><table:table-cell/>'
        "</table:table-row><table:table-row>"
        f'<table:table-cell table:number-columns-repeated="{blank_columns}"/>{cell}'
        "</table:table-row>"
    )
    return inserted(zipped("odf"), b"</table:table>", rows)


def with_xlsx_row(row):
    return inserted(zipped("openpyxl"), b"</sheetData>", row)


ODS_VALUE = '<table:table-cell office:value-type="float" office:value="1"/>'
STRAY = {
    "ods": (lambda: with_ods_rows(90_000, 1000, ODS_VALUE), "90,003 rows and 1,001"),
    "xls": (lambda: old_workbook((65_535, 255)), "65,536 rows and 256"),
    "xls, over many sheets": (lambda: old_workbook((9_999, 255), 3), "10,000 rows and 256"),
    "xlsx": (
        lambda: with_xlsx_row('<row r="999999"><c r="AB999999"><v>1</v></c></row>'),
        "999,999 rows and 28",
    ),
    "xlsx, placed by counting": (
        lambda: with_xlsx_row(f'<row r="999999">{"<c/>" * 99}<c><v>1</v></c></row>'),
        "999,999 rows and 100",
    ),
}


@pytest.mark.parametrize("kind", STRAY)
def test_a_far_stray_cell_is_refused_with_its_place(load, kind):
    make, place = STRAY[kind]
    with pytest.raises(InputError, match=f"spans {place} columns.*stray cell"):
        load(make())


def test_near_stray_cells_and_blank_formatting_are_read(load):
    expected = load(CSV)
    assert load(old_workbook((2000, 100))) == expected
    assert load(with_ods_rows(2000, 100, ODS_VALUE)) == expected
    assert load(with_ods_rows(1_000_000, 16_000, "")) == expected
    assert load(with_xlsx_row('<row r="999999"><c r="XFD999999" s="0"/></row>')) == expected
    assert load(CSV + b",,\r\n" * 10_000) == expected


@pytest.mark.parametrize(
    ("piece", "times", "message"),
    [
        (b"\n", 9_000_000, "2,000,000 rows"),
        (b"\r", 9_000_000, "2,000,000 rows"),
        (b"x", 9_000_000, "characters on line 3"),
        (b",", 9_000_000, "characters on line 3"),
        (b",", 20_000, "columns, in row 3"),
        (b"," * 999 + b"\n", 31_000, "30,000,000 cells"),
    ],
    ids=range(6),
)
def test_a_vast_text_file_is_refused_in_little_memory(load, piece, times, message):
    data = CSV + piece * times
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            load(data)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 1.5e6 * limits.MAX_MB


def test_rows_are_counted_exactly_and_a_wide_header_counts_for_each(load, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 10)
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    assert len(load(CSV + b"\n" * 8).items) == 1
    with pytest.raises(InputError, match="10 rows"):
        load(CSV + b"\n" * 9)
    with pytest.raises(InputError, match="10 rows"):
        load(CSV + b'""\n' * 9)
    with pytest.raises(InputError, match="100 cells"):
        load(b"item,demand" + b"," * 50 + b"\n" + b"pump,1\n" * 5)


def test_a_zip_that_understates_its_size_is_refused(load):
    data = bytearray(with_xlsx_row(" " * 100_000))
    entry = re.search(rb"PK\x01\x02.{42}xl/worksheets/sheet1", data, re.DOTALL).start()
    struct.pack_into("<I", data, entry + 24, 100)
    with pytest.raises(InputError, match="no workbook that can be read"):
        load(data)


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_a_damaged_workbook_is_read_rightly_or_refused(load, engine):
    sound = zipped(engine)
    expected = load(sound)
    rng = random.Random(1)
    refused = 0
    for _ in range(60):
        data = bytearray(sound)
        start = rng.randrange(4, len(data))
        data[start : start + 4] = rng.randbytes(4)
        try:
            assert load(data) == expected
        except InputError:
            refused += 1
    assert refused > 20


@pytest.mark.parametrize("length", [8, 100, 600, 2000])
def test_an_old_workbook_that_is_cut_short_is_refused(load, length):
    with pytest.raises(InputError, match="no workbook that can be read"):
        load(old_workbook()[:length])


def test_a_panic_is_an_input_error_but_an_interrupt_is_not(load, monkeypatch):
    class Failing:
        error = type("PanicException", (BaseException,), {})("index out of bounds")

        @classmethod
        def from_filelike(cls, file):
            raise cls.error

    monkeypatch.setattr(python_calamine, "CalamineWorkbook", Failing)
    with pytest.raises(InputError, match="index out of bounds"):
        load(old_workbook())
    Failing.error = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        load(old_workbook())
