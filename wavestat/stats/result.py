"""The outcome of a test, or the reason why it has none."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import nan

import pandas as pd
from scipy import special

from wavestat.tables import numbers
from wavestat.tables.summary import Format, Summarised, Summary, Table

TEST_FORMATS: dict[str, Format] = {
    "statistic": numbers.statistic,
    "df": numbers.count,
    "df_denom": numbers.count,
    "pvalue": numbers.pvalue,
    "pvalue_adjusted": numbers.pvalue,
}
EXACT_FIT = "the fit is exact, so there is no error to test against"
NO_ROWS_LEFT = "too few rows are left for it"
NOTHING_NEW = "the added columns repeat the old ones"


@dataclass(frozen=True, repr=False, eq=False)
class TestResult(Summarised):
    """The outcome of a test.

    Attributes
    ----------
    name : str
        The test's name.
    null : str
        The hypothesis tested.
    statistic : float
        NaN if the test could not be computed, like the next three.
    pvalue : float
        The chance of so extreme a statistic, if the hypothesis holds.
    df : float
        The degrees of freedom.
    df_denom : float
        The denominator's degrees of freedom, for an F statistic.
    reason : str
        Why the test could not be computed; empty if it could.
    notes : tuple of str
        Remarks on how it was computed.

    Examples
    --------
    >>> test = ws.stats.terasvirta_test(ws.datasets.load("lynx"))
    >>> test.applicable, int(test.df), int(test.df_denom)
    (True, 2, 109)
    """

    __test__ = False  # tells pytest that this is no test class

    name: str
    null: str
    statistic: float = nan
    pvalue: float = nan
    df: float = nan
    df_denom: float = nan
    reason: str = ""
    notes: tuple[str, ...] = ()

    @property
    def applicable(self) -> bool:
        """Whether the test could be computed."""
        return not self.reason

    @property
    def fvalue(self) -> float:
        """statsmodels' name for the statistic of an F test; NaN for any other."""
        return nan if pd.isna(self.df_denom) else self.statistic

    def summary(self) -> Summary:
        """The test as a table.

        Returns
        -------
        Summary

        Examples
        --------
        >>> test = ws.stats.terasvirta_test(ws.datasets.load("lynx"))
        >>> latex = test.summary().as_latex()
        """
        hypothesis = f"Null hypothesis: {self.null}."
        return Summary(self.name, [*tabulate("", {self.name: self}), hypothesis])


def chi2_test(name: str, null: str, statistic: float, df: float) -> TestResult:
    pvalue = float(special.chdtrc(df, statistic))
    return TestResult(name, null, float(statistic), pvalue, df)


def f_test(
    name: str, null: str, statistic: float, df: float, df_denom: float
) -> TestResult:
    pvalue = float(special.fdtrc(df, df_denom, statistic))
    return TestResult(name, null, float(statistic), pvalue, df, df_denom)


def tabulate(title: str, tests: Mapping[str, TestResult]) -> list[Table | str]:
    """A table of tests, followed by their notes and the reasons for any gaps."""
    columns = ["statistic", "df", "df_denom", "pvalue"]
    rows = [[getattr(test, column) for column in columns] for test in tests.values()]
    frame = pd.DataFrame(rows, list(tests), columns, dtype=float)
    if frame["df_denom"].isna().all():
        del frame["df_denom"]
    return [Table(title, frame, TEST_FORMATS, "n/a"), *remarks(tests)]


def remarks(tests: Mapping[str, TestResult]) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for label, test in tests.items():
        if test.reason:
            by_reason.setdefault(test.reason, []).append(label)
    gaps = [
        f"Inapplicable ({', '.join(labels)}): {reason}."
        for reason, labels in by_reason.items()
    ]
    notes = (note for test in tests.values() for note in test.notes)
    return [*gaps, *dict.fromkeys(notes)]
