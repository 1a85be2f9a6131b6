"""Print the seconds that statsforecast's AutoARIMA takes on the M3 sample."""

import time
import warnings

from statsforecast.models import AutoARIMA

from competitions import collections


def forecast(case):
    return AutoARIMA(season_length=case.period).forecast(case.train, len(case.test))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cases = collections()["M3 monthly sample"]
    forecast(cases[0])  # anything compiled on first use is not part of the comparison
    began = time.perf_counter()
    for case in cases:
        forecast(case)
    print(time.perf_counter() - began)
