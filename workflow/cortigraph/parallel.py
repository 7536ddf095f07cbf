"""Work on several cores. Threads would mostly wait for Python's lock, and netCDF allows only one."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from threading import Thread
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
# In a worker: the function and its items.
_task: list[Any] = []
# As `map`, after the words for what it counts: `Job.each`, or `in_turn`.
Each = Callable[[str, Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


def in_turn(what: str, work: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
    return map(work, items)


def forked_map(work: Callable[[_Item], _Result], items: Sequence[_Item], cores: int) -> Iterator[_Result]:
    """As `map`. The workers see all that exists by now, and only their results are copied.

    Forking is safe only on Linux. Elsewhere the cores serve the products of matrices.
    """
    if cores < 2 or len(items) < 2 or sys.platform != "linux":
        yield from map(work, items)
        return
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    from threadpoolctl import threadpool_limits

    with threadpool_limits(1), ProcessPoolExecutor(cores, get_context("fork"), _begin, (work, items)) as pool:
        yield from pool.map(_do, range(len(items)), chunksize=len(items) // (32 * cores) + 1)


def _begin(*task: Any) -> None:
    _task[:] = task
    Thread(target=_end_with_the_parent, daemon=True).start()


def _end_with_the_parent() -> None:
    """A worker that outlived a killed job would hold that job's lock for ever."""
    from multiprocessing import parent_process

    if parent := parent_process():
        parent.join()
        os._exit(1)


def _do(at: int) -> Any:
    work, items = _task
    return work(items[at])
