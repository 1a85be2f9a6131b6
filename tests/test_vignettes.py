"""Run as a script, this stores fresh outputs in the notebooks."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "vignettes").glob("*.ipynb"))
NEEDS = {
    "by_hand": "IIPUs.rda",
    "santoso": "IIPUs.rda",
    "kusdarwati": "tsdl.rda",
    "suhartono": "banyaknya-wisatawan-mancanegara-bulanan-ke-bali.xls",
}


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


@pytest.mark.filterwarnings("ignore")  # the kernel manager's own, not the notebooks'
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_vignette_runs_and_is_stored_with_its_outputs(
    path, tmp_path, unbundled, monkeypatch
):
    if path.stem in NEEDS:
        unbundled(NEEDS[path.stem])
    monkeypatch.delenv("MPLBACKEND")
    fresh, stored = execute(path, tmp_path), nbformat.read(path, as_version=4)
    assert pictures(fresh) == pictures(stored) > 0
    assert not any("Warning" in output.get("text", "") for output in outputs(fresh))
    assert path.stat().st_size < 500_000


if __name__ == "__main__":
    import os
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
