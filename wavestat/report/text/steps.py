"""A build's steps as a table, with the notes that explain it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd

from wavestat.builder.adjusted import SEARCHED_ROWS
from wavestat.builder.procedures import PROCEDURES
from wavestat.builder.record import UNSTABLE, Build, Step
from wavestat.errors import in_python
from wavestat.options import BuildSpec
from wavestat.report.text.evidence import note_on, trace
from wavestat.report.text.wording import listed, term_legend
from wavestat.stats.result import remarks
from wavestat.tables import numbers
from wavestat.tables.markup import Grid
from wavestat.tables.summary import Table

_HEADER = ["question", "test", "stat.", "p", "adj. p", "R2", "rise", "result"]
_NUMERIC = [False, False, *[True] * 5, False]
_CLOSE = 1.5  # a p-value within this factor of alpha
_MOST_EVENTS = 4
_STAGE_NOTES = {
    "regressors": "Regressors stand beside the series' lags in the dynamic form; in "
    "the errors form, the lags model the regression's errors.",
    "nodes": "A node is a nonlinear term in one input.",
    "review": "A node is tried in place of each input whose Wald p exceeds {alpha:g}.",
    "neurons": "A neuron lets inputs interact.",
    "prune": "An input is dropped if its Wald p exceeds {alpha:g}.",
}
_RSQUARED = (
    "R2 is the R-squared with the change made, on the test's own rows; rise is how "
    "much the term changes it."
)
_LINEARITY_INFORMS = "The tests of linearity decide nothing."
_LINEARITY_GATES = "Neurons are tried only if a test of linearity rejects."
_OUTCOMES = {
    "regressors": ("not used", "used"),
    "prune": ("kept", "dropped"),
    "nonlinearity": ("noted", "noted"),
    "review": ("noted", "noted"),
}


def question(step: Step) -> str:
    term = step.term
    if step.stage == "nonlinearity":
        return f"linear? ({step.test.name})"
    if step.stage == "variance":
        shifts = term.kind == "variance shifts"
        return "variance shifts?" if shifts else "add GARCH"
    if step.stage == "review":
        return f"{term} significant?"
    if step.stage == "regressors":
        return "dynamic form?"
    if term.kind == "nodes and neurons":
        asked = "stable" if step.reason in UNSTABLE else "help"
        return f"nonlinear terms {asked}?"
    if term.kind == "nodes" and step.test.applicable:
        kernel = term.kernel.replace("inverse_", "inv. ")
        return f"add {term.count} {kernel} on {term.name}"
    return f"{'drop' if step.stage == 'prune' else 'add'} {term}"


def is_close(step: Step, built: Build) -> bool:
    """Whether the p-value that decided was so near alpha that chance did."""
    spec = built.spec
    searched = not spec.nominal and not np.isnan(step.pvalue_adjusted)
    pvalue = step.pvalue_adjusted if searched else step.test.pvalue
    decides = step.stage != "nonlinearity" and not (_note(built, step) or step.by_hand)
    return decides and bool(1 / _CLOSE < pvalue / spec.alpha < _CLOSE)


def _note(built: Build, step: Step) -> str:
    by_bic = step.stage == "regressors" and built.decision("exog_form").found(
        "form by BIC"
    )
    if step.term.kind == "nodes and neurons" and step.model.curves and note_on(step):
        return f"{note_on(step)} That does not concern the nodes on regressors."
    if not by_bic:
        return note_on(step)
    form = "dynamic form" if step.accepted else "errors form"
    agrees = (step.test.pvalue < built.spec.alpha) == step.accepted
    return (
        f"With delays the two forms are not nested, so BIC chose the {form}"
        f"{'.' if agrees else ', though this test points the other way.'}"
    )


def on_regressor(built: Build, step: Step) -> bool:
    """Whether the builder tested a regressor's lag, smooth, logarithm or curve."""
    term = built.final.sample.spec.term(step.term.name)
    return step.stage in ("inputs", "nodes") and not step.by_hand and term is not None


def splits_alpha(built: Build) -> bool:
    """Whether the regressors' terms were searched for, with a share of alpha."""
    searched = any(on_regressor(built, step) for step in built.steps)
    return searched and not PROCEDURES[built.spec.procedure].as_published


def shares_alpha(built: Build) -> bool:
    """Whether Benjamini and Hochberg's rule bore on a step of the pruning."""
    groups = built.final.sample.spec.groups
    return any(
        step.term.name in groups and not np.isnan(step.pvalue_adjusted)
        for step in built.at("prune")
    )


def outcome(step: Step) -> str:
    if step.by_hand:
        return "by hand"
    if not step.test.applicable:
        return "inapplicable"
    if step.term.kind == "variance shifts":
        return "adopted"  # by BIC, or there is no step
    return _OUTCOMES.get(step.stage, ("not added", "added"))[step.accepted]


def step_parts(built: Build) -> list[Table | str]:
    if not built.steps:
        why = ": the model has no inputs to choose among" if built.repeatable else ""
        return [f"No step was tested{why}."]
    hint = in_python(" (hint: res.steps[i].summary() shows one)")
    table = step_table(f"2. Steps{hint}", built)
    legend = [
        " ".join(note(built)) for note in (_column_legend, _term_legend, _entries)
    ]
    notes = remarks({f"step {i}": step.test for i, step in enumerate(built.steps)})
    notes += [*_shared_rows(built), *_mending(built)]
    own = (_note(built, step) for step in built.steps)
    notes += [f"Step {i}: {note}" for i, note in enumerate(own) if note]
    if any(is_close(step, built) for step in built.steps):
        hint = in_python(" (hint: see bootstrap())")
        hint = hint if built.repeatable else ""
        notes.append(
            f"* A close decision: its p-value is near {built.spec.alpha:g}{hint}."
        )
    return [table, *filter(None, legend), *notes]


def one_step_parts(built: Build, step: Step) -> list[Table | str]:
    null = f"Null hypothesis: {step.test.null}." if step.test.applicable else ""
    legend = "" if np.isnan(step.rsquared_increment) else _RSQUARED
    notes = [null, legend, *remarks({"this test": step.test}), _note(built, step)]
    if names := brought_in(built, step):
        notes.append(f"It brings in {listed(names)}, which the test takes as given.")
    return [_test_table(step), *filter(None, notes)]


def _first_inputs(built: Build) -> Sequence[str]:
    if built.first_inputs is not None:
        return built.first_inputs
    first = built.steps[0]  # an old file has only the model after it
    added = first.term.name if first.accepted else None
    names = [name for name in first.model.inputs if name != added]
    return (
        [*names, str(first.term)]
        if first.accepted and first.stage == "prune"
        else names
    )


def _entries(built: Build) -> Iterator[str]:
    """The terms that entered without a test of their own."""
    if names := _first_inputs(built):
        yield f"The search began with {listed(names)}."
    for i, step in enumerate(built.steps):
        if names := brought_in(built, step):
            yield f"Step {i} brings in {listed(names)}."


def _column_legend(built: Build) -> Iterator[str]:
    stages = {step.stage for step in built.steps if not step.by_hand}
    yield _RSQUARED
    if not stages.isdisjoint(("inputs", "nodes", "neurons")) or built.repeatable:
        yield (
            "Additions were decided by the nominal p, as in the papers, which accepts "
            "too much; adj. p allows for the search among candidates."
            if built.spec.nominal
            else "Additions were decided by adj. p, which allows for the search among "
            "candidates."
        )
        if built.final.nobs > SEARCHED_ROWS:
            yield f"The search used a random {SEARCHED_ROWS:,} of the rows."
    if any(step.by_hand for step in built.steps):
        yield (
            "A move by hand was the user's choice, whatever its test said. Its adj. p "
            "allows for a search; its p does not."
        )
    if splits_alpha(built):
        yield "The regressors' delays, logarithms and curves get a third of alpha each."
    if shares_alpha(built):
        yield (
            "In pruning the regressors share alpha (Benjamini and Hochberg, 1995): "
            "once one has gone, adj. p is p times the number offered over the number "
            "left, and decides."
        )


def _term_legend(built: Build) -> Iterator[str]:
    procedure = PROCEDURES[built.spec.procedure]
    stages = {step.stage for step in built.steps if not step.by_hand}
    said = [text for stage, text in _STAGE_NOTES.items() if stage in stages]
    if "nonlinearity" in stages:
        gates = procedure.linearity_gates_neurons
        said.insert(0, _LINEARITY_GATES if gates else _LINEARITY_INFORMS)
    final = built.final
    dynamic = final.exog_names and final.preparation.exog_form == "dynamic"
    if dynamic and "prune" in stages and not procedure.as_published:
        said.append("The smooth band stays, since it carries a regressor's effect on.")
    yield from (text.format(alpha=built.spec.alpha) for text in said)
    yield from _regressor_legend(built)


def _regressor_legend(built: Build) -> Iterator[str]:
    spec = built.final.sample.spec
    terms = [*filter(None, (spec.term(step.term.name) for step in built.steps))]
    told = {*term_legend(built.final.exog_terms.values())}  # under the coefficients
    yield from (text for text in term_legend(terms) if text not in told)
    names = {step.term.name for step in built.steps} - {*spec.columns}
    if any(name.endswith(".L0") for name in names):
        yield "x.L0 is x itself, apart from its other terms. To drop x is to drop all."


def _shared_rows(built: Build) -> list[str]:
    idle = (run for run in _runs(built) if not built.steps[run[0]].accepted)
    spans = [f"{run[0]}-{run[-1]}" for run in idle if len(run) > 1]
    if not spans:
        return []
    return [
        f"Steps {listed(spans)} found nothing; the test that came nearest is shown."
    ]


def _mending(built: Build) -> list[str]:
    mends = [i for i, step in enumerate(built.steps) if step.reason == "autocorrelated"]
    return [
        f"From step {first}, lags were tried because the residuals were still "
        "autocorrelated. Their adj. p comes from the Ljung-Box test of that."
        for first in mends[:1]
    ]


def step_table(title: str, built: Build, latest: int | None = None) -> Table:
    rows = [_row(built, run) for run in _runs(built)]
    if latest and len(rows) > latest:
        title, rows = f"{title}, the last {latest} rows of {len(rows)}", rows[-latest:]
    grid = Grid(title, ["#", *_HEADER], rows, [True, *_NUMERIC], gap=1)
    if len(grid.panels()) > 1:  # long fractional df would cut the table in two
        shorter = [[*row[:2], _with_short_df(row[2]), *row[3:]] for row in rows]
        grid = replace(grid, rows=shorter)
    return Table(title, trace(built), printed=grid)


def _with_short_df(test: str) -> str:
    def short(df: re.Match[str]) -> str:
        return f"{round(float(df[0]), int(float(df[0]) < 100)):g}"

    return re.sub(r"\d+\.\d+", short, test)


def _runs(built: Build) -> Iterator[list[int]]:
    """The steps of each row. A stage that found nothing has one, as do many events."""
    steps = built.steps
    for stage, group in groupby(range(len(steps)), lambda i: steps[i].stage):
        run = list(group)
        crowd = stage == "events" and len(run) > _MOST_EVENTS  # their table names them
        idle = not any(_tells(steps[i], built.spec) for i in run)
        # A paper's procedure is read beside the paper, test by test.
        if crowd or (idle and not PROCEDURES[built.spec.procedure].as_published):
            yield run
        else:
            yield from ([i] for i in run)


def _tells(step: Step, spec: BuildSpec) -> bool:
    rejects = step.stage == "nonlinearity" and step.test.pvalue < spec.alpha
    return step.accepted or bool(note_on(step)) or rejects


def _row(built: Build, run: Sequence[int]) -> list[str]:
    """Of several steps, the one that came nearest to a change stands for all."""
    i = min(run, key=lambda i: _distance(built.steps[i]))
    step, cells = built.steps[i], _step_cells(built.steps[i])
    if is_close(step, built):
        cells[-1] += "*"
    if len(run) > 1 and step.accepted:
        cells[0] = f"add {len(run)} events"
    return [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(i), *cells]


def _distance(step: Step) -> tuple[float, float]:
    pvalue = step.test.pvalue if step.test.applicable else np.inf
    if step.stage == "prune":  # here it is a large p-value that changes the model
        return np.nan_to_num(-step.test.pvalue, nan=np.inf), 0
    return np.nan_to_num(step.pvalue_adjusted, nan=pvalue), pvalue


def brought_in(built: Build, step: Step) -> list[str]:
    """The terms that enter with a step, though its own name does not show them."""
    i, model = built.steps.index(step), step.model
    before = built.steps[i - 1].model if i else None
    shown = {*(before.inputs if before else _first_inputs(built)), step.term.name}
    names = [name for name in model.inputs if name not in shown]
    # Beside a drift, only nodes and neurons have a constant.
    had_one = before is not None and "const" in before.estimate.names
    if model.preparation.drift and "const" in model.estimate.names and not had_one:
        names.append("a constant")
    return names


def _test_table(step: Step) -> Table:
    names = ["statistic", "df", "df_denom", "pvalue"]
    figures = {name: getattr(step.test, name) for name in names}
    own = ("pvalue_adjusted", "rsquared", "rsquared_increment")
    figures |= {name: getattr(step, name) for name in own}
    frame = pd.DataFrame(figures, [str(step.term)])
    return Table(
        "The test",
        frame,
        printed=Grid("The test", _HEADER, [_step_cells(step)], _NUMERIC, gap=1),
    )


def _step_cells(step: Step) -> list[str]:
    test = step.test
    if not test.applicable:
        result = outcome(step) if step.by_hand else "-"
        return [question(step), "inapplicable", *[""] * 5, result]
    name = "F" if step.stage == "nonlinearity" else test.name
    dfs = ",".join(
        numbers.count(df) for df in (test.df, test.df_denom) if not np.isnan(df)
    )
    adjusted = (
        "" if np.isnan(step.pvalue_adjusted) else numbers.pvalue(step.pvalue_adjusted)
    )
    figures = [numbers.statistic(test.statistic), numbers.pvalue(test.pvalue), adjusted]
    changes = not np.isnan(step.rsquared_increment)  # else no other model was tried
    figures += [
        f"{round(r, 4) + 0.0:.4f}" if changes else ""
        for r in (step.rsquared, step.rsquared_increment)
    ]
    return [question(step), f"{name}({dfs})" if dfs else name, *figures, outcome(step)]
