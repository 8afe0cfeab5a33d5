"""Which entries are issues, and which only take a posting back."""

from typing import NamedTuple

import numpy as np

from scenarios.parts.history.options import NEGATIVE, POSITIVE
from scenarios.parts.history.table import Table
from scenarios.support.arrays import Bools, Floats, Ints
from scenarios.support.errors import InputError

SOON = 14
"""An equal and opposite entry within so many days takes a posting back."""
OUTSIZED = 5
"""It does so at any later time, if the posting is so many times its item's usual one."""


class Postings(NamedTuple):
    """The entries of a history, in the order of their time."""

    series: Ints
    day: Floats
    amount: Floats  # with its sign
    counts: Bools  # whether it lies within the window
    is_reversal: Bools  # by its kind of movement, as is the next
    is_no_issue: Bools


def issued(table: Table, postings: Postings, advice: str = "") -> tuple[Floats, bool]:
    """The units that each entry issues, and whether the signs have told issues from receipts.

    Stops if the sign of an issue is not clear. `advice` may then name another way to settle it.
    """
    given = table.options.issues
    notes = table.sheet.notes
    signs = np.sign(postings.amount[~postings.is_reversal])
    sign = given or (NEGATIVE if signs.sum() < 0 else POSITIVE)
    units = _netted(postings, -1 if sign == NEGATIVE else 1, notes) * postings.counts
    others = -units[units < 0]
    if given == NEGATIVE and others.size and not (units > 0).any():
        raise InputError("no quantity is negative; leave out --issues negative")
    if not given and (_are_receipts(units) or (sign == NEGATIVE and others.size)):
        amounts = postings.amount[postings.counts]
        raise InputError(
            f"{(amounts < 0).sum():,} of its quantities are negative and {(amounts > 0).sum():,} "
            "positive; say which are the issues, with --issues negative or --issues positive"
            + (f". {advice}" if advice else "")
        )
    if others.size:
        entries = f"{others.size:,} entries ({others.sum():g} units) are not {sign}"
        cause = "receipts or returns" if given else "returns: their demand still had to be served"
        notes.append(f"{entries}, and were left out as {cause}")
    elif sign == NEGATIVE and not given:
        notes.append("the quantities are negative, and were taken as issues")
    return np.maximum(units, 0), bool(sign == NEGATIVE or (given and others.size))


def _are_receipts(units: Floats) -> bool:
    """Whether the entries below 0 are too many, or too large, to be returns."""
    back = -units[units < 0]
    entries = np.count_nonzero(units)
    is_large = back.sum() > units[units > 0].sum() / 2
    return bool(back.size > entries / 3 or (back.size > max(entries / 20, 1) and is_large))


def _netted(postings: Postings, sign: int, notes: list[str]) -> Floats:
    """The amounts with issues positive, less the postings that were taken back."""
    units = sign * postings.amount
    # Where issues are negative, a negative reversal takes back a receipt.
    typed = postings.is_reversal & ((units < 0) | (sign > 0)) & ~postings.is_no_issue
    sizes = np.abs(units)
    units = np.where(postings.is_reversal, 0, units)
    count = _take_back(postings, units, sizes, typed)
    if lone := postings.is_reversal.sum() - count:
        notes.append(f"{lone:,} reversals fit no issue before them, and were left out")

    # A receipt often equals the issue that it replaces. So sizes tell only in a file that has none.
    opposite = (units < 0) & ~postings.is_no_issue
    trial = units.copy()
    is_few = opposite.sum() <= np.count_nonzero(units) / 3
    by_size = _take_back(postings, trial, sizes, opposite) if is_few else 0
    if by_size and not _are_receipts(np.where(postings.is_no_issue, 0, trial)):
        units = trial
        count += by_size
    if count:
        back = (sign * postings.amount)[~postings.is_reversal].clip(0).sum() - units.clip(0).sum()
        notes.append(f"{count:,} reversals ({back:g} units) were netted against their postings")
    return units


def _take_back(postings: Postings, units: Floats, sizes: Floats, reversals: Bools) -> int:
    """Net each of these against the latest posting that fits, and count those that had one."""
    by_series = np.argsort(postings.series, kind="stable")
    series = postings.series[by_series]
    count = 0
    for entry in np.flatnonzero(reversals & (sizes > 0)).tolist():
        own = by_series[slice(*series.searchsorted(postings.series[entry] + np.array([0, 1])))]
        own = own[(units[own] > 0) & ~postings.is_no_issue[own]]
        size = sizes[entry]
        earlier = own[(postings.day[own] <= postings.day[entry]) & (units[own] >= size)]
        fitting = earlier[units[earlier] == size]
        if len(fitting) and size < OUTSIZED * np.median(units[own]):
            fitting = fitting[postings.day[fitting] >= postings.day[entry] - SOON]
        if not len(fitting) and postings.is_reversal[entry]:
            fitting = earlier
        if len(fitting):
            units[fitting[-1]] -= size
            units[entry] = 0
            count += 1
    return count
