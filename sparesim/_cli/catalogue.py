"""The commands that show what is bundled, and copy it out."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from scenarios.support import files
from scenarios.support.errors import InputError, choice
from sparesim._cli import options as o
from sparesim._cli.streams import say, show
from sparesim._report import terminal
from sparesim._report.document import Document, Table


def list_all() -> None:
    """Show the bundled scenarios and studies, and the methods."""
    from analytic.choice import NAMED

    scenarios, studies = (
        [[name, _first_comment(path)] for name, path in files.bundled(folder).items()]
        for folder in (files.BUNDLED, files.STUDIES)
    )
    document: Document = [
        Table(["scenario", "what it is"], scenarios, 2),
        Table(["study", "what it is"], studies, 2),
        Table(["method", "what it is"], [[m.name, m.summary] for m in NAMED.values()], 2),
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
    import pandas as pd

    from scenarios.parts.items import completed
    from scenarios.scenario import load
    from sparesim._report import data

    document, _ = completed(files.read_document(files.find(example, "scenario", files.bundled())))
    scenario = load({key: value for key, value in document.items() if key != "parts"})
    demand = ["demand" if len(scenario.classes) == 1 else f"demand_{c}" for c in scenario.classes]
    rows = [
        [item, warehouse, stock, *[rate] * len(demand), weeks, price]
        for item, stock, rate, weeks, price in (
            ("PUMP-01", 2, 12, 4, 3800),
            ("00123", 4, 50, 2, 95),
        )
        for warehouse in scenario.warehouses
    ]
    columns = ["item", "warehouse", "stock", *(f"{name} (per year)" for name in demand)]
    data.write_list(file, pd.DataFrame(rows, columns=[*columns, "lead time (weeks)", "price"]))


def _first_comment(path: Path) -> str:
    return path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
