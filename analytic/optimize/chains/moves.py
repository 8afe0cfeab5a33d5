"""The compiled local search for one item's best policy, at given charges for the targets."""

from typing import NamedTuple

import numpy as np

from analytic.optimize.chains.evaluation import ItemArrays, evaluate, is_backordered
from analytic.optimize.columns import Charges
from analytic.optimize.policies import CRITICAL, STOCK, TAKES_PART, URGENT
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import inlined, kernel, lean_kernel

ROUGH = 2e-6
"""The tolerance of the fixed point in the search. A smaller gain than this does not count."""
FINE = 1e-12
"""The tolerance for a policy that is kept."""
MAX_PASSES = 200
NO_LENDER = -1


class Move(NamedTuple):
    """A change of the policy at one warehouse."""

    decision: int  # what it changes, besides the stock
    step: int = 0  # in that decision
    stock: int = 0  # the units that the warehouse gains
    lender: int = NO_LENDER  # the place in its ask list of the warehouse that loses them


QUICK_MOVES = (
    Move(STOCK, stock=1),
    Move(STOCK, stock=-1),
    Move(URGENT, step=1),
    Move(URGENT, step=-1),
    Move(CRITICAL, step=1),
    Move(CRITICAL, step=-1),
)
MOVES = (
    *QUICK_MOVES,
    Move(STOCK, stock=1, lender=0),
    Move(STOCK, stock=-1, lender=0),
    Move(URGENT, step=1, stock=1),
    Move(URGENT, step=-1, stock=1),
    Move(URGENT, step=1, stock=-1),
    Move(URGENT, step=-1, stock=-1),
    Move(STOCK, stock=1, lender=1),
    Move(STOCK, stock=-1, lender=1),
    Move(TAKES_PART, stock=-1),
    Move(TAKES_PART),
    Move(TAKES_PART, stock=1),
)


@kernel
def improve(item: ItemArrays, policy: Ints, charges: Charges, use: Floats, thorough: bool) -> None:
    """Change `policy` one warehouse at a time until nothing helps. `use` is room to work in."""
    warehouses = policy.shape[1]
    moves = len(MOVES) if thorough else len(QUICK_MOVES)
    trial = policy.copy()
    best = _charged(item, policy, charges, use)
    visits_without_gain = 0
    for visit in range(MAX_PASSES * warehouses):
        w = visit % warehouses
        visits_without_gain += 1
        for number in range(moves):
            move = MOVES[number]
            while _try(item, policy, w, move, trial):
                value = _charged(item, trial, charges, use)
                if not value < best * (1 - ROUGH):
                    break
                best = value
                visits_without_gain = 0
                _copy(trial, policy)
                if not _is_repeated(move):
                    break
        if visits_without_gain >= warehouses:
            break


@lean_kernel
def all_allowed(item: ItemArrays, policy: Ints) -> bool:
    """Whether the chains can represent the policy."""
    for w in range(policy.shape[1]):  # noqa: SIM110
        if not allowed(item, policy, w):
            return False
    return True


@lean_kernel
def _charged(item: ItemArrays, policy: Ints, charges: Charges, use: Floats) -> float:
    """The cost, plus for each target: price * use + fine * max(use - room, 0)."""
    value = evaluate(item, policy, use, ROUGH)
    for target in range(len(use)):
        value += charges.price[target] * use[target]
        value += charges.fine[target] * max(use[target] - charges.room[target], 0.0)
    if np.isnan(value):
        return np.inf
    return value


@inlined
def _is_repeated(move: Move) -> bool:
    """A plain step in stock is made again for as long as it helps."""
    return move.decision == STOCK and move.lender == NO_LENDER


@inlined
def _copy(source: Ints, target: Ints) -> None:
    """As `target[:] = source`, which would allocate."""
    for decision in range(source.shape[0]):
        for w in range(source.shape[1]):
            target[decision, w] = source[decision, w]


@inlined
def _try(item: ItemArrays, policy: Ints, w: int, move: Move, trial: Ints) -> bool:
    """Put into `trial` the policy after a move at warehouse w. Says whether that is allowed."""
    if move.decision != STOCK and not item.free[move.decision]:
        return False
    if move.decision == URGENT and not item.may_rush[w]:
        return False
    _copy(policy, trial)
    trial[STOCK, w] += move.stock
    _change_rule(item, trial, w, move)
    if move.lender != NO_LENDER:
        link = item.chains.first[w] + move.lender
        if link >= item.chains.first[w + 1]:
            return False
        lender = item.chains.lender[link]
        trial[STOCK, lender] -= move.stock
        if not allowed(item, trial, lender):
            return False
    return allowed(item, trial, w)


@inlined
def _change_rule(item: ItemArrays, policy: Ints, w: int, move: Move) -> None:
    """Make the part of a move that is not about stock.

    Backorders and a critical level do not go together, so a change in one clears the other.
    """
    classes = item.chains.demand.shape[1]
    if move.decision == URGENT:
        policy[URGENT, w] = (policy[URGENT, w] + move.step) % (classes + 1)
        if item.free[CRITICAL]:
            policy[CRITICAL, w] = 0
    elif move.decision == CRITICAL:
        policy[CRITICAL, w] += move.step
        if item.may_rush[w]:
            policy[URGENT, w] = classes
    elif move.decision == TAKES_PART:
        policy[TAKES_PART, w] = 1 - policy[TAKES_PART, w]


@inlined
def allowed(item: ItemArrays, policy: Ints, w: int) -> bool:
    """Whether the chains can represent the policy at warehouse w."""
    stock = policy[STOCK, w]
    critical = policy[CRITICAL, w]
    if not item.min_stock[w] <= stock <= item.max_stock[w]:
        return False
    if item.free[CRITICAL] and not 0 <= critical <= stock:
        return False
    # A class that a critical level holds off cannot be backordered.
    lowest_class = item.chains.demand.shape[1] - 1
    return not (critical > 0 and is_backordered(item, policy, w, lowest_class))
