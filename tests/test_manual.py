import re
import shlex
from importlib import import_module
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import wavestat as ws
from wavestat.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_the_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {"__name__": "example"}
    for code in blocks(page, "python"):
        exec(code, scope)
    plt.close("all")
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("wavestat "):
            assert main(shlex.split(line, comments=True)[1:]) == 0, line
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("module", ["", ".datasets", ".sklearn", ".stats"])
def test_the_api_reference_lists_every_public_name(module):
    listed = set()
    for page in (ROOT / "docs/api").glob("*.rst"):
        for kind, name in re.findall(r"^\.\. (\w+):: ([\w.]+)", page.read_text(), re.M):
            if kind.endswith("module"):
                current = name
            listed.add(name if kind.endswith("module") else f"{current}.{name}")
    public = import_module(f"wavestat{module}")
    assert all(getattr(public, name).__doc__ for name in public.__all__)
    assert {f"{public.__name__}.{name}" for name in public.__all__} - listed == set()


def test_the_readmes_output_is_what_its_example_prints(capsys):
    exec("".join(blocks(ROOT / "README.md", "python")), {})
    plt.close("all")
    printed = capsys.readouterr().out.splitlines()
    shown = "".join(blocks(ROOT / "README.md", "text")).splitlines()
    assert shown == printed


@pytest.mark.parametrize("holdout", [30, 60, 120])
def test_the_readmes_nodes_enter_with_any_holdout(holdout):
    air = ws.datasets.load("visibility")
    built = ws.build("visibility ~ humidity", data=air, holdout=holdout)
    assert list(built.nodes) == ["humidity"]
    assert built.comparison["rmse_1step"].idxmin() == "final"
