"""Arrays, indexes and table columns to JSON and back, alike in every pandas version."""

import warnings
from datetime import time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from wavestat.design import timeline
from wavestat.errors import InputError
from wavestat.utils.aliases import Array
from wavestat.utils.limits import MAX_LENGTH, whole_number


def encode_array(array: Array) -> dict[str, Any]:
    flat = array.astype(float).ravel()
    values = flat.tolist()
    for i in np.flatnonzero(~np.isfinite(flat)):
        values[i] = str(values[i])  # JSON has no NaN or infinity
    return {"shape": list(array.shape), "values": values}


def decode_array(entry: dict[str, Any]) -> Array:
    return np.array(entry["values"], dtype=float).reshape(entry["shape"])


def encode_index(index: pd.Index) -> dict[str, Any]:
    name = None if index.name is None else str(index.name)
    entry: dict[str, Any] = {"name": name, "length": len(index)}
    if isinstance(index, pd.RangeIndex):
        ends = {"start": index.start, "last": int(index[-1])}
        return entry | {"kind": "range", "step": index.step, **ends}
    if timeline.is_numbered(index):
        numbers = index.tolist()
        return entry | {"kind": "numbers", "numbers": numbers, "last": numbers[-1]}
    if isinstance(index, pd.DatetimeIndex) and index.freq is None:
        dates = {"dates": [moment.isoformat() for moment in index], "unit": index.unit}
        return entry | {
            "kind": "listed",
            "last": index[-1].isoformat(),
            **dates,
            **_zone(index),
        }
    entry["step"] = _encode_offset(index.freq)
    if isinstance(index, pd.PeriodIndex) and timeline.is_irregular(index):
        numbers = index.asi8.tolist()
        return entry | {
            "kind": "listed periods",
            "numbers": numbers,
            "last": numbers[-1],
        }
    if isinstance(index, pd.PeriodIndex):
        return entry | {
            "kind": "periods",
            "start": index[0].ordinal,
            "last": index[-1].ordinal,
        }
    ends = {"start": index[0].isoformat(), "last": index[-1].isoformat()}
    return entry | {"kind": "dates", "unit": index.unit, **ends, **_zone(index)}


def decode_index(entry: dict[str, Any]) -> pd.Index:
    if entry["kind"] == "listed":
        zone = entry["zone"] or pd.Timestamp(entry["last"]).tz
        dates = pd.to_datetime(entry["dates"], format="ISO8601", utc=zone is not None)
        dates = dates if zone is None else dates.tz_convert(zone)
        return dates.as_unit(entry["unit"]).rename(entry["name"])
    if entry["kind"] == "numbers":
        return pd.Index(entry["numbers"], "int64", name=entry["name"])
    if entry["kind"] == "listed periods":
        numbers = np.array(entry["numbers"], "int64")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # business-day periods
            kind = pd.PeriodDtype(_decode_offset(entry["step"]))
            return pd.Index(pd.arrays.PeriodArray(numbers, kind), name=entry["name"])
    start, name = entry["start"], entry["name"]
    length = whole_number("The length of the index", entry["length"], 1, MAX_LENGTH)
    if entry["kind"] == "range":
        step = entry["step"]
        return pd.RangeIndex(start, start + length * step, step, name=name)
    step = _decode_offset(entry["step"])
    if entry["kind"] == "periods":
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # business-day periods
            first = pd.Period(ordinal=start, freq=step)
            return pd.period_range(first, periods=length, name=name)
    moment = pd.Timestamp(start)
    if entry["zone"] is not None:
        moment = moment.tz_convert(entry["zone"])
    dates = pd.date_range(moment, periods=length, freq=step, name=name)
    return dates.as_unit(entry["unit"])


def _zone(index: pd.DatetimeIndex) -> dict[str, str | None]:
    """The time zone's name. A fixed offset needs none: the start date carries it."""
    text = str(index.tz).rpartition("zoneinfo/")[2].removesuffix("')")
    fixed = index.tz is None or "(" in text or text.startswith(("UTC+", "UTC-"))
    return {"zone": None if fixed else text}


def _encode_offset(offset: Any) -> dict[str, Any]:
    # By class and arguments, because pandas has renamed its frequency strings.
    arguments = {
        key: _plain(value)
        for key, value in offset.kwds.items()
        if key != "calendar" and value != timedelta(0)
    }
    return {"offset": type(offset).__name__, "n": offset.n, "arguments": arguments}


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, time):
        return value.strftime("%H:%M")
    return value if isinstance(value, int | None) else str(value)


def _decode_offset(entry: dict[str, Any]) -> Any:
    kind = getattr(pd.offsets, entry["offset"])
    if not issubclass(kind, pd.offsets.BaseOffset):
        raise ValueError(f"{entry['offset']!r} is not a frequency")
    return kind(entry["n"], **entry["arguments"])


def encode_column(column: pd.Series) -> dict[str, Any]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = encode_column(column.cat.categories.to_series(name=column.name))
        codes = column.cat.codes.tolist()
        return {"levels": levels, "codes": codes, "ordered": column.cat.ordered}
    if column.dtype.kind == "f":
        return encode_array(column.to_numpy(dtype=float, na_value=np.nan))
    items = column.astype(object).where(column.notna(), None).tolist()
    if not all(isinstance(item, str | int | float | None) for item in items):
        raise InputError(
            f"The formula's column {column.name!r} holds {column.dtype}, and only "
            "numbers and text can be saved. Convert it before fitting."
        )
    return {"items": items}


def decode_column(entry: dict[str, Any]) -> Any:
    if "levels" in entry:
        levels = decode_column(entry["levels"])
        return pd.Categorical.from_codes(entry["codes"], levels, entry["ordered"])
    return entry["items"] if "items" in entry else decode_array(entry)
