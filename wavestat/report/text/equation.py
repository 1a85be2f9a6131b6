"""Write out a fitted model as plain arithmetic."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from wavestat.arima.order import Factors
from wavestat.design import timeline
from wavestat.design.exog_terms import ExogTerm
from wavestat.design.lags import Lags
from wavestat.design.transform import Transform
from wavestat.errors import InputError
from wavestat.fitting.arima_fit import ArimaRule
from wavestat.fitting.fit import Fit
from wavestat.fitting.network import Network
from wavestat.numerics.time_series import difference_polynomial
from wavestat.report.text.typeset import Equation
from wavestat.terms.neurons import Layer
from wavestat.terms.radial import KERNELS, Nodes
from wavestat.utils.aliases import Array

Term = tuple[float, str]  # a coefficient and what it multiplies
_MOST_WRITTEN_LEVEL = 3  # a longer mean is that of two shorter ones
_PLAIN_NAME = re.compile(r"[A-Za-z]\w{0,15}", re.ASCII)
_OWN_SYMBOL = re.compile(
    r"[Bdenpstuyz]|where|[fhrx]\d+|phi|theta|log|log10|logistic|exp"
)

_EVENT_COLUMNS = {
    "shift": "1 from the shift of {} on, and 0 before it",
    "temporary change": "the share that is left of the temporary change of {}",
    "turn": "the steps still to go until the turn of {}, and 0 after it",
}


def has_equation(model: Fit) -> bool:
    return bool(model.predictor.form)


def is_network(model: Fit) -> bool:
    return model.predictor.form == "network"


def equation(model: Fit) -> Equation:
    if not has_equation(model):
        raise InputError(
            "Equations are written for MAR, WRBNN, WNN, ARIMA and naive models, not "
            f"for {model.name}. Its summary() and params give the estimates."
        )
    writer = _Writer(model)
    rule: Any = model.predictor
    lines = writer.preparation()
    if not lines:
        writer.target = "y"
    fitted = writer.network(rule) if is_network(model) else writer.arima(rule)
    if lines and not rule.inputs:  # no band of z is used, so z needs no name
        left, right = lines.pop()
        lines.append((left, (right.removesuffix("z[t]") + fitted).replace("+ -", "- ")))
    else:
        lines.append((f"{writer.target}[t]", fitted))
    lines += writer.definitions.items()
    error = "the error"
    if model.estimate.scale > 0:
        error += f", with standard deviation {np.sqrt(model.estimate.scale):.4g}"
    return Equation(tuple(lines), (*writer.legend.items(), ("e[t]", error)))


class _Writer:
    """Writes formulas, and collects the definitions and the legend that they need."""

    def __init__(self, model: Fit) -> None:
        self.model = model
        self.target = "z"  # or y, if nothing was done to the series
        self.definitions: dict[str, str] = {}
        self.sources: dict[ExogTerm, str] = {}
        name = model.sample.name
        self.legend = {"y[t]": "the series" if name == "y" else name}

    def preparation(self) -> list[tuple[str, str]]:
        """The series from its parts and z, so that each effect has its table's sign."""
        preparation = self.model.preparation
        series = _transformed(preparation.scale)
        if preparation.scale.closures:
            self.legend["y[t]"] += "; where it is always zero, an earlier value"
        parts = self._known_parts()
        if not preparation.differences:
            unprepared = series == "y[t]" and not parts
            return [] if unprepared else [(series, _sum([*parts, (1, "z[t]")]))]
        drift = [(preparation.drift.total, "")] if preparation.drift else []
        name = "y" if series == "y[t]" and not parts else "u"
        level = _sum([*_carried(name, preparation.polynomial), *drift, (1, "z[t]")])
        above = [] if name == "y" else [(series, _sum([*parts, (1, "u[t]")]))]
        return [*above, (f"{name}[t]", level)]

    def _known_parts(self) -> list[Term]:
        """The effects, events and seasons that come off the series."""
        preparation = self.model.preparation
        parts = [(size, self._effect(n)) for n, size in preparation.effects.items()]
        if preparation.level:
            parts.append((-preparation.level, ""))
        in_use = {*preparation.effects, *preparation.part_inputs}
        for event in preparation.events:
            if event.label in in_use and event.kind in _EVENT_COLUMNS:
                meaning = _EVENT_COLUMNS[event.kind].format(event.dates[0])
                self.legend[self._effect(event.label)] = meaning
        if any(event.offsets is not None for event in preparation.events):
            parts.append((1, "p[t]"))
            self.legend["p[t]"] = (
                "the size of a pulse or an uneven span on its dates, else 0"
            )
        if seasons := preparation.seasons:
            parts.append((1, "s[t]"))
            periods = " and ".join(season.label for season in seasons)
            self.legend["s[t]"] = f"the {seasons[0].noun}, of period {periods}"
        return parts

    def network(self, network: Network) -> str:
        self._explain_bands(network.lags)
        terms: list[Term] = []
        for block, coefficients in network.parts():
            inputs = [self._input(name) for name in block.inputs]
            if isinstance(block, Nodes):
                inputs = self._nodes(block, inputs)
            elif isinstance(block, Layer):
                inputs = self._neurons(block, inputs)
            terms += zip(coefficients, inputs, strict=True)
        return _sum([*terms, (1, "e[t]")])

    def arima(self, rule: ArimaRule) -> str:
        """A regression with ARIMA errors, in the notation of Box and Jenkins."""
        order, params = rule.fit.order, rule.fit.params
        degree = order.d + order.D
        inputs = [self._input(name) for name in rule.names]
        if order.constant:
            time = self._input("trend" if degree else "const")
            inputs.insert(0, f"{time}^{degree}" if degree > 1 else time)
        ar, ma, seasonal_ar, seasonal_ma = Factors.of(params, order)
        operators = {
            "phi(B)": _factors([(ar, 1), (seasonal_ar, order.period)]),
            "theta(B)": _factors([(ma, 1), (seasonal_ma, order.period)]),
        }
        left, right = (f"{name}*" if form else "" for name, form in operators.items())
        if degree:
            carried = _carried("n", difference_polynomial(order.differences))
            self.definitions["n[t]"] = _sum([*carried, (1, "d[t]")])
        self.definitions[f"{left}{'d' if degree else 'n'}[t]"] = f"{right}e[t]"
        self.definitions |= {name: form for name, form in operators.items() if form}
        if order.n_arma:
            self.legend["B"] = "the lag operator, which steps back once"
        return _sum([*zip(params, inputs, strict=False), (1, "n[t]")])

    def _input(self, name: str) -> str:
        sample = self.model.sample
        if name == "const":
            return ""
        if name == "trend":
            first = timeline.short_labels(sample.index[:1])[0]
            self.legend["t"] = f"the time, which is {sample.origin + 1} at {first}"
            return "t"
        if name in self.model.preparation.part_inputs:
            return f"{self._symbol(name)}[t]"
        if name in self.model.exog_terms:
            return self._regressor(self.model.exog_terms[name])
        return _at(self.target, int(name[3:])) if name.startswith("z_L") else name

    def _symbol(self, name: str) -> str:
        """A regressor's name, or a symbol in place of an awkward one."""
        symbol = name
        if not _PLAIN_NAME.fullmatch(name) or _OWN_SYMBOL.fullmatch(name):
            preparation, own = self.model.preparation, self.model.sample.spec.columns
            columns = [
                *dict.fromkeys([*own, *preparation.effects, *preparation.part_inputs])
            ]
            symbol = f"x{columns.index(name) + 1}"
        if symbol != name:
            self.legend.setdefault(f"{symbol}[t]", name)
        return symbol

    def _numbered(self, letter: str) -> str:
        """The next free symbol of a kind."""
        taken = (re.fullmatch(rf"{letter}\d+\[t\]", key) for key in self.definitions)
        return f"{letter}{1 + sum(map(bool, taken))}"

    def _effect(self, name: str) -> str:
        if (term := self.model.exog_terms.get(name)) is None:
            return _at(self._symbol(name), 0)
        return _at(self._source(term.unlagged), term.lag)

    def _source(self, term: ExogTerm) -> str:
        """The symbol of a regressor's term before its lag, defined on first use."""
        if term == ExogTerm(term.column):
            return self._symbol(term.column)
        if term not in self.sources:
            symbol, formula = self._definition(term)
            while symbol in (*self.model.sample.spec.columns, *self.sources.values()):
                symbol += "_"
            self.sources[term], self.definitions[f"{symbol}[t]"] = symbol, formula
        return self.sources[term]

    def _definition(self, term: ExogTerm) -> tuple[str, str]:
        if node := term.node:
            kernel, form = KERNELS[node.kernel].written
            offset = _sum([(1, _at(self._source(term.input), 0)), (-node.centre, "")])
            self.definitions[f"{kernel}(r)"] = form
            return self._numbered("f"), f"{kernel}(({offset})/{node.width:.6g})"
        if not term.level:
            symbol = self._symbol(term.column)
            return f"log_{symbol}", f"log({symbol}[t])"
        lower = term.level - 1 if term.level > _MOST_WRITTEN_LEVEL else 0
        part = self._source(replace(term, level=lower))
        parts = [_at(part, lag) for lag in range(0, 2**term.level, 2**lower)]
        symbol = f"{self._source(replace(term, level=0))}_v{term.level}"
        return symbol, f"({' + '.join(parts)})/{len(parts)}"

    def _regressor(self, term: ExogTerm) -> str:
        """A regressor's term, prepared as the series is."""
        source, preparation = term.unlagged, self.model.preparation
        symbol = self._source(source)
        if preparation.exog_seasons:
            name = term.column if source == ExogTerm(term.column) else symbol
            symbol += "_sa"
            self.legend[f"{symbol}[t]"] = (
                f"{name} less its own season, found as s[t] is"
            )
        terms = _lagged(symbol, np.r_[np.zeros(term.lag), preparation.polynomial])
        if preparation.drift and preparation.drift.exog_means:
            column = preparation.sources(self.model.sample).index(source)
            terms.append((-preparation.drift.exog_means[column], ""))
        return f"({_sum(terms)})" if preparation.differences else _sum(terms)

    def _explain_bands(self, lags: Lags) -> None:
        within = f" over the last {lags.window} values" if lags.window else ""
        source = (
            f"of the {lags.wavelet} MODWT of {self.target}{within}, k steps before t"
        )
        if any(name.startswith("w") for name in lags.names):
            self.legend["wj_Lk"] = f"wavelet band j {source}"
        if any(name.startswith("v") for name in lags.names):
            self.legend["vj_Lk"] = f"the smooth band j {source}"

    def _nodes(self, nodes: Nodes, inputs: list[str]) -> list[str]:
        kernel, form = KERNELS[nodes.kernel].written
        self.definitions[f"{kernel}(r)"] = form
        calls = []
        for centre, width, shape in zip(
            nodes.centres, nodes.widths, nodes.shapes, strict=True
        ):
            offsets = [
                f"({_sum([(1, x), (-c, '')])})"
                for x, c in zip(inputs, centre, strict=True)
            ]
            if len(inputs) == 1:
                calls.append(f"{kernel}({offsets[0]}/{width:.6g})")
            else:
                calls.append(f"{kernel}({self._distance(offsets, shape / width)})")
        return calls

    def _distance(self, offsets: list[str], whitener: Array) -> str:
        """Define a Mahalanobis distance, and return its symbol."""
        name = f"{self._numbered('r')}[t]"
        squares = (f"({_sum(zip(row, offsets, strict=True))})^2" for row in whitener)
        self.definitions[name] = f"({' + '.join(squares)})^(1/2)"
        return name

    def _neurons(self, layer: Layer, inputs: list[str]) -> list[str]:
        names = [f"{label}[t]" for label in layer.labels]
        for name, weights in zip(names, layer.weights, strict=True):
            net = _sum(zip(weights, ["", *inputs], strict=True))
            self.definitions[name] = f"logistic({net})"
        self.definitions["logistic(a)"] = "1/(1 + exp(-a))"
        return names


def _sum(terms: Iterable[Term]) -> str:
    text = ""
    for coefficient, factor in terms:
        size = f"{abs(coefficient):.6g}"
        term = factor if size == "1" and factor else f"{size}*{factor}".rstrip("*")
        text += f" {'-' if coefficient < 0 else '+'} {term}"
    return "-" + text[3:] if text.startswith(" -") else text[3:]


def _at(name: str, lag: int) -> str:
    return f"{name}[t-{lag}]" if lag else f"{name}[t]"


def _lagged(name: str, polynomial: Array) -> list[Term]:
    return [(polynomial[k], _at(name, int(k))) for k in np.flatnonzero(polynomial)]


def _carried(name: str, differences: Array) -> list[Term]:
    """The earlier values to which a difference is added, to undo it."""
    return _lagged(name, np.r_[0, -differences[1:]])


def _factors(polynomials: list[tuple[Array, int]]) -> str:
    """The product of polynomials, each in its own power of B; empty if all are 1."""
    factors = []
    for polynomial, step in polynomials:
        lags = range(step, step * len(polynomial), step)
        powers = ["", *("B" if lag == 1 else f"B^{lag}" for lag in lags)]
        if lags:
            factors.append(_sum(zip(polynomial, powers, strict=True)))
    return "*".join(f"({f})" for f in factors) if len(factors) > 1 else "".join(factors)


def _transformed(scale: Transform) -> str:
    transform, (low, high) = scale.transform, scale.bounds
    if scale.is_logit:
        above = f"(y[t] {'-' if low > 0 else '+'} {abs(low):.12g})" if low else "y[t]"
        return f"log({above}/({high:.12g} - y[t]))"
    if isinstance(transform, float):
        power = f"({transform:g})" if transform < 0 else f"{transform:g}"
        return f"(y[t]^{power} - 1)/{power}"
    return f"{transform}(y[t])" if transform else "y[t]"
