"""The reference page names everything that a public class offers."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import sparesim
from sparesim._results.output import Output

PAGE = Path(__file__).parent.parent / "docs" / "reference.md"
CLASSES = [name for name in sparesim.__all__ if inspect.isclass(getattr(sparesim, name))]


def in_docstring(cls):
    """The names before the colons in the docstring's list of attributes."""
    _, _, listing = inspect.cleandoc(cls.__doc__ or "").partition("Attributes:\n")
    entries = re.findall(r"^    (\w+(?:, \w+)*):", listing, re.M)
    return {name for entry in entries for name in entry.split(", ")}


def offered_by(cls):
    """Its public attributes, methods and properties, with those that it inherits from our code."""
    names = set()
    for owner in cls.__mro__:
        if owner.__module__ != "builtins":
            names |= in_docstring(owner)
            names |= set(vars(owner))
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    return {name for name in names if not name.startswith("_")}


def listed_under(heading):
    """The names in the first column of the section's table of attributes."""
    section = re.search(rf"^#+ {heading}\n(.*?)(?=^##|\Z)", PAGE.read_text("utf-8"), re.S | re.M)
    if not section:
        return set()
    tables = re.findall(r"^\| attribute.*\n((?:\|.*\n)+)", section[1], re.M)
    first_cells = re.findall(r"^\|([^|]*)", "".join(tables), re.M)
    return set(re.findall(r"`(\w+)[`(]", " ".join(first_cells)))


def documented_for(cls):
    """A name counts only in the section of the class itself, or of a class that it extends."""
    names = set()
    for owner in cls.__mro__:
        if owner is Output:
            names |= listed_under("Every result")
        else:
            names |= listed_under(f"`{owner.__name__}`")
    return names


@pytest.mark.parametrize("name", CLASSES)
def test_the_reference_names_all_that_a_class_offers(name):
    cls = getattr(sparesim, name)
    assert f"`{name}`" in PAGE.read_text("utf-8")
    assert offered_by(cls) - documented_for(cls) == set()


def test_every_kind_of_name_is_found():
    from_docstring = {"cost_before", "cost"}
    properties = {"actions", "stock"}
    methods = {"save_plan", "to_text"}
    assert from_docstring | properties | methods <= offered_by(sparesim.Plan)
    assert "on_order" in offered_by(sparesim.Request)
