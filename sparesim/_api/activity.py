"""What a thread is busy with, in a user's words.

It is read from the modules on the thread's stack, so the code below the API needs no hooks.
"""

import sys
from types import FrameType

PURPOSES = {
    "validation/planning/demand": "backtest",
    "validation/planning/refining": "refining the plan",
    "analytic/optimize/search": "search for a plan",
    "analytic/optimize/one_item": "search for a plan",
    "analytic/optimize/tables/pricer": "tables for the search",
    "validation/planning/evaluator": "prediction of the figures",
    "validation/planning/checking": "check of the plan",
    "validation/replaying": "replay",
    "validation/check/search": "search for the worst case",
}
"""Why the work is done, by module or package. The first one that is on the stack counts."""
STEPS = {
    "numba": "compiling",
    "sim/estimation": "simulating",
    "analytic/methods": "evaluating a method",
    "validation/running/user": "running your method",
    "scenarios/parts/sheets": "reading a file",
    "scenarios/parts/history": "reading the history",
    "sparesim/_report": "writing the result",
}
"""What is done just now, likewise."""


def of_thread(thread: int) -> list[str]:
    """The purpose and the step of a thread, as far as they are known."""
    modules = _modules(sys._current_frames().get(thread))
    found = [_first(words, modules) for words in (PURPOSES, STEPS)]
    return [words for words in found if words]


def _first(words: dict[str, str], modules: list[str]) -> str | None:
    for path in words:
        if any(f"{module}/".startswith(f"{path}/") for module in modules):
            return words[path]
    return None


def _modules(frame: FrameType | None) -> list[str]:
    """The modules on a stack, as paths. Each is given as a checkout and as a wheel names it."""
    modules = []
    while frame:
        path = str(frame.f_globals.get("__name__")).replace(".", "/")
        modules += [path, path.removeprefix("sparesim/_")]
        frame = frame.f_back
    return modules
