"""Format 1, which named its records after the classes of its release."""

from dataclasses import replace
from math import hypot
from typing import Any

from wavestat.builder.recipe import with_selection
from wavestat.builder.record import Build
from wavestat.design.formula import Formula
from wavestat.fitting.fit import Fit
from wavestat.saving.values import decode_index, encode_index

_TYPES = {
    "BuildResults": "build",
    "Step": "step",
    "Choice": "choice",
    "Rules": "rules",
    "TestResult": "test",
    "Results": "model",
    "Estimate": "estimate",
    "CovarianceType": "covariance",
    "Sample": "sample",
    "ExogSpec": "regressors",
    "Formula": "formula",
    "Preparation": "preparation",
    "Scale": "scale",
    "Season": "season",
    "Drift": "drift",
    "Network": "network",
    "Lags": "wavelet_inputs",
    "Terms": "terms",
    "Nodes": "nodes",
    "Layer": "neurons",
    "ArimaRule": "arima",
    "Fit": "arima_estimates",
    "Order": "arima_order",
    "RadialRule": "wrbfnn",
    "GaussianUnits": "gaussian_units",
    "WaveletRule": "fwnn",
    "DenoisedLags": "denoised_inputs",
    "WaveletLayer": "spline_layer",
    "FuzzyRules": "fuzzy_rules",
    "EnsembleRule": "ensemble",
    "EnsembleSettings": "ensemble_settings",
    "ComponentNetwork": "component",
}
_RENAMED = {
    "build": {"settled": "choices"},
    "step": {"results": "model"},
    "model": {"predictor": "rule"},
    "estimate": {"root": "covariance_root"},
    "sample": {"spec": "regressors"},
    "arima": {"fit": "estimates"},
}
# What format 1 implied for the keys that it lacked.
_IMPLIED: dict[str, dict[str, Any]] = {
    "model": {
        "hidden": 0,
        "options": None,
        "variance": None,
        "widening": 1.0,
        "selection": {"pairs": []},
    },
    "estimate": {"spreads": None, "skipped": []},
    "build": {"given": None},
    "season": {"weights": None},
    "neurons": {"decay": 0.0},
    "rules": {"decay": 0.0, "keep": []},
    "sample": {"period": None, "calendar": None},
    "scale": {"bounds": [{"float": "-inf"}, {"float": "inf"}]},
    "preparation": {
        "exog_form": "dynamic",
        "effects": {"pairs": []},
        "level": 0.0,
        "parts": [],
        "cycles": [],
    },
    "formula": {"nodes": []},
}


def migrate(document: dict[str, Any]) -> dict[str, Any]:
    return document | {"objects": [_record(entry) for entry in document["objects"]]}


def _record(entry: dict[str, Any]) -> dict[str, Any]:
    if entry["type"] == "index":
        return entry | encode_index(decode_index(entry))
    if entry["type"] in ("array", "table"):
        return entry
    kind = _TYPES[entry["type"]]
    renamed = _RENAMED.get(kind, {})
    content = {renamed.get(k, k): _value(v) for k, v in entry["fields"].items()}
    if kind == "model":
        content["paths_averaged"] = 1000 * content.pop("averaged")
    if kind == "drift":
        content |= _drift(content["mean"], content["error"], content["lasting"])
    return {"type": kind, "fields": _IMPLIED.get(kind, {}) | content}


def _value(value: Any) -> Any:
    if isinstance(value, dict) and "map" in value:
        return {"pairs": [list(pair) for pair in value["map"].items()]}
    return value


def _drift(mean: float, error: float, lasting: float) -> dict[str, float]:
    """The rule of that release, which must not follow any change to today's."""
    signal = mean**2 / (mean**2 + error**2) if mean else 0.0
    uncertainty = hypot(error, (1 - lasting) * mean / 2)
    return {"per_step": lasting * signal * mean, "uncertainty": uncertainty}


def complete(made: Any) -> Any:
    """Add the numbers that format 1 did not store, and that take a model to find."""
    if isinstance(made, Build):  # its trace lacks the lags that were never the best
        tested = {step.term for step in made.steps if step.stage == "inputs"}
        return with_selection(
            made, tested.union(*(s.results.inputs for s in made.steps))
        )
    if isinstance(made, Formula):
        return made.with_nodes()
    if isinstance(made, Fit) and made.predictor.form == "arima":
        rule = made.predictor
        conditional_sd = rule.conditional_sd(rule.first_row + made.nobs)[
            rule.first_row :
        ]
        return replace(
            made, estimate=replace(made.estimate, conditional_sd=conditional_sd)
        )
    return made
