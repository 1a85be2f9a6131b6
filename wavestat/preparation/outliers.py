"""Search a series for pulses and lasting shifts, after Chen and Liu (1993).

Heavy tails and wild spells give large errors too, and those are no events. So the
largest effects count only if a gap, too wide for the errors' own tails, parts them
from the rest.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special
from scipy.ndimage import median_filter

from wavestat.numerics.pilot import pilot_autoregression
from wavestat.numerics.time_series import NORMAL_QUARTILE, robust_scale
from wavestat.utils.aliases import Array, Mask

_TAILS = np.array([2.0, 3, 4, 6, 10, 30])  # Student's df, from heavy to normal
_QUARTILES = special.stdtrit(_TAILS, 0.75)
_MOST_SHARE = 0.2  # of the rows
_SCREEN = 0.05  # a stricter alpha would hide the errors that an event is set against
_MOST_FOUND = 300
_ROUNDS = 3  # of searching, each with the autoregression fitted to the cleaner series
_NEIGHBOURS = 41  # the rows that show how wild a spell is
_WILD = 1.5  # a spell whose errors are this much larger is judged by its own


@dataclass(frozen=True)
class Outlier:
    """A pulse at one row, or a shift from it on."""

    row: int
    lasting: bool
    size: float = 0.0
    score: float = 0.0  # its t ratio, against a robust scale
    pvalue: float = np.nan

    def path(self, n: int) -> Array:
        rows = np.arange(n)
        return self.size * (rows >= self.row if self.lasting else rows == self.row)


@dataclass(frozen=True)
class Filter:
    """An autoregression, which turns a series into errors that are nearly white."""

    weights: Array
    trend: Array  # the columns, a constant and perhaps a line, that it was fitted with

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
        trend = np.vander(np.linspace(-1, 1, n)[first:], 1 + sloped, increasing=True)
        return cls(weights, np.linalg.qr(trend)[0])

    @property
    def first(self) -> int:
        return len(self.weights) - 1

    def errors(self, values: Array) -> Array:
        """From row `first` on, less their trend."""
        errors = np.convolve(values, self.weights, "valid")
        return errors - self.trend @ (self.trend.T @ errors)

    def pull(self, errors: Array, lasting: bool) -> Array:
        """For each row, the product of `errors` with those of a unit event there."""
        products = np.convolve(errors, self.weights[::-1])
        return products[::-1].cumsum()[::-1] if lasting else products

    def information(self, lasting: bool) -> Array:
        """For each row, the sum of squares of the errors of a unit event there."""
        n, first = len(self.trend) + self.first, self.first
        shape = np.pad(self.weights, (0, n - len(self.weights)))
        squares = np.r_[0, np.cumsum((shape.cumsum() if lasting else shape) ** 2)]
        rows = np.arange(n)
        total = squares[n - rows] - squares[np.maximum(first - rows, 0)]
        return total - sum(self.pull(column, lasting) ** 2 for column in self.trend.T)


def find_outliers(
    values: Array, lags: list[int], usable: Mask, alpha: float
) -> list[Outlier]:
    """The events whose p-value, allowing for the search, is under `alpha`."""
    past, first = _backcast(values, lags), max(lags)
    found = _search(np.r_[past, values], lags, np.r_[[False] * first, usable], alpha)
    return [replace(outlier, row=outlier.row - first) for outlier in found]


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


def _search(
    values: Array, lags: list[int], usable: Mask, alpha: float
) -> list[Outlier]:
    n, clean = len(values), winsorize(values)
    found: list[Outlier] = []
    for _ in range(_ROUNDS):
        model = Filter.fitted(clean, lags, usable)
        if not found:  # a shift makes a series look like a random walk, and so hides
            model = Filter.fitted(clean - _best_shift(clean), lags, usable)
        again = _extract(values, model, usable, max(alpha, _SCREEN))
        if not again:
            return []
        settled = [(o.row, o.lasting) for o in again] == [
            (o.row, o.lasting) for o in found
        ]
        found, clean = again, values - sum(o.path(n) for o in again)
        if settled:
            break
    model = Filter.fitted(clean, lags, usable)
    found = sized(values, model, found, usable)
    rest = model.errors(values - sum(o.path(n) for o in found))
    rest = rest[usable[model.first :]]
    kept = _parted_from_the_rest(found, rest / robust_scale(rest), alpha)
    return sized(values, model, kept, usable) if 0 < len(kept) < len(found) else kept


def _centre(values: Array) -> Array:
    return median_filter(values, 5, mode="mirror")


def winsorize(values: Array) -> Array:
    """Far spikes cut back, so that they cannot flatten the first autoregression."""
    centre = _centre(values)
    reach = 6 * np.median(np.abs(np.diff(values)))
    return np.clip(values, centre - reach, centre + reach)


def _best_shift(values: Array) -> Array:
    """The step that fits best, if it fits better than a line and comes as a jump."""
    n, centred = len(values), values - values.mean()
    before = np.arange(1, n)
    gains = centred.cumsum()[:-1] ** 2 * n / (before * (n - before))
    row, time = int(gains.argmax()) + 1, np.linspace(-1, 1, n)
    size, changes = values[row:].mean() - values[:row].mean(), np.diff(values)
    sudden = changes[row - 1] / size > 0.4 if size else False
    better = gains.max() > (time @ centred) ** 2 / (time @ time)
    return Outlier(row, True, size * (sudden and better)).path(n)


def _extract(values: Array, model: Filter, usable: Mask, alpha: float) -> list[Outlier]:
    """Take out the strongest event while normal errors would not give it."""
    n, counted = len(values), usable[model.first :]
    information = np.array([model.information(lasting) for lasting in (False, True)])
    possible = usable & (information > 1e-6 * information.max(axis=1, keepdims=True))
    possible[1, : model.first + 3] = possible[1, -2:] = False
    roots = np.sqrt(np.where(possible, information, np.inf))
    limit, found = -special.ndtri(min(2 * alpha, 1) / n), []
    errors = model.errors(values)
    for _ in range(min(int(_MOST_SHARE * n), _MOST_FOUND)):
        scale = robust_scale(errors[counted])
        scores = (
            np.array([model.pull(errors * counted, k) for k in (False, True)]) / roots
        )
        lasting, row = np.unravel_index(np.abs(scores).argmax(), scores.shape)
        if not abs(scores[lasting, row]) > limit * scale > 0:
            break
        size = scores[lasting, row] / roots[lasting, row]
        found.append(Outlier(int(row), bool(lasting), float(size)))
        errors = errors - model.errors(found[-1].path(n))
    distinct = {(o.row, o.lasting): o for o in found}
    found = sized(values, model, [distinct[key] for key in sorted(distinct)], usable)
    return [outlier for outlier in found if abs(outlier.score) > limit]


def sized(
    values: Array, model: Filter, events: list[Outlier], usable: Mask
) -> list[Outlier]:
    """The events with their sizes and scores, estimated together."""
    if not events:
        return []
    n, counted = len(values), usable[model.first :]
    columns = np.column_stack(
        [model.errors(replace(o, size=1).path(n)) for o in events]
    )
    errors, columns = model.errors(values) * counted, columns * counted[:, None]
    inverse = np.linalg.pinv(columns.T @ columns, 1e-10, hermitian=True)
    sizes = inverse @ (errors @ columns)
    rest = errors - columns @ sizes
    scale = robust_scale(rest[counted]) or 1e-300
    # An event's own rows are now fitted exactly, and say nothing of their spell.
    others = np.abs(rest[counted & (np.abs(rest) > 1e-9 * scale)])
    places = np.cumsum(counted & (np.abs(rest) > 1e-9 * scale))
    result = []
    for event, size, variance in zip(events, sizes, np.diag(inverse), strict=True):
        middle = places[max(event.row - model.first, 0)]
        near = others[max(middle - _NEIGHBOURS // 2, 0) : middle + _NEIGHBOURS // 2]
        local = np.mean(near) * np.sqrt(np.pi / 2) if len(near) else 0.0
        spread = (local if local > _WILD * scale else scale) * np.sqrt(
            max(variance, 1e-300)
        )
        result.append(replace(event, size=float(size), score=float(size / spread)))
    return result


def _parted_from_the_rest(
    found: list[Outlier], rest: Array, alpha: float
) -> list[Outlier]:
    """The most of the strongest events that a significant gap parts from the others.

    Under Student's t, k times the log ratio of the k-th tail probability to the next
    is exponential. The tails' weight is averaged over, as far as the errors allow.
    """
    found = sorted(found, key=lambda outlier: -abs(outlier.score))
    units = _QUARTILES / NORMAL_QUARTILE
    rest = np.abs(rest - np.median(rest))
    scores = np.maximum([*(abs(o.score) for o in found), 0], rest.max())
    tails = np.log(np.maximum(special.stdtr(_TAILS, -np.outer(scores, units)), 1e-300))
    likelihood = _log_density(rest, units).sum(axis=0)
    densities = _log_density(scores[:-1], units)
    for k in range(len(found), 0, -1):
        # Of the k largest we know only that they lie beyond the next.
        fit = likelihood + densities[k:].sum(axis=0) + k * tails[k]
        chance = special.softmax(fit) @ np.exp(k * (tails[k - 1] - tails[k]))
        pvalue = float(min(chance * k * (k + 1), 1))  # each k has a share of alpha
        if pvalue < alpha:
            kept = (replace(outlier, pvalue=pvalue) for outlier in found[:k])
            return sorted(kept, key=lambda outlier: outlier.row)
    return []


def _log_density(sizes: Array, units: Array) -> Array:
    """Of each size under each of the tails, all with the normal's quartiles."""
    constant = np.log(units / np.sqrt(_TAILS)) - special.betaln(_TAILS / 2, 0.5)
    return constant - (_TAILS + 1) / 2 * np.log1p(np.outer(sizes, units) ** 2 / _TAILS)
