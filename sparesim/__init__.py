"""Simulate spare-parts networks, and measure how wrong their approximations are.

    >>> import sparesim
    >>> sparesim.validate("hold-back").summary  # doctest: +SKIP

The names in `__all__` are the public API. Everything else may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from sparesim._guard import claim_packages

claim_packages()

if TYPE_CHECKING:
    from scenarios.errors import InputError, UnstableError, UnsupportedError
    from scenarios.scenario import Scenario, load
    from sim.rule import Request
    from sparesim._api import evaluate, simulate, validate
    from sparesim._results import Comparison, Result
    from sparesim._study import Study, study

__version__ = "1.0.0"
__all__ = [
    "Comparison",
    "InputError",
    "Request",
    "Result",
    "Scenario",
    "Study",
    "UnstableError",
    "UnsupportedError",
    "evaluate",
    "load",
    "simulate",
    "study",
    "validate",
]

# Each name is imported on first use, so that `sparesim --help` need not wait for NumPy.
_HOMES = {
    "scenarios.errors": "InputError UnstableError UnsupportedError",
    "scenarios.scenario": "Scenario load",
    "sim.rule": "Request",
    "sparesim._api": "evaluate simulate validate",
    "sparesim._results": "Comparison Result",
    "sparesim._study": "Study study",
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(home), name)
    raise AttributeError(f"module 'sparesim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
