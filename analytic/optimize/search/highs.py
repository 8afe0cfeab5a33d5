"""Calls to HiGHS that never fail without a word."""

from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np

from scenarios.support.arrays import Floats

Status = highspy.HighsModelStatus
NEGLIGIBLE = 1e-9
"""HiGHS drops a smaller entry, with a warning."""


class SolverError(Exception):
    """HiGHS refused a call, or ended without an answer."""


def checked(status: highspy.HighsStatus) -> None:
    """For what every call to HiGHS returns. A warning, as for a tiny coefficient, is no failure."""
    if status == highspy.HighsStatus.kError:
        raise SolverError("it refused the problem")


def new_model() -> highspy.Highs:
    """An empty model that prints nothing and uses one thread."""
    model = highspy.Highs()  # type: ignore[no-untyped-call]
    checked(model.setOptionValue("output_flag", False))
    checked(model.setOptionValue("threads", 1))
    return model


def add_rows(model: highspy.Highs, lower: Floats, upper: Floats) -> None:
    """Rows that have no entries yet."""
    nothing = np.zeros(0, np.int32)
    checked(model.addRows(len(lower), lower, upper, 0, nothing, nothing, np.zeros(0)))


def add_columns(
    model: highspy.Highs, cost: Floats, entries: Floats, upper: float = highspy.kHighsInf
) -> None:
    """Variables from 0 to `upper`, with their `entries` by [variable, row]."""
    count = len(cost)
    variable, row = np.nonzero(np.abs(entries) > NEGLIGIBLE)
    starts = np.searchsorted(variable, np.arange(count)).astype(np.int32)
    values = np.clip(entries[variable, row], -1 / NEGLIGIBLE, 1 / NEGLIGIBLE)
    bounds = np.zeros(count), np.full(count, upper)
    checked(model.addCols(count, cost, *bounds, len(row), starts, row.astype(np.int32), values))


def solve(model: highspy.Highs, accepted: Collection[Status] = (Status.kOptimal,)) -> None:
    """Solve the model, and raise `SolverError` unless it ends in an accepted state."""
    if _ends_well(model, accepted):
        return
    checked(model.clearSolver())  # the basis of the last solve may be what is in the way
    if not _ends_well(model, accepted):
        raise SolverError(f"it ended with {model.modelStatusToString(model.getModelStatus())!r}")


def _ends_well(model: highspy.Highs, accepted: Collection[Status]) -> bool:
    # The first solve in a thread fixes how many threads HiGHS uses there, and it refuses any other
    # number afterwards. In a thread of our own, the user's solves and ours leave each other alone.
    with ThreadPoolExecutor(1) as thread:
        try:
            status = thread.submit(_run, model).result()
        except KeyboardInterrupt:
            # A model that may take long has been told to listen.
            model.cancelSolve()  # type: ignore[no-untyped-call]
            raise
    return status != highspy.HighsStatus.kError and model.getModelStatus() in accepted


def _run(model: highspy.Highs) -> highspy.HighsStatus:
    try:
        return model.run()
    finally:
        highspy.Highs.resetGlobalScheduler(False)  # this thread's, before the thread ends
