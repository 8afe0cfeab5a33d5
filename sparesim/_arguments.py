"""Refusing keyword arguments that a function does not have."""

from collections.abc import Iterable
from difflib import get_close_matches


def refuse_unknown(given: Iterable[str], known: Iterable[str]) -> None:
    """Raise `TypeError`, as Python does, for the first name in `given` that is not `known`."""
    names = list(known)
    for name in given:
        if name in names:
            continue
        message = f"unexpected keyword argument {name!r}"
        if close := get_close_matches(name, names, n=1, cutoff=0.7):
            message += f"; did you mean {close[0]!r}?"
        raise TypeError(message)
