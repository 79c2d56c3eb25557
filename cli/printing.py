"""Prints tables, facts and JSON to standard output, and warnings to standard error."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

TABLE_WIDTH = 200
"""Wider than any table, so that a narrow terminal wraps the lines and cuts no digits off."""


def print_json(content: Mapping[str, Any]) -> None:
    # Imported here because it loads numpy, for which `--help` should not wait.
    from sealrig.jobs.json_text import json_text

    print(json_text(content))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def cell(value: Any) -> str:
    """A value as a table shows it: a number to four digits, and a dash for none."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "NO"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e7 else f"{value:.4g}"
    return str(value)


def print_table(
    records: Sequence[Mapping[str, Any]], columns: Iterable[str], max_rows: int = 30
) -> None:
    """Print those of the `columns` in which any record has a value."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    filled = [name for name in columns if any(cell(row[name]) not in ("", "-") for row in records)]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for name in filled:
        table.add_column(name, justify="left" if isinstance(records[0][name], str) else "right")
    for row in records[:max_rows]:
        table.add_row(*(cell(row[name]) for name in filled))
    Console(markup=False, emoji=False, highlight=False, width=TABLE_WIDTH).print(table)
    if len(records) > max_rows:
        print(f"... and {len(records) - max_rows} more rows.")


def print_facts(facts: Mapping[str, str]) -> None:
    """Print a line for each label, with the values aligned."""
    width = max(map(len, facts))
    for label, value in facts.items():
        print(f"  {label:<{width}}  {value}")
