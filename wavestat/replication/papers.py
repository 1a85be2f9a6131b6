"""Run the replication of one paper."""

from importlib import import_module
from typing import Any

from wavestat.replication import PAPERS
from wavestat.replication.findings import Replication, Request, unjudged
from wavestat.utils.limits import one_of, read_seed, whole_number


def replicate(
    name: str,
    data: Any = None,
    *,
    holdout: int | None = None,
    random_state: int = 0,
    progress: bool | None = None,
) -> Replication:
    """Compute a paper's tables and figures, beside the published numbers.

    Parameters
    ----------
    name : {"santoso", "suhartono", "kusdarwati", "bahri", "hickmann"}
    data : array_like or Series, optional
        Your own series, in place of the paper's. It can neither confirm nor refute
        the paper, so there is then no verdict.
    holdout : int, optional
        How many of its last values are the test span. By default as in the paper,
        or the same share.
    random_state : int
    progress : bool, optional
        As for `build`.

    Returns
    -------
    Replication
        Print it, or read its `tables`, `figures` and `verdicts`. Its `report` writes
        them all as one document.
    """
    paper = one_of("The paper's name", str(name).strip().lower(), PAPERS)
    if holdout is not None:
        holdout = whole_number("holdout", holdout, 1)
    request = Request(data, holdout, read_seed(random_state), progress)
    replication = import_module(f"wavestat.replication.{paper}").run(request)
    return replication if data is None else unjudged(replication, "series")
