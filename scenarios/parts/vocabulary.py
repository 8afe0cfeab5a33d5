"""The words of vocabulary.toml."""

import itertools
import re
import tomllib
from functools import cache
from importlib import resources

_TABLES = tomllib.loads((resources.files(__package__) / "vocabulary.toml").read_text("utf-8"))


@cache
def phrases(table: str, key: str) -> tuple[str, ...]:
    """Those of one entry, with each choice in braces spelt out."""
    found = []
    for pattern in _TABLES[table][key].split(","):
        choices = [piece.split("|") for piece in re.split("[{}]", pattern)]
        found += [" ".join("".join(chosen).split()) for chosen in itertools.product(*choices)]
    return tuple(found)


@cache
def meanings(table: str) -> dict[str, str]:
    """By each phrase in a table, the key that it stands under."""
    return {phrase: key for key in _TABLES[table] for phrase in phrases(table, key)}
