"""The `sparesim` command. Its modules import the heavy libraries only inside the commands."""

import io
import os
import sys
from typing import Annotated

import typer

import sparesim
from scenarios.errors import InputError
from sparesim._cli import catalogue, many, planning, single
from sparesim._cli.console import say

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    single.validate,
    single.simulate,
    single.evaluate,
    single.compare,
    many.study,
    many.check,
    planning.optimize,
    many.fit,
):
    app.command()(command)
app.command("list")(catalogue.list_all)
app.command()(catalogue.init)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"sparesim {sparesim.__version__}")
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Simulate spare-parts networks, and measure how wrong their approximations are.

    Start with: sparesim validate hold-back
    """


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="sparesim")
    except InputError as error:
        say(f"error: {error}")
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
