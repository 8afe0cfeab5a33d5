"""Tables as people save them: CSV, TSV and workbooks, with titles, totals and local spellings."""

from scenarios.parts.sheets.opening import Reading, read_sheet
from scenarios.parts.sheets.sheet import Cell, Row, Sheet, text

__all__ = ["Cell", "Reading", "Row", "Sheet", "read_sheet", "text"]
