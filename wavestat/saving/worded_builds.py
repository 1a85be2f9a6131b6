"""Formats 1 and 2 kept a build's terms and evidence as text. Read the facts from it.

The text is kept too, so that an old build still prints its own words.
"""

import re
from typing import Any

Json = dict[str, Any]
_SHAPES = ("a constant", "a line", "a parabola")
# The first pattern that the text holds names its reason.
_REASONS = {
    "^given: the formula": "named in formula",
    "^given": "given",
    "^the paper's": "paper",
    "exactly a cycle": "exact cycle",
    "^the series is exactly": "exact polynomial",
    "zeros or negative": "not positive",
    "^likelihood ratio": "likelihood ratio",
    "^seasonal F": "season test",
    "search of all dates": "event search",
    "but ADF": "no unit root",
    "linear trend explains": "trend stationary",
    "^KPSS = .*(not stationary|once differenced)": "unit root",
    "^KPSS = ": "stationary",
    "lowest BIC": "level by BIC",
    "any wavelet input": "too short for inputs",
    "would explode": "explosive",
    "would run away": "runaway",
    "though their tests passed": "no gain",
    "": "other",
}
_KINDS = {
    "holidays": "holiday",
    "events": "event",
    "inputs": "input",
    "review": "input",
    "prune": "input",
    "nodes": "input",
}
_WHOLE_TERMS = {
    "nodes": "any nodes",
    **{name: name for name in ("all inputs", "nodes and neurons", "holidays")},
    **{name: name for name in ("dynamic form", "GARCH(1, 1)")},
}


def with_typed_records(build: Json, objects: list[Any]) -> None:
    """Rewrite a build's fields, and those of its steps."""

    def fields(reference: Json) -> Json:
        return objects[reference["ref"]]["fields"]

    rules, given = fields(build.pop("rules")), build.pop("given")
    choices = {c["option"]: c for c in map(fields, build.pop("choices"))}
    period = choices.get("period", {}).get("value", "1")
    decisions = {
        name: _record(
            "decision",
            value=None if choice["value"] == "none" else choice["value"],
            evidence=[_evidence(choice["evidence"], period)],
        )
        for name, choice in choices.items()
    }
    options = dict(given["pairs"]) if given else {}
    options |= _options(rules, fields(rules["cov_type"]))
    if options.get("period") == "auto":
        options["period"] = None
    build |= {"decisions": _pairs(decisions), "options": _pairs(options)}
    build |= {"repeatable": given is not None, "first_inputs": None}
    _type_steps([*map(fields, build["steps"])], rules["procedure"] == "combined")


def worded_note(text: str) -> Json:
    """A fit's note. Nothing reads its figures, so its words are enough."""
    return _record("evidence", reason="other", figures=_pairs({}), text=text)


def _record(type_: str, /, **fields: Any) -> Json:
    return {"type": type_, "fields": fields}


def _pairs(mapping: Json) -> Json:
    return {"pairs": [list(pair) for pair in mapping.items()]}


def _options(rules: Json, covariance: Json) -> Json:
    same = [
        "procedure",
        "pvalues",
        "alpha",
        "kernels",
        "max_nodes",
        "max_neurons",
        "keep",
        "decay",
    ]
    hac = {name: covariance[name] for name in ("maxlags", "use_correction")}
    return {name: rules[name] for name in same} | {
        "random_state": rules["seed"],
        "cov_type": covariance["kind"],
        "cov_kwds": _pairs(hac) if covariance["kind"] == "HAC" else None,
        "baselines": [],
    }


def _evidence(text: str, periods: str = "") -> Json:
    reason = next(name for found, name in _REASONS.items() if re.search(found, text))
    figures: Json = {}
    if reason == "exact cycle":
        figures["cycle"] = int(re.findall(r"\d+", text)[0])
    elif reason == "exact polynomial":
        figures["degree"] = [shape in text for shape in _SHAPES].index(True)
    elif reason == "season test":  # of the shortest period alone
        figures["p"] = float(re.findall(r"p[ =<]+([\d.e-]+)", text)[0])
        figures["period"] = float(re.findall(r"[\d.]+", periods)[0])
    return _record("evidence", reason=reason, figures=_pairs(figures), text=text)


def _type_steps(steps: list[Json], combined: bool) -> None:
    refused = False  # only autocorrelated residuals lead to a lag after a refused one
    for step in steps:
        note = step.pop("note")
        del step["baselines"]
        step |= {"tried": None, "candidates": None, "by_hand": False}
        step["term"] = _term(step["stage"], step["term"])
        step["remark"] = _evidence(note) if note else None
        if combined and step["stage"] == "inputs":
            if refused:
                step["remark"] = _record(
                    "evidence", reason="autocorrelated", figures=_pairs({}), text=""
                )
            refused = refused or not step["accepted"]


def _term(stage: str, text: str) -> Json:
    term = {"kind": _KINDS.get(stage), "name": text, "kernel": "", "count": 0}
    if text in _WHOLE_TERMS:
        term |= {"kind": _WHOLE_TERMS[text], "name": ""}
    elif stage == "neurons":
        term |= {"kind": "neuron", "name": "", "count": int(text.split()[-1])}
    elif stage == "seasons":
        term |= {"kind": "season", "name": text.removeprefix("season ")}
    elif stage == "prune" and text.startswith("nodes on "):
        term |= {"kind": "nodes on", "name": text.removeprefix("nodes on ")}
    elif stage == "nodes" and (parts := re.fullmatch(r"(.+) \((\d+) (\w+)\)", text)):
        term = {"kind": "nodes", "name": parts[1], "kernel": parts[3]}
        term["count"] = int(parts[2])
    return _record("term", **term)
