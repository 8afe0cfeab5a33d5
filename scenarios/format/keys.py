"""How a key is declared: what kind of thing it holds, in which unit, and how that is checked.

`schema.py` declares the keys. Whatever walks a document follows these declarations, and so never
takes the name of a warehouse or a class for a key.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from pydantic import GetCoreSchemaHandler, PlainValidator
from typing_extensions import is_typeddict

Check = Callable[[Any, str], Any]
"""Takes a value and the file's time unit. Returns the value converted, or raises `InputError`."""


class Unit(Enum):
    """How a value changes with the time unit."""

    NONE = auto()
    TIME = auto()
    RATE = auto()
    """An amount per time unit."""


class Kind(Enum):
    """The shape of what a key holds."""

    VALUE = auto()
    """One value, or a list of values."""
    TABLE = auto()
    """A table of declared keys."""
    BY_NAME = auto()
    """A table whose keys are names that the user chose. One value may stand for the whole table."""
    DISTRIBUTION = auto()
    """A bare mean, or a table of a distribution's parameters."""
    ROWS = auto()
    """A list of tables of declared keys."""


class Named(Enum):
    """What the names in a table by name, or in a value, refer to."""

    NOTHING = auto()
    CLASSES = auto()
    WAREHOUSES = auto()


@dataclass(frozen=True, eq=False)
class Key:
    """The declaration of one key. It is written as `Annotated[type, Key(...)]`."""

    kind: Kind = Kind.VALUE
    unit: Unit = Unit.NONE
    named: Named = Named.NOTHING
    check: Check | None = None
    keys: Mapping[str, "Key"] = field(default_factory=dict)
    """The keys of a table, a distribution or a row."""
    entry: "Key | None" = None
    """What a table by name holds for each name."""
    replaces: tuple[str, ...] = ()
    """The keys beside it that go when this one is set."""

    def child(self, name: str) -> "Key":
        """The declaration of what this table holds under `name`.

        An unknown key counts as a plain value, so that it lasts until the schema reports it.
        """
        return self.entry or self.keys.get(name, PLAIN)

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        """Have pydantic run `check`."""
        check = self.check
        if check is None:
            return handler(source)
        validator = PlainValidator(lambda value, info: check(value, info.context))
        return validator.__get_pydantic_core_schema__(source, handler)


PLAIN = Key()


def declared(annotation: Any) -> Key:
    """The declaration that a type of the schema stands for."""
    if get_origin(annotation) is Annotated:
        inner, mark = get_args(annotation)
        if mark.kind is Kind.BY_NAME and mark.entry is None:
            _, entry = get_args(inner)
            return Key(Kind.BY_NAME, named=mark.named, entry=declared(entry))
        assert isinstance(mark, Key)
        return mark
    if is_typeddict(annotation):
        hints = get_type_hints(annotation, include_extras=True)
        return Key(Kind.TABLE, keys={name: declared(hint) for name, hint in hints.items()})
    return PLAIN
