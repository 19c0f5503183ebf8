"""Solutions from channel samples, on channels that they have not seen."""

import re

import numpy as np
import pytest

import cfcore as cf

SETTING = {"pilots": [0, 1, 0, 1], "tau_p": 2, "n_antennas": 8, "se_target": 1.5}


def rayleigh(gain, n, seed=0):
    white = np.random.default_rng(seed).normal(size=(n, *gain.shape, 8, 2)) @ [1, 1j]
    return white * np.sqrt(gain / 2)[..., None]


@pytest.mark.parametrize(("seed", "n", "precoder"), [(0, 200, "lmmse"), (1, 1000, "lmmse"), (2, 200, "mrt")])
def test_every_user_meets_its_target_on_the_true_channels(seed, n, precoder):
    gain = cf.random_drop(4, 4, seed, side=250).gain
    true = cf.fading_network(gain=gain, precoder=precoder, **SETTING)
    found = cf.solve(cf.fading_network(samples=rayleigh(gain, n, seed), precoder=precoder, **SETTING))
    se = cf.spectral_efficiency(true, found.rho)
    assert se.min() >= 1.5 and se.mean() < 1.5 * 1.15


@pytest.mark.parametrize("n", [1, 10, 40])
def test_too_few_samples_stop_with_a_number_that_is_enough(n):
    gain = cf.random_drop(4, 4, side=250).gain
    with pytest.raises(ValueError, match=f"each link has {n} different") as stop:
        cf.fading_network(samples=rayleigh(gain, n))
    needed = int(re.search(r"about (\d+)", str(stop.value))[1])
    assert needed < 300 and cf.fading_network(samples=rayleigh(gain, needed), realizations=50).moments


def test_copies_and_near_copies_do_not_count_as_samples():
    gain = cf.random_drop(4, 4, side=250).gain
    few = rayleigh(gain, 20)
    for samples in np.tile(few, (50, 1, 1, 1)), few.repeat(50, axis=0) + 0.05 * rayleigh(gain, 1000, 1):
        with pytest.raises(ValueError, match="too few channel samples"):
            cf.fading_network(samples=samples)
