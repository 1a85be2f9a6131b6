"""What the benchmarks share. Import it first: it sets BLAS to one thread."""

import argparse
import os
import sys
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
# The simulated series are those of the tests; joblib's workers need the path too.
TESTS = str(Path(__file__).resolve().parents[1] / "tests")
sys.path.append(TESTS)
os.environ["PYTHONPATH"] = os.pathsep.join([TESTS, *sys.path[:1]])


def each(function, items):
    """`function` of every item, on all cores."""
    from joblib import Parallel, delayed

    return Parallel(n_jobs=-1)(delayed(function)(item) for item in items)


def print_table(title, header, rows):
    """A Markdown table, ready for docs/."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header)):
        print("|", " | ".join(row), "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)


def rate(outcomes):
    """The share that are true, with its Monte Carlo standard error."""
    share = sum(outcomes) / len(outcomes)
    return f"{share:.1%} ± {100 * (share * (1 - share) / len(outcomes)) ** 0.5:.1f}"


def run_parts(parts, description, runs=400):
    """Run the parts that the command line names, or all, with its number of runs."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--runs", type=int, default=runs)
    arguments = parser.parse_args()
    for part in arguments.parts or parts:
        parts[part](arguments.runs)
