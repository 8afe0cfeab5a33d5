"""For your test suite. This is a plain module: no pytest plugin is loaded."""

from typing import Any

from scenarios.studies.setup import StudyLike
from sparesim._api.check import check
from sparesim._results.check import Check
from validation.comparing.tolerance import ToleranceLike
from validation.running.runs import MethodLike

__all__ = ["assert_accurate"]


def assert_accurate(
    method: MethodLike, scenario: StudyLike, tolerance: ToleranceLike = None, **options: Any
) -> Check:
    """Raise `AssertionError` unless the method passes `sparesim.check`.

    `scenario` may also be a study, and `options` are the other arguments of `check`. A verdict
    that stays undecided does not pass.
    """
    __tracebackhide__ = True
    result = check(scenario, method, tolerance=tolerance, **options)
    if not result.passed:
        raise AssertionError(result.to_text())
    return result
