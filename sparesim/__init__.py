"""Simulate spare-parts networks, and measure how wrong their approximations are.

    >>> import sparesim
    >>> sparesim.validate("hold-back").summary  # doctest: +SKIP

The names in `__all__` are the public API. Everything else may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scenarios.scenario import Scenario, load
    from scenarios.support.errors import InputError, MethodError, UnstableError, UnsupportedError
    from sim.model.rule import Request
    from sparesim import testing
    from sparesim._api import evaluate, simulate, validate
    from sparesim._check import check
    from sparesim._check_result import Check
    from sparesim._compare import Differences, compare
    from sparesim._fit import Fit, fit
    from sparesim._optimize import Plan, optimize
    from sparesim._policy import OptimalPolicy
    from sparesim._results import Comparison, Result
    from sparesim._study import Study, study

__version__ = "1.0.0"
__all__ = [
    "Check",
    "Comparison",
    "Differences",
    "Fit",
    "InputError",
    "MethodError",
    "OptimalPolicy",
    "Plan",
    "Request",
    "Result",
    "Scenario",
    "Study",
    "UnstableError",
    "UnsupportedError",
    "check",
    "compare",
    "evaluate",
    "fit",
    "load",
    "optimize",
    "simulate",
    "study",
    "testing",
    "validate",
]

# Each name is imported on first use, so that `sparesim --help` need not wait for NumPy.
_HOMES = {
    "scenarios.support.errors": "InputError MethodError UnstableError UnsupportedError",
    "sparesim._check": "check",
    "sparesim._optimize": "Plan optimize",
    "sparesim._fit": "Fit fit",
    "sparesim._compare": "Differences compare",
    "sparesim._policy": "OptimalPolicy",
    "sparesim._check_result": "Check",
    "scenarios.scenario": "Scenario load",
    "sim.model.rule": "Request",
    "sparesim._api": "evaluate simulate validate",
    "sparesim._results": "Comparison Result",
    "sparesim._study": "Study study",
}


def __getattr__(name: str) -> Any:
    if name == "testing":
        return importlib.import_module("sparesim.testing")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(home), name)
    raise AttributeError(f"module 'sparesim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
