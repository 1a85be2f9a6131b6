"""Features in combination. benchmarks/features.py runs thousands more seeds."""

import pytest

from combinations import invariants, recovery, run


@pytest.mark.parametrize("seed", range(60))
def test_the_invariants_hold(seed):
    assert run(invariants, seed) == "passed"


@pytest.mark.parametrize("seed", [*range(60), 181])
def test_known_effects_are_recovered(seed):
    assert run(recovery, seed) == "passed"
