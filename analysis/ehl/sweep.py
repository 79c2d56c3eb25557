"""Many operating points of one seal, on all cores once there is enough to do."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from itertools import groupby
from threading import Thread
from typing import TypeAlias

from threadpoolctl import threadpool_limits

from analysis.ehl.coupling import LubricatedSeal, solve
from analysis.ehl.problem import OperatingPoint
from analysis.ehl.solution import FilmSolution
from analysis.ehl.static_contact import NotConverged
from analysis.ehl.workers import helping

Outcome: TypeAlias = FilmSolution | str
"""A solution, or why there is none."""

BATCH = 5
"""Points that start from each other. Those of a section take seconds, and go one by one."""
WORTH_A_WORKER = 2.5
"""Seconds of work left for each process, since one takes a good part of that to start."""


def sweep(
    seal: LubricatedSeal,
    points: Sequence[OperatingPoint],
    report: Callable[[float], None] = lambda share: None,
    workers: int | None = None,
) -> list[Outcome]:
    """`report` gets the share that is done. `workers` fixes the number of extra processes."""
    pending = deque(_batches(points, 1 if seal.provider.follows_cavities else BATCH))
    batches, distinct = list(pending), len(set(points))
    done: dict[OperatingPoint, Outcome] = {}
    waiting: list[Thread] = []
    # Small matrices gain nothing from threads, and lose much when the cores are busy.
    with threadpool_limits(1), ExitStack() as stack:
        started, count = time.perf_counter(), workers or 0
        while len(done) < distinct:
            if count and not waiting:
                waiting = stack.enter_context(helping(count, solve_batch, seal, pending, done))
            try:
                batch = pending.popleft()
            except IndexError:
                if any(thread.is_alive() for thread in waiting):
                    time.sleep(0.005)
                    continue
                # A worker that died has left its batch undone.
                batch = next((batch for batch in batches if batch[0] not in done), [])
            done.update(solve_batch(seal, batch))
            report(len(done) / distinct)
            if workers is None and not waiting:
                left = (time.perf_counter() - started) * (distinct / len(done) - 1)
                count = min(_cores() - 1, len(pending) - 1, int(left / WORTH_A_WORKER))
                count = max(count, 0)
    return [done[point] for point in points]


def solve_batch(
    seal: LubricatedSeal, points: Sequence[OperatingPoint]
) -> dict[OperatingPoint, Outcome]:
    """Each point starts from the one before."""
    outcomes: dict[OperatingPoint, Outcome] = {}
    near = None
    for point in points:
        try:
            outcomes[point], near = solve(seal, point, near)
        except NotConverged as failure:
            outcomes[point], near = str(failure), None
    return outcomes


def _batches(points: Sequence[OperatingPoint], size: int) -> Iterator[list[OperatingPoint]]:
    """Neighbours in one direction, with each distinct point once."""
    ordered = sorted(
        set(points), key=lambda p: (p.speed > 0, p.pressure, p.viscosity, p.roughness, p.speed)
    )
    for _, group in groupby(ordered, key=lambda point: point.speed > 0):
        alike = list(group)
        yield from (alike[start : start + size] for start in range(0, len(alike), size))


def _cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1
