"""The `sealrig` command."""

import atexit
import gc
import io
import os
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


def _tune_start_up() -> None:
    # Loading the large libraries makes objects by the million, and no garbage to look for.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Threads that wait to run compiled code should not wait for long behind Python code.
    sys.setswitchinterval(0.0002)
    # Idle threads of the linear algebra would each spin for 0.1 s; this is 2²⁰ cycles.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")


def main(arguments: list[str] | None = None) -> None:
    # Windows pipes use a code page that lacks letters such as μ.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    _tune_start_up()
    try:
        app(arguments, prog_name="sealrig")
    except sealrig.InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
