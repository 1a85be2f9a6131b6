"""Patsy formulas that can be evaluated on new data, pickled and saved."""

import ast
import builtins
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
import patsy

from wavestat.design.lags import is_lag_name
from wavestat.errors import InputError
from wavestat.terms.radial import Nodes, RadialBasis, rbf
from wavestat.utils.arrays import as_pandas, plain_dtypes

_MOST_PROBES = 6
_STANDARD = {"np": np, "numpy": np, "rbf": rbf}


@dataclass(frozen=True, eq=False)
class Formula:
    """A formula with the rows from which its transforms and categories learn."""

    text: str
    training: pd.DataFrame
    # The caller's own functions and values. They can be pickled but not saved.
    namespace: dict[str, Any] = field(default_factory=dict)
    # What each rbf() learnt, so that a saved model does not hang on how we cluster.
    nodes: tuple[Nodes, ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        # Patsy's designs cannot be pickled; they are rebuilt from the training rows.
        return {part.name: getattr(self, part.name) for part in fields(self)}

    @cached_property
    def description(self) -> patsy.ModelDesc:
        return _parse(self.text)

    @property
    def has_intercept(self) -> bool:
        return patsy.INTERCEPT in self.description.rhs_termlist

    @property
    def lag_names(self) -> list[str]:
        """Terms that name wavelet regressors, such as ``w1_L3``, not columns."""
        names = [term.name() for term in self.description.rhs_termlist]
        return [n for n in names if is_lag_name(n) and n not in self.training]

    @cached_property
    def _designs(self) -> list[patsy.DesignInfo]:
        right = self.description.rhs_termlist
        sides = [
            self.description.lhs_termlist,
            [term for term in right if term.name() not in self.lag_names],
        ]
        scope = patsy.EvalEnvironment([self.namespace, _STANDARD])
        with _explained(self.text):
            designs = patsy.design_matrix_builders(
                sides, lambda: iter([self.training]), scope
            )
        for transform, nodes in zip(_radial(designs), self.nodes, strict=False):
            transform.nodes = nodes
        return designs

    @property
    def groups(self) -> dict[str, tuple[str, ...]]:
        """Each term on the right, with the columns that it expands to."""
        design = self._designs[1]
        return {
            term: tuple(design.column_names[columns])
            for term, columns in design.term_name_slices.items()
            if term != "Intercept"
        }

    def relearnt(self, data: pd.DataFrame) -> "Formula":
        training = plain_dtypes(data[list(self.training)]).reset_index(drop=True)
        return Formula(self.text, training, self.namespace).with_nodes()

    def with_nodes(self) -> "Formula":
        return replace(self, nodes=tuple(t.nodes for t in _radial(self._designs)))

    def response(self, data: Any) -> pd.Series:
        frame = self._evaluate(self._designs[0], as_pandas(data))
        if frame.shape[1] != 1:
            raise InputError(
                f"The left of the formula {self.text!r} must be one numeric column. "
                "If it holds text, convert it with pd.to_numeric."
            )
        return frame.iloc[:, 0]

    def columns(self, data: pd.DataFrame, terms: Iterable[str]) -> pd.DataFrame:
        return self._evaluate(self._designs[1].subset(list(terms)), data)

    def variables(self, terms: Iterable[str]) -> list[str]:
        """The data's columns that these terms on the right are made from."""
        return self._variables(self._designs[1].subset(list(terms)))

    def _variables(self, design: patsy.DesignInfo) -> list[str]:
        wanted = _names_in(factor for term in design.terms for factor in term.factors)
        return [name for name in self.training if name in wanted]

    def _evaluate(self, design: patsy.DesignInfo, data: pd.DataFrame) -> pd.DataFrame:
        absent = [name for name in self._variables(design) if name not in data]
        if absent:
            raise InputError(f"The formula needs the columns {absent}. Add them.")
        rows = plain_dtypes(data).reset_index(drop=True)
        with _explained(self.text):
            (kept,) = patsy.build_design_matrices(
                [design], rows, return_type="dataframe"
            )
        # Rows that patsy dropped come back as NaN, so that our own checks name them.
        return kept.reindex(rows.index).set_axis(data.index)

    def check_row_by_row(self) -> None:
        """Refuse terms that look at other rows: new data would give them others."""
        table = self.training
        numbers = table.select_dtypes("number").dropna(axis=1, how="all")
        # A row on its own shows it best: a half may share the whole's maximum.
        some = {
            0,
            len(table) // 2,
            len(table) - 1,
            *numbers.idxmin(),
            *numbers.idxmax(),
        }
        rows = sorted(some)[-_MOST_PROBES:]
        for design in self._designs if len(table) > 1 else ():
            whole = self._evaluate(design, table).iloc[rows]
            parts = pd.concat([self._evaluate(design, table.iloc[[i]]) for i in rows])
            differs = ~np.isclose(whole, parts, 1e-9, 1e-14, equal_nan=True).all(axis=0)
            if differs.any():
                raise InputError(
                    f"The term {whole.columns[differs][0]!r} depends on other rows, so "
                    "it would change with the rows given. Make it a column of the "
                    "data, or use center() or standardize(), which remember."
                )

    def expressions(self) -> list[str]:
        """The Python code in the formula, a factor at a time."""
        return [factor.code for factor in _factors(self.description)]


def read_formula(text: str, data: Any, holdout: int = 0) -> Formula:
    """Bind a formula to its data, learning from all but the last `holdout` rows."""
    data = as_pandas(data)
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"{text!r} is read as a formula, which needs data=, a DataFrame. For a "
            "series by name use ws.datasets.load, and for a file ws.read_series."
        )
    description = _parse(text)
    if not description.lhs_termlist:
        raise InputError(f"The formula {text!r} needs a left side, as in 'y ~ x'.")
    names = _names_in(_factors(description))
    training = data.iloc[: max(len(data) - holdout, 1)]
    used = [name for name in data.columns if name in names]
    scope = _callers_scope()
    namespace = {
        name: scope[name]
        for name in names - set(used)
        if name in scope and not _is_standard(name, scope[name])
    }
    formula = Formula(
        text, plain_dtypes(training[used]).reset_index(drop=True), namespace
    )
    formula.check_row_by_row()
    return formula.with_nodes()


def _radial(designs: list[patsy.DesignInfo]) -> list[RadialBasis]:
    """The formula's rbf transforms, in the order of their code."""
    states = {f.code: i.state for d in designs for f, i in d.factor_infos.items()}
    made = (t for code in sorted(states) for t in states[code]["transforms"].values())
    return [transform for transform in made if isinstance(transform, RadialBasis)]


def _is_standard(name: str, value: Any) -> bool:
    homes: list[ModuleType] = [patsy.builtins, builtins]
    usual = [_STANDARD.get(name), *(getattr(home, name, None) for home in homes)]
    return any(value is candidate for candidate in usual)


def _callers_scope() -> dict[str, Any]:
    """The variables of the first frame outside this package, as patsy would see."""
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("wavestat."):
        frame = frame.f_back
    return {**frame.f_globals, **frame.f_locals}


def _parse(text: str) -> patsy.ModelDesc:
    with _explained(text):
        description = patsy.ModelDesc.from_formula(text)
        _names_in(_factors(description))  # a syntax error shows here
    return description


def _factors(description: patsy.ModelDesc) -> list[Any]:
    terms = description.lhs_termlist + description.rhs_termlist
    return [factor for term in terms for factor in term.factors]


def _names_in(factors: Iterable[Any]) -> set[Any]:
    """Every name that the code mentions, those quoted for ``Q("...")`` too."""
    nodes = [node for f in factors for node in ast.walk(ast.parse(f.code, mode="eval"))]
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    return names | {node.value for node in nodes if isinstance(node, ast.Constant)}


@contextmanager
def _explained(text: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # The NaN behind a warning is refused later, with its row.
            warnings.simplefilter("ignore")
            yield
    except (patsy.PatsyError, SyntaxError, AttributeError, TypeError) as error:
        cause = getattr(error, "message", error)
        raise InputError(
            f"The formula {text!r} cannot be evaluated: {cause}. Its names must be "
            "columns of the data (or bare wavelet terms), numbers must not be text, "
            "and every category must occur in the training rows."
        ) from error
