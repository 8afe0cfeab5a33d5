"""The errors that bad input raises, and the helpers that word them."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from numbers import Integral, Real


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the mend."""


class UnsupportedError(InputError):
    """A method was given a scenario that it cannot represent."""


class MethodError(InputError):
    """A user's method raised an exception, or returned something that is no result."""


class UnstableError(InputError):
    """Backorders grow without bound, so the network has no long-run figures."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place`, unless it is None, in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        if place is None:
            raise
        raise type(error)(f"{place}: {error}") from None


def unknown(kind: str, word: object, known: Iterable[str]) -> InputError:
    """The error for a word that is not among `known`, with the nearest one that is."""
    by_lower = {name.lower(): name for name in known}
    if close := get_close_matches(str(word).lower(), by_lower, n=1, cutoff=0.7):
        return InputError(f"unknown {kind} {word!r}; did you mean {by_lower[close[0]]!r}?")
    return InputError(f"unknown {kind} {word!r}; choose from {listed(by_lower.values(), 20)}")


def choice(kind: str, word: object, known: Iterable[str]) -> str:
    """`word`, if it is one of `known`."""
    known = tuple(known)
    if not isinstance(word, str) or word not in known:
        raise unknown(kind, word, known)
    return word


def check_known(kind: str, words: Iterable[str], known: Collection[str]) -> None:
    """Refuse the first of `words` that is not among `known`."""
    for word in words:
        if word not in known:
            raise unknown(kind, word, known)


def one_or_more(given: object) -> list[object]:
    """The values of an argument that takes one value, several, or None."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def listed(words: Iterable[object], most: int = 5) -> str:
    """Words joined by commas, cut short after `most`."""
    texts = [str(word) for word in words]
    shown = ", ".join(texts[:most])
    if len(texts) > most:
        return f"{shown} and {len(texts) - most} more"
    return shown or "(none)"


def number(value: object, low: float = 0, high: float = 1e15) -> float:
    """`value` as a float in [low, high]. NaN and booleans are refused."""
    if _only_looks_like_a_number(value) or not isinstance(value, Real):
        raise InputError(f"must be a number, not {value!r:.60}")
    if not (value >= low and value <= high):  # type: ignore[operator]
        raise InputError(f"must be a number from {low:g} to {high:g}, not {value!s:.60}")
    return float(value)


def whole(value: object, low: int = 0, high: int = 1_000_000) -> int:
    """`value` as an int in [low, high]."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if (
        _only_looks_like_a_number(value)
        or not isinstance(value, Integral)
        or not low <= int(value) <= high
    ):
        raise InputError(f"must be a whole number from {low:,} to {high:,}, not {value!r:.60}")
    return int(value)


def _only_looks_like_a_number(value: object) -> bool:
    """Python counts a boolean as an integer, and NumPy a timedelta."""
    # By its name, since the command's help imports this module and must not import NumPy.
    return isinstance(value, bool) or type(value).__name__ == "timedelta64"
