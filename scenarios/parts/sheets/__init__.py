"""Tables as people save them: CSV, TSV and workbooks, with titles, totals and local spellings."""

from scenarios.parts.sheets.opening import Reading, read_sheet, read_sheets
from scenarios.parts.sheets.sheet import Sheet

__all__ = ["Reading", "Sheet", "read_sheet", "read_sheets"]
