"""Run as a script, this stores fresh outputs in the notebooks."""

import os
import re
import warnings
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import cloudpickle
import nbformat
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

# Hickmann's goes first: it shows a figure before anything has imported pyplot.
NOTEBOOKS = sorted(
    (Path(__file__).parents[1] / "vignettes").glob("*.ipynb"),
    key=lambda path: (path.stem != "hickmann", path),
)
NEEDS = {
    "by_hand": "IIPUs.rda",
    "santoso": "IIPUs.rda",
    "kusdarwati": "tsdl.rda",
    "suhartono": "banyaknya-wisatawan-mancanegara-bulanan-ke-bali.xls",
}
# Gives the notebook its folder and the replications that the tests have already run.
PRELUDE = """
import os, pathlib, pickle, wavestat as ws
os.chdir({folder!r})
os.environ["WAVESTAT_DATA"] = {data!r}
ws.replicate = pickle.loads(pathlib.Path("replications").read_bytes()).__getitem__
%reset -f
"""


def execute(path, folder):
    notebook = nbformat.read(path, as_version=4)
    resources = {"metadata": {"path": str(folder)}}
    NotebookClient(
        notebook, timeout=600, record_timing=False, resources=resources
    ).execute()
    return notebook


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def pictures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


@contextmanager
def quiet_manager():
    """Ignore the kernel manager's own warnings. A notebook's are in its outputs."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


@pytest.fixture(scope="module")
def kernel():
    """One for all the notebooks, since its imports take longer than many of them."""
    client = NotebookClient(new_notebook(), timeout=600, record_timing=False)
    env = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    running = ExitStack()
    with quiet_manager():
        running.enter_context(client.setup_kernel(env=env))
    yield client
    with quiet_manager():
        running.close()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_vignette_runs_and_is_stored_with_its_outputs(
    path, kernel, replicated, tmp_path, unbundled
):
    if path.stem in NEEDS:
        unbundled(NEEDS[path.stem])
    fresh, stored = (nbformat.read(path, as_version=4) for _ in range(2))
    code = "\n".join(cell.source for cell in fresh.cells if cell.cell_type == "code")
    papers = re.findall(r'ws\.replicate\("(\w+)"\)', code)
    undrawn = {paper: replace(replicated(paper)) for paper in papers}
    (tmp_path / "replications").write_bytes(cloudpickle.dumps(undrawn))
    prelude = PRELUDE.format(folder=str(tmp_path), data=os.environ["WAVESTAT_DATA"])
    fresh.cells.insert(0, new_code_cell(prelude))
    kernel.nb = fresh
    with quiet_manager():
        for index, cell in enumerate(fresh.cells):
            kernel.execute_cell(cell, index)
    assert pictures(fresh) == pictures(stored) > 0
    assert not any("Warning" in output.get("text", "") for output in outputs(fresh))
    assert path.stat().st_size < 500_000


if __name__ == "__main__":
    import sys
    import tempfile

    os.environ.pop("MPLBACKEND", None)  # under another backend no picture is stored
    for path in map(Path, sys.argv[1:] or NOTEBOOKS):
        with tempfile.TemporaryDirectory() as folder:
            notebook = execute(path, folder)
        for cell in notebook.cells:  # progress bars are of no use once finished
            if cell.cell_type == "code":
                cell.outputs = [o for o in cell.outputs if o.get("name") != "stderr"]
        nbformat.write(notebook, path)
