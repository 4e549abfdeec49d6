"""Runs many tasks on the local cores or on a Dask cluster. Results come in the tasks' order either way."""

import contextlib
import multiprocessing
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from typing import TypeVar

from ..errors import InputError, quote
from ..progress import cores
from ..translation import _
from .common import tell

Task = TypeVar("Task")
Result = TypeVar("Result")
_CONNECT_SECONDS = 10


def run(work: Callable[[Task], Result], tasks: Sequence[Task], scheduler: str | None) -> list[Result]:
    if len(tasks) < 2 and not scheduler:
        return [work(task) for task in tasks]
    with _executor(scheduler, len(tasks)) as executor:
        futures, told = [executor.submit(work, task) for task in tasks], 0.0
        try:
            for done, future in enumerate(as_completed(futures), 1):
                future.result()
                if done == len(tasks) or time.monotonic() - told > 0.5:
                    tell(_("{done} of {total} done", done=done, total=len(tasks)))
                    told = time.monotonic()
        finally:
            for future in futures:
                future.cancel()
        return [future.result() for future in futures]


@contextlib.contextmanager
def _executor(scheduler: str | None, tasks: int) -> Iterator[Executor]:
    if not scheduler:
        with ProcessPoolExecutor(min(cores(), tasks), multiprocessing.get_context("spawn")) as pool:
            yield pool
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(_('--scheduler needs Dask. Install it with: pip install "brote[dask]"')) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError):
        raise InputError(_("No Dask scheduler answers at {address}. Check it.", address=quote(scheduler))) from None
    with client:
        if not client.nthreads():
            tell(_("Waiting for the cluster's first worker…"))
        yield client.get_executor(pure=False)
