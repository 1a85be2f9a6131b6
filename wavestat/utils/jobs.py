"""Long jobs: their progress bars, and running their parts on several workers."""

import sys
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, TypeVar

from joblib import Parallel, delayed
from joblib.parallel import get_active_backend
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from wavestat.errors import InputError
from wavestat.utils.limits import whole_number

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def track(
    items: Iterable[Item], what: str, progress: bool | None, total: int | None = None
) -> Iterable[Item]:
    """`items` with a bar: always, never, or (None) for a slow job with a viewer."""
    if not (_watched() if progress is None else progress):
        return items
    delay = 0 if progress else 2
    return tqdm(items, what, total, leave=False, file=sys.stderr, delay=delay)


def _watched() -> bool:
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


def run_all(
    function: Callable[[Any], Outcome],
    tasks: Sequence[Any],
    what: str,
    n_jobs: int | None,
    progress: bool | None,
) -> list[Outcome]:
    """`function` of each task, in order."""
    if n_jobs is not None and whole_number("n_jobs", n_jobs, -1024, 1024) == 0:
        raise InputError("n_jobs cannot be 0. Use 1, a count, or -1 for every core.")
    streams = get_active_backend()[0].supports_return_generator
    pool = Parallel(n_jobs, return_as="generator" if streams else "list")
    outcomes = pool(delayed(_on_one_thread)(function, task) for task in tasks)
    return list(track(outcomes, what, progress, len(tasks)))


def _on_one_thread(function: Callable[[Any], Outcome], task: Any) -> Outcome:
    # BLAS sums in another order on more threads, which would change the last digits.
    with _thread_pools().limit(limits=1):
        return function(task)


@cache
def _thread_pools() -> ThreadpoolController:
    import sklearn.cluster  # noqa: F401  (a pool is found only once its library loads)

    return ThreadpoolController()
