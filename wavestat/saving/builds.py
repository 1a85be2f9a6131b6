"""The records of a saved build, beside those of the models that it holds."""

from wavestat.builder.record import Build
from wavestat.builder.step import Step
from wavestat.builder.workbench import Rules
from wavestat.preparation.decisions import Choice
from wavestat.saving.schema import MODEL_RECORDS, Record

RECORDS = MODEL_RECORDS | {
    "build": Record(Build, "final steps baselines choices=settled rules notes given"),
    "step": Record(
        Step,
        "stage term test accepted model=results pvalue_adjusted rsquared "
        "rsquared_increment note baselines alpha",
    ),
    "choice": Record(Choice, "option value evidence"),
    "rules": Record(
        Rules,
        "procedure pvalues alpha kernels max_nodes max_neurons cov_type seed "
        "searched_rows keep decay",
    ),
}
