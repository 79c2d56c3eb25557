"""Progress of long work: a bar on the terminal, or calls to the user's function."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Report: TypeAlias = Callable[[str, float], None]
"""Takes what is being done, and the share of it that is finished."""


@contextmanager
def reporting(progress: bool | Report) -> Iterator[Report]:
    """The function to call with progress, for the `progress` argument of a public function."""
    if callable(progress):
        yield progress
        return
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    in_notebook = "ipykernel" in sys.modules
    if not progress or not (on_terminal or in_notebook):
        yield lambda label, share: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn())
    with Progress(*columns, TimeElapsedColumn(), console=console, transient=True) as bar:
        task = bar.add_task("Starting", total=1.0)
        # A task that reached its total would stop its clock, and more may follow.
        yield lambda label, share: bar.update(task, description=label, completed=min(share, 0.999))
