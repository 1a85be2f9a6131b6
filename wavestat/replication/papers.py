"""Run the replication of one paper."""

from importlib import import_module
from typing import Any

from wavestat.errors import InputError, in_python, option_name
from wavestat.options import checked
from wavestat.replication import PAPERS
from wavestat.replication.findings import Replication, unjudged
from wavestat.replication.request import DEFAULT, Request
from wavestat.utils.limits import one_of, read_seed, whole_number
from wavestat.wavelets.filters import scaling_filter

_DATASETS = {"santoso": "iipus", "suhartono": "bali"}  # for an example


def replicate(
    name: str,
    data: Any = None,
    *,
    wavelet: str | None = None,
    level: int | None = None,
    transform: str | float | None = DEFAULT,
    holdout: int | None = None,
    random_state: int = 0,
    progress: bool | None = None,
) -> Replication:
    """Compute a paper's tables and figures, beside the published numbers.

    Parameters
    ----------
    name : {"santoso", "suhartono", "kusdarwati", "bahri", "hickmann"}
        The paper, by its first author.
    data : array_like or Series, optional
        Your own series, in place of the paper's. It can neither confirm nor refute
        the paper, so there is then no verdict.
    wavelet : str, optional
        For your series, in place of the paper's. Under "suhartono" it takes the place
        of D(4), and is compared with Haar.
    level : int, optional
        The number of bands for your series. "kusdarwati" and "bahri" refuse it, since
        their networks fix it.
    transform : {None, "log", "log10", "auto"} or float, optional
        The scale on which your series is modelled and scored. A float is a Box-Cox
        lambda, and "auto" is what `build` would choose. The default is "auto" under
        "suhartono", and otherwise None.
    holdout : int, optional
        How many of its last values are the test span. By default as in the paper,
        or the same share. With another test span than the paper's there is no verdict.
    random_state : int
        The seed of all random draws.
    progress : bool, optional
        As for `build`.

    Returns
    -------
    Replication
        Print it, or read its `tables`, `figures` and `verdicts`. Its `report` writes
        them all as one document.

    Examples
    --------
    >>> study = ws.replicate("santoso", ws.datasets.load("lynx"), level=1)
    >>> study.tables["Table 1"].shape
    (9, 3)
    """
    paper = one_of("The paper's name", str(name).strip().lower(), PAPERS)
    if holdout is not None:
        holdout = whole_number("holdout", holdout, 1)
    settings = _read_settings(wavelet, level, transform)
    if settings and data is None:
        raise InputError(_needs_a_series(paper, next(iter(settings))))
    request = Request(data, holdout, read_seed(random_state), progress, **settings)
    replication = import_module(f"wavestat.replication.{paper}").run(request)
    return replication if data is None else unjudged(replication, "series")


def _read_settings(wavelet: Any, level: Any, transform: Any) -> dict[str, Any]:
    """Those that were given, checked."""
    settings: dict[str, Any] = {}
    if wavelet is not None:
        scaling_filter(wavelet)  # refuses an unknown name
        settings["wavelet"] = str(wavelet).strip().lower()
    if level is not None:
        settings["level"] = checked("level", level)
    if not (isinstance(transform, str) and transform == DEFAULT):
        settings["transform"] = checked("transform", transform)
    if settings.get("transform") == "logit":
        raise InputError(
            "A replication takes no bounds, which the logit needs. Give it the series' "
            "logits, or another transform."
        )
    return settings


def _needs_a_series(paper: str, name: str) -> str:
    dataset = _DATASETS.get(paper, "lynx")
    example = in_python(
        f"replicate({paper!r}, ws.datasets.load({dataset!r}), ...)",
        f"wavestat replicate {paper} {dataset} ...",
    )
    return (
        f"{option_name(name)} needs a series, since the paper's own tables are "
        f"replicated with the paper's settings only. Give one, as in {example}"
    )
