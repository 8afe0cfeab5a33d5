"""Simulate spare-parts networks, and measure how wrong their approximations are.

    >>> import sparesim
    >>> sparesim.validate("hold-back").summary  # doctest: +SKIP

The names in `__all__` are the public API. Everything else may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from scenarios.support.version import __version__ as __version__

if TYPE_CHECKING:
    from sparesim import testing
    from sparesim._api.check import check
    from sparesim._api.compare import compare
    from sparesim._api.errors import InputError, MethodError, UnstableError, UnsupportedError
    from sparesim._api.fit import fit
    from sparesim._api.model import Request, Scenario, load
    from sparesim._api.optimize import optimize
    from sparesim._api.replay import replay
    from sparesim._api.single import evaluate, simulate, validate
    from sparesim._api.study import study
    from sparesim._results.backtest import Backtest
    from sparesim._results.check import Check
    from sparesim._results.comparison import Comparison
    from sparesim._results.differences import Differences
    from sparesim._results.fit import Fit
    from sparesim._results.plan import Plan
    from sparesim._results.policy import OptimalPolicy
    from sparesim._results.replay import Replay
    from sparesim._results.result import Result
    from sparesim._results.study import Study

__all__ = [
    "Backtest",
    "Check",
    "Comparison",
    "Differences",
    "Fit",
    "InputError",
    "MethodError",
    "OptimalPolicy",
    "Plan",
    "Replay",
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
    "replay",
    "simulate",
    "study",
    "testing",
    "validate",
]

# Each name is imported on first use, so that `sparesim --help` need not wait for NumPy.
_HOMES = {
    "Backtest": "sparesim._results.backtest",
    "Check": "sparesim._results.check",
    "Comparison": "sparesim._results.comparison",
    "Differences": "sparesim._results.differences",
    "Fit": "sparesim._results.fit",
    "InputError": "sparesim._api.errors",
    "MethodError": "sparesim._api.errors",
    "OptimalPolicy": "sparesim._results.policy",
    "Plan": "sparesim._results.plan",
    "Replay": "sparesim._results.replay",
    "Request": "sparesim._api.model",
    "Result": "sparesim._results.result",
    "Scenario": "sparesim._api.model",
    "Study": "sparesim._results.study",
    "UnstableError": "sparesim._api.errors",
    "UnsupportedError": "sparesim._api.errors",
    "check": "sparesim._api.check",
    "compare": "sparesim._api.compare",
    "evaluate": "sparesim._api.single",
    "fit": "sparesim._api.fit",
    "load": "sparesim._api.model",
    "optimize": "sparesim._api.optimize",
    "replay": "sparesim._api.replay",
    "simulate": "sparesim._api.single",
    "study": "sparesim._api.study",
    "validate": "sparesim._api.single",
}


def _import(name: str) -> Any:
    if name == "testing":
        return importlib.import_module("sparesim.testing")
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'sparesim' has no attribute {name!r}")


if not TYPE_CHECKING:  # a type checker that saw this would accept any misspelt name
    __getattr__ = _import


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
