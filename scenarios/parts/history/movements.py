"""Which rows of a ledger are demand: `where`, kinds of movement, and the sign of an issue."""

import re
import shlex
from collections import Counter
from collections.abc import Mapping

import numpy as np

from scenarios.parts.headers import squeezed
from scenarios.parts.history.options import NEGATIVE, one_or_more
from scenarios.parts.history.table import Table, name_key
from scenarios.parts.roles import MOVEMENT
from scenarios.parts.sheets import Sheet, text
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError, listed, located, unknown

ISSUE = re.compile(
    r"(201|221|231|241|251|261|281|291|601)\b.*|h|c|cr|credit|o|out|outbound|gi\b.*"
    r"|(?!.*(return|revers|cancel)).*\b(issued?|sales?|sold|consumption|usage|demand|shipment)\b.*"
)
"""SAP's movement types for consumption and delivery, a credit to stock, and plain words."""
RECEIPT = re.compile(r"in|inbound|gr|(.* )?(receipts?|received|purchase)( .*)?")
VAGUE_HEADERS = {"type", "kind", "reference", "transaction", "action", "event", "documenttype"}
"""Such a column gives the kind of movement only if some cell says that it is a receipt."""


def _place(sheet: Sheet, header: str) -> int:
    headers = [squeezed(cell) for cell in sheet.header]
    if squeezed(header) not in headers:
        raise unknown("column", header, map(text, sheet.header))
    return headers.index(squeezed(header))


def keep_where(sheet: Sheet, where: Mapping[str, object]) -> None:
    """Keep only the rows that hold one of the given values in each of the given columns."""
    for header, values in where.items():
        with located("where"):
            place = _place(sheet, header)
        cells = dict.fromkeys(row[place] for _, row in sheet.rows)
        present = {name_key(text(cell)) for cell in cells}
        wanted = _wanted(values, present)
        if wanted.isdisjoint(present):
            raise InputError(
                f"where: no row has {listed(sorted(wanted))} under {header!r}, "
                f"which holds {listed(map(text, cells), 20)}"
            )
        if absent := wanted - present:
            sheet.notes.append(f"no row has {listed(sorted(absent))} under {header!r}")
        chosen = {cell for cell in cells if name_key(text(cell)) in wanted}
        sheet.rows = [(number, row) for number, row in sheet.rows if row[place] in chosen]


def _wanted(values: object, present: set[str]) -> set[str]:
    """Commas separate values, unless a cell holds that very text."""
    wanted = set()
    for value in one_or_more(values):
        key = name_key(text(value).strip())
        if key in present:
            wanted.add(key)
        else:
            wanted.update(piece.strip() for piece in key.split(","))
    return wanted


def issued(table: Table, amounts: Floats) -> Floats:
    """The amounts with issues positive. Stops if it is not clear which entries are issues."""
    if table.options.issues == NEGATIVE:
        if (amounts > 0).any() and not (amounts < 0).any():
            raise InputError("no quantity is negative; leave out --issues negative")
        return -amounts
    if table.options.issues is None and _many_are_negative(amounts):
        message = (
            f"{(amounts < 0).sum():,} of its quantities are negative and {(amounts > 0).sum():,} "
            "positive; say which are the issues, with --issues negative or --issues positive"
        )
        for place in table.columns(MOVEMENT)[:1]:
            kinds = Counter(text(row[place]) for _, row in table.sheet.rows)
            message += f". {_advice(table.sheet, place, kinds)}"
        raise InputError(message)
    return amounts


def only_issues(table: Table, amounts: Floats) -> Floats:
    """The amounts with 0 for returns and receipts. Issues are positive here."""
    others = amounts[amounts < 0]
    if others.size and table.options.issues is None:
        table.sheet.notes.append(
            f"{others.size:,} negative entries ({-others.sum():g} units) were taken for returns "
            "and left out: the demand that they undo still had to be served"
        )
    elif others.size:
        table.sheet.notes.append(
            f"{others.size:,} entries ({-others.sum():g} units) are not "
            f"{table.options.issues}, and were left out as receipts or returns"
        )
    return np.where(amounts <= 0, 0, amounts)


def _many_are_negative(amounts: Floats) -> bool:
    """Whether they are too many, or too large, to be taken for returns without asking."""
    negative = -amounts[amounts < 0]
    positive = amounts[amounts > 0]
    entries = negative.size + positive.size
    if negative.size > entries / 3:
        return True
    return negative.size > max(entries / 20, 1) and bool(negative.sum() > positive.sum() / 2)


def check_kinds(table: Table, amounts: Floats) -> None:
    """Stop if the rows that count as demand may include receipts. Issues are positive here."""
    sheet = table.sheet
    chosen = {_place(sheet, header) for header in table.options.where}
    vague = [
        place
        for place, header in enumerate(sheet.header)
        if squeezed(header) in VAGUE_HEADERS and table.roles[place] is None
    ]
    places = table.columns(MOVEMENT) + vague
    signs_settle = table.options.issues == NEGATIVE or (
        table.options.issues is not None and (amounts < 0).any()
    )
    for place in set(places) - chosen:
        counted = (sheet.rows[down] for down in np.flatnonzero(amounts > 0))
        kinds = Counter(text(row[place]) for _, row in counted)
        others = [kind for kind in kinds if not ISSUE.fullmatch(_words(kind))]
        has_receipts = any(RECEIPT.fullmatch(_words(kind)) for kind in others)
        is_mixed = bool(others) and len(kinds) > 1 and place not in vague
        if not has_receipts and not is_mixed:
            continue
        advice = _advice(sheet, place, kinds)
        if not signs_settle and chosen.isdisjoint(places):
            raise InputError(
                f"receipts may be mixed in with its issues. {advice}; "
                "if issues have a minus sign, add --issues negative"
            )
        sheet.notes.append(f"several kinds of movement count as demand. {advice}")


def _words(kind: str) -> str:
    return kind.casefold().replace("_", " ")


def _advice(sheet: Sheet, place: int, kinds: Counter[str]) -> str:
    """What a column holds, and the option that chooses among it."""
    header = text(sheet.header[place])
    counts = listed((f"{kind!r} ({count:,} rows)" for kind, count in kinds.most_common()), 12)
    issues = [kind for kind in kinds if ISSUE.fullmatch(_words(kind))]
    option = shlex.quote(f"{header}={','.join(issues) or 'VALUE,VALUE'}")
    return f"Column {header!r} holds {counts}; choose the issues, as --where {option}"
