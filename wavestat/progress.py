"""Progress bars, on stderr and only where someone is watching."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")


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
