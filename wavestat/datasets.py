"""The series of the papers and the manual: bundled, fetched, or from equations."""

import os
import warnings
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module, resources
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wavestat.errors import InputError
from wavestat.utils.limits import MAX_STEPS, one_of, whole_number

__all__ = ["bahri_system", "load", "mackey_glass", "names"]


@dataclass(frozen=True)
class _File:
    name: str
    repository: str
    commit: str
    sha256: str
    folder: str = "data"
    reader: str = "rdata"  # the module that opens it

    @property
    def url(self) -> str:
        host = "https://raw.githubusercontent.com"
        return f"{host}/{self.repository}/{self.commit}/{self.folder}/{self.name}"


_TSDYN = _File(
    "IIPUs.rda",
    "MatthieuStigler/tsDyn",
    "3d5f10527dc4c4f8a77990452a222b897b6af95f",
    "dcee6a8b067cc7f2953893d9822f489ffec87ccad5781a9c63117da772cdab76",
)
_TSDL = _File(
    "tsdl.rda",
    "FinYang/tsdl",
    "56e091544cb81e573ee6db20c6f9cd39c70e6243",
    "ab0a6642cc0a1ad10a585b10d83730d5ed659278fe177ef1ff8cfddd1376ba4b",
)
_BALI = _File(
    "banyaknya-wisatawan-mancanegara-bulanan-ke-bali.xls",
    "indrianisaptr/BaliGuard-Early-Warning-System",
    "4f0c24b02720605d605632359a1f5e6e9266084a",
    "c6d1634f49092c75c63a7e7ca39fbe7dbfe3ac0d7d42d750dfab7c8206824ed1",
    "data/raw",
    "python_calamine",
)
_BUNDLED = ("airline", "births", "lynx", "river", "sunspots", "visibility")
# The file, and the series' position in the list that it holds, if it holds a list.
_FETCHED = {
    "iipus": (_TSDYN, None),
    "iowa_electricity": (_TSDL, 7),
    "ontario_traffic": (_TSDL, 9),
}
_SUBSTEPS = 10  # of Runge-Kutta, in each unit of time


def names() -> list[str]:
    """The names that `load` accepts.

    Returns
    -------
    list of str

    Examples
    --------
    >>> ws.datasets.names()[:5]
    ['airline', 'births', 'lynx', 'river', 'sunspots']
    """
    return [*_BUNDLED, *_FETCHED, "bali"]


def load(name: str) -> pd.Series | pd.DataFrame:
    """Load a series with its dates.

    ``airline``, ``births``, ``lynx``, ``river``, ``sunspots`` and ``visibility`` come
    with the package. We may not bundle ``iipus``, ``iowa_electricity``,
    ``ontario_traffic`` and ``bali``, so they are downloaded once into the folder that
    the environment variable ``WAVESTAT_DATA`` names, or else the user's cache. They
    need the ``replication`` extra.

    Two have regressors. ``visibility`` is each day's mean at an airport, in miles, with
    the relative ``humidity`` in percent. ``river`` is the Schuylkill's daily ``flow``
    in cubic metres a second, with its basin's ``rain`` in millimetres and ``temp`` in
    degrees Celsius.

    Parameters
    ----------
    name : str
        One of `names`.

    Returns
    -------
    Series or DataFrame
        A DataFrame if there are regressors. Its first column is the series.

    Examples
    --------
    >>> list(ws.datasets.load("river"))
    ['flow', 'rain', 'temp']
    """
    if one_of("The dataset's name", name, names()) in _BUNDLED:
        return _read_bundled(name)
    if name == "bali":
        return _read_bali(_fetch(_BALI))["1986-01":"2008-04"]  # Suhartono's span
    source, position = _FETCHED[name]
    content = read_r_series(_fetch(source))
    values, (start, _, frequency) = content if position is None else content[position]
    year, month = divmod(round(start * 12), 12)
    return _dated(values, f"{year}-{month + 1:02d}", round(frequency), name)


def _read_bundled(name: str) -> pd.Series | pd.DataFrame:
    with (resources.files("wavestat.data") / f"{name}.csv").open() as file:
        table = pd.read_csv(file, dtype={"date": str})
    start = table.pop("date")[0]  # a year, a month or a day
    y = _dated(table.iloc[:, 0], start, (1, 12, 365)[start.count("-")], name)
    return y if table.shape[1] == 1 else table.set_index(y.index)


def _read_bali(path: Path) -> pd.Series:
    """The sheet has blocks of twelve months, each under a row of years."""
    from python_calamine import CalamineWorkbook

    rows = CalamineWorkbook.from_path(str(path)).get_sheet_by_index(0).to_python()
    years = {
        year: [month[column] for month in rows[i + 1 : i + 13]]
        for i, row in enumerate(rows)
        for column, year in enumerate(row)
        if row[0] == "Bulan / Month" and isinstance(year, float)
    }
    return _dated(np.ravel([*years.values()]), f"{min(years):.0f}-01", 12, "bali")


def _dated(values: Any, start: str, per_year: int, name: str) -> pd.Series:
    step = {1: "YS", 4: "QS", 12: "MS", 365: "D"}[per_year]
    index = pd.date_range(start, periods=len(values), freq=step, name="date")
    return pd.Series(np.array(values, dtype=float), index, name=name)


def _fetch(source: _File) -> Path:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about notebook widgets that we never use
            import pooch

            import_module(source.reader)  # its absence should show before a download
    except ImportError as error:
        raise InputError(
            f"This dataset needs the package {error.name}. Install it with "
            f"'pip install pooch {source.reader}', or the extra named replication."
        ) from error
    folder = Path(os.environ.get("WAVESTAT_DATA") or pooch.os_cache("wavestat"))
    path = folder.expanduser() / source.name
    mend = (
        f"Download {source.url} and save it as {path}, or set WAVESTAT_DATA to a "
        "folder that has it."
    )
    if path.exists():
        # pooch would replace a file that differs; it may be the user's only copy.
        if pooch.file_hash(str(path)) != source.sha256:
            raise InputError(f"{path} does not have the expected checksum. {mend}")
        return path
    try:
        pooch.retrieve(source.url, source.sha256, fname=source.name, path=path.parent)
    except (OSError, ValueError) as error:
        cause = type(error).__name__
        raise InputError(f"Could not fetch {source.name} ({cause}). {mend}") from error
    return path


@lru_cache(maxsize=2)
def read_r_series(path: Path) -> Any:
    """The object in an R data file, with each ``ts`` as its values and its ``tsp``."""
    import rdata

    def series(values: Any, attributes: Any) -> tuple[Any, Any]:
        masked: Any = np.ma.asarray(values, dtype=float)
        return np.ma.filled(masked, np.nan), attributes["tsp"]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # R classes that we do not need
        (content,) = rdata.read_rda(path, constructor_dict={"ts": series}).values()
    return content


def mackey_glass(length: int = 1201, *, delay: int = 17) -> pd.Series:
    """The Mackey-Glass series, at t = 0, 1, 2, ...

    It solves x'(t) = 0.2 x(t - delay) / (1 + x(t - delay)^10) - 0.1 x(t), with
    x(0) = 1.2 and x = 0 before that. The defaults give MATLAB's ``mgdata``.

    Parameters
    ----------
    length : int
        The number of values.
    delay : int
        The series is chaotic from 17 on.

    Returns
    -------
    Series

    Examples
    --------
    >>> ws.datasets.mackey_glass(4).round(3).tolist()
    [1.2, 1.086, 0.982, 0.889]
    """
    length = whole_number("length", length, 1, MAX_STEPS)
    back = _SUBSTEPS * whole_number("delay", delay, 1, MAX_STEPS)
    x = [1.2]
    for step in range(_SUBSTEPS * (length - 1)):
        # Chaos magnifies any change of scheme. That which gives mgdata holds the
        # delayed value, for the whole of a step, at what it is at the step's end.
        delayed = x[step + 1 - back] if step >= back else 0.0
        x.append(_runge_kutta(x[-1], 0.2 * delayed / (1 + delayed**10)))
    return pd.Series(np.array(x[::_SUBSTEPS]), name="mackey_glass")


def _runge_kutta(x: float, inflow: float) -> float:
    """One fourth-order step of x' = inflow - 0.1 x."""
    h = 1 / _SUBSTEPS
    k1 = inflow - 0.1 * x
    k2 = inflow - 0.1 * (x + h * k1 / 2)
    k3 = inflow - 0.1 * (x + h * k2 / 2)
    k4 = inflow - 0.1 * (x + h * k3)
    return x + h * (k1 + 2 * k2 + 2 * k3 + k4) / 6


def bahri_system(length: int = 120) -> pd.Series:
    """The dynamical system of Bahri, Widodo and Subanar's third case.

    x(n + 1) = 5 x(n) / (1 + x(n)^2) - 0.5 x(n) - 0.5 x(n - 1) + 0.5 x(n - 2), from
    0.2, 0.3 and 1.

    Parameters
    ----------
    length : int
        The number of values.

    Returns
    -------
    Series

    Examples
    --------
    >>> ws.datasets.bahri_system(5).round(3).tolist()
    [0.2, 0.3, 1.0, 1.95, 0.705]
    """
    length = whole_number("length", length, 1, MAX_STEPS)
    x = [0.2, 0.3, 1.0]
    while len(x) < length:
        oldest, older, last = x[-3:]
        x.append(5 * last / (1 + last * last) - 0.5 * last - 0.5 * older + 0.5 * oldest)
    return pd.Series(x[:length], name="bahri_system")
