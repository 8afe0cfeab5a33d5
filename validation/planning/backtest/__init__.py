"""Plan on the earlier part of a history, replay the later part, and allow for what fell short."""

from validation.planning.backtest.demand import estimate, with_demand
from validation.planning.backtest.search import Finding, search
from validation.planning.backtest.splitting import split

__all__ = ["Finding", "estimate", "search", "split", "with_demand"]
