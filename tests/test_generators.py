import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from wavestat.datasets import bahri_system, mackey_glass
from wavestat.errors import InputError


def test_mackey_glass_is_matlabs_to_its_six_decimals(unbundled):
    expected = pd.read_csv(unbundled("mackey_glass.csv"))["value"]
    assert_allclose(mackey_glass(), expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("delay", [17, 30])
def test_mackey_glass_only_decays_until_the_delay_has_passed(delay):
    x = mackey_glass(delay + 2, delay=delay).to_numpy()
    decay = 1.2 * np.exp(-0.1 * np.arange(delay + 2))
    assert_allclose(x[:-1], decay[:-1], rtol=1e-9)
    assert x[-1] > decay[-1] + 0.01


def test_bahri_system_obeys_its_equation():
    x = bahri_system().to_numpy()
    assert (len(x), *x[:3]) == (120, 0.2, 0.3, 1)
    now = x[2:-1]
    assert_allclose(x[3:], 5 * now / (1 + now**2) - (now + x[1:-2] - x[:-3]) / 2)


@pytest.mark.parametrize("generator", [mackey_glass, bahri_system])
def test_lengths(generator):
    assert len(generator(1)) == 1
    for length in (0, 2.5, 10**12):
        with pytest.raises(InputError, match="length"):
            generator(length)
