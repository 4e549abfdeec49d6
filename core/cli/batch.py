"""Runs many tasks on the local cores or on a Dask cluster. Results come in the tasks' order either way."""

import multiprocessing
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from typing import Any, TypeVar

from ..budget import cores
from ..translation import _
from . import cluster
from .cluster import WorkersLostError
from .common import tell

Task = TypeVar("Task")
Result = TypeVar("Result")


def run(work: Callable[[Task], Result], tasks: Sequence[Task], scheduler: str | None) -> list[Result]:
    """If the workers are lost, the error holds the results that had come, by their task's position."""
    if len(tasks) < 2 and not scheduler:
        return [work(task) for task in tasks]
    results: dict[int, Result] = {}
    told = 0.0
    try:
        for position, result in cluster.results(work, tasks, scheduler) if scheduler else _locally(work, tasks):
            results[position] = result
            if len(results) == len(tasks) or time.monotonic() - told > 0.5:
                tell(_("{done} of {total} done", done=len(results), total=len(tasks)))
                told = time.monotonic()
    except WorkersLostError as loss:
        loss.finished = results
        raise
    return [results[position] for position in range(len(tasks))]


def _locally(work: Callable[[Task], Any], tasks: Sequence[Task]) -> Iterator[tuple[int, Any]]:
    pool = ProcessPoolExecutor(min(cores(), len(tasks)), multiprocessing.get_context("spawn"))
    try:
        positions = {pool.submit(work, task): position for position, task in enumerate(tasks)}
        for future in as_completed(positions):
            yield positions[future], future.result()
    except BrokenExecutor:
        raise WorkersLostError(_("A worker process died, perhaps for lack of memory. Run the rest again.")) from None
    finally:
        pool.shutdown(cancel_futures=True)
