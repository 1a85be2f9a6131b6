"""The records of a saved file, and the class that stands for each in memory.

The names on the left are the format's, and never change within a version. To rename a
class or a field, change only the right: ``key=field`` says where a key now goes.
"""

from typing import NamedTuple

from wavestat import arima
from wavestat.builder.record import Build, Candidates, Step, Trial
from wavestat.design.closures import Closure
from wavestat.design.deterministic import Event, Harmonics, Holiday, MonthDay
from wavestat.design.exog import ExogSpec
from wavestat.design.exog_terms import ExogTerm, Node
from wavestat.design.formula import Formula
from wavestat.design.lags import Lags
from wavestat.design.prepared import Drift, Preparation
from wavestat.design.sample import Sample
from wavestat.design.season_periods import Period
from wavestat.design.seasons import RecursiveSeasonal, STLSeasonal
from wavestat.design.transform import Transform
from wavestat.fitting.arima_fit import ArimaRule
from wavestat.fitting.estimate import Estimate
from wavestat.fitting.fit import Fit
from wavestat.fitting.garch import Garch
from wavestat.fitting.network import Network, Terms
from wavestat.fitting.simple_fits import SmoothingRule
from wavestat.fitting.training import Trained
from wavestat.networks.bspline import (
    DenoisedLags,
    FuzzyRules,
    WaveletLayer,
    WaveletRule,
)
from wavestat.networks.component_networks import ComponentNetwork, EnsembleRule
from wavestat.networks.ensemble_settings import EnsembleSettings
from wavestat.networks.gaussian_units import GaussianUnits, RadialRule
from wavestat.preparation.decisions import Decision, Term
from wavestat.stats.regression import CovarianceType
from wavestat.stats.result import TestResult
from wavestat.terms.neurons import Layer
from wavestat.terms.radial import Nodes
from wavestat.utils.reasons import Evidence

FORMAT = "wavestat"
VERSION = 3


class Record(NamedTuple):
    kind: type
    keys: str

    @property
    def fields(self) -> dict[str, str]:
        """The class's field for each key."""
        pairs = (entry.partition("=") for entry in self.keys.split())
        return {key: field or key for key, _, field in pairs}


RECORDS = {
    "build": Record(
        Build, "final steps baselines decisions options notes repeatable first_inputs"
    ),
    "step": Record(
        Step,
        "stage term test accepted model pvalue_adjusted rsquared rsquared_increment "
        "remark tried candidates by_hand",
    ),
    "candidates": Record(Candidates, "terms figures"),
    "trial": Record(Trial, "trained preparation lags first paths_averaged=paths"),
    "trained": Record(Trained, "terms ssr converged epochs bounded"),
    "term": Record(Term, "kind name kernel count"),
    "decision": Record(Decision, "value evidence"),
    "evidence": Record(Evidence, "reason figures text"),
    "test": Record(TestResult, "name null statistic pvalue df df_denom reason notes"),
    "model": Record(
        Fit,
        "name sample preparation rule=predictor estimate seed trained_until "
        "paths_averaged=paths hidden options selection variance widening "
        "every_delay",
    ),
    "estimate": Record(
        Estimate,
        "names params covariance_root=root resid spreads=conditional_sd tss "
        "has_constant rank df_resid skipped method span cov_type use_t llf errors "
        "converged epochs seconds notes",
    ),
    "covariance": Record(CovarianceType, "kind maxlags use_correction"),
    "sample": Record(
        Sample,
        "observed index name exog regressors=spec missing settled origin notes "
        "period calendar calendar_origin",
    ),
    "regressors": Record(ExogSpec, "groups formula anonymous"),
    "formula": Record(Formula, "text training namespace nodes"),
    "preparation": Record(
        Preparation,
        "scale diff period seasonal seasons drift exog_terms exog_form effects level "
        "parts exog_seasons part_inputs",
    ),
    "regressor_term": Record(ExogTerm, "column log level lag node"),
    "regressor_node": Record(Node, "number kernel centre width span"),
    "scale": Record(Transform, "transform stand_in bounds closures"),
    "closure": Record(Closure, "period slots back"),
    "season": Record(STLSeasonal, "values period spent=df_absorbed gain weights"),
    "period": Record(Period, "length clock"),
    "cycle": Record(RecursiveSeasonal, "period gain weight"),
    "harmonics": Record(Harmonics, "period orders"),
    "holiday": Record(Holiday, "name days first last years profile like"),
    "month_day": Record(MonthDay, "day moved"),
    "event": Record(Event, "kind start stop dates pvalue score offsets share fading"),
    "garch": Record(Garch, "omega alpha beta unit tails shifts levels"),
    "drift": Record(
        Drift, "per_step=value uncertainty mean error lasting exog_means explained"
    ),
    "network": Record(Network, "lags known_names terms coefficients trained_on"),
    "wavelet_inputs": Record(Lags, "wavelet level names boundary window"),
    "terms": Record(Terms, "linear nodes layer"),
    "nodes": Record(Nodes, "inputs kernel centres widths shapes free notes"),
    "neurons": Record(Layer, "inputs weights decay"),
    "arima": Record(ArimaRule, "estimates=fit columns names"),
    "arima_estimates": Record(
        arima.Fit, "order names params cov sigma2 llf converged notes"
    ),
    "arima_order": Record(arima.Order, "p d q P D Q period constant"),
    "ets": Record(SmoothingRule, "form=form_name gains damping start"),
    "wrbfnn": Record(
        RadialRule, "linear_names linear_weights lags units weights stopped_by"
    ),
    "gaussian_units": Record(GaussianUnits, "centres spread"),
    "fwnn": Record(WaveletRule, "linear_names linear_weights lags layer centre unit"),
    "denoised_inputs": Record(DenoisedLags, "lags horizon wavelet lookahead threshold"),
    "spline_layer": Record(WaveletLayer, "clusters params rules"),
    "fuzzy_rules": Record(FuzzyRules, "centres widths"),
    "ensemble": Record(EnsembleRule, "settings networks lookahead"),
    "ensemble_settings": Record(
        EnsembleSettings, "wavelet level rule threshold window neurons"
    ),
    "component": Record(ComponentNetwork, "constant coefficients layer"),
}
