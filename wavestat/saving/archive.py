"""Fitted objects, which are plain data throughout, to versioned JSON and back.

Only the classes of the schema are ever made from a file.
"""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wavestat._version import __version__
from wavestat.builder.record import Build
from wavestat.design.formula import Formula
from wavestat.errors import InputError, in_python
from wavestat.fitting.fit import Fit
from wavestat.saving.migrations import MIGRATIONS, complete
from wavestat.saving.safe_formula import check_formula
from wavestat.saving.schema import FORMAT, RECORDS, VERSION
from wavestat.saving.values import (
    decode_array,
    decode_column,
    decode_index,
    encode_array,
    encode_column,
    encode_index,
)
from wavestat.utils.files import write_atomically

_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, RecursionError)


def save(root: Any, path: str | os.PathLike[str]) -> None:
    writer = _Writer()
    document = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "root": writer.encode(root),
        "objects": writer.objects,
    }
    write_atomically(path, json.dumps(document, allow_nan=False) + "\n")


class _Writer:
    """Stores each object once, after its parts, and refers to it by number."""

    def __init__(self) -> None:
        self.objects: list[dict[str, Any]] = []
        # Holding each object keeps its id from being reused for another.
        self._seen: dict[int, tuple[int, Any]] = {}

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not np.isfinite(value):
            return {"float": str(value)}
        if isinstance(value, str | int | float | None):
            return value
        if isinstance(value, tuple | list):
            return [self.encode(item) for item in value]
        if isinstance(value, dict):
            return {"pairs": [[key, self.encode(item)] for key, item in value.items()]}
        if id(value) not in self._seen:
            self.objects.append(self._describe(value))
            self._seen[id(value)] = len(self.objects) - 1, value
        return {"ref": self._seen[id(value)][0]}

    def _describe(self, value: Any) -> dict[str, Any]:
        if isinstance(value, np.ndarray):
            return {"type": "array", **encode_array(value)}
        if isinstance(value, pd.Index):
            return {"type": "index", **encode_index(value)}
        if isinstance(value, pd.DataFrame):
            columns = {name: encode_column(column) for name, column in value.items()}
            return {"type": "table", "columns": columns}
        if isinstance(value, Formula):
            check_formula(value)
        for kind, record in RECORDS.items():
            if isinstance(value, record.kind):
                parts = {k: getattr(value, field) for k, field in record.fields.items()}
                return {
                    "type": kind,
                    "fields": {k: self.encode(v) for k, v in parts.items()},
                }
        raise InputError(
            f"A {type(value).__name__} cannot be saved as JSON. Use pickle."
        )


def load(path: str | os.PathLike[str]) -> Fit | Build:
    document = _read_document(path)
    written = document["version"]
    try:
        for version in range(written, VERSION):
            document = MIGRATIONS[version](document)
        objects: list[Any] = []
        for entry in document["objects"]:
            made = entry and _make(entry, objects)  # a migration may empty one
            objects.append(complete(made) if written == 1 else made)
        root = _decode(document["root"], objects)
        _check_whole(root.final if isinstance(root, Build) else root)
    except _DAMAGE as error:
        cause = error if isinstance(error, InputError) else repr(error)
        raise InputError(
            f"{path} is damaged or has been edited: {cause} Save the model again."
        ) from error
    return root


def _read_document(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        with Path(path).expanduser().open("rb") as file:
            opening = file.read(64)
            # Anything else is refused unread, however large it is.
            is_json = opening.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
            document = json.loads(opening + file.read()) if is_json else {}
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Check the path."
        ) from error
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is truncated or damaged: it is not complete JSON ({error}). Copy "
            "it again, or save the model again."
        ) from error
    version = document.get("version")
    if document.get("format") != FORMAT or not isinstance(version, int) or version < 1:
        mend = in_python(
            " Give a file written by save() or by 'wavestat build --save'."
        )
        raise InputError(f"{path} is not a saved wavestat model.{mend}")
    if version > VERSION:
        raise InputError(
            f"{path} has format version {version}, from a newer wavestat; this one "
            f"reads up to version {VERSION}. Upgrade wavestat."
        )
    return document


def _make(entry: dict[str, Any], objects: list[Any]) -> Any:
    kind = entry["type"]
    if kind == "array":
        return decode_array(entry)
    if kind == "index":
        index = decode_index(entry)
        if encode_index(index)["last"] != entry["last"]:
            raise InputError("its dates do not end where they should.")
        return index
    if kind == "table":
        return pd.DataFrame({k: decode_column(v) for k, v in entry["columns"].items()})
    record, stored = RECORDS[kind], entry["fields"]
    if absent := sorted(set(record.fields) - set(stored)):
        raise InputError(f"its {kind} record lacks {', '.join(absent)}.")
    made = record.kind(
        **{record.fields[k]: _decode(v, objects) for k, v in stored.items()}
    )
    if isinstance(made, Formula):
        check_formula(made)
    return made


def _decode(value: Any, objects: list[Any]) -> Any:
    if isinstance(value, list):
        return tuple(_decode(item, objects) for item in value)
    if not isinstance(value, dict):
        return value
    if "fields" in value:  # a record that a migration has written in place
        return _make(value, objects)
    if "pairs" in value:
        return {key: _decode(item, objects) for key, item in value["pairs"]}
    return float(value["float"]) if "float" in value else objects[value["ref"]]


def _check_whole(model: Fit) -> None:
    """Parts that do not fit together should fail now, not at the first forecast."""
    rows = model.hidden + len(model.fittedvalues)
    if not rows == len(model.sample.index) == len(model.sample):
        raise ValueError("the dates do not match the values")
    if model.sample.exog.shape != (len(model.sample), len(model.sample.spec.columns)):
        raise ValueError("the regressors do not match their names")
    model.estimate.restrict(model.estimate.params[None])
