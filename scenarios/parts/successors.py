"""Chains of items, each of which supersedes the one before."""

from collections.abc import Iterable, Mapping

from scenarios.parts.spelling import name_key
from scenarios.support.errors import InputError, listed


def last_of(successors: Mapping[str, str], items: Iterable[str]) -> dict[str, str]:
    """By each superseded item, the last of its chain. A successor must be among the `items`."""
    if not successors:
        return {}
    exact = {name_key(item): item for item in items}
    known = {key.lstrip("0"): item for key, item in exact.items()} | exact
    following = {}
    for old, written in successors.items():
        key = name_key(written)
        as_number = key.lstrip("0").removesuffix(".0")  # some programs write 1003 as 1003.0
        if (new := known.get(key, known.get(as_number, old))) != old:
            following[old] = new
    last = {}
    for old in following:
        chain = [old]
        while chain[-1] in following:
            new = following[chain[-1]]
            if new in chain:
                raise InputError(f"superseded_by: {listed(map(repr, chain))} supersede each other")
            chain.append(new)
        last[old] = chain[-1]
    return last
