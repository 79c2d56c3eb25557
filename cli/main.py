"""The `sealrig` command."""

import io
import sys
from typing import Annotated

import typer

import sealrig
from cli import bench, calculate, files, models, results, sections

BAD_INPUT = 2

app = typer.Typer(
    help="Friction of hydraulic seals, from a recorded test to a calculated force.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    *results.COMMANDS,
    *calculate.COMMANDS,
    *bench.COMMANDS,
    *files.COMMANDS,
    *models.COMMANDS,
    *sections.COMMANDS,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"sealrig {sealrig.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    # Windows pipes use a code page that lacks letters such as μ.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="sealrig")
    except sealrig.InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
