import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCES = (
    "wavestat",
    "data",
    "setup.cfg",
    "pyproject.toml",
    "MANIFEST.in",
    "README.md",
)


def test_a_wheel_built_from_the_sdist_runs_the_main_job_elsewhere(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    source.mkdir()
    for name in SOURCES:
        copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
        copy(ROOT / name, source / name)
    build = [
        sys.executable,
        "-m",
        "build",
        "--no-isolation",
        "--outdir",
        tmp_path,
        source,
    ]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
        packed = set(wheel.namelist())
    modules = {p.relative_to(ROOT).as_posix() for p in ROOT.glob("wavestat/**/*.py")}
    assert modules | {"wavestat/py.typed", "wavestat/data/lynx.csv"} <= packed
    # Run from there, so that the wheel's copy is the one imported.
    job = [sys.executable, "-m", "wavestat", "build", "airline", "--forecast", "12"]
    assert "1961-12" in subprocess.check_output(job, cwd=site, text=True)
