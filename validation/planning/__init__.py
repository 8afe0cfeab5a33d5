"""Plans that keep their promises: search, simulate, and correct what the simulation misses.

screening.py, preparing.py   what is settled before the search
pricers/                     what the search is told of an item
checking/                    the check of a plan, and the rounds that mend it
demand/                      what a history lets one expect, and the backtest of that
priority.py                  in which order to buy
planner.py                   these steps in their order
"""

from validation.planning.outcome import Outcome
from validation.planning.planner import Planner

__all__ = ["Outcome", "Planner"]
