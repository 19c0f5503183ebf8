"""Lemmas 1 and 2 against simulated signals, and wrong formulas against the same signals."""

import tracemalloc

import numpy as np
import pytest

import cfcore as cf
from cfcore.model import estimate_variance, interference_gain, simulator
from cfcore.model.simulator import (
    Measured,
    draw_pilots,
    fit_estimator,
    simulate_downlink,
    simulate_estimation,
)

# Three users on pilot 0, one alone on pilot 2, pilot 1 unused, and one link of zero gain.
NET = cf.Network(
    gain=1e-12 * np.array([[30, 8, 2, 5], [4, 20, 0, 1], [1, 3, 25, 12]]),
    pilots=[0, 0, 0, 2],
    pilot_power=[0.1, 0.2, 0.3, 0.05],
    n_antennas=8,
    tau_p=3,
    tau_c=20,
    noise_dl=2e-12,
)
RHO = np.array([[0.5, 0.1, 0.05, 0.2], [0.1, 0.6, 0.2, 0.0], [0.0, 0.1, 0.4, 0.3]])
AMPLITUDE = np.sqrt(NET.tau_p * NET.pilot_power)
MMSE = estimate_variance(NET) / (AMPLITUDE * NET.gain.clip(1e-300))  # (5)
precoders = pytest.mark.parametrize("precoder", ["mrt", "fzf"])


def lemma2(net, rho, array_gain=None, z=None, contamination=True):
    """DS, BU, UI and SE in closed form, with room for mistakes."""
    mean = np.sqrt((array_gain or net.array_gain) * estimate_variance(net)).T @ np.sqrt(rho)
    spread = (interference_gain(net) if z is None else z).T @ rho
    ds, bu = mean.diagonal(), spread.diagonal()
    ui = spread - np.diag(bu) + contamination * net.shares_pilot * mean**2
    return ds, bu, ui, net.prelog * np.log2(1 + ds**2 / (bu + ui.sum(axis=1) + net.noise_dl))


def verdicts(result, expected):
    terms = (result.desired, result.uncertainty, result.interference, result.se)
    names = ("DS", "BU", "UI", "SE")
    return {name for name, term, x in zip(names, terms, expected, strict=True) if not term.agrees(x)}


def test_regression_finds_the_estimator_of_lemma_1():
    fitted = fit_estimator(NET)
    assert fitted.agrees(MMSE)
    assert not fitted.agrees(AMPLITUDE * NET.gain / (AMPLITUDE**2 * NET.gain + NET.noise_ul))  # no sharing
    assert not fitted.agrees(1.05 * MMSE)


def test_estimates_have_the_statistics_of_lemma_1():
    result, gamma = simulate_estimation(NET, MMSE), estimate_variance(NET)
    assert result.variance.agrees(gamma)
    assert result.error.agrees(NET.gain - gamma)
    assert result.correlation.agrees(0)
    assert not result.variance.agrees(estimate_variance(NET.replace(noise_ul=2 * NET.noise_ul)))


def test_least_squares_is_worse_and_not_orthogonal():
    result = simulate_estimation(NET, np.ones(NET.gain.shape) / AMPLITUDE)
    assert not result.correlation.agrees(0)
    assert (result.error.value - result.error.margin() > NET.gain - estimate_variance(NET)).all()


def test_despreading_separates_the_pilots():
    channels, despread = draw_pilots(NET.replace(noise_ul=1e-40), 0, 3, np.random.default_rng(0))
    assert np.allclose(despread[..., 0], channels[..., :3] @ AMPLITUDE[:3], rtol=0, atol=1e-16)
    assert np.allclose(despread[..., 1], 0, atol=1e-16)


@precoders
@pytest.mark.parametrize("awake", [[1, 1, 1], [1, 0, 1], [0, 1, 0], [0, 0, 0]])
def test_lemma_2_holds_term_by_term(precoder, awake):
    net, rho = NET.replace(precoder=precoder), RHO * np.c_[awake]
    result = simulate_downlink(net, rho)
    assert verdicts(result, lemma2(net, rho)) == set()
    assert result.se.agrees(cf.spectral_efficiency(net, rho))


@pytest.mark.parametrize(
    ("precoder", "mistake", "caught_by"),
    [
        ("fzf", {"array_gain": 8}, {"DS", "UI", "SE"}),
        ("fzf", {"array_gain": 6}, {"DS", "UI", "SE"}),  # N - τ_p + 1, the gain of a unit-norm beam
        ("mrt", {"array_gain": 5}, {"DS", "UI", "SE"}),
        ("mrt", {"contamination": False}, {"UI", "SE"}),
        ("fzf", {"contamination": False}, {"UI", "SE"}),
        ("fzf", {"z": NET.gain}, {"BU", "UI", "SE"}),
        ("mrt", {"z": NET.gain - estimate_variance(NET)}, {"BU", "UI", "SE"}),
    ],
)
def test_wrong_formulas_fail_in_the_terms_that_they_spoil(precoder, mistake, caught_by):
    net = NET.replace(precoder=precoder)
    assert verdicts(simulate_downlink(net, RHO, draws=8000), lemma2(net, RHO, **mistake)) == caught_by


@precoders
def test_a_drop_with_gains_over_150_db_an_unheard_user_and_a_deaf_ap(precoder):
    net = cf.random_network(5, 7, precoder=precoder)
    gain = net.gain.copy()
    gain[0, 0], gain[1, 1], gain[:, 2], gain[3] = 1e-4, 1e-19, 0, 0
    net, rho = net.replace(gain=gain), np.full(gain.shape, 0.1)
    result = simulate_downlink(net, rho)
    assert verdicts(result, lemma2(net, rho)) == set()
    assert result.se.value[2] == result.informed_se.value[2] == 0


def test_the_informed_se_matches_an_integral():
    # With one antenna and perfect pilots, the power gain of MRT is the square of an exponential.
    net = cf.Network([[1.0]], n_antennas=1, noise_ul=1e-12, noise_dl=0.1)
    x = np.linspace(0, 40, 400_001)
    exact = net.prelog * np.trapezoid(np.log2(1 + 10 * x**2) * np.exp(-x), x)
    assert simulate_downlink(net, [[1.0]], draws=50_000).informed_se.agrees(exact)


@precoders
def test_standard_errors_match_the_scatter_between_seeds(precoder):
    net = cf.Network(NET.gain[:1, :2], pilots=[0, 0], n_antennas=8, tau_p=1, precoder=precoder)
    rho, seeds = RHO[:1, :2], 40
    results = [simulate_downlink(net, rho, draws=1000, seed=seed) for seed in range(seeds)]
    ds, bu, _, se = lemma2(net, rho)
    for name, exact in [("desired", ds), ("uncertainty", bu), ("se", se)]:
        terms = [getattr(result, name) for result in results]
        scatter = np.sqrt(np.mean([(term.value - exact) ** 2 for term in terms], axis=0))
        claimed = np.sqrt(np.mean([term.stderr**2 for term in terms], axis=0))
        assert abs(np.log(scatter / claimed)).max() < 4 / np.sqrt(2 * seeds)


def test_small_batches_give_the_same_statistics(monkeypatch):
    monkeypatch.setattr(simulator, "_BATCH", 7 * 32)  # seven draws, which does not divide a run
    assert verdicts(simulate_downlink(NET, RHO, draws=1001), lemma2(NET, RHO)) == set()
    assert fit_estimator(NET, draws=1001).agrees(MMSE)


def test_memory_does_not_grow_with_the_draws(monkeypatch):
    monkeypatch.setattr(simulator, "_BATCH", 2**12)
    net, peaks = cf.random_network(1, 5), []
    for draws in (2000, 20_000):
        tracemalloc.start()
        simulate_downlink(net, np.ones((1, 5)), draws)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_the_seed_decides_the_result():
    first, again, other = (simulate_downlink(NET, RHO, 250, seed).se.value for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).all()


def test_intervals_are_students_and_widen_with_the_entries():
    one, many = Measured(np.zeros(1), np.ones(1)), Measured(np.zeros(1000), np.ones(1000))
    assert one.margin() == pytest.approx(2.064, abs=1e-3)  # 24 degrees of freedom
    assert many.agrees(5.0) and not one.agrees(5.0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate_downlink(NET, RHO.T), r"rho must have the shape of gain, \(3, 4\)"),
        (lambda: simulate_downlink(NET, -RHO), r"rho\[0, 0\] must be finite and at least 0"),
        (lambda: simulate_downlink(NET, RHO, draws=100), "draws must be .* at least 250, got 100"),
        (
            lambda: simulate_downlink(NET.replace(precoder="fzf", n_antennas=NET.tau_p + 1), RHO),
            "infinite variance",
        ),
        (lambda: simulate_downlink(NET, RHO, seed=-1), "seed must be"),
        (lambda: simulate_estimation(NET, MMSE * np.nan), r"scale\[0, 0\] must be finite"),
        (lambda: draw_pilots(NET, 3, 1, np.random.default_rng(0)), "ap must be .* 0 to 2, got 3"),
        (lambda: Measured(RHO, RHO).agrees(RHO[0]), r"expected must have shape \(3, 4\)"),
        (lambda: Measured(RHO, RHO).agrees(RHO, false_alarm=5), "false_alarm must be below 1, got 5"),
        (lambda: Measured(RHO, RHO).margin(95), "level must be below 1, got 95"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
