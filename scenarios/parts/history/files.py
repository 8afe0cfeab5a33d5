"""From one file, several or a folder to one table."""

from collections.abc import Hashable
from functools import lru_cache, partial
from pathlib import Path

from scenarios.parts.columns.headers import Headers
from scenarios.parts.history import years
from scenarios.parts.history.options import Options
from scenarios.parts.history.table import NAMES, Table, meaning
from scenarios.parts.periods import labels
from scenarios.parts.sheets import Sheet, joining, read_sheets
from scenarios.parts.sheets.stacking import period_places
from scenarios.parts.sheets.totals import keep_items, keep_sites
from scenarios.parts.spelling import Row, squeezed
from scenarios.support.errors import InputError, listed, located

ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
WANTED = "an item column, and either a date column or a column for each period (see --columns)"
MAIN_KEYS = (*NAMES, "date", "quantity")
"""These columns are joined whatever they are called, and every file must have the same."""


def each_of(given: object) -> list[object]:
    """The files or DataFrames in an argument that takes one or several."""
    if isinstance(given, list | tuple):
        return list(given)
    return [] if given is None else [given]


def open_table(history: object, options: Options) -> tuple[Table, bool]:
    """Its rows that are about an item, and whether it is a ledger of transactions."""
    headers = Headers.for_history(options.columns, is_ledger=False)
    known = lru_cache(maxsize=4096, typed=True)(partial(meaning, headers))

    def keys_in(row: Row) -> list[str]:
        return [column.key for column in map(known, row) if column]

    def score(row: Row) -> int:
        keys = keys_in(row)
        has_date = "date" in keys or "year" in keys
        if "item" not in keys or not (has_date or keys.count("period") > 1):
            return 0
        # A transaction of the type "Item" has numbers and a date too, but no run of periods.
        is_run = "period" not in keys[: keys.index("item")] and len(period_places(row)) != 1
        return len(keys) if has_date or is_run else 1

    sources = _sources(history, options)
    tables: dict[str, Table] = {}
    for file, source in sources.items():
        with located(None if source is history else file):
            sheets = read_sheets(source, score, WANTED, options.reading)
            for name, sheet in sheets.items():
                is_ledger = keys_in(sheet.header).count("period") < 2
                is_one_of_several = len(sources) > 1 or len(sheets) > 1
                title = (name or Path(file).stem) if is_one_of_several else ""
                table = _tidied(Table.of(sheet, options, is_ledger), is_ledger, title)
                tables[f"{file}, sheet {name!r}" if len(sheets) > 1 else file] = table
                if is_one_of_several:
                    sheet.raise_faults()
    return Table.of(_joined(tables), options, is_ledger), is_ledger


def _tidied(table: Table, is_ledger: bool, title: str) -> Table:
    """Without its totals, and with a year for each period, which its `title` may give."""
    keep_items(table.sheet, table.item, needs_data=is_ledger)
    for place in table.places("warehouse"):
        keep_sites(table.sheet, place)
    if is_ledger:
        return table
    years.add_to_header(table, title)
    return Table.of(years.spread_over_columns(table), table.options, is_ledger)


def _sources(history: object, options: Options) -> dict[str, object]:
    """By a name for messages. A folder stands for its tables, less the item master."""
    masters = {
        Path(own).resolve() for own in each_of(options.master) if isinstance(own, str | Path)
    }
    found: dict[str, object] = {}
    for number, source in enumerate(each_of(history), 1):
        if not isinstance(source, str | Path):
            found[f"table {number}"] = source
        elif Path(source).is_dir():
            paths = filter(_is_table, sorted(Path(source).iterdir()))
            found |= {str(path): path for path in paths if path.resolve() not in masters}
        else:
            found[str(source)] = source
    if not found:
        raise InputError(f"has no file that ends in {listed(ENDINGS, 10)}")
    return found


def _is_table(path: Path) -> bool:
    return path.suffix.lower() in ENDINGS and not path.name.startswith((".", "~"))


def _main_keys(table: Table) -> list[str]:
    keys = NAMES if len(table.places("period")) > 1 else MAIN_KEYS
    return [key for key in keys if table.places(key)]


def _joined(tables: dict[str, Table]) -> Sheet:
    first, *others = tables
    for name in others:
        if _main_keys(tables[name]) != _main_keys(tables[first]):
            raise InputError(
                f"{first} has columns for {listed(_main_keys(tables[first]))}, but {name} for "
                f"{listed(_main_keys(tables[name]))}; give files of one layout"
            )

    def subject(name: str, place: int) -> Hashable:
        header = tables[name].sheet.header[place]
        column = tables[name].columns.get(place)
        if column and column.key == "period":
            return labels.parse(header)
        return column if column and column.key in (*MAIN_KEYS, "movement") else squeezed(header)

    return joining.joined({name: table.sheet for name, table in tables.items()}, subject)
