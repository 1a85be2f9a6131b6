"""Turn what a user passes into pandas and floats, naming whatever is no number."""

from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from wavestat.errors import InputError, in_python
from wavestat.utils.aliases import Array
from wavestat.utils.limits import MAX_LENGTH

_OURS = pd.DataFrame | pd.Series | pd.Index | np.ndarray | list | tuple | dict | str
# Squares of larger values, summed over a long series, overflow.
_LARGEST = 1e140


def as_pandas(data: Any) -> Any:
    """A table or column of polars, Arrow and the like as pandas. All else is kept.

    Such a table has no index, so its one column of dates becomes the index.
    """
    if data is None or isinstance(data, _OURS):
        return data
    import narwhals as nw

    other = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(other, nw.LazyFrame):
        other = other.collect()
    if isinstance(other, nw.Series):
        return _column(other)
    if isinstance(other, nw.DataFrame):
        return _dated(pd.DataFrame({c.name: _column(c) for c in other.iter_columns()}))
    return data.to_pandas() if hasattr(data, "to_pandas") else data


def has_row_labels(data: Any) -> bool:
    """Whether rows are matched by their labels. Rows without any go by position."""
    if isinstance(data, pd.DataFrame | pd.Series | dict):
        return True
    index = getattr(as_pandas(data), "index", None)
    return isinstance(index, pd.Index) and not isinstance(index, pd.RangeIndex)


def _column(column: Any) -> pd.Series:
    import narwhals as nw

    kind, name = column.dtype, column.name or None
    if kind == nw.Datetime and kind.time_zone:
        utc = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
        return (
            pd.Series(utc, name=name)
            .dt.tz_localize("UTC")
            .dt.tz_convert(kind.time_zone)
        )
    if kind == nw.Date:
        return pd.Series(column.cast(nw.Datetime).to_numpy(), name=name)
    if kind == nw.Enum:  # its order names the reference category
        return pd.Series(pd.Categorical(column.to_list(), kind.categories), name=name)
    if kind.is_numeric() and (kind == nw.Decimal or column.null_count()):
        column = column.cast(nw.Float64)
    plain = kind.is_numeric() or kind == nw.Datetime
    return pd.Series(column.to_numpy() if plain else column.to_list(), name=name)


def _dated(table: pd.DataFrame) -> pd.DataFrame:
    dates = [name for name, column in table.items() if column.dtype.kind == "M"]
    if len(dates) > 1:
        raise InputError(
            f"The table has several columns of dates, {dates}. Keep the one that "
            "dates its rows."
        )
    return table.set_index(dates[0]) if dates else table


def plain_dtypes(table: pd.DataFrame) -> pd.DataFrame:
    """Nullable and Arrow columns as NumPy's, which is all that patsy reads."""
    table = table.copy(deep=False)
    for place, kind in enumerate(table.dtypes):
        if not isinstance(kind, np.dtype | pd.CategoricalDtype) and kind.kind != "M":
            table.isetitem(place, _plain(table.iloc[:, place]))
    return table


def _plain(column: pd.Series) -> Any:
    kind = column.dtype.kind
    if kind in "biu" and not column.hasnans:
        return column.to_numpy(dtype=bool if kind == "b" else int)
    if kind != "b" and pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=float, na_value=np.nan)
    return column.astype(object).where(column.notna(), None)


def as_series(data: Any, what: str = "The series") -> pd.Series:
    """Copy one column of numbers as a float Series; NaN is let through."""
    series = _one_column(data, what)
    if pd.api.types.is_numeric_dtype(series) and series.dtype.kind != "c":
        values = series.to_numpy(dtype=float, na_value=np.nan, copy=True)
    else:
        values = _convert_each(series, what)
    ordinary = np.abs([values.min(initial=0), values.max(initial=0)]).max() <= _LARGEST
    if not ordinary:
        values[np.isnan(values)] = np.nan  # R's NA is a NaN that makes arithmetic warn
    if not ordinary and (oversized := np.abs(values) > _LARGEST).any():
        i = int(oversized.argmax())
        kind = "an infinite value" if np.isinf(values[i]) else "a value over 1e140"
        raise InputError(
            f"{what} has {kind} at {place(series.index, i)}. Correct or remove it."
        )
    return pd.Series(values, index=series.index, name=series.name, copy=False)


def as_complete(data: Any, what: str = "The series") -> pd.Series:
    """Like `as_series`, but refuse NaN too."""
    series = as_series(data, what)
    missing = np.isnan(series.to_numpy())
    if missing.any():
        where = place(series.index, int(missing.argmax()))
        raise InputError(f"{what} has a missing value (NaN) at {where}. Fill it in.")
    return series


def as_matrix(data: Any, what: str) -> Array:
    """Copy one or several complete columns of numbers as a 2-D array."""
    frame = pd.DataFrame(as_pandas(data))
    columns = [
        as_complete(column, f"Column {name!r} of {what}").to_numpy()
        for name, column in frame.items()
    ]
    return stack(columns, len(frame))


def stack(columns: list[Array], rows: int) -> Array:
    """Columns or blocks side by side, of which there may be none."""
    if columns and all(column.ndim == 1 for column in columns):
        return np.array(columns).T  # several times as fast
    return np.column_stack(columns) if columns else np.empty((rows, 0))


def place(index: pd.Index, position: int) -> str:
    """Name a row by its position and, where it has one, its label."""
    text = label(index[position])
    if text == str(position):
        return f"position {position}"
    return f"position {position} ({text})"


def label(value: Any) -> str:
    """A date or other index label, without a midnight that says nothing."""
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return str(value.date())
    return str(value)


def _one_column(data: Any, what: str) -> pd.Series:
    data = as_pandas(data)
    if isinstance(data, pd.DataFrame):
        if data.shape[1] != 1:
            raise InputError(
                f"{what} must be one column, but this table has {data.shape[1]}: "
                f"{list(data.columns[:8])}. Pass one of them, as in df['name']."
            )
        data = data.iloc[:, 0]
    if isinstance(data, str | bytes | dict | set) or not hasattr(data, "__len__"):
        raise InputError(
            f"{what} must be a pandas Series, an array or a list of numbers, not "
            f"{type(data).__name__}. ws.read_series reads one from a file."
        )
    if len(data) > MAX_LENGTH:
        raise InputError(
            f"{what} has {len(data):,} values, over the limit of {MAX_LENGTH:,}. "
            "Aggregate it, or pass its latest part."
        )
    if isinstance(data, pd.Series):
        return data
    if isinstance(data, np.ndarray) and data.ndim != 1:
        if data.ndim != 2 or data.shape[1] != 1:
            raise InputError(
                f"{what} must be one column, but has shape {data.shape}. "
                "Pass one column, as in x[:, 0]."
            )
        data = data[:, 0]
    return pd.Series(data, dtype=None if len(data) else float, copy=False)


def _convert_each(series: pd.Series, what: str) -> Array:
    values = np.full(len(series), np.nan)
    offenders = []
    for i, value in enumerate(series):
        if isinstance(value, Real | Decimal):
            values[i] = value
        elif value is not None and value is not pd.NA:
            offenders.append((i, value))
    if not offenders:
        return values
    # One stray word turns a whole column into text: name the word, not row 0.
    i, value = next((o for o in offenders if not _spells_a_number(o[1])), offenders[0])
    kind = "text" if isinstance(value, str) else type(value).__name__
    convert = in_python(", or convert the values with pd.to_numeric")
    raise InputError(
        f"{what} has {kind} in place of a number at {place(series.index, i)}: "
        f"{value!r}. Correct it{convert}."
    )


def _spells_a_number(value: Any) -> bool:
    try:
        float(str(value))
    except ValueError:
        return False
    return True
