import json
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from dataclasses import fields
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wavestat as ws
from wavestat.saving.schema import RECORDS, VERSION
from wavestat.terms import radial

from saved_kinds import FUTURE, KINDS, SAVED, figures
from simulated import shop

# Standard errors and intervals that an earlier release had wrong. The tests of each
# correction are against statsmodels or a closed form; point forecasts never change.
CORRECTED = json.loads((SAVED / "corrected.json").read_text())
KEPT = sorted(path for path in SAVED.glob("*/*.json") if path.stem in KINDS)
CURRENT = [path for path in KEPT if path.parent.name == f"version{VERSION}"]


@pytest.mark.parametrize(
    "path", KEPT, ids=lambda path: f"{path.parent.name}-{path.stem}"
)
def test_every_released_file_still_opens_whole(path):
    expected = json.loads(path.with_name("expected.json").read_text())[path.stem]
    if corrected := CORRECTED.get(path.parent.name, {}).get(path.stem):
        assert corrected[::4] == pytest.approx(expected["forecast"][::4], rel=1e-9)
        expected["forecast"] = corrected
    loaded = ws.load(path)
    for name, values in figures(path.stem, loaded).items():
        assert_allclose(values, expected[name], rtol=1e-6, atol=1e-9, err_msg=name)
    assert "Residual diagnostics" in str(loaded.summary())


@cache
def objects_in(path):
    return json.loads(path.read_text())["objects"]


def stored(path, kind):
    return [o["fields"] for o in objects_in(path) if o["type"].lower() == kind]


@pytest.mark.parametrize(
    "path",
    [path for path in KEPT if path.parent.name < "version3" and stored(path, "step")],
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
def test_an_old_build_keeps_its_words_when_they_become_records(path, tmp_path):
    ws.load(path).save(again := tmp_path / "again.json")
    for built in (ws.load(path), ws.load(again)):
        steps = [(step["term"], step["note"]) for step in stored(path, "step")]
        assert [(step.term, step.note) for step in built.steps] == steps
        choices = [[*choice.values()] for choice in stored(path, "choice")]
        assert built.choices.reset_index().to_numpy().tolist() == choices
        assert "KPSS" in built.describe() or "KPSS" not in str(choices)


def test_the_kept_files_hold_every_class_with_todays_fields():
    """Failing here means that the format changed: raise VERSION, add a migration."""
    objects = [o for path in CURRENT for o in objects_in(path)]
    kept = {o["type"]: set(o["fields"]) for o in objects if "fields" in o}
    assert kept == {name: set(record.fields) for name, record in RECORDS.items()}
    for record in RECORDS.values():
        assert {*record.fields.values()} == {f.name for f in fields(record.kind)}


EMPTY = None, [], {"pairs": []}
# Remarks and minor settings, which no kept file varies.
AT_THEIR_DEFAULTS = {
    "build": "notes",
    "trained": "bounded",
    "evidence": "text",
    "test": "reason",
    "estimate": "converged",
    "sample": "period calendar",
    "regressors": "anonymous",
    "closure": "back",
    "nodes": "notes",
    "arima_estimates": "notes",
    "ensemble_settings": "rule threshold",
}


def test_the_kept_files_use_every_feature():
    """Failing here means that a kind is lacking: add it, and run saved_kinds.py."""
    assert {path.stem for path in CURRENT} == {*KINDS}
    for name, record in RECORDS.items():
        defaults = {f.name: f.default for f in fields(record.kind)}
        entries = [entry for path in CURRENT for entry in stored(path, name)]
        unused = {
            key
            for key, field in record.fields.items()
            if all(entry[key] in (defaults[field], *EMPTY) for entry in entries)
        }
        assert unused <= {*AT_THEIR_DEFAULTS.get(name, "").split()}, name


def test_an_extended_model_opens_with_its_new_rows_only(lynx, tmp_path):
    extended = ws.MAR(lynx[:100], level=1).fit().extend(lynx[100:])
    extended.save(tmp_path / "model.json")
    fitted = ws.load(tmp_path / "model.json").fittedvalues
    assert fitted.index.equals(lynx.index[100:])
    assert fitted.equals(extended.fittedvalues)


def keys_of(node):
    """Each dictionary within a document, with each of its keys."""
    if isinstance(node, dict):
        yield from ((node, key) for key in list(node))
    children = node.values() if isinstance(node, dict) else node
    for child in children if isinstance(node, dict | list) else ():
        yield from keys_of(child)


@pytest.mark.parametrize("version", range(1, VERSION + 1))
@pytest.mark.parametrize("kind", ["build", "formula"])
def test_a_file_that_lacks_any_key_is_refused_or_the_same(version, kind, tmp_path):
    source, path = SAVED / f"version{version}/{kind}.json", tmp_path / "model.json"
    document, future = (
        json.loads(source.read_text()),
        FUTURE if kind == "formula" else None,
    )
    right = ws.load(source).forecast(3, future)
    one_of_each = {entry["type"]: entry for entry in document["objects"]}
    for holder, key in keys_of(list(one_of_each.values())):
        whole = dict(holder)
        del holder[key]
        path.write_text(json.dumps(document))
        with suppress(ws.InputError):
            assert ws.load(path).forecast(3, future).equals(right), key
        holder.clear()
        holder.update(whole)


def test_no_rule_of_estimation_runs_on_loading(monkeypatch, tmp_path):
    fitted = KINDS["formula"]()
    fitted.save(tmp_path / "model.json")
    monkeypatch.setattr(radial, "cluster", lambda x, count: np.arange(len(x)) % count)
    loaded = ws.load(tmp_path / "model.json")
    assert loaded.forecast(3, FUTURE).equals(fitted.forecast(3, FUTURE))


def test_an_old_file_can_be_saved_again(tmp_path):
    old = ws.load(SAVED / "version1/build.json")
    old.save(tmp_path / "new.json")
    new = ws.load(tmp_path / "new.json")
    assert (str(new.summary()), *new.forecast(3)) == (
        str(old.summary()),
        *old.forecast(3),
    )


def test_a_new_process_gives_the_same_summary_and_forecasts(tmp_path):
    expected = []
    for kind, make in KINDS.items():
        made = make()
        made.save(tmp_path / f"{kind}.json")
        expected.append([str(made.summary()), figures(kind, made)])
        assert figures(kind, pickle.loads(pickle.dumps(made))) == expected[-1][1]
    script = (
        "import json, wavestat as ws; from saved_kinds import KINDS, figures;"
        "loaded = {kind: ws.load(kind + '.json') for kind in KINDS};"
        "found = [[str(m.summary()), figures(k, m)] for k, m in loaded.items()];"
        "print(json.dumps(found))"
    )
    # The package under test, which need not be the one that is installed.
    folders = [SAVED.parent, Path(ws.__file__).parents[1]]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders))}
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment
    )
    for (text, found), (wanted_text, wanted) in zip(
        json.loads(printed), expected, strict=True
    ):
        assert text == wanted_text
        assert_allclose(found["forecast"], wanted["forecast"], rtol=1e-12)


@pytest.fixture
def saved_text():
    return (SAVED / "version1/formula.json").read_text()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:-200], "truncated"),
        (lambda text: "", "not a saved wavestat model"),
        (lambda text: "[1, 2]", "not a saved wavestat model"),
        (lambda text: text.replace('"version": 1', '"version": 99'), "Upgrade"),
        (lambda text: text.replace('"type": "Lags"', '"type": "Popen"'), "damaged"),
        (lambda text: text.replace('"length": 70', '"length": 7'), "damaged"),
    ],
)
def test_a_bad_file_gets_a_clear_error(saved_text, tmp_path, spoil, message):
    (tmp_path / "bad.json").write_text(spoil(saved_text))
    with pytest.raises(ws.InputError, match=message):
        ws.load(tmp_path / "bad.json")


@pytest.mark.parametrize(
    "code",
    [
        "I(open('marker', 'w').write('x') + idle)",
        "I(__import__('os').mkdir('marker'))",
        "np.save('marker', idle)",
        "idle.to_csv('marker')",
        "I(Q('open')('marker', 'w'))",
        "I((lambda: open('marker', 'w'))())",
    ],
)
def test_code_in_a_saved_formula_is_never_run(saved_text, tmp_path, monkeypatch, code):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.json").write_text(saved_text.replace("center(idle)", code))
    with pytest.raises(ws.InputError, match="never run code"):
        ws.load("model.json").forecast(3, FUTURE)
    assert os.listdir() == ["model.json"]


def test_a_callers_number_is_saved_but_its_function_is_refused(tmp_path):
    limit, halve = 10, lambda x: x / 2  # noqa: F841  (the formulas find them here)
    path, data = tmp_path / "model.json", shop()[:70]
    fitted = ws.MAR.from_formula("sales ~ I(price > limit)", data, level=1).fit()
    fitted.save(path)
    with pytest.raises(ws.InputError, match="'halve'"):
        ws.MAR.from_formula("sales ~ halve(price)", data, level=1).fit().save(path)
    assert ws.load(path).forecast(3, FUTURE).equals(fitted.forecast(3, FUTURE))


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch, lynx):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "model.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(ws.InputError, match="No space"):
        ws.MAR(lynx).fit().save(path)
    assert (os.listdir(tmp_path), path.read_text()) == (["model.json"], "old")


def test_nan_is_written_as_strict_json(tmp_path):
    ws.build(np.ones(30)).save(tmp_path / "flat.json")
    json.loads((tmp_path / "flat.json").read_text(), parse_constant=pytest.fail)
    assert ws.load(tmp_path / "flat.json").forecast(2).tolist() == pytest.approx([1, 1])
