"""A column that is checked as a whole gives what its cells give one by one."""

import pytest

import sparesim
from scenarios.format import schema
from scenarios.parts.columns.column import WORD_KEYS, Column
from scenarios.parts.columns.headers import USUAL
from scenarios.parts.lists.cell_values import CellReader
from scenarios.parts.lists.template import Template
from scenarios.parts.sheets import Sheet

KEYS = [
    *(key for key in dict.fromkeys(USUAL.values()) if key not in WORD_KEYS),
    *(f"repair.{key}" for key in schema.WAREHOUSE.child("repair").keys),
    "per_machine",
]
CELLS = ["", "-1", "0", "1e-20", "0.1", "2.7", "4", "20000", "1e9", "1e16", 5, 1e308, True, "nan"]


def outcome(read, *arguments):
    try:
        return repr(list(read(*arguments)))
    except sparesim.InputError:
        return "refused"


@pytest.mark.parametrize("key", KEYS)
def test_a_column_is_read_as_its_cells_are(key):
    network = sparesim.load({"warehouses": {"A": {"stock": 1, "demand": 1, "lead_time": 1}}})
    template = Template.of(network, set())
    column = Column(key, unit="month" if Column(key).timed else None)
    for cell in CELLS:
        for cells in (["1", cell, "", "9"], ["", "0", cell, "9"]):
            sheet = Sheet([key], list(enumerate([one] for one in cells)), point_is_decimal=True)
            whole = CellReader(template, sheet, [0], None)
            # A stated decimal mark sends every text through the general reader of numbers.
            single = CellReader(template, sheet, [0], "point")
            expected = outcome(map, single.value, [column] * len(cells), cells)
            assert outcome(whole.values, column, cells) == expected, cells
