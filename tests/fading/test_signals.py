"""The moments' SEs against simulated signals: channels, pilots, precoders and all APs' sum at each user."""

import numpy as np
import pytest
from scipy.stats import t as student

import cfcore as cf
from cfcore.fading import Paths, check_fresh, local_scattering
from cfcore.model import uncorrelated_moments

M, K, N, RUNS, DRAWS = 2, 4, 5, 12, 2500
RNG = np.random.default_rng(1)
GAIN, RHO = 10 ** RNG.uniform(-12.5, -11, (M, K)), RNG.uniform(0.05, 0.3, (M, K))
SERVES = np.array([[1, 1, 0, 1], [0, 1, 1, 1]])
SETTING = {"tau_p": 2, "pilots": [0, 1, 0, 1], "pilot_power": [0.1, 0.2, 0.4, 0.3], "serves": SERVES}


def gaussian(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [0.5**0.5, 0.5**0.5 * 1j]


ROOT = gaussian(RNG, M, K, N, 3) * np.sqrt(GAIN / 3)[..., None, None]  # of rank 3, and with no symmetry
SIGHT = gaussian(RNG, M, K, N) * np.sqrt(GAIN)[..., None]
SAMPLES = SIGHT + np.einsum("mknr,smkr->smkn", ROOT, gaussian(np.random.default_rng(3), 40_000, M, K, 3))
ARRAY, POWER = RNG.uniform(0, 1.5, (N, 3)), GAIN[..., None] * [0.7, 0.2, 0.1]
AZIMUTH, ELEVATION = RNG.uniform(-np.pi, np.pi, (M, K, 3)), RNG.uniform(-1, 1, (M, K, 3))
PATHS = Paths(
    *np.indices((M, K, 3)).reshape(3, -1)[:2], POWER.ravel(), *np.degrees([AZIMUTH, ELEVATION]).reshape(2, -1)
)


def rayleigh(rng, n):
    return np.einsum("mknr,smkr->smkn", ROOT, gaussian(rng, n, M, K, 3))


def rays(array):
    towards = np.cos(ELEVATION) * [np.cos(AZIMUTH), np.sin(AZIMUTH), np.tan(ELEVATION)]
    response = np.exp(-2j * np.pi * np.einsum("nx,xmkl->mkln", array, towards)) * np.sqrt(POWER)[..., None]
    return lambda rng, n: np.einsum(
        "smkl,mkln->smkn", np.exp(2j * np.pi * rng.random((n, M, K, 3))), response
    )


def sight(rng, n):
    return SIGHT + rayleigh(rng, n)


def moving(rng, n):
    return sight(rng, n) * np.exp(2j * np.pi * rng.random((n, M, K, 1)))


KINDS = {
    "correlation": ({"correlation": ROOT @ ROOT.conj().mT}, rayleigh),
    "paths": ({"paths": PATHS, "array": ARRAY}, rays(ARRAY)),
    "paths, in a line": ({"paths": PATHS, "n_antennas": N}, rays(np.outer(np.arange(N), [0, 0.5, 0]))),
    "line of sight": ({"samples": SAMPLES}, sight),
    "random phase": ({"samples": SAMPLES, "fixed_phase": False}, moving),
}


def signals(net, draw, rng):
    """One run's SEs by (9). The estimators and their errors are fitted by regression, on other draws."""

    def train(n):
        h = draw(rng, n) / np.sqrt(net.noise_ul)
        sent = np.eye(net.tau_p)[net.pilots] * np.sqrt(net.tau_p * net.pilot_power)[:, None]
        y = np.einsum("smkn,kt->smtn", h, sent) + gaussian(rng, n, M, net.tau_p, N)
        return (
            h,
            y,
            np.concatenate([y[:, :, net.pilots], np.ones((n, M, K, 1))], axis=3).transpose(1, 2, 0, 3),
        )

    h, _, x = train(2 * DRAWS)
    fit = np.linalg.solve(x.conj().mT @ x, x.conj().mT @ h.transpose(1, 2, 0, 3))
    missed = h.transpose(1, 2, 0, 3) - x @ fit
    h, y, x = train(DRAWS)
    v = (x @ fit).transpose(2, 0, 3, 1)  # [draw, AP, antenna, user]
    if net.precoder == "fzf":
        v = np.linalg.pinv(y.conj())[..., net.pilots]
    if net.precoder.endswith("mmse"):
        weight = net.pilot_power * (SERVES if net.precoder == "lpmmse" else np.ones((M, K)))
        error = np.einsum("mk,mkab->mab", weight, missed.mT @ missed.conj()) / (2 * DRAWS)
        v = np.linalg.solve((v * weight[:, None]) @ v.conj().mT + error + np.eye(N), v)
    heard = h.conj() @ v * np.sqrt(RHO * SERVES / (abs(v) ** 2).sum(axis=2).mean(axis=0))[:, None]
    heard = (heard * np.exp(-1j * np.angle(heard.mean(axis=0).diagonal(0, 1, 2)))[:, None]).sum(axis=1)
    desired = abs(heard.mean(axis=0).diagonal()) ** 2
    rest = (abs(heard) ** 2).mean(axis=0).sum(axis=1) - desired + net.noise_dl / net.noise_ul
    return net.prelog * np.log2(1 + desired / rest)


@pytest.mark.parametrize(
    ("kind", "precoder"),
    [
        *(("correlation", precoder) for precoder in ("mrt", "fzf", "lmmse", "lpmmse")),
        ("paths", "mrt"),
        ("paths, in a line", "mrt"),
        ("paths", "lpmmse"),
        ("paths, in a line", "lmmse"),
        ("line of sight", "fzf"),
        ("line of sight", "lmmse"),
        ("random phase", "lpmmse"),
    ],
)
def test_the_moments_agree_with_simulated_signals(kind, precoder):
    source, draw = KINDS[kind]
    net = cf.fading_network(**source, precoder=precoder, realizations=RUNS * DRAWS, **SETTING)
    rng = np.random.default_rng(2)
    runs = np.array([signals(net, draw, rng) for _ in range(RUNS)])
    margin = student.ppf(1 - 1e-3 / (2 * K), RUNS - 1) * runs.std(axis=0, ddof=1) * np.sqrt(2 / RUNS)
    se = cf.spectral_efficiency(net, RHO)
    if "samples" in source:  # their moments have a margin, which the check leaves out
        cautious, se = se, check_fresh(net, RHO, RUNS * DRAWS).se
        assert (cautious < runs.mean(axis=0) + margin).all()
    assert (abs(se - runs.mean(axis=0)) < margin).all()
    assert (margin < 0.08 * se).all()


def test_the_closed_form_on_paths_is_not_that_of_gaussian_channels():
    """The signals tell the two apart, so the test above checks the term that paths add."""
    towards = np.cos(ELEVATION) * [np.cos(AZIMUTH), np.sin(AZIMUTH), np.tan(ELEVATION)]
    steering = np.exp(-2j * np.pi * np.einsum("nx,xmkl->mkln", ARRAY, towards))
    correlation = np.einsum("mkl,mkla,mklb->mkab", POWER, steering, steering.conj())
    net, rng = cf.fading_network(correlation=correlation, precoder="mrt", **SETTING), np.random.default_rng(2)
    runs = np.array([signals(net, rays(ARRAY), rng) for _ in range(RUNS)])
    error = runs.std(axis=0, ddof=1) / np.sqrt(RUNS)
    assert (runs.mean(axis=0) - cf.spectral_efficiency(net, RHO) > 10 * error).any()


def test_uncorrelated_fading_gives_lemma_2():
    paper = cf.random_network(3, 6, side=300, n_antennas=8, tau_p=4, pilots=[0, 1, 0, 2, 1, 0])
    shared = {"correlation": paper.gain[..., None, None] * np.eye(8), "tau_p": 4, "pilots": paper.pilots}
    ours, lemma = cf.fading_network(precoder="mrt", **shared).moments, uncorrelated_moments(paper)
    assert ours.mean == pytest.approx(lemma.mean, rel=1e-9, abs=0)
    assert ours.power == pytest.approx(lemma.power, rel=1e-9, abs=0)
    rho = np.full((3, 6), 0.1)
    fresh = check_fresh(cf.fading_network(precoder="fzf", **shared), rho)
    lemma = cf.spectral_efficiency(paper.replace(precoder="fzf"), rho)
    assert (abs(fresh.se - lemma) < student.ppf(1 - 1e-3 / 12, 7) * fresh.stderr).all()


@pytest.mark.parametrize(("n_antennas", "spread"), [(20, 0), (20, 5), (64, 40)])
def test_local_scattering_is_the_mean_over_random_angles(n_antennas, spread):
    azimuth, elevation = np.radians(np.random.default_rng(0).normal([130, -20], spread, (20_000, 2))).T
    response = np.exp(-1j * np.pi * np.outer(np.sin(azimuth) * np.cos(elevation), np.arange(n_antennas)))
    error = abs(local_scattering(n_antennas, 130, -20, spread) - response.T @ response.conj() / 20_000)
    assert error.max() < (4 / np.sqrt(20_000) if spread else 1e-11)
