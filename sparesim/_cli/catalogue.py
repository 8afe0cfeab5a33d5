"""The commands that show what is bundled, and copy it out."""

from pathlib import Path
from typing import Annotated, NamedTuple

from typer import Argument, Option

from scenarios.support import files
from scenarios.support.errors import InputError, choice
from sparesim._cli import options as o
from sparesim._cli.streams import say, show
from sparesim._report import terminal
from sparesim._report.document import Document, Table


class SamplePart(NamedTuple):
    """An item of the parts list that `init --parts` writes."""

    item: str
    stock: int
    demand_per_year: int
    lead_time_in_weeks: int
    price: int


SAMPLE_PARTS = (
    SamplePart("PUMP-01", stock=2, demand_per_year=12, lead_time_in_weeks=4, price=3800),
    SamplePart("00123", stock=4, demand_per_year=50, lead_time_in_weeks=2, price=95),
)


def list_all() -> None:
    """Show the bundled scenarios and studies, and the methods."""
    from analytic.choice import NAMED

    methods = [[method.name, method.summary] for method in NAMED.values()]
    document: Document = [
        Table(["scenario", "what it is"], _described(files.BUNDLED), labels=2),
        Table(["study", "what it is"], _described(files.STUDIES), labels=2),
        Table(["method", "what it is"], methods, labels=2),
    ]
    show(terminal.to_text(document))


def init(
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="Default: network.toml, or parts.xlsx.")
    ] = None,
    example: Annotated[str, o.option("NAME", "The bundled scenario or study to copy.")] = "starter",
    parts: Annotated[
        bool,
        Option("--parts", help="Write a parts list for the example, or for your own scenario."),
    ] = False,
) -> None:
    """Write a scenario file, or a parts list, to start from."""
    file = file or Path("parts.xlsx" if parts else "network.toml")
    _must_be_new(file)
    if parts:
        _write_template(file, example)
        say(f"wrote {file}; next: sparesim validate {example} --parts {file}")
        return
    examples = files.bundled() | files.bundled(files.STUDIES)
    source = examples[choice("example", example, examples)]
    if listed := files.read_document(source).get("parts"):
        _must_be_new(file.parent / listed)
        files.write_text(file.parent / listed, (source.parent / listed).read_text(encoding="utf-8"))
    if file.suffix.lower() == ".json":
        files.write_document(file, files.read_document(source))
    else:
        files.write_text(file, source.read_text(encoding="utf-8"))
    command = "study" if source.parent == files.STUDIES else "validate"
    say(f"wrote {file}; next: sparesim {command} {file}")


def _must_be_new(file: Path) -> None:
    files.reserve(file)
    if file.exists():
        raise InputError(f"{file}: already exists; name another file")


def _write_template(file: Path, example: str) -> None:
    """Write a parts list with the sample parts at each of the example's warehouses."""
    import pandas as pd

    from scenarios.parts.lists.rows import completed
    from scenarios.scenario import load
    from sparesim._report import data

    document, _ = completed(files.read_document(files.find(example, "scenario", files.bundled())))
    scenario = load({key: value for key, value in document.items() if key != "parts"})
    demands = ["demand"]
    if len(scenario.classes) > 1:
        demands = [f"demand_{name}" for name in scenario.classes]
    rows = []
    for part in SAMPLE_PARTS:
        for warehouse in scenario.warehouses:
            row = {"item": part.item, "warehouse": warehouse, "stock": part.stock}
            row |= {f"{name} (per year)": part.demand_per_year for name in demands}
            row |= {"lead time (weeks)": part.lead_time_in_weeks, "price": part.price}
            rows.append(row)
    data.write_list(file, pd.DataFrame(rows))


def _described(folder: Path) -> list[list[str]]:
    """The name of each bundled file in the folder, and the comment on its first line."""
    rows = []
    for name, path in files.bundled(folder).items():
        first_line, _, _ = path.read_text(encoding="utf-8").partition("\n")
        rows.append([name, first_line.removeprefix("# ")])
    return rows
