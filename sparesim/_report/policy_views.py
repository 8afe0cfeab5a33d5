"""How an optimal policy is laid out for a reader."""

from collections.abc import Mapping

import pandas as pd

from sparesim._report.document import Document, Paragraph, Table, Title, figure, without_repeats

ANSWERS = {True: "yes", False: "no", None: "n/a"}


def savings(
    cost: float, simpler: pd.DataFrame, hold_back: Mapping[str, Mapping[str, int]]
) -> Document:
    """The optimal cost beside that of simpler policies, and the best hold back levels."""
    rows = [["optimal", figure(cost), ""]]
    for row in simpler.itertuples():
        rows.append([row.policy, figure(row.cost), f"{row.saving:.1%}"])
    held = []
    for lender, levels in hold_back.items():
        held += [f"{lender} keeps {level} from {asker}" for asker, level in levels.items() if level]
    return [
        Table(["policy", "cost", "optimal saves"], rows),
        Paragraph(f"Best hold back levels: {', '.join(held) or 'none'}."),
    ]


def structure(thresholds: pd.DataFrame, conditions: pd.DataFrame) -> Document:
    """For two warehouses: the policy's thresholds, and which of the paper's conditions hold."""
    levels = [
        [
            row.warehouse,
            str(row.other_on_hand),
            str(row.lateral_from),
            str(row.own_from),
            ANSWERS[row.is_threshold],
        ]
        for row in thresholds.itertuples()
    ]
    columns = ["demand at", "other has", "borrows from", "own shelf from", "threshold form"]
    answers = [
        [f"({row.condition})", ANSWERS[row.holds], row.implies] for row in conditions.itertuples()
    ]
    return [
        Title("Thresholds on the own stock on hand"),
        Table(columns, without_repeats(levels, 1)),
        Table(["condition", "holds", "if it does"], answers, labels=3),
    ]
