"""The signatures, docstrings and flags all say what wavestat/options.py declares."""

import subprocess
import sys
from dataclasses import fields
from inspect import signature
from pathlib import Path
from types import UnionType
from typing import Literal, Union, get_args, get_origin

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import wavestat as ws
from wavestat.cli import FLAGS
from wavestat.cli.arguments import parse
from wavestat.models.model import Model
from wavestat.options import AUTO, OPTIONS, SHARED, BuildSpec, checked
from wavestat.sklearn import WaveletForecaster

from simulated import ar1, white_noise

FIELDS = {field.name: field for field in fields(BuildSpec)}
OF_INPUTS = {"wavelet", "level", "order", "seasonal_lags", "boundary"}
# The shared options that a class lacks, or takes in a sense of its own.
APART = {
    "MAR": set(),
    "WRBNN": set(),
    "WNN": set(),
    "ARIMA": OF_INPUTS | {"trend", "diff", "seasonal", "exog_form"},
    "WRBFNN": OF_INPUTS | {"trend"},
    "BSplineWNN": OF_INPUTS | {"trend"},
    "FWNN": OF_INPUTS | {"trend"},
    "WaveletEnsemble": OF_INPUTS | {"trend"},
}


def test_the_reference_names_every_option():
    text = (Path(__file__).parents[1] / "docs/reference.md").read_text("utf-8")
    assert [name for name in OPTIONS if f"`{name}`" not in text] == []


def alternatives(annotation):
    """The values and the types that an annotation allows."""
    if get_origin(annotation) in (Union, UnionType):
        return set().union(*map(alternatives, get_args(annotation)))
    if get_origin(annotation) is Literal:
        return set(get_args(annotation))
    return {None if annotation is type(None) else annotation}


def keywords(owner):
    parameters = signature(owner).parameters.values()
    assert not [p for p in parameters if p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    return {
        p.name: (p.default, alternatives(p.annotation))
        for p in parameters
        if p.kind is p.KEYWORD_ONLY
    }


def of_build():
    return {name: (f.default, alternatives(f.type)) for name, f in FIELDS.items()}


def of_models(names):
    declared = {}
    for name in names:
        allowed = alternatives(FIELDS[name].type)
        if not OPTIONS[name].takes_auto(in_build=False):
            allowed -= {AUTO}
        declared[name] = OPTIONS[name].model, allowed
    return declared


@pytest.mark.parametrize("owner", [ws.build, ws.Builder])
def test_build_takes_each_option_as_declared(owner):
    taken = keywords(owner)
    del taken["data"]
    assert taken == of_build()
    assert list(taken) == list(OPTIONS)


def test_the_forecaster_takes_each_option_of_build():
    taken, expected = keywords(WaveletForecaster), of_build()
    del taken["exog"]
    expected["transformation"] = expected.pop("transform")
    # A search fits it many times over, and looks at neither.
    expected["baselines"] = (), expected["baselines"][1]
    expected["progress"] = False, expected["progress"][1]
    assert taken == expected


@pytest.mark.parametrize("name", APART)
def test_a_model_class_takes_the_shared_options_as_declared(name):
    taken, expected = keywords(getattr(ws, name)), of_models({*SHARED} - APART[name])
    assert {option: taken.get(option) for option in expected} == expected


def test_a_new_model_class_inherits_the_options_of_the_preparation():
    assert keywords(Model) == of_models({*SHARED} - OF_INPUTS)


@pytest.mark.parametrize("name", ["WRBNN", "WNN"])
def test_a_nonlinear_mar_takes_all_that_mar_takes(name):
    taken, expected = keywords(getattr(ws, name)), keywords(ws.MAR)
    assert {option: taken.get(option) for option in expected} == expected


@pytest.mark.parametrize("name", [*sorted(APART.keys() - {"FWNN"}), "build"])
def test_a_docstring_explains_each_option_once(name):
    owner = getattr(ws, name)
    for option in keywords(owner).keys() & OPTIONS:
        assert owner.__doc__.count(f"\n{option} :") == 1, option


@pytest.mark.parametrize("name", OPTIONS)
def test_the_defaults_and_the_listed_values_pass_their_check(name):
    field = FIELDS[name]
    listed = [v for v in alternatives(field.type) if isinstance(v, str | int)]
    for value in (field.default, *listed):
        assert checked(name, value, in_build=True) == value


def test_each_option_has_its_flag():
    unflagged = {name for name, option in OPTIONS.items() if option.flag is None}
    assert unflagged == {"cov_kwds", "progress", "random_state"}  # the last is --seed
    for name in OPTIONS.keys() - unflagged:
        given = vars(parse(["build", "lynx", "--" + name.replace("_", "-"), "2,1"]))
        assert {k: v for k, v in given.items() if k in OPTIONS} == {name: [2, 1]}
        assert name in FLAGS


def test_the_flags_need_no_slow_import():
    code = "import sys, wavestat.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_forecaster_passes_its_options_on():
    x = pd.DataFrame({"idle": white_noise(120, 1)})
    y = pd.Series(ar1(120, 0))
    y[50] = np.nan
    quick = WaveletForecaster(max_nodes=0, max_neurons=0, keep="idle", holdout=10)
    quick.set_params(missing="interpolate", baselines="drift")
    built = clone(quick).fit(x, y).results_
    assert built.final.exog_names == ["X[idle]"]
    assert (built.holdout, list(built.baselines)) == (10, ["drift"])
