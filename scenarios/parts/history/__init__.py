"""Demand history as units by item and period.

A wide file has a column for each period. A long file has a row for each transaction.
"""

from scenarios.parts.history.model import History
from scenarios.parts.history.options import Options
from scenarios.parts.history.reading import read

__all__ = ["History", "Options", "read"]
