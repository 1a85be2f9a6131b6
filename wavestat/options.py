"""Each option once: its type, its defaults, its check and its help.

`build`, the model classes and `WaveletForecaster` name the options again in their
signatures, so that an editor sees them, and a test holds them to this list. Their
docstrings and the command line's flags are made from it. The command line must print
its help at once, so nothing slow is imported here.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from numbers import Real
from textwrap import indent
from typing import Any, Final, Literal, TypeVar, get_args

from wavestat.errors import InputError, in_python, option_name
from wavestat.utils import limits

AUTO: Final = "auto"
Auto = Literal["auto"]
ProcedureName = Literal[
    "combined",
    "santoso",
    "santoso_revision",
    "suhartono1",
    "suhartono2",
    "suhartono3",
    "suhartono4",
]
PValues = Literal["adjusted", "nominal"]
Boundary = Literal["drop", "periodic"]
Trend = Literal["n", "c", "ct", "drift"]
ScaleName = Literal["log", "log10", "logit"]
Differences = Literal[0, 1, 2]
Seasonal = Literal[None, "lags", "diff", "stl", "recursive", "fourier"]
Variance = Literal["constant", "garch", "shifts"]
ExogForm = Literal["dynamic", "errors"]
Missing = Literal["raise", "interpolate", "skip", "auto"]
CovType = Literal["nonrobust", "small-sample", "HC0", "HC1", "HC2", "HC3", "HAC"]
Order = int | Sequence[int] | Mapping[str, int]
Periods = float | Sequence[float]
Bounds = tuple[float | None, float | None]

Check = Callable[[str, Any], Any]
Documented = TypeVar("Documented")
_BUILD_ONLY = object()


@dataclass(frozen=True)
class Option:
    """All that there is to say of an option, but its name, its type and its default."""

    help: str  # as NumPy docstrings have it: the type, and then the meaning
    auto: str = ""  # what "auto" does; empty if the option does not take it
    flag: tuple[str, str] | None = None  # the command line's placeholder and help
    # Refuses a value, or gives it in its usual form. Whatever depends on the series
    # is checked where it is used.
    check: Check = lambda name, value: limits.plain(value)
    model: Any = _BUILD_ONLY  # the model classes' default, if they take it
    model_auto: bool = False  # whether they take "auto" too

    @property
    def is_shared(self) -> bool:
        return self.model is not _BUILD_ONLY

    def takes_auto(self, in_build: bool) -> bool:
        return bool(self.auto) and (in_build or self.model_auto)


def _option(default: Any, help: str, **rest: Any) -> Any:
    return field(default=default, metadata={"option": Option(help, **rest)})


def _among(literal: Any) -> Check:
    return partial(limits.one_of, allowed=get_args(literal))


def _count(low: int, high: int = limits.MAX_LENGTH) -> Check:
    return partial(limits.whole_number, low=low, high=high)


def _or(instead: Any, check: Check) -> Check:
    """`check`, but None stands for `instead`."""
    return lambda name, value: instead if value is None else check(name, value)


def _as_given(name: str, value: Any) -> Any:
    return value


def _transform(name: str, value: Any) -> Any:
    named = isinstance(value, str | None) and value in (None, *get_args(ScaleName))
    number = isinstance(value, Real) and not isinstance(value, bool)
    if named or (number and abs(value) <= 3) or hasattr(value, "stand_in"):
        return value
    raise InputError(
        f"{option_name(name)} must be {in_python('None', 'none')}, 'log', 'log10', "
        f"'logit' or a Box-Cox lambda from -3 to 3, not {value!r}."
    )


def _events(name: str, value: Any) -> Any:
    """A bare (start, end) is one span, where a list of two dates is two pulses."""
    pair = isinstance(value, tuple) and len(value) == 2
    bare = pair and not any(isinstance(end, tuple | list) for end in value)
    return limits.plain([value] if bare else value)


def _delays(name: str, value: Any) -> Any:
    """One for all the regressors, or one for each. A flag gives ``"rain=12"``."""
    if isinstance(value, str | list | tuple):
        pairs = [str(item).rpartition("=") for item in limits.as_list(value)]
        if all(key and lag.isdigit() for key, _, lag in pairs):
            value = {key: int(lag) for key, _, lag in pairs}
    if isinstance(value, Mapping):
        return {str(key): _count(0)(name, lag) for key, lag in value.items()}
    return _count(0)(name, value)


def read_decay(name: str, value: Any) -> float:
    number = isinstance(value, Real) and not isinstance(value, bool)
    if number and 0 <= float(value) <= limits.MAX_DECAY:
        return float(value)
    raise InputError(
        f"{option_name(name)} must be a number from 0 to {limits.MAX_DECAY:,}, not "
        f"{value!r}. Try 0.1, or 0 for none."
    )


@dataclass(frozen=True, kw_only=True)
class BuildSpec:
    """What a build or a model class was told, apart from the data."""

    procedure: ProcedureName = _option(
        "combined",
        """str
        Which tests run, and in what order. "combined" is wavestat's own. "santoso",
        "santoso_revision" and "suhartono1" to "suhartono4" follow those papers. Each
        of these uses its paper's settings for whatever is left "auto".""",
        flag=("NAME", "combined (default), santoso, santoso_revision, suhartono1 to 4"),
        check=_among(ProcedureName),
    )
    pvalues: PValues | Auto = _option(
        AUTO,
        """{"adjusted", "nominal"}
        Which p-value decides whether a term is added. The builder tries many terms
        and tests the best. An adjusted p-value allows for that search, and a nominal
        one does not.""",
        auto="is adjusted, but nominal under a paper's procedure.",
        flag=("RULE", "adjusted (default) or nominal: which p-value decides"),
        check=_or(AUTO, _among(PValues)),
    )
    alpha: float = _option(
        0.05,
        """float
        The significance level of every test, those behind the choices included.""",
        flag=("A", "the level of the tests (default 0.05)"),
        check=limits.probability,
    )
    holdout: int = _option(
        0,
        """int
        How many of the last values to set aside. They take no part in any choice or
        estimate, and serve to score the models. Forecasts still start after them.""",
        flag=("K", "keep the last K values out, to score the comparison"),
        check=_or(0, _count(0)),
    )
    wavelet: str = _option(
        AUTO,
        """str
        The weights that make the bands. "haar" uses plain means and differences. Also
        R's names, such as "d4" and "la8", and the orthogonal wavelets of
        PyWavelets.""",
        auto='is "haar".',
        flag=("NAME", "haar (default), d4, la8, db2, ..."),
        model="haar",
    )
    level: int | Auto = _option(
        AUTO,
        """int
        The number of bands, up to 20. Band j holds cycles of 2^j to 2^(j + 1) steps.
        One more, the smooth band, holds all that is slower.""",
        auto="suits the series' length.",
        flag=("J", "the number of wavelet bands"),
        check=_count(1, limits.MAX_LEVEL),
        model=4,
    )
    order: Order | Auto = _option(
        AUTO,
        """int or sequence of int
        How many lags of each band are inputs, up to 50: one number, or one for each
        band. Band j enters at lags 1, 1 + 2^j, and so on.""",
        auto="starts from lag 1 and tests further lags.",
        flag=("A", "lags of each band: one number, or one for each as 2,2,1"),
        model=2,
    )
    seasonal_lags: Any = _option(
        AUTO,
        """sequence or None
        Extra lags for all bands, such as ``[12, 24]``, or a list for each band.""",
        auto="tests the lags on and beside whole seasons, unless STL treats them.",
        flag=("LAGS", "extra lags, as 12,24, or none"),
        model=None,
    )
    boundary: Boundary | Auto = _option(
        AUTO,
        """{"drop", "periodic"}
        A band's first values would need data from before the series began. "drop"
        leaves those rows out. "periodic" borrows the data from the series' end, as
        the papers do.""",
        auto='is "drop".',
        flag=("RULE", "drop (default) or periodic"),
        check=_among(Boundary),
        model="drop",
    )
    trend: Trend | Auto = _option(
        AUTO,
        """{"c", "n", "ct", "drift"}
        "c" is a constant, "n" is none, and "ct" is a constant and a straight line.
        "drift" needs differences. It is their mean, shrunk toward zero.""",
        auto="suits the differences.",
        flag=("KIND", "n, c, ct or drift"),
        check=_among(Trend),
        model="c",
        model_auto=True,
    )
    transform: ScaleName | float | Auto | None = _option(
        AUTO,
        """{None, "log", "log10", "logit"} or float
        The scale on which the series is modelled. A float is a Box-Cox lambda.
        "logit" is log((y - low) / (high - y)), for a share between two `bounds`.
        Forecasts come back on the data's scale.""",
        auto="chooses among none, the square root, the log and any logit.",
        flag=("KIND", "none, log, log10, logit (with --bounds) or a Box-Cox lambda"),
        check=_transform,
        model=None,
        model_auto=True,
    )
    diff: Differences | Auto = _option(
        AUTO,
        """{0, 1, 2}
        How many times to difference the series, like the d of ARIMA.""",
        auto="decides by the KPSS and ADF tests.",
        flag=("D", "0, 1 or 2 differences"),
        check=_count(0, 2),
        model=0,
        model_auto=True,
    )
    period: Periods | None = _option(
        None,
        """float or sequence of float, optional
        The length of a season, in rows. It may be a fraction, such as 52.18 for weekly
        data. Give several as ``(24, 168)``, or 1 for no season. By default the dates
        suggest the periods. `seasonal` says what is done with them.""",
        flag=("S", "the season's length, or several as 24,168 (default: by the dates)"),
        check=lambda name, value: None if is_auto(value) else limits.plain(value),
        model=None,
    )
    seasonal: Seasonal | Auto = _option(
        AUTO,
        """{None, "stl", "recursive", "fourier", "diff", "lags"}
        How to treat the season.

        - "stl" subtracts a pattern found by STL, a seasonal smoother.
        - "recursive" subtracts a running average of earlier cycles. It needs three
          and a half cycles.
        - "fourier" fits sines and cosines, which suit a long and smooth season.
        - "diff" takes a seasonal difference.
        - "lags" leaves the season in the series, for the lags around it to follow.

        With several periods, this treats the shortest. The longer ones get sines and
        cosines, or under "recursive" a running average if they have enough cycles.""",
        auto="tests each period, and picks its treatment.",
        flag=("KIND", "none, lags, diff, stl, recursive or fourier"),
        check=_among(Seasonal),
        model=None,
        model_auto=True,
    )
    holidays: Any = _option(
        None,
        """str or sequence of dates, optional
        A country code such as "ID", a region such as "US-CA", or your own dates, which
        share one effect. A model class gives each holiday an effect. A build tests
        them all together, and then the days beside them one at a time. In monthly data
        only moving feasts count, since the season holds the others.""",
        flag=("WHICH", "a country code such as ID, or dates"),
        model=None,
    )
    events: Any = _option(
        AUTO,
        """list or None
        One-off disturbances. Their effects are taken out of the series, and listed in
        the result's `events`. A date is a *pulse*, one unusual value. ``(start, end)``
        is a *span*, a passing change of level. ``(start, None)`` is a *shift*, a
        lasting one. All that you list stay in the model.""",
        auto="searches all dates for them, in place of a list.",
        flag=("DATES", "in place of the search: none, or DATE,FROM..TO,FROM.."),
        check=_events,
        model=None,
        model_auto=True,
    )
    variance: Variance | Auto = _option(
        AUTO,
        """{"constant", "garch", "shifts"}
        The errors' variance. Under "garch" it follows a GARCH(1, 1) model, so that
        intervals widen after large errors. Under "shifts" it may change for good,
        and intervals rest on the errors since the last change.""",
        auto="searches for shifts, and given 150 rows tests for GARCH.",
        flag=("KIND", "constant, garch or shifts"),
        check=_among(Variance),
        model="constant",
    )
    bounds: Bounds | Auto | None = _option(
        AUTO,
        """(low, high) or None
        Limits for the forecasts and their intervals. Either may be None. With both,
        the transform can be the logit.""",
        auto="sets a floor of 0 for counts, and where the lowest value is 0. Times at "
        "which the series is always 0 are forecast as 0.",
        flag=("LOW,HIGH", "the limits of forecasts, as 0,100 or 0,none"),
        model=None,
        model_auto=True,
    )
    exog_form: ExogForm | Auto = _option(
        AUTO,
        """{"errors", "dynamic"}
        How the regressors enter. Under "errors" a regressor's terms are its whole
        effect, as in a regression with ARIMA errors. Under "dynamic" they stand beside
        the lags of the series, which carry the effect on.""",
        auto='is "errors" unless a test rejects that form.',
        flag=("FORM", "errors or dynamic: how the regressors enter"),
        check=_among(ExogForm),
        model="dynamic",
    )
    exog_lags: int | Mapping[str, int] | Auto = _option(
        AUTO,
        """int or dict
        The longest delay on offer: a number of steps, or one for each regressor by
        name. The builder tests each lag up to it, and each smooth that reaches no
        further. 0 offers none.""",
        auto="is a twelfth of the series, up to 32 steps.",
        flag=("K", "the longest delay of a regressor to test, as 12 or rain=12,temp=3"),
        check=_or(AUTO, _delays),
    )
    keep: str | Sequence[str] | None = _option(
        None,
        """str or sequence of str, optional
        Regressors, their terms or wavelet inputs that are never pruned. "exog" means
        all the regressors. A regressor stays through at least one of its terms.""",
        flag=("NAMES", "inputs that are never pruned; exog for all regressors"),
    )
    missing: Missing = _option(
        AUTO,
        """{"raise", "interpolate", "skip"}
        What to do with a gap inside the series. Missing values at either end are
        trimmed.

        - "raise" refuses the gap.
        - "interpolate" fills it: linearly within the training span, and with the last
          value after that. A filled value serves as an input, but is never fitted or
          scored. Nor is the value after it, which interpolation has used.
        - "skip" counts the remaining rows as consecutive, and keeps their dates. A
          season still follows the calendar, unless the gaps are a pattern. Seasonal
          differences and lags count rows, and warn.

        "interpolate" also fills the dates that the index lacks.""",
        auto="skips the market holidays among trading days, and refuses other gaps. "
        "Forecasts are then dated by weekdays, or as the future regressors are.",
        flag=("RULE", "raise, interpolate or skip (default: skip market holidays)"),
        check=_among(Missing),
        model="raise",
        model_auto=True,
    )
    baselines: Any = _option(
        ("MAR", "ARIMA", "naive"),
        """sequence or dict
        The models to compare with. ``()`` skips them.

        - "MAR" is the regression on all the builder's linear inputs, unpruned.
        - "ARIMA" has its order chosen automatically.
        - "ETS" is exponential smoothing.
        - "random_walk" repeats the last value, and "seasonal_naive" the last season.
        - "naive" is whichever of those two suits the series.
        - "drift" is the last value plus the mean change.

        A model class may be one too. Give it options through `functools.partial`. A
        dict gives the baselines names of your own.""",
        flag=("NAMES", "such as MAR,ARIMA,ETS,naive,drift, or none"),
        check=_as_given,
    )
    arima_order: Sequence[int] | None = _option(
        None,
        """tuple, optional
        The ARIMA baseline's (p, d, q), in place of its search.""",
        flag=("P,D,Q", "fix the ARIMA baseline"),
    )
    arima_seasonal_order: Sequence[int] | None = _option(
        None,
        """tuple, optional
        Its seasonal (P, D, Q), likewise.""",
        flag=("P,D,Q", "fix its seasonal part"),
    )
    kernels: str | Sequence[str] = _option(
        AUTO,
        """sequence of str
        The shapes to try for a node. "gaussian" and "inverse_multiquadric" are bumps,
        and "multiquadric" is a rounded V.""",
        auto="tries them all.",
        flag=("NAMES", "some of gaussian,multiquadric,inverse_multiquadric"),
    )
    max_nodes: int = _option(
        4,
        """int
        The most nodes on one input. 0 tries none.""",
        flag=("N", "the most nodes on one input; 0 for none"),
        check=_count(0, limits.MAX_NODES),
    )
    max_neurons: int | None = _option(
        None,
        """int, optional
        The most neurons: by default 3, or 10 under Suhartono's procedures. 0 tries
        none.""",
        flag=("N", "the most neurons; 0 for none"),
        check=_or(None, _count(0, limits.MAX_NEURONS)),
    )
    decay: float | Auto = _option(
        AUTO,
        """float
        A penalty on the neurons' squared weights, as in ridge regression.""",
        auto="is 0, but under Suhartono's procedures the share of noise in the series.",
        flag=("D", "the neurons' weight decay (default 0)"),
        check=_or(AUTO, read_decay),
    )
    cov_type: CovType | Auto = _option(
        AUTO,
        """{"nonrobust", "small-sample", "HC0" to "HC3", "HAC"}
        The standard errors of every table and of the tests that prune. "nonrobust"
        gives the textbook's. "small-sample" enlarges those of the effects that come
        off the series, so that their intervals cover. "HC0" to "HC3" allow for a
        changing variance. "HAC" allows for autocorrelation too.""",
        auto='is "small-sample" where there are such effects, and else "nonrobust".',
        flag=("KIND", "auto (default), nonrobust, small-sample, HC0 to HC3, or HAC"),
    )
    cov_kwds: Mapping[str, Any] | None = _option(
        None,
        """dict, optional
        For "HAC": ``maxlags``, by default Newey and West's rule, and
        ``use_correction``.""",
    )
    random_state: int = _option(
        0,
        """int
        The seed of all random draws, such as those of simulated forecasts. So the same
        call gives the same result.""",
        check=lambda name, value: limits.read_seed(value),
        model=0,
    )
    progress: bool | None = _option(
        None,
        """bool, optional
        Whether to show a progress bar on stderr. By default a slow build shows one, on
        a terminal or in a notebook.""",
    )

    @property
    def nominal(self) -> bool:
        return self.pvalues == "nominal"


OPTIONS: dict[str, Option] = {f.name: f.metadata["option"] for f in fields(BuildSpec)}
SHARED = tuple(name for name, declared in OPTIONS.items() if declared.is_shared)


def is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == AUTO


def checked(name: str, value: Any, in_build: bool = False) -> Any:
    """An option's value in its usual form, or an error that says what it may be."""
    declared = OPTIONS[name]
    if is_auto(value) and declared.takes_auto(in_build):
        return value
    return declared.check(name, value)


def build_spec(arguments: Mapping[str, Any]) -> BuildSpec:
    """The options among a build's arguments, checked."""
    return BuildSpec(**{name: checked(name, arguments[name], True) for name in OPTIONS})


def model_spec(arguments: Mapping[str, Any]) -> BuildSpec:
    """The options among a model class's arguments. Others have the models' default."""
    given = {name: arguments.get(name, OPTIONS[name].model) for name in SHARED}
    return BuildSpec(**{name: checked(name, value) for name, value in given.items()})


def documented(in_build: bool) -> Callable[[Documented], Documented]:
    """Put the help of the options in a signature where its docstring has ``{options}``.

    An option that the docstring explains itself is left out.
    """

    def fill(owner: Any) -> Any:
        text = inspect.cleandoc(owner.__doc__ or "")
        names = [n for n in inspect.signature(owner).parameters if n in OPTIONS]
        entries = (_entry(n, in_build) for n in names if f"\n{n} :" not in text)
        owner.__doc__ = text.replace("{options}", "\n".join(entries))
        return owner

    return fill


def _entry(name: str, in_build: bool) -> str:
    declared = OPTIONS[name]
    kind, _, meaning = inspect.cleandoc(declared.help).partition("\n")
    if declared.takes_auto(in_build):
        kind, meaning = f'{kind} or "auto"', f'{meaning}\n"auto" {declared.auto}'
    return f"{name} : {kind}\n{indent(meaning, '    ')}"
