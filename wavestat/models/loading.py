"""Open a saved model."""

import os
from typing import Any

from wavestat.builder.record import Build
from wavestat.models.build_results import as_build_results
from wavestat.models.results import as_results
from wavestat.saving import archive


def load(path: str | os.PathLike[str]) -> Any:
    """Open a model or a build that `save` wrote. Nothing in the file is executed.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    Fit or Build
    """
    saved = archive.load(path)
    return as_build_results(saved) if isinstance(saved, Build) else as_results(saved)
