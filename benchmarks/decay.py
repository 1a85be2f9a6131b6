"""Weight decay: are its tests honest, and how much should Suhartono's procedures use?

Usage: python benchmarks/decay.py [size] [strength]
"""

import sys
import warnings
from functools import partial

from common import each, print_table

import numpy as np

import wavestat as ws
from wavestat.builder import stages

from library import long_series
from simulated import recursion

RUNS = 300
DECAYS = (0, 0.1, 1)
PRECISIONS = (0, 0.3, 1, 3, 10)


def rejections(decay, seed):
    """One neuron on w1_L1 and v1_L1 is the truth, so each null hypothesis holds."""
    y = recursion(lambda a, b: 2 * np.tanh(0.8 * a - 0.6 * b), 300, seed)
    network = partial(ws.WNN, y, level=1, order=[2, 1], decay=decay, restarts=3)
    one, two = (network(neurons=k, maxiter=100).fit() for k in (1, 2))
    tests = [
        one.wald_test_input("w1_L3"),
        one.get_robustcov_results("HC3").wald_test_input("w1_L3"),
        two.wald_test_input("w1_L3"),
        ws.stats.incremental_f_test(one, two),
    ]
    return [test.pvalue < 0.05 for test in tests]


def size():
    header = ["decay", "Wald", "Wald, HC3", "Wald, 2 neurons", "F, second neuron"]
    found = {d: each(partial(rejections, d), range(RUNS)) for d in DECAYS}
    rows = (
        [d, *map("{:.1%}".format, np.mean(runs, axis=0))] for d, runs in found.items()
    )
    print_table("True null hypotheses rejected at 5%", header, rows)


def against_mar(procedure, precision, series):
    values, period, holdout, _ = series
    stages._PRIOR_PRECISION = precision
    options = {"period": period, "holdout": holdout, "baselines": ["MAR"]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ws.WavestatWarning)
        built = ws.build(values, procedure=procedure, progress=False, **options)
    ours, linear = built.comparison["rmse_1step"]
    return ours / linear, built.final.neurons


def strength():
    monthly = [s for s in long_series().values() if s[1] == 12 and len(s[0]) <= 500][
        ::2
    ]

    def cell(procedure, precision):
        ratios, neurons = np.transpose(
            each(partial(against_mar, procedure, precision), monthly)
        )
        return f"{np.exp(np.log(ratios).mean()):.3f} ({neurons.mean():.1f})"

    procedures = ["suhartono1", "suhartono4"]
    rows = ([c, *(cell(p, c) for p in procedures)] for c in PRECISIONS)
    title = f"Holdout RMSE over MAR's (mean neurons), on {len(monthly)} monthly series"
    print_table(title, ["decay over the noise's share", *procedures], rows)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["size", "strength"]:
        {"size": size, "strength": strength}[part]()
