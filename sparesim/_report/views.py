"""How the results for one scenario are laid out for a reader."""

import math
from collections import defaultdict
from collections.abc import Mapping

import pandas as pd

from scenarios.model.sites import ALL
from scenarios.scenario import Scenario
from sparesim._report.document import (
    MISSING,
    NEGLIGIBLE,
    Document,
    Paragraph,
    Table,
    Title,
    duration,
    figure,
    without_repeats,
)
from sparesim._report.figure_tables import decimals_of, side_by_side
from sparesim._report.rows import PlacedRow
from validation.comparing.tables import COMPARED
from validation.comparing.tolerance import FRACTIONS
from validation.running.runs import Run


def how_simulated(run: Run) -> str:
    """What it takes to repeat a simulation."""
    facts = run.facts
    if run.items:
        return f"replications of {facts['demands']:,} demands for each item, seed {facts['seed']}"
    return (
        f"{facts['replications']:,} replications of {facts['demands']:,} demands, "
        f"seed {facts['seed']}, warm-up {facts['warm_up']:.4g}"
    )


def heading(scenario: Scenario, run: Run, role: str = "Method") -> Document:
    """What was run, and how to run it again."""
    text = f"{role}: {run.method}"
    if run.facts:
        text += f", {how_simulated(run)}"
    text += f" ({duration(run.seconds)})."
    title = f"{scenario.name}: {_size(scenario)}, times in {scenario.time_unit}s"
    return [Title(title), Paragraph(text)]


def _size(scenario: Scenario) -> str:
    count = len(scenario.warehouses)
    text = f"{count} warehouse"
    if count > 1:
        text += "s"
    suppliers = {site.supplier for site in scenario.warehouses.values()} & {*scenario.warehouses}
    if len(suppliers) == 1:
        text += " (1 supplies others)"
    elif suppliers:
        text += f" ({len(suppliers)} supply others)"
    if scenario.central:
        text += " and a central warehouse"
    if scenario.items:
        text += f", {len(scenario.items):,} items in total"
    return text


def result(scenario: Scenario, run: Run, table: pd.DataFrame) -> Document:
    """The figures of one run."""
    document = heading(scenario, run)
    if len(table):
        document += side_by_side(table, table[:0])
    if run.items:
        document.append(Paragraph("The figures by item are in the CSV, JSON and workbook formats."))
    return document


def worst(rows: pd.DataFrame, of: str) -> Document:
    """The worst instances or items. `of` is the column that names them."""
    others = [column for column in COMPARED if column != of]
    lines = []
    for row in rows[[of, *others, "allowed", "shortfall_error"]].itertuples():
        places = decimals_of(row.metric, row.reference)
        line = [
            row.method,
            str(getattr(row, of)),
            place(row._replace(item=ALL)),
            figure(row.value, places),
            figure(row.reference, places, row.reference_half_width),
            error_text(row.metric, row.error, row.reference),
            limit_text(row.metric, row.allowed, row.reference),
            shortfall_error_text(row.shortfall_error),
        ]
        lines.append(line)
    columns = ["method", of, "figure", "value", "reference", "error", "limit", "shortfall error"]
    return [Title(f"Worst {of}s"), Table(columns, without_repeats(lines, 1), labels=3)]


def place(row: PlacedRow) -> str:
    """Which figure a row is about, in words."""
    if pd.isna(row.metric):
        return "no result"
    labels = [label for label in (row.item, row.warehouse, row.customer_class) if label != ALL]
    return f"{row.metric}, {', '.join(labels) or 'in total'}"


def error_text(metric: str, error: float, reference: float) -> str:
    """An error on a share as it is, and any other against its reference."""
    if pd.isna(error):
        return MISSING
    if metric in FRACTIONS or not reference:
        places = decimals_of(metric, reference)
        return f"{round(error, places):+z.{places}f}"
    return f"{error / reference:+z.1%}"


def limit_text(metric: str, allowed: float, reference: float) -> str:
    """The error that was allowed, in the terms of `error_text`."""
    if pd.isna(allowed):
        return MISSING
    if metric in FRACTIONS or not abs(reference) > NEGLIGIBLE:
        return f"{allowed:.3g}"
    return percent(allowed / abs(reference))


def percent(share: float) -> str:
    """A share as a percentage with three digits, or in whole percent if it has more."""
    if share > 100:
        return "over 10,000%"
    if share >= 1:
        return f"{share:,.0%}"
    return f"{100 * share:.3g}%"


def shortfall_error_text(error: float) -> str:
    """The error of a shortfall, as a percentage of the reference's."""
    return MISSING if pd.isna(error) else f"{error:+z,.1%}"


def conclusion(summary: pd.DataFrame, ignored: Mapping[str, str]) -> str:
    """Which methods are within tolerance, and the worst figure of each of the others."""
    passed = summary.method[summary.verdict == "pass"]
    sentences = [f"Within tolerance: {', '.join(passed) or 'no method'}."]
    for row in summary[summary.verdict != "pass"].itertuples():
        verdict = "fails" if row.verdict == "fail" else "is undecided"
        error = error_text(row.metric, row.worst_error, row.reference)
        reason = f"; it ignores {ignored[row.method]}" if row.method in ignored else ""
        sentences.append(f"{row.method} {verdict} ({error} on {place(row)}){reason}.")
    return "\n".join(sentences)


def verdicts(
    summary: pd.DataFrame,
    allowed: Mapping[str, float],
    failed: Mapping[str, str],
    ignored: Mapping[str, str],
) -> Document:
    """Each method's verdict.

    By method, `allowed` is the limit of its worst figure, and `ignored` what of the network it
    leaves out.
    """
    labels = ["method", "verdict", "worst figure"]
    if ignored:
        labels.insert(2, "it ignores")
    rows = []
    for row in summary.itertuples():
        line = [row.method, row.verdict]
        if ignored:
            line.append(ignored.get(row.method, ""))
        line += [
            place(row),
            error_text(row.metric, row.worst_error, row.reference),
            limit_text(row.metric, allowed.get(row.method, math.nan), row.reference),
            figure(row.share_error, 4),
            duration(row.seconds),
        ]
        rows.append(line)
    table = Table([*labels, "error", "limit", "largest on shares", "time"], rows, len(labels))
    document: Document = [table if rows else Paragraph("No method applies.")]
    if failed:
        document.append(Paragraph("\n".join(f"Failed: {why}." for why in failed.values())))
    return document


def not_run(skipped: Mapping[str, str]) -> Document:
    """The methods that do not fit, by their reasons."""
    by_reason = defaultdict(list)
    for method, why in skipped.items():
        by_reason[why.removeprefix(method).lstrip(": ")].append(method)
    lines = [f"Not run: {', '.join(names)} ({why})." for why, names in by_reason.items()]
    return [Paragraph("\n".join(lines))] if lines else []
