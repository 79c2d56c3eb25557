"""The flags and the printing that commands share."""

import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer


def text(help: str, example: str) -> Any:
    """A flag that takes a quantity with its unit."""
    return typer.Option(help=help, metavar=example, show_default=False)


AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Out = Annotated[Path, typer.Option(help="The folder for the results.", metavar="DIR")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results there.")]
RigFile = Annotated[Path | None, typer.Option("--rig", help="The rig file.", metavar="TOML")]


def _without_nan(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(content: Mapping[str, Any]) -> None:
    print(json.dumps(_without_nan(content), indent=2))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "NO"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e7 else f"{value:.4g}"
    return str(value)


def print_table(
    records: Sequence[Mapping[str, Any]], columns: Iterable[str], most: int = 30
) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    columns = [name for name in columns if any(cell(row[name]) not in ("", "-") for row in records)]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for name in columns:
        table.add_column(name, justify="left" if isinstance(records[0][name], str) else "right")
    for row in records[:most]:
        table.add_row(*(cell(row[name]) for name in columns))
    # A narrow terminal must wrap the lines, not cut digits off the figures.
    Console(markup=False, emoji=False, highlight=False, width=200).print(table)
    if len(records) > most:
        print(f"... and {len(records) - most} more rows.")


def print_facts(facts: Mapping[str, str]) -> None:
    width = max(map(len, facts))
    for label, value in facts.items():
        print(f"  {label:<{width}}  {value}")
