"""Do the p-values mean what they say? A seeded Monte Carlo study of ws.build.

Usage: python benchmarks/calibration.py [--runs 400] [PART ...]
"""

from functools import partial

from common import each, print_table, rate, run_parts

import numpy as np
from scipy.signal import lfilter

import wavestat as ws

from library import long_series
from simulated import (
    LINEAR,
    NONLINEAR,
    ar1,
    ar1_garch,
    monthly,
    recursion,
    seasonal_ar,
    white_noise,
    with_regressor,
)

RULES = ("nominal", "adjusted")


def is_nonlinear(make, n, pvalues, seed):
    final = ws.build(make(n, seed), pvalues=pvalues, baselines=()).final
    return bool(final.nodes or final.neurons)


def detected(make, n, runs, pvalues="adjusted"):
    return rate(each(partial(is_nonlinear, make, n, pvalues), range(runs)))


def false_alarms(runs):
    sizes = (100, 300, 1000)
    rows = (
        [name, *(detected(make, n, runs) for n in sizes)]
        for name, make in LINEAR.items()
    )
    print_table("False alarms", ["linear series", *(f"n = {n}" for n in sizes)], rows)


def nominal_alarms(runs):
    # Nominal builds grow large models, which are slow, and their rates are not close.
    rows = (
        [k, detected(make, 300, runs // 4, "nominal")] for k, make in LINEAR.items()
    )
    print_table("False alarms by nominal p-values", ["linear series", "n = 300"], rows)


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
            detected(partial(recursion, mean), 300, runs // 2),
            gap_closed(mean, runs // 4),
        ]
        for name, mean in NONLINEAR.items()
    )
    print_table("Power", ["mean", "power", "gap closed"], rows)


def has_second_neuron(options, seed):
    y = recursion(NONLINEAR["one neuron"], 300, seed)
    return ws.build(y, baselines=(), **options).final.neurons > 1


def second_neuron(runs):
    settings = {"defaults": {}, "max_nodes=0": {"max_nodes": 0}}
    rows = (
        [name, rate(each(partial(has_second_neuron, options), range(runs)))]
        for name, options in settings.items()
    )
    print_table("A needless second neuron", ["build", "rate"], rows)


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
    rows = (
        [name, rate(np.ravel(each(cell, range(5 * runs))))]
        for name, cell in cells.items()
    )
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


def lasting_effect(kind, seasonal, seed):
    y, x = with_regressor(kind, 200, seed, seasonal)
    built = ws.build(y, x, transform=None, baselines=())
    # A regressor that was pruned has missed.
    row = built.exog_effects().reindex(["x"]).iloc[0]
    dynamic = built.choices.loc["exog_form", "value"] == "dynamic"
    return row["lower"] <= -3 <= row["upper"], row["long_run"], dynamic


def keeps_a_stranger(seed):
    y, x = (white_noise(200, 2 * seed + k).cumsum() for k in (0, 1))
    return bool(ws.build(y, x, baselines=()).exog_names)


def regressors(runs):
    def row(kind, seasonal):
        found = each(partial(lasting_effect, kind, seasonal), range(runs))
        covered, estimate, dynamic = np.transpose(found)
        shown = [f"{np.nanmean(estimate):.2f}", f"{dynamic.mean():.0%}", rate(covered)]
        return [kind, "yes" if seasonal else "no", *shown]

    kinds = ("step", "smooth", "slow", "slow step")
    header = ["regressor", "season", "mean estimate", "dynamic form", "coverage"]
    rows = (row(kind, seasonal) for kind in kinds for seasonal in (False, True))
    print_table("A lasting effect of -3", header, rows)
    print(
        "\nAn unrelated random walk is kept:", rate(each(keeps_a_stranger, range(runs)))
    )


def gets_a_season(make, regressors, seed):
    """Each regressor moves the series. Every other one has a season of its own."""
    y, exog = monthly(50 + make(108, seed)), None
    if regressors:
        makers = [seasonal_ar, ar1] * regressors
        exog = np.column_stack(
            [makers[k](108, seed + 1000 * (k + 1)) for k in range(regressors)]
        )
        y += exog.sum(axis=1)
    built = ws.build(y, exog, baselines=(), max_nodes=0, max_neurons=0)
    return built.choices.loc["seasonal", "value"] != "none"


def false_seasons(runs):
    def row(name, make):
        cells = (partial(gets_a_season, make, count) for count in (0, 1, 3))
        return [name, *(rate(each(cell, range(runs * 5 // 2))) for cell in cells)]

    rows = (row(name, LINEAR[name]) for name in ("white noise", "AR(1), Gaussian"))
    header = ["errors", "no regressor", "one", "three"]
    print_table("A season in 108 months that have none", header, rows)


def rejections(make, n, options, seed):
    tests = ws.build(make(n, seed), baselines=(), **options).diagnostics()
    return [test.pvalue < 0.05 for test in tests.values()]


def lag_five(n, seed):
    return lfilter([1], [1, -0.4, 0, 0, 0, -0.3], white_noise(n, seed))


def seasonal_lag_five(n, seed):
    return seasonal_ar(n, seed) - ar1(n, seed) + lag_five(n, seed)


def diagnostics(runs):
    def row(name, make, n, options):
        found = each(partial(rejections, make, n, options), range(runs))
        return [name, n, *map(rate, np.transpose(found))]

    correct = {"AR(1)": ar1, "AR(1) and a season": seasonal_ar}
    cells = [
        (k, make, n, {}) for k, make in correct.items() for n in (60, 144, 480, 1000)
    ]
    short = {"level": 1, "order": 1, "seasonal_lags": None}
    cells += [("the same, by STL", seasonal_ar, 1000, {"seasonal": "stl"})]
    cells += [("lag 5 omitted", lag_five, 300, short)]
    cells += [("the same with a season", seasonal_lag_five, 300, short)]
    header = ["series", "n", "Ljung-Box", "ARCH-LM", "Jarque-Bera"]
    print_table("Diagnostics that reject", header, (row(*cell) for cell in cells))


def significant_inputs(n, dated, seed):
    y = white_noise(n, seed)
    final = ws.build(monthly(y) if dated else y, baselines=()).final
    return [
        (p[final.inputs] < 0.05).any() for p in (final.pvalues, final.pvalues_adjusted)
    ]


def final_table(runs):
    rows = (
        [
            n,
            "monthly" if dated else "none",
            *map(
                rate,
                np.transpose(each(partial(significant_inputs, n, dated), range(runs))),
            ),
        ]
        for n, dated in ((100, False), (100, True), (300, False), (300, True))
    )
    print_table("White noise with a significant input", ["n", "dates", *RULES], rows)


def interval_hits(phi, seed):
    """Whether each first lag's interval holds phi, where the build kept that lag."""
    y = lfilter([1], [1, -phi], white_noise(300, seed))[100:]
    built = ws.build(y, diff=0, max_nodes=0, max_neurons=0, baselines=())
    names = [name for name in built.inputs if name.endswith("_L1")]
    both = (built.conf_int(), built.bootstrap(99, progress=False).conf_int())
    return [[ci.loc[n, 0] <= phi <= ci.loc[n, 1] for ci in both] for n in names]


def selection_intervals(runs):
    def row(phi):
        found = each(partial(interval_hits, phi), range(runs // 2))
        hits = np.array([pair for pairs in found for pair in pairs])
        return [phi, len(hits), *map(rate, hits.T)]

    header = ["true coefficient", "terms kept", "conf_int", "bootstrap"]
    print_table(
        "Coverage of the terms that were kept", header, map(row, (0, 0.15, 0.3, 0.6))
    )


def same_terms(count, case):
    y, period, holdout, _ = case
    builds = (
        ws.build(y[:-holdout], period=period, baselines=(), random_state=seed)
        for seed in range(count)
    )
    return len({tuple(built.params.index) for built in builds}) == 1


def seeds(runs):
    count = runs // 40
    found = each(partial(same_terms, count), long_series().values())
    print(f"\n{count} seeds agree on the terms of {sum(found)} of {len(found)} series.")


PARTS = {
    part.__name__: part
    for part in (
        *(false_alarms, nominal_alarms, power, second_neuron, fixed_models, units),
        *(
            regressors,
            false_seasons,
            diagnostics,
            final_table,
            selection_intervals,
            seeds,
        ),
    )
}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
