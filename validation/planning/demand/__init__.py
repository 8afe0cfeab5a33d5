"""The demand that a history lets one expect, with as much doubt as a backtest asks for."""

from validation.planning.demand.backtest import Finding, backtest
from validation.planning.demand.estimating import estimate, with_demand
from validation.planning.demand.splitting import splits

__all__ = ["Finding", "backtest", "estimate", "splits", "with_demand"]
