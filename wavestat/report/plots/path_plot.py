"""The builder's path: each test's p-values, and the fit after it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wavestat.builder.record import Build, Step
from wavestat.report.text.steps import outcome, question
from wavestat.utils import plotting

_FLOOR = 1e-5  # smaller p-values would crowd the ones that are in doubt


def plot_path(built: Build, place: plotting.Place | None = None) -> Figure:
    steps, title = built.steps, f"The builder's path for {built.final.sample.name}"
    if not steps:
        return plotting.notice(title, "No step was tested.", place)
    figure = plotting.new_figure(title, 1.9 + 0.3 * len(steps), place)
    tests, fit = plotting.panels(figure, 1, 2, sharey=True, width_ratios=[3, 2])
    _pvalues(tests, steps, built.spec.alpha)
    _rsquared(fit, steps)
    labels = [plotting.literal(f"{i}. {question(s)}", 40) for i, s in enumerate(steps)]
    tests.set_yticks(range(len(steps)), labels)
    tests.set_ylim(len(steps) - 0.5, -0.5)
    beside = fit.get_yaxis_transform()
    for i, step in enumerate(steps):
        weight = "bold" if step.accepted else "normal"
        tests.get_yticklabels()[i].set_fontweight(weight)
        style: Any = {"size": 9, "weight": weight, "va": "center"}
        fit.text(1.03, i, outcome(step), transform=beside, **style)
    for axes in (tests, fit):
        axes.grid(axis="y", color=plotting.SHADE)
        axes.set_axisbelow(True)
        axes.tick_params(axis="y", length=0)
    plotting.legend(figure)
    return figure


def _pvalues(axes: Axes, steps: Sequence[Step], alpha: float) -> None:
    rows = np.arange(len(steps))
    pairs = [[step.test.pvalue, step.pvalue_adjusted] for step in steps]
    nominal, adjusted = np.maximum(pairs, _FLOOR).T
    axes.set_xlim(_FLOOR / 2, 2)
    axes.set_xscale("log")
    axes.hlines(rows, nominal, adjusted, color=plotting.SKY, lw=1.2)
    axes.plot(nominal, rows, "o", color=plotting.BLUE, mfc="white", label="nominal p")
    axes.plot(adjusted, rows, "D", color=plotting.BLUE, ms=5, label="adjusted p")
    label = f"alpha = {alpha:g}"
    axes.axvline(alpha, color=plotting.VERMILION, ls="--", lw=1, label=label)
    axes.set_xticks(
        [_FLOOR, 1e-3, 1e-2, 0.1, 1], ["≤1e-5", "0.001", "0.01", "0.1", "1"]
    )
    axes.minorticks_off()
    axes.set_xlabel("p-value")


def _rsquared(axes: Axes, steps: Sequence[Step]) -> None:
    rows = np.arange(len(steps))
    kept = [step.model.rsquared for step in steps]
    refused = [
        np.nan if step.rsquared == step.model.rsquared else step.rsquared
        for step in steps
    ]
    axes.plot(kept, rows, "s-", color=plotting.INK, ms=4, lw=1, label="model kept")
    axes.plot(refused, rows, "x", color=plotting.GREY, label="model tried")
    axes.locator_params(axis="x", nbins=3)
    axes.margins(x=0.1)
    axes.set_xlabel("R-squared")
