"""The commands that show what is bundled, and copy it out."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from scenarios import files
from scenarios.errors import InputError, choice
from sparesim._cli import options as o
from sparesim._cli.console import say
from sparesim._report import terminal
from sparesim._report.document import Document, Table


def list_all() -> None:
    """Show the bundled scenarios and studies, and the methods."""
    from analytic.registry import METHODS

    scenarios, studies = (
        [[name, _first_comment(path)] for name, path in files.bundled(folder).items()]
        for folder in (files.BUNDLED, files.STUDIES)
    )
    document: Document = [
        Table(["scenario", "what it is"], scenarios, 2),
        Table(["study", "what it is"], studies, 2),
        Table(["method", "what it is"], [[m.name, m.summary] for m in METHODS.values()], 2),
    ]
    print(terminal.to_text(document), end="")


def init(
    file: Annotated[Path, Argument(metavar="[FILE]", help="Where to write.")] = Path(
        "network.toml"
    ),
    example: Annotated[str, o.option("NAME", "The bundled scenario or study to copy.")] = "starter",
) -> None:
    """Write a scenario file to start from."""
    examples = files.bundled() | files.bundled(files.STUDIES)
    source = examples[choice("example", example, examples)]
    if file.exists():
        raise InputError(f"{file}: already exists; name another file")
    if file.suffix.lower() == ".json":
        files.write_document(file, files.read_document(source))
    else:
        files.write_text(file, source.read_text(encoding="utf-8"))
    command = "study" if source.parent == files.STUDIES else "validate"
    say(f"wrote {file}; next: sparesim {command} {file}")


def _first_comment(path: Path) -> str:
    return path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
