"""What tells one run from another, today and as release 1.0 wrote it.

A run's identity is plain data. A checkpoint keeps only its digest, so the data for a given run
must never change between releases: what is added later may appear only where a run uses it.
"""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple


class Trait(NamedTuple):
    """One part of an identity, as plain data."""

    value: object
    doubt: str | None = None
    """Why another run might have the same value. It becomes a note when the run resumes."""


@dataclass(frozen=True)
class Revised:
    """A part of an identity that release 1.0 wrote differently. It is read only when needed."""

    today: Callable[[], Trait]
    in_first_release: Callable[[], Trait]

    @classmethod
    def of(cls, today: object, in_first_release: object, doubt: str | None = None) -> "Revised":
        """From two values that are known already. The doubt goes with the older one."""
        return cls(lambda: Trait(today), lambda: Trait(in_first_release, doubt))


class Digest(NamedTuple):
    """The hash of an identity, and the doubts of its parts."""

    text: str
    doubts: list[str]


def digest(identity: Iterable[object], as_first_release: bool = False) -> Digest:
    """Hash an identity as this release does, or as release 1.0 did."""
    doubts = []

    def plain(part: object) -> object:
        """Stand in for a part that JSON cannot write."""
        if not isinstance(part, Revised):
            return str(part)
        trait = part.in_first_release() if as_first_release else part.today()
        if trait.doubt:
            doubts.append(trait.doubt)
        return trait.value

    hashed = hashlib.sha256()
    for part in identity:
        hashed.update(json.dumps(part, default=plain).encode())
    return Digest(hashed.hexdigest(), doubts)
