"""The list of commands, and the exit status of a run."""

import sys
from typing import Annotated

import typer

import sparesim
from scenarios.support import protection, rescue
from scenarios.support.errors import InputError
from sparesim._cli import catalogue, history, many, planning, single, streams
from sparesim._cli.console import BROKEN_PIPE
from sparesim._cli.groups import with_groups

ERROR = 2
READER_LEFT = 141
"""The status of any program whose pipe is closed early, as `head` does."""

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
    history.fit,
    history.replay,
):
    app.command()(with_groups(command))
app.command("list")(catalogue.list_all)
app.command()(catalogue.init)


def _version(wanted: bool) -> None:
    if wanted:
        streams.show(f"sparesim {sparesim.__version__}\n")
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
    """Run one command, and exit with its status."""
    streams.prepare()
    with protection.one_run(), rescue.collecting_failures() as failures:
        try:
            status = _run(arguments)
        finally:
            errors = [failure for failure in failures if failure != BROKEN_PIPE]
            for error in errors:
                streams.say(f"error: {error}")
            streams.flush_errors()
    if errors:
        sys.exit(ERROR)
    if BROKEN_PIPE in failures and status != ERROR:
        sys.exit(READER_LEFT)
    sys.exit(status)


def _run(arguments: list[str] | None) -> int | str | None:
    """The command's status. A failing disk or stream never gives 1, which is a verdict."""
    try:
        app(arguments, prog_name="sparesim")
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):  # Typer turns that into status 1.
            return READER_LEFT
        return stop.code
    except InputError as error:
        streams.say(f"error: {error}")
        return ERROR
    except OSError as error:
        streams.say(f"error: {error}")
        streams.abandon(sys.stdout)
        return ERROR
    return 0
