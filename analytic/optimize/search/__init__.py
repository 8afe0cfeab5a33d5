"""The search for a plan: one column for each item, within the limits, at the least cost."""

from analytic.optimize.search.search import Search

__all__ = ["Search"]
