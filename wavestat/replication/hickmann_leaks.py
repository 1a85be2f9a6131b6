"""Two ways of letting the test values into training, beyond look-ahead.

They are here, and not options of the model, because they can serve no forecast.
"""

import numpy as np

from wavestat.networks.component_networks import component_table, train_network
from wavestat.networks.ensemble_settings import EnsembleSettings
from wavestat.replication.findings import Request
from wavestat.utils.aliases import Array
from wavestat.utils.jobs import track

RUNS = 40
SHARE = 0.7  # of the rows, which MATLAB by default draws at random to train on


def shuffled_runs(values: Array, settings: EnsembleSettings, request: Request) -> Array:
    """Errors by run, component and row, when any row may be drawn for training."""
    rng = np.random.default_rng(request.seed)

    def errors(lagged: Array, target: Array) -> Array:
        drawn = rng.choice(len(target), round(SHARE * len(target)), replace=False)
        network, _ = train_network(lagged[drawn], target[drawn], settings.neurons, rng)
        return target - network.predict(lagged)

    table = component_table(values, settings, lookahead=True)
    runs = track(range(RUNS), "Runs", request.progress)
    return np.array([list(map(errors, *table)) for _ in runs])


def typical_run(errors: Array, holdout: int) -> Array:
    """The summed errors of the run whose test MSE is the median."""
    totals = errors.sum(axis=1)
    ranked = np.argsort(np.mean(totals[:, -holdout:] ** 2, axis=1))
    return totals[ranked[len(ranked) // 2]]


def best_runs(errors: Array, holdout: int) -> Array:
    """The summed errors when each component keeps its run of least test MSE."""
    best = np.mean(errors[..., -holdout:] ** 2, axis=2).argmin(axis=0)
    return errors[best, np.arange(len(best))].sum(axis=0)
