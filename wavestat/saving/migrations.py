"""Rewrite a document of an older format as one of the next."""

from dataclasses import replace
from math import hypot
from typing import Any

import numpy as np

from wavestat.builder.adjusted import with_selection
from wavestat.builder.record import Build
from wavestat.design.formula import Formula
from wavestat.fitting.fit import Fit
from wavestat.saving.values import decode_index, encode_index
from wavestat.saving.worded_builds import with_typed_records, worded_note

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
_IMPLIED_1: dict[str, dict[str, Any]] = {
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
# What format 2 implied for the keys that it lacked.
_IMPLIED_2: dict[str, dict[str, Any]] = {
    "model": {"every_delay": None},
    "sample": {"calendar_origin": None},
    "preparation": {"exog_seasons": [], "part_inputs": []},
    "drift": {"exog_means": [], "explained": 0.0},
    "scale": {"closures": []},
    "holiday": {"profile": [], "like": None},
    "garch": {"tails": {"float": "inf"}, "shifts": [], "levels": []},
    "event": {"fading": []},
}


def from_format_1(document: dict[str, Any]) -> dict[str, Any]:
    """Format 1 named its records after the classes of its release."""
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
    return {"type": kind, "fields": _IMPLIED_1.get(kind, {}) | content}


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
        tested = {step.term.name for step in made.at("inputs")}
        return with_selection(made, tested.union(*(s.model.inputs for s in made.steps)))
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


def from_format_2(document: dict[str, Any]) -> dict[str, Any]:
    """In format 2 the dynamic regressors kept their own season and drift."""
    objects = document["objects"]
    for entry in objects:
        if "fields" in entry:
            entry["fields"] = _IMPLIED_2.get(entry["type"], {}) | entry["fields"]
    for fields in _records(objects, "preparation"):
        stl, recursive = fields.pop("season"), fields.pop("cycles")
        fields["seasons"] = [stl] if stl else recursive
    for build in _records(objects, "build"):
        with_typed_records(build, objects)
    for kind in ("build", "estimate", "nodes", "arima_estimates"):
        for fields in _records(objects, kind):
            fields["notes"] = [worded_note(text) for text in fields["notes"]]
    _add_years(_records(objects, "holiday"))
    for model in _records(objects, "model"):
        _name_the_correction(model, objects)
        _list_the_lags(model, objects)
    worded = ("choice", "rules")  # the build has taken over what they held
    return document | {"objects": [None if o["type"] in worded else o for o in objects]}


def _records(objects: list[Any], kind: str) -> list[dict[str, Any]]:
    return [entry["fields"] for entry in objects if entry["type"] == kind]


def _add_years(holidays: list[dict[str, Any]]) -> None:
    """A country's calendar is taken to be whole as far as its dates reach."""
    days = [day for h in holidays if h["name"] != "holiday" for day in h["days"]]
    years = 1970 + np.array(days, "datetime64[D]").astype("datetime64[Y]").astype(int)
    for holiday in holidays:
        own = holiday["name"] == "holiday"
        holiday["years"] = None if own else [int(years.min()), int(years.max())]


def _list_the_lags(model: dict[str, Any], objects: list[Any]) -> None:
    """It had every regressor's first few lags on hand, and kept only their count."""
    preparation, sample = (
        objects[model[k]["ref"]]["fields"] for k in ("preparation", "sample")
    )
    groups = objects[sample["regressors"]["ref"]]["fields"]["groups"]["pairs"]
    plain = {"log": False, "level": 0, "node": None}
    terms = [
        {"type": "regressor_term", "fields": {"column": column, "lag": lag} | plain}
        for lag in range(1, preparation.pop("exog_lags", 0) + 1)
        for _, columns in groups
        for column in columns
    ]
    preparation.setdefault("exog_terms", terms)  # other models may share it


def _name_the_correction(model: dict[str, Any], objects: list[Any]) -> None:
    """Its "nonrobust" errors of effects were the small-sample ones."""
    preparation, estimate = (
        objects[model[k]["ref"]]["fields"] for k in ("preparation", "estimate")
    )
    if (
        estimate["covariance_root"]
        and preparation["effects"]["pairs"]
        and "ref" in estimate["cov_type"]
    ):
        kind = objects[estimate["cov_type"]["ref"]]["fields"]
        if kind["kind"] == "nonrobust":  # other models may share that object
            named = kind | {"kind": "small-sample"}
            estimate["cov_type"] = {"type": "covariance", "fields": named}


# MIGRATIONS[n] rewrites a document of version n as one of version n + 1.
MIGRATIONS = {1: from_format_1, 2: from_format_2}
