"""Run the discs on threads, in a way that Ctrl-C can stop."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


@contextmanager
def threaded_map(
    task: Callable[[Item, bytearray], Result], items: Sequence[Item], ncpus: int
) -> Iterator[Iterator[Result]]:
    """Yield the results of ``task(item, cancelled)``, in order, as they become ready.

    The calling thread only waits, so it sees signals. Leaving the block sets ``cancelled[0]``,
    which the kernel polls.
    """
    cancelled = bytearray(1)
    pool = ThreadPoolExecutor(ncpus, thread_name_prefix="lefschetz-periods")
    try:
        if ncpus == 1:
            # No task runs ahead, or the caller's work on the results would take a second core.
            yield (pool.submit(task, item, cancelled).result() for item in items)
        else:
            yield pool.map(lambda item: task(item, cancelled), items)
    finally:
        cancelled[0] = 1
        pool.shutdown(cancel_futures=True)
