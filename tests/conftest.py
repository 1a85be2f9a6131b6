import os

# Small matrices run faster on one thread, and parallel test workers do not collide.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import gc  # noqa: E402
import json  # noqa: E402
import math  # noqa: E402
from functools import cache  # noqa: E402
from pathlib import Path  # noqa: E402

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

import wavestat as ws  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25)
settings.load_profile("seeded")

BESIDE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"
DATA = Path(os.environ.get("WAVESTAT_DATA", BESIDE_CHECKOUT))


@pytest.hookimpl(tryfirst=True)  # before xdist reads the groups
def pytest_collection_modifyitems(items):
    """Give each worker whole files, so that no fixture is made twice.

    The files that share the replications go to one worker. They take longest, so they
    start first.
    """
    sharing = {item.path for item in items if "replicated" in item.fixturenames}
    items.sort(key=lambda item: item.path not in sharing)
    for item in items:
        group = "papers" if item.path in sharing else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))
    gc.freeze()  # the garbage collector need not search the libraries again


@pytest.fixture(scope="session")
def replicated():
    """Give a paper's replication, which runs once for its tests and its vignette."""
    return cache(ws.replicate)


@pytest.fixture
def unbundled(monkeypatch):
    """Give the path of a file that may not be bundled, or skip without it."""
    monkeypatch.setenv("WAVESTAT_DATA", str(DATA))

    def find(name):
        if not (DATA / name).exists():
            pytest.skip(f"{name} is not in the folder that WAVESTAT_DATA names")
        return DATA / name

    return find


@pytest.fixture(scope="session")
def from_r():
    """R's output, as written by reference/reference.R."""
    return json.loads((Path(__file__).parent / "reference/reference.json").read_text())


@pytest.fixture
def airline():
    return ws.datasets.load("airline")


@pytest.fixture
def lynx():
    """In common logarithms, as it is usually modelled."""
    return ws.datasets.load("lynx").map(math.log10)
