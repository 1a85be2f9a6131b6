"""Format 2, whose dynamic regressors kept their own season and drift."""

from typing import Any

import numpy as np

# What format 2 implied for the keys that it lacked.
_IMPLIED: dict[str, dict[str, Any]] = {
    "sample": {"calendar_origin": None},
    "preparation": {"exog_seasons": [], "part_inputs": []},
    "drift": {"exog_means": [], "explained": 0.0},
    "garch": {"tails": {"float": "inf"}},
}


def migrate(document: dict[str, Any]) -> dict[str, Any]:
    objects = document["objects"]
    for entry in objects:
        if "fields" in entry:
            entry["fields"] = _IMPLIED.get(entry["type"], {}) | entry["fields"]
    for fields in _records(objects, "preparation"):
        fields["exog_lags"] = list(range(1, fields["exog_lags"] + 1))
        stl, recursive = fields.pop("season"), fields.pop("cycles")
        fields["seasons"] = [stl] if stl else recursive
    for rules in _records(objects, "rules"):  # a file has one build at most
        for step in _records(objects, "step"):
            step["alpha"] = rules["alpha"]
    _add_years(_records(objects, "holiday"))
    for model in _records(objects, "model"):
        _name_the_correction(model, objects)
    return document


def _records(objects: list[Any], kind: str) -> list[dict[str, Any]]:
    return [entry["fields"] for entry in objects if entry["type"] == kind]


def _add_years(holidays: list[dict[str, Any]]) -> None:
    """A country's calendar is taken to be whole as far as its dates reach."""
    days = [day for h in holidays if h["name"] != "holiday" for day in h["days"]]
    years = 1970 + np.array(days, "datetime64[D]").astype("datetime64[Y]").astype(int)
    for holiday in holidays:
        own = holiday["name"] == "holiday"
        holiday["years"] = None if own else [int(years.min()), int(years.max())]


def _name_the_correction(model: dict[str, Any], objects: list[Any]) -> None:
    """Its "nonrobust" errors of effects were the small-sample ones."""
    steps, estimate = (
        objects[model[k]["ref"]]["fields"] for k in ("preparation", "estimate")
    )
    if (
        estimate["covariance_root"]
        and steps["effects"]["pairs"]
        and "ref" in estimate["cov_type"]
    ):
        kind = objects[estimate["cov_type"]["ref"]]["fields"]
        if kind["kind"] == "nonrobust":  # other models may share that object
            named = kind | {"kind": "small-sample"}
            estimate["cov_type"] = {"type": "covariance", "fields": named}
