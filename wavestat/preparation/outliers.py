"""Search a series for events of each shape, after Chen and Liu (1993).

Heavy tails and wild spells give large errors too, and those are no events. So the
largest effects count only if a gap, too wide for the errors' own tails, parts them
from the rest.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special
from scipy.ndimage import median_filter

from wavestat.design.event_shapes import PULSE, SHIFT, Shape, shapes_for
from wavestat.numerics.pilot import pilot_autoregression
from wavestat.numerics.projection import lengths, residualise
from wavestat.numerics.time_series import NORMAL_QUARTILE, robust_scale
from wavestat.utils.aliases import Array, Mask, Positions

_TAILS = np.array([2.0, 3, 4, 6, 10, 30])  # Student's df, from heavy to normal
_QUARTILES = special.stdtrit(_TAILS, 0.75)
_HEAVIEST = 3  # the fewest df that leave a variance
_BACKSTOP = 0.2  # the share of alpha for an event that is judged by its size alone
_MOST_SHARE = 0.2  # of the rows
_SCREEN = 0.05  # a stricter alpha would hide the errors that an event is set against
_MOST_FOUND = 300
_ROUNDS = 3  # of searching, each with the autoregression fitted to the cleaner series
# More large errors than these, with no gap among them, are heavy tails. Further rounds
# then only find more, at a tenth of the time of a river's build.
_CROWD = 10
_NEIGHBOURS = 41  # the rows that show how wild a spell is
_WILD = 1.5  # a spell whose errors are this much larger is judged by its own
_TINY = 1e-150
_STRONG = 25  # a likelihood ratio, which few random walks give for their best turn


@dataclass(frozen=True)
class Outlier:
    """An effect of one shape, which starts at one row."""

    row: int
    shape: Shape
    size: float = 0.0
    score: float = 0.0  # its t ratio, against a robust scale
    pvalue: float = np.nan

    @property
    def key(self) -> tuple[int, tuple[float, ...]]:
        return self.row, self.shape.carried

    def path(self, n: int) -> Array:
        return self.size * self.unit_path(n)

    def unit_path(self, n: int) -> Array:
        return self.shape.paths(n)[n - self.row : 2 * n - self.row]


@dataclass(frozen=True)
class Filter:
    """An autoregression, which turns a series into errors that are nearly white."""

    weights: Array
    trend: Array  # the columns, a constant and perhaps a line, that it was fitted with
    deviance: float = np.nan  # of that fit, with BIC's charge for a line

    @classmethod
    def fitted(cls, values: Array, lags: list[int], rows: Mask) -> "Filter":
        n, first = len(values), max(lags)
        used = rows & (np.arange(n) >= first)
        flat = pilot_autoregression(values, lags, used)
        line = pilot_autoregression(values, lags, used, trend=True)
        count = len(line.resid)
        sloped = count * (flat.ssr - line.ssr) > np.log(count) * line.ssr  # by BIC
        weights = np.eye(1, first + 1)[0]
        weights[lags] = -(line if sloped else flat).weights
        ssr = max((line if sloped else flat).ssr, 1e-300)
        deviance = count * np.log(ssr) + sloped * np.log(count)
        return cls(weights, _trend(n - first, sloped), deviance)

    @property
    def first(self) -> int:
        return len(self.weights) - 1

    def errors(self, values: Array) -> Array:
        """From row `first` on, less their trend."""
        return self.detrended(np.convolve(values, self.weights, "valid"))

    def detrended(self, errors: Array) -> Array:
        return errors - self.trend @ (self.trend.T @ errors)

    def pull(self, errors: Array, shapes: list[Shape]) -> Array:
        """For each shape and row, the product of `errors` with a unit event's."""
        backwards = np.convolve(errors[::-1], self.weights)
        return np.array([shape.spread(backwards)[::-1] for shape in shapes])

    def information(self, shapes: list[Shape]) -> Array:
        """For each shape and row, the sum of squares of a unit event's errors."""
        n, first = len(self.trend) + self.first, self.first
        weights = np.pad(self.weights, (0, n - len(self.weights)))
        errors = np.array([np.r_[0, shape.spread(weights)] for shape in shapes])
        squares, rows = np.cumsum(errors**2, axis=1), np.arange(n)
        total = squares[:, n - rows] - squares[:, np.maximum(first - rows, 0)]
        return total - sum(self.pull(column, shapes) ** 2 for column in self.trend.T)


class _Candidates:
    """Every shape at every row, each judged beside those that were taken so far."""

    def __init__(
        self, values: Array, model: Filter, usable: Mask, shapes: list[Shape]
    ) -> None:
        self.model, self.shapes, self.counted = model, shapes, usable[model.first :]
        self.errors = model.errors(values) * self.counted
        self.pulls = model.pull(model.detrended(self.errors), shapes)
        self.information = model.information(shapes)
        self.floor = 1e-6 * self.information.max(axis=1, keepdims=True)
        rows = np.arange(len(values))
        room = np.minimum(rows - usable.argmax(), len(rows) - rows)
        self.allowed = usable & (room >= np.array([[s.margin] for s in shapes]))
        self.basis = np.empty((0, len(self.errors)))  # a row for each taken

    def strongest(self, prices: Array | float) -> Outlier | None:
        """The one whose squared t ratio most exceeds its price, if any does."""
        scale = _scale(self.errors[self.counted], len(self.basis)) or np.inf
        possible = self.allowed & (self.information > self.floor)
        sizes = self.pulls / np.where(possible, self.information, np.inf)
        gains = sizes * self.pulls / scale**2 - prices
        kind, row = np.unravel_index(gains.argmax(), gains.shape)
        best = Outlier(int(row), self.shapes[kind], float(sizes[kind, row]))
        return best if gains[kind, row] > 0 else None

    def take(self, event: Outlier) -> None:
        column = _columns(self.model, [event], self.counted)[:, 0]
        column = residualise(column, self.basis.T)
        column /= np.linalg.norm(column) or 1
        pulls = self.model.pull(self.model.detrended(column), self.shapes)
        size = column @ self.errors
        self.errors = self.errors - size * column
        self.pulls -= size * pulls
        self.information -= pulls**2
        self.allowed[self.shapes.index(event.shape), event.row] = False
        self.basis = np.vstack([self.basis, column])


def find_outliers(
    values: Array, lags: list[int], usable: Mask, alpha: float
) -> list[Outlier]:
    """The events whose p-value, allowing for the search, is under `alpha`."""
    past, first = _backcast(values, lags), max(lags)
    search = _Search(np.r_[past, values], lags, np.r_[[False] * first, usable], alpha)
    return [replace(outlier, row=outlier.row - first) for outlier in search.events()]


def _backcast(values: Array, lags: list[int]) -> Array:
    """A past for the first rows to be judged by: the series forecast backwards."""
    n, first = len(values), max(lags)
    calm = np.where(winsorize(values) == values, values, _centre(values))
    back = np.r_[calm[::-1], np.zeros(first)]
    pilot = pilot_autoregression(back, lags, slice(first, n), trend=True)
    for row in range(n, n + first):
        past = back[row - np.array(lags)]
        back[row] = pilot.constant + pilot.slope * row + pilot.weights @ past
    return back[: n - 1 : -1]


@dataclass(frozen=True, eq=False)
class _Search:
    values: Array
    lags: list[int]
    usable: Mask
    alpha: float

    def events(self) -> list[Outlier]:
        shapes = shapes_for(len(self.values))
        found, model = self._settled(shapes)
        kept = self._significant(found, model)
        # Taken one at a time, half-lives can imitate what fewer plain events describe.
        if any(outlier.shape.half_life for outlier in kept):
            plain, its = self._settled([PULSE, SHIFT])
            saved = self._price(found) - self._price(plain)
            if its.deviance - model.deviance < saved:
                return self._significant(plain, its) or kept
        return kept

    def _significant(self, found: list[Outlier], model: Filter) -> list[Outlier]:
        if not (found := self._sized(model, found)):
            return []
        rest = model.errors(self._less(found))[self.usable[model.first :]]
        rest = rest / (_scale(rest, len(found)) or _TINY)
        kept = _parted_from_the_rest(found, rest, self.alpha)
        return self._sized(model, kept) if len(kept) < len(found) else kept

    @cached_property
    def _date_price(self) -> float:
        """The squared t ratio that normal errors seldom give at any of the dates."""
        share = min(2 * max(self.alpha, _SCREEN), 1) / len(self.values)
        return float(special.ndtri(share) ** 2)

    @cached_property
    def _life_price(self) -> float:
        """BIC's, for a half-life to estimate."""
        return float(np.log(len(self.values)))

    def _prices(self, events: list[Outlier]) -> Array:
        """What each must add to the fit. The parts of a change pay for one date."""
        fades = np.array([o.shape.half_life > 0 for o in events], dtype=bool)
        rows = np.array([o.row for o in events], dtype=int)
        shared = fades & (np.bincount(rows, fades)[rows] > 1)
        return self._date_price * ~shared + self._life_price * fades

    def _price(self, events: list[Outlier]) -> float:
        dates = {(outlier.row, outlier.shape.kind) for outlier in events}
        lives = sum(outlier.shape.half_life > 0 for outlier in events)
        return len(dates) * self._date_price + lives * self._life_price

    def _less(self, events: list[Outlier]) -> Array:
        return self.values - total_path(events, len(self.values))

    def _filter(self, values: Array) -> Filter:
        return Filter.fitted(values, self.lags, self.usable)

    def _sized(self, model: Filter, events: list[Outlier]) -> list[Outlier]:
        return sized(self.values, model, events, self.usable)

    def _settled(self, shapes: list[Shape]) -> tuple[list[Outlier], Filter]:
        """The events and the autoregression, each found in turn from the other."""
        model = self._first_filter(shapes)
        found: list[Outlier] = []
        for _ in range(_ROUNDS):
            before, found = (
                found,
                self._not_wandering(model, self._extract(model, shapes)),
            )
            if not found:
                break
            model = self._filter(self._less(found))
            if [o.key for o in found] == [o.key for o in before]:
                break
            if len(found) > _CROWD and not self._significant(found, model):
                break
        return found, model

    def _first_filter(self, shapes: list[Shape]) -> Filter:
        """Fitted without the event that most stands out from a line, if that is better.

        A lasting event makes a series look like a random walk, and so hides itself.
        """
        calm = winsorize(self.values)
        n, plain = len(calm), self._filter(calm)
        line = Filter(np.ones(1), _trend(n, True))
        candidates = _Candidates(calm, line, self.usable, shapes)
        if (event := candidates.strongest(self._date_price)) is None:
            return plain
        parts = [event]
        if event.shape.half_life:  # a recovery need not be quite geometric
            parts = [Outlier(event.row, shape) for shape in shapes if shape.half_life]
            sizes = _regression(self.values, line, parts, self.usable)[0]
            parts = [replace(o, size=b) for o, b in zip(parts, sizes, strict=True)]
        without = self._filter(winsorize(self._less(parts)))
        needed = self._price(parts) if event.shape.sudden else _STRONG
        return without if plain.deviance - without.deviance > needed else plain

    def _extract(self, model: Filter, shapes: list[Shape]) -> list[Outlier]:
        """Take out the strongest event while normal errors would not give it."""
        n, found = len(self.values), []
        candidates = _Candidates(self.values, model, self.usable, shapes)
        fades = np.array([shape.half_life > 0 for shape in shapes])
        prices = self._date_price + self._life_price * np.outer(fades, np.ones(n))
        for _ in range(min(int(_MOST_SHARE * n), _MOST_FOUND)):
            if (event := candidates.strongest(prices)) is None:
                break
            found.append(event)
            candidates.take(event)
            if event.shape.half_life:
                prices[fades, event.row] = self._life_price
        found = self._sized(
            model, self._needed(model, sorted(found, key=lambda o: o.key))
        )
        return [outlier for outlier in found if outlier.score**2 > self._date_price]

    def _needed(self, model: Filter, events: list[Outlier]) -> list[Outlier]:
        """Drop, weakest first, the events that later ones have made needless."""
        if len(events) < 2:
            return events
        counted = self.usable[model.first :]
        sizes, inverse, rest = _regression(self.values, model, events, counted)
        variance = _scale(rest[counted], len(events)) ** 2
        while events:
            spreads = np.maximum(np.diag(inverse), _TINY)
            gains = sizes**2 / spreads - variance * self._prices(events)
            if gains[k := gains.argmin()] > 0:
                break
            # The regression without one column follows from the one with it.
            shares, kept = inverse[k] / spreads[k], np.arange(len(events)) != k
            sizes = (sizes - shares * sizes[k])[kept]
            inverse = (inverse - np.outer(shares, inverse[k]))[np.ix_(kept, kept)]
            events = events[:k] + events[k + 1 :]
        return events

    def _not_wandering(self, model: Filter, events: list[Outlier]) -> list[Outlier]:
        """Drop each event without a jump that an autoregression can nearly imitate.

        Its t ratio misleads: less its best turn, a random walk seems to keep to a line.
        """
        gradual = (outlier for outlier in events if not outlier.shape.sudden)
        for event in sorted(gradual, key=lambda outlier: abs(outlier.score)):
            others = [outlier for outlier in events if outlier.key != event.key]
            walk = Filter(np.array([1.0, -1.0]), _trend(len(self.values) - 1, False))
            without = self._filter(self._less(self._sized(walk, others)))
            if without.deviance - self._filter(self._less(events)).deviance < _STRONG:
                events = self._sized(model, others)
        return events


def total_path(events: list[Outlier], n: int) -> Array:
    return sum((event.path(n) for event in events), np.zeros(n))


def _centre(values: Array) -> Array:
    return median_filter(values, 5, mode="mirror")


def winsorize(values: Array) -> Array:
    """Far spikes cut back, so that they cannot flatten the first autoregression."""
    centre = _centre(values)
    reach = 6 * np.median(np.abs(np.diff(values)))
    return np.clip(values, centre - reach, centre + reach)


def _scale(errors: Array, fitted: int) -> float:
    """A robust standard deviation. Each fitted event has made one error about zero."""
    return robust_scale(errors) * len(errors) / max(len(errors) - fitted, 1)


def _trend(n: int, sloped: bool) -> Array:
    """A constant and perhaps a line, as orthonormal columns."""
    columns = np.vander(np.linspace(-1, 1, n), 1 + sloped, increasing=True)
    return columns / lengths(columns)


def _columns(model: Filter, events: list[Outlier], counted: Mask) -> Array:
    """The errors that each event would give at unit size."""
    n = len(counted) + model.first
    errors = [np.convolve(e.unit_path(n), model.weights, "valid") for e in events]
    return model.detrended(np.array(errors).T) * counted[:, None]


def _regression(
    values: Array, model: Filter, events: list[Outlier], counted: Mask
) -> tuple[Array, Array, Array]:
    """The events' sizes, their covariance over an error's variance, and the errors."""
    errors, columns = model.errors(values) * counted, _columns(model, events, counted)
    norms = lengths(columns)  # a turn's column dwarfs a pulse's
    units = np.outer(norms, norms)
    inverse = np.linalg.pinv(columns.T @ columns / units, 1e-10, hermitian=True) / units
    sizes = inverse @ (errors @ columns)
    return sizes, inverse, errors - columns @ sizes


def sized(
    values: Array, model: Filter, events: list[Outlier], usable: Mask
) -> list[Outlier]:
    """The events with their sizes and scores, estimated together.

    Those that start on one row are parts of one effect, and share its score. That is
    a t ratio, less BIC's price for each half-life.
    """
    if not events:
        return []
    counted, rows = usable[model.first :], np.array([event.row for event in events])
    sizes, inverse, rest = _regression(values, model, events, counted)
    scale = _scale(rest[counted], len(events)) or _TINY
    # An event's own rows are now fitted exactly, and say nothing of their spell.
    telling = counted & (np.abs(rest) > 1e-9 * scale)
    local = _local_scales(np.abs(rest), telling, rows, model.first)
    gains = sizes**2 / np.maximum(np.diag(inverse), _TINY)
    for row in np.flatnonzero(np.bincount(rows) > 1):
        parts = np.flatnonzero(rows == row)
        block = inverse[np.ix_(parts, parts)]
        gains[parts] = sizes[parts] @ np.linalg.lstsq(block, sizes[parts], None)[0]
    gains /= np.where(local > _WILD * scale, local, scale) ** 2
    lives = np.bincount(rows, [event.shape.half_life > 0 for event in events])[rows]
    gains = np.maximum(gains - np.log(len(values)) * lives, _TINY)
    scores = np.copysign(np.sqrt(gains), sizes).tolist()
    return [
        Outlier(event.row, event.shape, size, score, event.pvalue)
        for event, size, score in zip(events, sizes.tolist(), scores, strict=True)
    ]


def _local_scales(sizes: Array, telling: Mask, rows: Positions, first: int) -> Array:
    """The errors' standard deviation around each event, from their absolute `sizes`."""
    half, totals = _NEIGHBOURS // 2, np.r_[0, sizes[telling].cumsum()]
    middle = np.cumsum(telling)[np.maximum(rows - first, 0)]
    start, stop = np.clip([middle - half, middle + half], 0, len(totals) - 1)
    # Many events in one wild spell would make it seem calm.
    crowd = np.sum(np.abs(rows - rows[:, None]) <= half, axis=1) - 1
    means = (totals[stop] - totals[start]) / np.maximum(stop - start - crowd, 1)
    return means * np.sqrt(np.pi / 2)


def _parted_from_the_rest(
    found: list[Outlier], rest: Array, alpha: float
) -> list[Outlier]:
    """The most of the strongest events that heavy tails cannot explain."""
    by_row = {outlier.row: abs(outlier.score) for outlier in found}
    rows = sorted(by_row, key=lambda row: -by_row[row])
    scores = np.array([by_row[row] for row in rows])
    # No gap need follow a collapse, whose aftermath has large errors of every size.
    unit = special.stdtrit(_HEAVIEST, 0.75) / NORMAL_QUARTILE
    alone = 2 * len(rest) * special.stdtr(_HEAVIEST, -unit * scores)
    pvalues = np.minimum(_gap_pvalues(scores, rest), alone / _BACKSTOP)
    if not (passed := np.flatnonzero(pvalues < alpha)).size:
        return []
    kept, pvalue = rows[: passed[-1] + 1], float(pvalues[passed[-1]])
    return [replace(outlier, pvalue=pvalue) for outlier in found if outlier.row in kept]


def _gap_pvalues(scores: Array, rest: Array) -> Array:
    """For each of the falling scores, that of the gap between it and the next.

    Under Student's t, k times the log ratio of the k-th tail probability to the next
    is exponential. The tails' weight is averaged over, as far as the errors allow.
    """
    units = _QUARTILES / NORMAL_QUARTILE
    rest = np.abs(rest - np.median(rest))
    scores = np.maximum([*scores, 0], rest.max())
    tails = np.log(np.maximum(special.stdtr(_TAILS, -np.outer(scores, units)), 1e-300))
    likelihood = _log_density(rest, units).sum(axis=0)
    densities = _log_density(scores[:-1], units)
    pvalues = []
    for k in range(1, len(scores)):
        # Of the k largest we know only that they lie beyond the next.
        fit = likelihood + densities[k:].sum(axis=0) + k * tails[k]
        chance = special.softmax(fit) @ np.exp(k * (tails[k - 1] - tails[k]))
        pvalues.append(chance * k * (k + 1))  # each k has a share of alpha
    return np.array(pvalues)


def _log_density(sizes: Array, units: Array) -> Array:
    """Of each size under each of the tails, all with the normal's quartiles."""
    constant = np.log(units / np.sqrt(_TAILS)) - special.betaln(_TAILS / 2, 0.5)
    return constant - (_TAILS + 1) / 2 * np.log1p(np.outer(sizes, units) ** 2 / _TAILS)
