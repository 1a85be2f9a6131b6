"""Do the p-values mean what they say? A seeded Monte Carlo study of ws.build.

Usage: python benchmarks/calibration.py [--runs 400] [PART ...]
"""

import argparse
from functools import partial

from common import each, print_table

import numpy as np

import wavestat as ws

from simulated import LINEAR, NONLINEAR, ar1, ar1_garch, recursion

RULES = ("nominal", "adjusted")


def rate(outcomes):
    share = np.mean(outcomes)
    return f"{share:.1%} ± {100 * np.sqrt(share * (1 - share) / np.size(outcomes)):.1f}"


def seeds_for(pvalues, runs):
    # Nominal builds grow large models, which are slow, and their rates are not close.
    return range(runs // 4 if pvalues == "nominal" else runs)


def is_nonlinear(make, n, pvalues, seed):
    final = ws.build(make(n, seed), pvalues=pvalues, baselines=()).final
    return bool(final.nodes or final.neurons)


def detection_rates(make, n, runs):
    cells = (each(partial(is_nonlinear, make, n, p), seeds_for(p, runs)) for p in RULES)
    return list(map(rate, cells))


def false_alarms(runs):
    rows = (
        [name, n, *detection_rates(make, n, runs)]
        for name, make in LINEAR.items()
        for n in (100, 300, 1000)
    )
    print_table("False alarms", ["linear series", "n", *RULES], rows)


def squared_errors(mean, seed, n=600, tested=2000):
    y = recursion(mean, n + tested, seed)
    built = ws.build(y, holdout=tested, baselines=["MAR"])
    truth = np.mean((y[n:] - mean(y[n - 1 : -1], y[n - 2 : -2])) ** 2)
    return [*built.comparison["rmse_1step"] ** 2, truth]


def gap_closed(mean, runs):
    final, mar, truth = np.transpose(each(partial(squared_errors, mean), range(runs)))
    gap = np.mean(mar - truth)
    share = np.mean(mar - final) / gap
    error = np.std(mar - final - share * (mar - truth)) / gap / np.sqrt(runs)
    return f"{share:.1%} ± {100 * error:.1f}"


def power(runs):
    rows = (
        [
            name,
            *detection_rates(partial(recursion, mean), 300, runs // 2),
            gap_closed(mean, runs // 4),
        ]
        for name, mean in NONLINEAR.items()
    )
    header = ["mean", *(f"power, {rule}" for rule in RULES), "gap closed"]
    print_table("Power", header, rows)


def has_second_neuron(options, seed):
    y = recursion(NONLINEAR["one neuron"], 300, seed)
    return ws.build(y, baselines=(), **options).final.neurons > 1


def second_neuron(runs):
    settings = {"defaults": {}, "max_nodes=0": {"max_nodes": 0}}
    rows = (
        [
            name,
            *(
                rate(
                    each(
                        partial(has_second_neuron, o | {"pvalues": p}),
                        seeds_for(p, runs),
                    )
                )
                for p in RULES
            ),
        ]
        for name, o in settings.items()
    )
    print_table("A needless second neuron", ["build", *RULES], rows)


def idle_in_mar(make, cov_type, seed):
    fitted = ws.MAR(make(300, seed), level=2).fit(cov_type)
    return fitted.wald_test_input("w1_L3").pvalue < 0.05


def idle_in_wnn(seed):
    y = recursion(NONLINEAR["one neuron"], 600, seed)
    fitted = ws.WNN(y, inputs=["w1_L1", "w1_L3", "v1_L1"], linear=True).fit()
    return fitted.wald_test_input("w1_L3").pvalue < 0.05


def covered(seed):
    # Haar bands add up to the series, so an AR(1) gives each first lag its phi.
    limits = ws.MAR(ar1(300, seed)).fit().conf_int()
    truth = 0.6 * limits.index.str.endswith("_L1")
    return ((limits[0] <= truth) & (truth <= limits[1])).to_numpy()


def fixed_models(runs):
    cells = {
        "Wald rejects an idle input: MAR": partial(idle_in_mar, ar1, "nonrobust"),
        "the same, GARCH errors and HC3": partial(idle_in_mar, ar1_garch, "HC3"),
        "the same, WNN with one neuron": idle_in_wnn,
        "95% intervals cover MAR's coefficients": covered,
    }
    rows = ([name, rate(each(cell, range(5 * runs)))] for name, cell in cells.items())
    print_table("Fixed models", ["event", "rate"], rows)


def keeps_its_trace(make, seed):
    y = make(300, seed)
    plain, *scaled = (ws.build(y * c, baselines=()).trace for c in (1, 1e-6, 1e6))
    return all(
        plain[["term", "accepted"]].equals(other[["term", "accepted"]])
        and np.allclose(plain["statistic"], other["statistic"], 1e-4, 1e-6, True)
        for other in scaled
    )


def units(runs):
    makers = LINEAR | {name: partial(recursion, f) for name, f in NONLINEAR.items()}
    seeds = range(runs // 16)
    rows = (
        [name, f"{sum(each(partial(keeps_its_trace, make), seeds))} of {len(seeds)}"]
        for name, make in makers.items()
    )
    print_table("Units", ["series", "same terms and statistics"], rows)


PARTS = {
    f.__name__: f for f in (false_alarms, power, second_neuron, fixed_models, units)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--runs", type=int, default=400)
    arguments = parser.parse_args()
    for part in arguments.parts or PARTS:
        PARTS[part](arguments.runs)
