"""Works ahead in other threads, on which compiled code and file reads use further cores."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from functools import partial
from itertools import repeat
from typing import TypeVar

Result = TypeVar("Result")


def results_in_order(
    tasks: Iterable[Callable[[], Result]], threads: int = 1
) -> Generator[Result, None, None]:
    """Run the tasks in threads, and yield their results, or raise their errors, in order.

    The threads keep only a few tasks ahead of the caller, so that memory stays bounded.
    """
    with ThreadPoolExecutor(threads) as pool:
        coming: deque[Future[Result]] = deque()
        for task in tasks:
            coming.append(pool.submit(task))
            if len(coming) > threads + 1:
                yield coming.popleft().result()
        while coming:
            yield coming.popleft().result()


def read_ahead(items: Generator[Result, None, None]) -> Generator[Result, None, None]:
    """The same items, made in a thread of their own. No item may be None, which marks the end."""
    tasks = repeat(partial(next, items, None))
    with closing(items), closing(results_in_order(tasks)) as coming:
        while (item := next(coming)) is not None:
            yield item
