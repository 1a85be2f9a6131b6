"""Plots of a model: its bands, effects, clusters, responses and residuals."""

from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import signal, stats
from scipy.cluster.hierarchy import fcluster, leaves_list, linkage

from wavestat.design.lags import Lags
from wavestat.errors import InputError
from wavestat.fitting.fit import Fit
from wavestat.numerics.projection import spread
from wavestat.report.curves import Effect, effects_of, node_centres, training_columns
from wavestat.report.plots.forecast_plots import event_marks
from wavestat.report.readings import on_training_rows
from wavestat.report.regressor_effects import is_carried_on
from wavestat.tables import numbers
from wavestat.terms.radial import thin
from wavestat.utils import plotting
from wavestat.utils.aliases import Array
from wavestat.utils.limits import whole_number
from wavestat.wavelets.modwt import band_figure, modwt
from wavestat.wavelets.periods import spacing_of

_MOST_LABELS = 12
_MOST_LEAVES = 300
_COLOURS = (
    plotting.BLUE,
    plotting.ORANGE,
    plotting.GREEN,
    plotting.PURPLE,
    plotting.SKY,
)
_MOST_MARKED_STEPS = 60
_MOST_LAGS = 400
_MOST_DOTS = 2000


def has_bands(model: Fit) -> bool:
    return isinstance(getattr(model.predictor, "lags", None), Lags)


def plot_decomposition(model: Fit, place: plotting.Place | None = None) -> Figure:
    if not has_bands(model):
        raise InputError(
            f"This {model.name} model has no MODWT inputs of its own. To see the "
            "series' bands, use modwt(y).plot()."
        )
    lags, preparation = cast(Any, model.predictor).lags, model.preparation
    z = model.sample.series(preparation.target(model.sample), preparation.nobs_burn)
    subject = f"{model.sample.name} ({preparation.describe()})".removesuffix(" (none)")
    level = min(lags.level, (len(z) - 1).bit_length())
    events = event_marks(model, preparation.nobs_burn)
    return band_figure(modwt(z, lags.wavelet, level), subject, place, events=events)


def plot_effects(model: Fit, place: plotting.Place | None = None) -> Figure:
    columns, resid = training_columns(model)
    title, names = f"Fitted effects on {model.sample.name}", model.inputs
    if not names:
        return plotting.notice(title, "The model has no inputs.", place)
    if model.neurons or any(isinstance(key, tuple) for key in model.nodes):
        title += ", other inputs at their means"
    shown: list[Effect | str] = []
    for name in names:
        first, *others = model.sample.spec.groups.get(name, (name,))
        shown += [name] if others else effects_of(model, first, columns, resid)
    figure, grid = _panels(title, len(shown), place, sharey=True)
    for axes, effect in zip(grid, shown, strict=True):
        axes.axhline(0, color=plotting.GREY, lw=0.5)
        if isinstance(effect, str):
            _coefficients(axes, model, effect, model.sample.spec.groups[effect])
        else:
            (_two_points if len(effect.grid) == 2 else _curve)(axes, effect)
            _mark_centres(axes, effect.centres)
        label = effect if isinstance(effect, str) else effect.label
        axes.set_xlabel(plotting.literal(label, 24))
    name_y = grid[0].set_ylabel if len(grid) == 1 else figure.supylabel
    first = "first " if is_carried_on(model) else ""
    name_y(f"{first}effect on the prepared series", size=9.5)
    plotting.legend(figure, 4)
    return figure


def _panels(
    title: str, count: int, place: plotting.Place | None, sharey: bool
) -> tuple[Any, list[Axes]]:
    across = 2 if count == 4 else min(count, 3 + (count > 9))
    down = -(-count // across)
    height = 1.3 + (2.1 if across > 2 else 2.4) * down
    figure = plotting.new_figure(title, height, place)
    grid = plotting.panels(figure, down, across, sharey=sharey)
    for axes in grid[count:]:
        axes.remove()
    return figure, grid[:count]


def _mark_centres(axes: Axes, centres: Any) -> None:
    if len(centres):
        style: Any = {"color": plotting.VERMILION, "clip_on": False, "zorder": 4}
        foot = axes.get_xaxis_transform()
        heights = np.zeros(len(centres))
        axes.plot(centres, heights, "^", transform=foot, label="node centre", **style)


def _curve(axes: Axes, effect: Effect) -> None:
    grid, curve, margin = effect.grid, effect.curve, effect.margin
    axes.plot(grid, curve, color=plotting.BLUE, lw=1.8, label="effect", zorder=3)
    dots: Any = {"s": 6, "color": plotting.GREY, "alpha": 0.45, "lw": 0}
    axes.scatter(
        effect.values, effect.partial_residuals, label="partial residual", **dots
    )
    if np.isnan(margin).all():
        axes.set_title("no valid standard errors", size=8, color=plotting.GREY)
    else:
        band: Any = {"color": plotting.SKY, "alpha": 0.4, "lw": 0}
        label = "95% confidence band"
        axes.fill_between(grid, curve - margin, curve + margin, label=label, **band)
    axes.locator_params(axis="x", nbins=4)


def _two_points(axes: Axes, effect: Effect) -> None:
    """A dummy has no values between its two, so no line joins them."""
    x, points, margin = effect.grid, effect.curve, effect.margin
    bars: Any = {"color": plotting.SKY, "lw": 4, "label": "95% interval"}
    axes.vlines(x, points - margin, points + margin, **bars)
    axes.plot(x, points, "o", color=plotting.BLUE, ms=4, label="effect of a value")
    axes.set_xticks(x, [f"{value:.4g}" for value in x])
    axes.margins(x=0.5)


def _coefficients(axes: Axes, model: Fit, name: str, group: tuple[str, ...]) -> None:
    """An input of several columns, such as a factor, has a coefficient for each."""
    used = [column for column in group if column in model.estimate.names]
    values = model.params[used].to_numpy()
    margins = model.conf_int().loc[used, 1].to_numpy() - values
    places = np.arange(len(used))
    axes.vlines(places, values - margins, values + margins, color=plotting.SKY, lw=3)
    axes.plot(places, values, "o", color=plotting.BLUE, ms=4, label="coefficient")
    ticks = plotting.spaced(len(used), _MOST_LABELS)
    levels = [used[i].removeprefix(name).strip("[]").removeprefix("T.") for i in ticks]
    labels = [plotting.literal(level, 12) for level in levels]
    axes.set_xticks(ticks, labels, rotation=90 if len("".join(labels)) > 18 else 0)
    axes.set_xlim(-0.5, len(used) - 0.5)


def plot_dendrogram(
    model: Fit, key: Any = None, place: plotting.Place | None = None
) -> Figure:
    columns, resid = training_columns(model)
    inputs = {term.input.name: term.input for term in model.exog_terms.values()}
    # Nodes on a regressor were placed before any season or difference was taken.
    unprepared = inputs.keys() - model.network.terms.nonlinear_inputs | {*model.curves}
    columns = columns | {n: on_training_rows(model, inputs[n]) for n in unprepared}
    offered = [name for name in model.inputs if name in columns]
    if key is None and not offered:
        return plotting.notice("Clusters", "The model has no inputs to cluster.", place)
    keys = [key] if key is not None else [*model.nodes] or offered[:1]
    if place and place.ax:  # one panel has room for one tree
        keys = keys[:1]
    groups = [tuple(k) if isinstance(k, tuple | list) else (k,) for k in keys]
    if not all(names and all(n in offered for n in names) for names in groups):
        raise InputError(
            f"input must be one of {offered}, or a tuple of them, not {key!r}."
        )
    subject = "the inputs with nodes" if groups[1:] else " and ".join(groups[0])
    title = f"Clusters of {subject}, by Ward's method"
    tables = [
        thin(np.column_stack([columns[name] for name in names]), _MOST_LEAVES)
        for names in groups
    ]
    if not all(np.ptp(x, axis=0).any() for x in tables):
        return plotting.notice(title, "The input does not vary.", place)
    figure, grid = _panels(title, len(groups), place, sharey=False)
    for axes, names, x in zip(grid, groups, tables, strict=True):
        _dendrogram(axes, model, names, x)
        if len(x) < len(resid):
            plotting.heading(axes, f"{len(x)} of {len(resid):,} rows, evenly spread")
    name_y = grid[0].set_ylabel if len(grid) == 1 else figure.supylabel
    name_y("merging distance (standardised)", size=9.5)
    plotting.legend(figure)
    return figure


def _dendrogram(axes: Axes, model: Fit, names: tuple[str, ...], x: Array) -> None:
    tree = linkage(x / spread(x), "ward")
    count = model.nodes.get(names if len(names) > 1 else names[0], ("", 1))[1]
    label = " and ".join(names)
    if len(names) == 1:
        _draw_tree(axes, tree, x[:, 0], count)
        _mark_centres(axes, node_centres(model, names[0]))
        axes.locator_params(axis="x", nbins=5)
    else:
        _draw_tree(axes, tree, np.argsort(leaves_list(tree)), count)
        axes.set_xticks([])
        label += ": rows in the tree's order"
    axes.set_xlabel(plotting.literal(label))


def _draw_tree(axes: Axes, tree: Array, leaves: Any, count: int) -> None:
    """Each branch stands at the mean of its leaves; each cluster has a colour."""
    points = [(float(place), 0.0) for place in leaves]
    sizes = np.r_[np.ones(len(leaves)), tree[:, 3]]
    clusters = list(fcluster(tree, count, "maxclust"))
    # Numbered from the left, so that neighbours never share a colour.
    order = list(dict.fromkeys(clusters[i] for i in np.argsort(leaves)))
    palette = {c: _COLOURS[k % len(_COLOURS)] for k, c in enumerate(order)}
    links = []
    for (a, b), height in zip(tree[:, :2].astype(int), tree[:, 2], strict=True):
        left, right = points[a][0], points[b][0]
        links.append([points[a], (left, height), (right, height), points[b]])
        points.append((np.average([left, right], weights=sizes[[a, b]]), height))
        clusters.append(clusters[a] if clusters[a] == clusters[b] else 0)
    colours = [palette.get(c, plotting.GREY) for c in clusters[len(leaves) :]]
    axes.add_collection(LineCollection(links, colors=colours, linewidths=1.1))
    axes.autoscale_view()
    axes.set_ylim(bottom=0)
    if 1 < count < len(leaves):
        cut = float(tree[[-count, 1 - count], 2].mean())
        label = "cut into one cluster for each node"
        axes.axhline(cut, color=plotting.INK, ls="--", lw=0.8, label=label)


def plot_responses(
    model: Fit,
    table: pd.DataFrame,
    alpha: float,
    orthogonalized: bool,
    cumulative: bool,
    place: plotting.Place,
) -> Figure:
    size = "one standard deviation" if orthogonalized else "one unit"
    title = f"Response of {model.sample.name} to a shock of {size}"
    figure = plotting.new_figure(title, 3.8, place)
    (axes,) = plotting.panels(figure, 1)
    spacing, scale = spacing_of(model.sample.index), model.preparation.scale
    x, (response, _, lower, upper) = table.index * spacing.count, table.to_numpy().T
    axes.axhline(0, color=plotting.GREY, lw=0.8)
    dot = "o" if len(x) <= _MOST_MARKED_STEPS else ""
    axes.plot(x, response, color=plotting.BLUE, marker=dot, ms=3, label="response")
    if np.isfinite(lower[1:]).any():
        label = f"{100 * (1 - alpha):g}% confidence band"
        axes.fill_between(x, lower, upper, color="#CBE2F2", lw=0, label=label)
    if model.predictor.impulse(1) is None:
        plotting.heading(axes, "The mean over simulated paths from the last value")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlabel(f"{spacing.unit}s after the shock")
    on = "" if scale.transform is None else f", on the {scale} scale"
    axes.set_ylabel(f"cumulative change{on}" if cumulative else f"change{on}")
    plotting.legend(figure)
    return figure


def usual_delay(model: Fit) -> int:
    return 12 + max((term.reach for term in model.exog_terms.values()), default=0)


def plot_multipliers(
    model: Fit,
    table: pd.DataFrame,
    cumulative: bool,
    alpha: float,
    place: plotting.Place | None = None,
) -> Figure:
    span = "for good" if cumulative else "for one step"
    title = f"Effect on {model.sample.name} of a unit rise {span}"
    if not (names := [*table.index.unique("regressor")]):
        return plotting.notice(title, "The model has no regressors.", place)
    figure, grid = _panels(title, len(names), place, sharey=False)
    spacing, scale = spacing_of(model.sample.index), model.preparation.scale
    for axes, name in zip(grid, names, strict=True):
        effect, lower, upper = table.loc[[name]].to_numpy().T
        x = np.arange(len(effect)) * spacing.count
        axes.axhline(0, color=plotting.GREY, lw=0.8)
        dot = "o" if len(x) <= _MOST_MARKED_STEPS else ""
        axes.plot(x, effect, color=plotting.BLUE, marker=dot, ms=3, label="effect")
        if np.isfinite(lower).any():
            label = f"{100 * (1 - alpha):g}% confidence band"
            axes.fill_between(x, lower, upper, color="#CBE2F2", lw=0, label=label)
        plotting.heading(axes, plotting.literal(name, 24))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.set_xlabel(f"{spacing.unit}s after the rise")
    on = "" if scale.transform is None else f", on the {scale} scale"
    name_y = grid[0].set_ylabel if len(grid) == 1 else figure.supylabel
    name_y(f"change{on}", size=9.5)
    plotting.legend(figure)
    return figure


def plot_diagnostics(
    model: Fit, lags: int | None = None, place: plotting.Place | None = None
) -> Figure:
    resid = model.resid
    title = f"Residuals of the {model.name} model of {model.sample.name}"
    if len(resid) < 3:
        return plotting.notice(title, "There are too few residuals to check.", place)
    if not np.ptp(resid.to_numpy()):
        return plotting.notice(
            title, "The residuals do not vary: the fit is exact.", place
        )
    figure = plotting.new_figure(title, 6, place)
    course, memory, shape, tails = plotting.panels(figure, 2, 2)
    standard = model.innovations / resid.abs().max()  # squares must not overflow
    standard /= standard.std()
    _course(course, plotting.times(resid.index), standard)
    usual = min(max(2 * model.preparation.period, 20), len(resid) // 2, _MOST_LAGS)
    lags = usual if lags is None else whole_number("lags", lags, 1, len(resid) - 1)
    _correlogram(memory, standard, lags)
    _histogram(shape, standard)
    _quantiles(tails, standard)
    # The tests are of the training residuals, which `apply` leaves behind.
    tests = model.diagnostics() if model.trained_until is not None else {}
    for axes, text, name in (
        (course, "Over time", "ARCH-LM"),
        (memory, "Correlogram", "Ljung-Box"),
        (shape, "Distribution", "Jarque-Bera"),
        (tails, "Normal Q-Q plot", ""),
    ):
        if name in tests and tests[name].applicable:
            text += f" ({name} p: {numbers.pvalue(tests[name].pvalue)})"
        plotting.heading(axes, text)
    plotting.legend(figure)
    return figure


def _course(axes: Axes, x: Any, resid: Array) -> None:
    axes.plot(x, resid, color=plotting.BLUE, lw=0.8 * plotting.line_width(len(resid)))
    axes.axhline(0, color=plotting.GREY, lw=0.5)
    axes.set_ylabel("standardised residual")
    plotting.time_axis(axes, x, ticks=5)


def _correlogram(axes: Axes, resid: Array, count: int) -> None:
    n, centred = len(resid), resid - resid.mean()
    lags = np.arange(1, count + 1)
    products = signal.correlate(centred, centred)[n - 1 :]
    correlations = products[lags] / products[0]
    limit, label = 1.96 / np.sqrt(n), "95% limits for white noise"
    axes.axhspan(-limit, limit, color=plotting.SKY, alpha=0.3, lw=0, label=label)
    axes.axhline(0, color=plotting.GREY, lw=0.5)
    axes.bar(lags, correlations, width=0.45, color=plotting.BLUE)
    reach = 1.15 * max(1.5 * limit, np.abs(correlations).max())
    axes.set_ylim(-reach, reach)
    axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    axes.set(xlabel="lag", ylabel="autocorrelation")


def _histogram(axes: Axes, resid: Array) -> None:
    bins = int(np.clip(np.sqrt(len(resid)) * 1.3, 5, 50))
    axes.hist(resid, bins, density=True, color=plotting.SKY, ec="white", lw=0.5)
    grid = np.linspace(-3.5, 3.5, 200) + resid.mean()
    density = stats.norm.pdf(grid, resid.mean())
    axes.plot(
        grid, density, "--", color=plotting.VERMILION, label="normal distribution"
    )
    axes.set(xlabel="standardised residual", ylabel="density")


def _quantiles(axes: Axes, resid: Array) -> None:
    n = len(resid)
    expected = stats.norm.ppf((np.arange(n) + 0.5) / n)
    # Thinned evenly along the axis, which keeps every point in the tails.
    marks = np.linspace(expected[0], expected[-1], _MOST_DOTS)
    rows = np.unique(np.searchsorted(expected, marks)) if n > _MOST_DOTS else slice(n)
    axes.plot(expected[rows], np.sort(resid)[rows], "o", color=plotting.BLUE, ms=2.5)
    ends = expected[[0, -1]]
    axes.plot(ends, ends + resid.mean(), "--", color=plotting.VERMILION)
    axes.set(xlabel="normal quantile", ylabel="standardised residual")
