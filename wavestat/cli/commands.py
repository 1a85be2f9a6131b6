"""What each command does, the files that it reads, and what it prints."""

import io
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from wavestat import datasets
from wavestat.design import timeline
from wavestat.design.grid import regular_series
from wavestat.errors import InputError, option_name
from wavestat.models.build import build
from wavestat.models.build_results import load
from wavestat.models.results import Results
from wavestat.reading import STANDARD_INPUT, read_bytes, read_columns, read_series
from wavestat.tables.blocks import writer_for
from wavestat.tables.markup import paragraph
from wavestat.tables.summary import Summary, csv_text
from wavestat.utils.arrays import label
from wavestat.utils.files import write_atomically
from wavestat.utils.limits import MAX_STEPS, whole_number

_READING = ("date", "dayfirst", "decimal", "delimiter", "encoding", "sheet", "every")
_LISTS = ("na_values", "where")  # flags that may be given several times
_OTHER_FORMATS = {".csv", ".html", ".json", ".xlsx", ".xls", ".pdf", ".docx", ".tex"}


class Inputs:
    """Reads each file once, since a pipe cannot be read again."""

    def __init__(self, arguments: Namespace) -> None:
        self.arguments = arguments
        self._files: dict[str, bytes] = {}
        self._counted: pd.Index | None = None  # the dates that --evenly-spaced drops

    def series(self) -> pd.Series:
        y = self._as_read()
        if self.arguments.evenly_spaced:
            self._counted = y.index
            _tell("Took the values as evenly spaced, without their dates.")
            return y.reset_index(drop=True)
        return y

    def columns(self, source: str, names: Sequence[str]) -> pd.DataFrame:
        """Regressors, without their dates if the series has lost its own."""
        options = self._options(regressors=True)
        table = read_columns(self._open(source), names, asked_by="exog", **options)
        if self._counted is not None and source == self.arguments.series:
            later = table.index[table.index > self._counted[-1]]
            return table.reindex(self._counted.append(later)).reset_index(drop=True)
        return table

    def _as_read(self) -> pd.Series:
        source, arguments = self.arguments.series, self.arguments
        column = arguments.column
        if source in datasets.names() and not Path(source).is_file():
            data = datasets.load(source)
            if isinstance(data, pd.Series):
                self._refuse_flags_of_tables()
                return data
            # Read as a file would be, so that every flag means the same for both.
            self._files[source] = data.to_csv().encode()
            column = column or data.columns[0]
        elif source != STANDARD_INPUT and not Path(source).expanduser().exists():
            raise InputError(
                f"There is no file {source!r}, and no dataset of that name. Check the "
                f"path, or use one of {', '.join(datasets.names())}."
            )
        y = read_series(self._open(source), column, **self._options())
        _tell(y.attrs["source"])
        return y

    def _refuse_flags_of_tables(self) -> None:
        for name in ("column", "exog", "aggregate", "every", *_LISTS):
            if getattr(self.arguments, name, None):
                raise InputError(
                    f"{self.arguments.series} is a single series. "
                    f"{option_name(name)} is for a file."
                )

    def _open(self, source: str) -> io.BytesIO:
        if source not in self._files:
            self._files[source] = read_bytes(source)
        return io.BytesIO(self._files[source])

    def _options(self, regressors: bool = False) -> dict[str, Any]:
        given = vars(self.arguments)
        lists = {name: ",".join(given[name]) for name in _LISTS if given.get(name)}
        options = {name: given.get(name) for name in _READING} | lists
        if given.get("aggregate"):
            own, _, others = given["aggregate"].partition(",")
            options["aggregate"] = others if regressors and others else own
        return options


def run(arguments: Namespace, build_options: list[str]) -> None:
    if arguments.command == "build":
        _build(arguments, {name: getattr(arguments, name) for name in build_options})
    elif arguments.command == "forecast":
        _check_outputs([arguments.model, arguments.future], {".csv": arguments.output})
        saved = load(arguments.model)
        model = getattr(saved, "final", saved)
        steps = whole_number("--steps", arguments.steps, 1, MAX_STEPS)
        timeline.check_horizon(model.sample.index, steps, "--steps")
        future = _future(Inputs(arguments), model, steps)
        _forecast(arguments, model, steps, future, arguments.alpha)
    else:
        _replicate(arguments)


def _replicate(arguments: Namespace) -> None:
    from wavestat.replication.papers import replicate  # slow, and seldom needed

    _check_outputs([arguments.series], _report(arguments))
    data = Inputs(arguments).series() if arguments.series else None
    names = ("wavelet", "level", "transform", "holdout")
    options = {name: getattr(arguments, name) for name in names}
    replication = replicate(
        arguments.name, data, random_state=arguments.seed, **options
    )
    _show(replication.summary(), arguments.format)
    if arguments.report:
        replication.report(arguments.report)
        _tell(f"Wrote the report to {arguments.report}.")


def _report(arguments: Namespace) -> dict[str, str | None]:
    """The report among the outputs, if a document of its kind can be written."""
    if not arguments.report:
        return {}
    writer_for(arguments.report)
    return {Path(arguments.report).suffix.lower(): arguments.report}


def _build(arguments: Namespace, options: dict[str, Any]) -> None:
    steps = arguments.forecast
    if steps is not None:
        whole_number("--forecast", steps, 1, MAX_STEPS)
    elif arguments.output:
        raise InputError(
            "--output writes the forecasts. Add --forecast with the steps."
        )
    outputs = {".csv": arguments.output, ".json": arguments.save} | _report(arguments)
    _check_outputs([arguments.series, arguments.future], outputs)
    inputs = Inputs(arguments)
    y, exog = inputs.series(), None
    if steps:
        rows = regular_series(y, "skip")[0].index
        timeline.check_horizon(rows, steps, "--forecast")
    if arguments.exog:
        names = arguments.exog.split(",")
        exog = inputs.columns(arguments.series, names)
        _tell(exog.attrs["source"])
        if arguments.aggregate == "sum":
            _tell("The regressors were summed too; --aggregate sum,mean averages them.")
    built = build(y, exog, random_state=arguments.seed, **options)
    # Saved first, so that nothing is lost if a later step fails.
    if arguments.save:
        built.save(arguments.save)
        _tell(f"Saved the build as {arguments.save}.")
    _show(built.summary(), arguments.format)
    future = _future(inputs, built.final, steps) if steps else None
    if steps:
        print()
        _forecast(arguments, built.final, steps, future)
    if arguments.report:
        built.report(arguments.report, steps, future)
        _tell(f"Wrote the report to {arguments.report}.")


def _future(inputs: Inputs, model: Results, steps: int) -> pd.DataFrame | None:
    """The regressors' future values: from --future, or the rows below the series."""
    arguments = inputs.arguments
    delays = {name: lag for name, lag in model.exog_delays.items() if lag < steps}
    needed, formula = [*delays], model.sample.spec.formula
    if not needed:
        if arguments.future:
            why = "needs no future values" if model.exog_names else "has no regressors"
            _tell(f"The model {why}, so {arguments.future} was not read.")
        return None
    source = arguments.future or getattr(arguments, "series", None)
    if source is None:
        raise InputError(
            f"This model needs future values of {needed}. Add --future FILE."
        )
    names = needed if formula is None else formula.variables(needed)
    table = inputs.columns(source, names).set_axis(names, axis=1)
    undated = not timeline.is_dated(model.sample.index) and arguments.future
    wanted = timeline.extend(model.sample.index, steps)
    table = table.iloc[:steps] if undated and wanted[0] not in table.index else table
    try:
        model.sample.future_exog(table, wanted, delays)
    except InputError as error:
        raise InputError(f"{error} --future FILE gives the future rows.") from error
    return table


def _forecast(
    arguments: Namespace, model: Results, steps: int, future: Any, alpha: float = 0.05
) -> None:
    forecast = model.get_forecast(steps, future)
    if arguments.output:
        frame = forecast.summary_frame(alpha)
        rows = [[label(date), *values] for date, *values in frame.itertuples()]
        write_atomically(arguments.output, csv_text([["date", *frame], *rows]))
        _tell(f"Wrote the forecasts to {arguments.output}.")
    _show(forecast.summary(alpha), arguments.format)


def _check_outputs(inputs: list[str | None], outputs: dict[str, str | None]) -> None:
    """Refuse, before any work, a path that cannot be written or would lose data."""
    taken = {Path(name).expanduser().resolve() for name in inputs if name}
    for suffix, name in outputs.items():
        if not name:
            continue
        path = Path(name).expanduser().resolve()
        if path in taken:
            raise InputError(
                f"{name} is named twice and would be overwritten. Rename it."
            )
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(
                f"Cannot write {name}. Name a file in a folder that exists."
            )
        if path.suffix.lower() in _OTHER_FORMATS - {suffix}:
            raise InputError(
                f"{name} would not hold what its name says. End it in {suffix}."
            )
        taken.add(path)


def _show(summary: Summary, form: str) -> None:
    """Results go to standard output."""
    text = getattr(summary, f"as_{form}")()
    encoding = sys.stdout.encoding or "utf-8"  # a console may lack a name's letters
    print(text.encode(encoding, "backslashreplace").decode(encoding))


def _tell(message: str) -> None:
    """All else goes to standard error, unwrapped if it has a flag to be copied."""
    print(message if " --" in message else paragraph(message), file=sys.stderr)
