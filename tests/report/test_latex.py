import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import wavestat as ws
from wavestat.report.text.compare import compare
from wavestat.tables.summary import Table


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_everything_compiles_and_fits_the_page(
    tmp_path, airline_build, sunspot_build, awkward_model
):
    tiny = ws.WNN(ws.datasets.load("lynx") * 1e-9, level=2, restarts=1).fit()
    names = ["[x]", "*", "a\\b~{^}#", "β é", "W" * 90, *map(str, range(100))]
    items = [
        airline_build.summary(),
        sunspot_build.summary(),
        awkward_model.summary(),
        tiny.summary(),
        compare(sunspot_build),
        compare(awkward_model, tiny, names=["50% & <b>", "A LONG NAME " * 6]),
        Table("Tall", pd.DataFrame(np.full((105, 8), -1e-9), names)),
        sunspot_build.equation(),
        airline_build.equation(),
        airline_build.baselines["ARIMA"].equation(),
        awkward_model.equation(),
        tiny.equation(),
    ]
    body = "\n".join(item.as_latex() for item in items)
    document = f"\\documentclass{{article}}\\begin{{document}}\n{body}\\end{{document}}"
    (tmp_path / "all.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    log = run.stdout.decode(errors="replace")
    assert run.returncode == 0, log
    assert "Overfull" not in log, log
