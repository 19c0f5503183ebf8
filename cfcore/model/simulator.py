"""Monte Carlo simulation of the signals behind Lemmas 1 and 2, using neither lemma.

Channels (1) are drawn, pilots (3) are received, and precoders (13) are built from them. The two
constants that the lemmas would supply are measured: the estimator's scale by regression, and each
precoder's mean squared norm on draws of its own. Every experiment is split into 25 independent
runs, each with its own normalisation, so that the standard errors cover that step too.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from cfcore.model.checks import Complexes, Floats, per_link, real_array, scalar, whole
from cfcore.model.network import Network, check_uncorrelated

__all__ = [
    "Downlink",
    "Estimation",
    "Measured",
    "draw_pilots",
    "fit_estimator",
    "simulate_downlink",
    "simulate_estimation",
]

_RUNS = 25
_BATCH = 2**16  # entries in the largest array of a batch, unless a single draw needs more
_STREAMS = ("fit", "estimation", "downlink")


@dataclass(frozen=True, eq=False)
class Measured:
    """Simulated averages and their standard errors.

    Attributes
    ----------
    value, stderr : arrays of one shape and unit
    """

    value: Floats
    stderr: Floats

    def margin(self, level: float = 0.95) -> Floats:
        """Half the width of each entry's confidence interval, from Student's t distribution."""
        if scalar("level", level) >= 1:
            raise ValueError(f"level must be below 1, got {level!r}")
        return stdtrit(_RUNS - 1, (1 + level) / 2) * self.stderr

    def agrees(self, expected: ArrayLike, false_alarm: float = 1e-3) -> bool:
        """Whether every entry is as close to `expected` as its standard error says it should be.

        The intervals widen with the number of entries (Bonferroni), so that a correct
        `expected` is rejected with a probability of about `false_alarm` or less.
        """
        if scalar("false_alarm", false_alarm) >= 1:
            raise ValueError(f"false_alarm must be below 1, got {false_alarm!r}")
        expected = real_array("expected", expected, least=-np.inf)
        if expected.shape not in ((), self.value.shape):
            raise ValueError(f"expected must have shape {self.value.shape}, got shape {expected.shape}")
        return bool((abs(self.value - expected) <= self.margin(1 - false_alarm / self.value.size)).all())


@dataclass(frozen=True, eq=False)
class Estimation:
    """What a channel estimator achieves, per antenna. Each field is (M, K) and linear, like β.

    Attributes
    ----------
    variance : Measured
        Of the estimate: γ of (6), if the estimator is (5).
    error : Measured
        Mean squared error.
    correlation : Measured
        Real part of the mean of the conjugate estimate times the error. Zero for the best scale.
    """

    variance: Measured
    error: Measured
    correlation: Measured


@dataclass(frozen=True, eq=False)
class Downlink:
    """The terms of the bound (9), and the spectral efficiencies that they give.

    Attributes
    ----------
    desired : Measured, (K,)
        Real part of DS, (10), in √W.
    uncertainty : Measured, (K,)
        Mean power of BU, (11), in W.
    interference : Measured, (K, K)
        Entry [k, j] is the mean power of UI, (12), from user j's signal at user k, in W.
        The diagonal is zero.
    se : Measured, (K,)
        The bound (9), in b/s/Hz.
    informed_se : Measured, (K,)
        The ergodic SE of a user who is told its effective channels in every interval, in b/s/Hz.
    """

    desired: Measured
    uncertainty: Measured
    interference: Measured
    se: Measured
    informed_se: Measured


def _gaussian(rng: np.random.Generator, shape: tuple[int, ...], variance: Floats | float) -> Complexes:
    return rng.standard_normal((*shape, 2)).view(np.complex128)[..., 0] * np.sqrt(variance / 2)


def _power(signal: Complexes) -> Floats:
    return signal.real**2 + signal.imag**2


def draw_pilots(net: Network, ap: int, draws: int, rng: np.random.Generator) -> tuple[Complexes, Complexes]:
    """Simulate the pilot phase (1)-(4) at one AP, in `draws` independent coherence intervals.

    Returns
    -------
    channels : (draws, N, K)
        Column k is the channel to user k.
    despread : (draws, N, τ_p)
        The received matrix Y of (3) times the pilot matrix Ψ, in √W. Column ``net.pilots[k]`` is y of (4).

    Examples
    --------
    >>> channels, despread = draw_pilots(Network([[1e-10, 1e-11]]), 0, 100, np.random.default_rng(0))
    >>> channels.shape, despread.shape
    ((100, 20, 2), (100, 20, 5))
    """
    check_uncorrelated(net, "this simulator")
    ap, draws = whole("ap", ap, 0), whole("draws", draws)
    if ap >= net.n_aps:
        raise ValueError(f"ap must be a whole number from 0 to {net.n_aps - 1}, got {ap}")
    psi = np.fft.fft(np.eye(net.tau_p), norm="ortho")  # orthonormal columns, (2)
    sent = np.sqrt(net.tau_p * net.pilot_power)[:, None] * psi[:, net.pilots].conj().T
    rows = draws * net.n_antennas
    channels = _gaussian(rng, (rows, net.n_users), net.gain[ap])  # (1)
    received = channels @ sent + _gaussian(rng, (rows, net.tau_p), net.noise_ul)  # (3)
    shape = (draws, net.n_antennas, -1)
    return channels.reshape(shape), (received @ psi).reshape(shape)  # (4)


def _plan(draws: int, seed: int, stream: str) -> tuple[int, np.random.Generator]:
    """The draws in each run, and a generator that no other kind of experiment shares."""
    sequence = np.random.SeedSequence([whole("seed", seed, 0), 1 + _STREAMS.index(stream)])
    return -(-whole("draws", draws, 10 * _RUNS) // _RUNS), np.random.default_rng(sequence)


def _batches(net: Network, draws: int) -> Iterator[int]:
    size = max(1, _BATCH // (max(net.n_antennas, net.n_users) * max(net.n_users, net.tau_p)))
    return (min(size, draws - done) for done in range(0, draws, size))


def _observations(
    net: Network, draws: int, rng: np.random.Generator
) -> Iterator[tuple[int, int, Complexes, Complexes]]:
    """Batches of (run, AP, h, y), with `draws` in each run. h and y have one column per user."""
    for run, m in np.ndindex(_RUNS, net.n_aps):
        for size in _batches(net, draws):
            channels, despread = draw_pilots(net, m, size, rng)
            yield run, m, channels, despread[..., net.pilots]


def _average(runs: Floats) -> Measured:
    return Measured(runs.mean(axis=0), runs.std(axis=0, ddof=1) / np.sqrt(_RUNS))


def fit_estimator(net: Network, draws: int = 2000, seed: int = 0) -> Measured:
    """Find by regression the factor c that brings c y closest to the channel: the fraction in (5).

    `draws` and `seed` are as in :func:`simulate_downlink`. Shape (M, K), in 1/√W.

    Examples
    --------
    >>> fit_estimator(Network([[1.0]], pilot_power=0.2, tau_p=5, noise_ul=1.0)).agrees(0.5)
    True
    """
    draws, rng = _plan(draws, seed, "fit")
    cross, energy = np.zeros((2, _RUNS, *net.gain.shape))
    for run, m, h, y in _observations(net, draws, rng):
        cross[run, m] += (y.conj() * h).real.sum(axis=(0, 1))
        energy[run, m] += _power(y).sum(axis=(0, 1))
    return _average(cross / energy)


def simulate_estimation(net: Network, scale: ArrayLike, draws: int = 2000, seed: int = 0) -> Estimation:
    """Measure how well ``scale * y`` estimates each channel, for y of (4).

    Parameters
    ----------
    net : Network
    scale : (M, K)
        The estimator under test, in 1/√W: the fraction in (5), the value of
        :func:`fit_estimator` (whose draws are independent of these), or any other.
    draws, seed : int
        As in :func:`simulate_downlink`.

    Examples
    --------
    >>> net = Network([[1.0]], pilot_power=0.2, tau_p=5, noise_ul=1.0)
    >>> simulate_estimation(net, fit_estimator(net).value).error.value.round(1)
    array([[0.5]])
    """
    scale = per_link("scale", scale, net.gain.shape, -np.inf)
    draws, rng = _plan(draws, seed, "estimation")
    sums = np.zeros((3, _RUNS, *net.gain.shape))
    for run, m, h, y in _observations(net, draws, rng):
        estimate = scale[m] * y
        error = h - estimate
        for i, product in enumerate([_power(estimate), _power(error), (estimate.conj() * error).real]):
            sums[i, run, m] += product.sum(axis=(0, 1))
    return Estimation(*map(_average, sums / (draws * net.n_antennas)))


def _beams(net: Network, despread: Complexes) -> Complexes:
    """The precoders (13) before normalisation, one per pilot: (draws, N, τ_p)."""
    if net.precoder == "mrt":
        return despread  # an estimate is a positive multiple of this, and normalising removes the multiple
    return despread @ np.linalg.inv(despread.conj().mT @ despread)


def _downlink_run(net: Network, rho: Floats, draws: int, rng: np.random.Generator) -> tuple[Floats, ...]:
    """DS, BU, UI and the informed user's log(1 + SINR), averaged over one independent run."""
    amplitudes = {}
    for m in np.flatnonzero(rho.any(axis=1)).tolist():
        beams = (_beams(net, draw_pilots(net, m, size, rng)[1]) for size in _batches(net, draws))
        mean_norm = sum(_power(beam).sum(axis=(0, 1)) for beam in beams) / draws  # the mean in (13)
        amplitudes[m] = np.sqrt(rho[m] / np.take(mean_norm, net.pilots))

    others = ~np.eye(net.n_users, dtype=bool)
    own, power, informed = np.zeros(net.n_users, complex), np.zeros(others.shape), np.zeros(net.n_users)
    for size in _batches(net, draws):
        effective = np.zeros((size, *others.shape), complex)  # [:, k, j] multiplies j's symbol at user k
        for m, amplitude in amplitudes.items():
            channels, despread = draw_pilots(net, m, size, rng)
            effective += (channels.conj().mT @ _beams(net, despread))[..., net.pilots] * amplitude  # (7), (8)
        heard = _power(effective)
        own += effective.diagonal(0, 1, 2).sum(axis=0) / draws
        power += heard.sum(axis=0) / draws
        sinr = heard.diagonal(0, 1, 2) / ((heard * others).sum(axis=2) + net.noise_dl)
        informed += np.log1p(sinr).sum(axis=0) / draws
    return own.real, (power.diagonal() - _power(own)) * draws / (draws - 1), power * others, informed


def simulate_downlink(net: Network, rho: ArrayLike, draws: int = 2000, seed: int = 0) -> Downlink:
    """Measure the terms (10)-(12) of the bound (9) from simulated pilots, precoders and channels.

    Parameters
    ----------
    net : Network
    rho : (M, K)
        Power from each AP to each user, in W. A sleeping AP has a row of zeros. Power given
        to a link of zero gain is still radiated, along the beam of that user's pilot.
    draws : int
        Coherence intervals to average over: at least 250, rounded up to a multiple of 25.
        Standard errors fall as 1/√draws. Memory does not grow with it.
    seed : int

    Examples
    --------
    >>> from cfcore import spectral_efficiency
    >>> net, rho = Network(gain=[[1e-10, 1e-11]], precoder="fzf"), [[0.1, 0.3]]
    >>> simulate_downlink(net, rho).se.agrees(spectral_efficiency(net, rho))
    True
    """
    rho = per_link("rho", rho, net.gain.shape)
    if net.precoder == "fzf" and net.n_antennas == net.tau_p + 1:
        raise ValueError(
            f"n_antennas must be at least tau_p + 2 = {net.tau_p + 2} to simulate F-ZF. With one fewer, "
            "a precoder's squared norm has infinite variance, and no standard error holds"
        )
    draws, rng = _plan(draws, seed, "downlink")
    runs = [_downlink_run(net, rho, draws, rng) for _ in range(_RUNS)]
    desired, uncertainty, interference, informed = map(np.array, zip(*runs, strict=True))
    disturbance = uncertainty + interference.sum(axis=2) + net.noise_dl
    bits = net.prelog / np.log(2)

    # (9) is not a plain average, so its standard error comes from leaving out one run at a time.
    signal, rest = ((x.sum(axis=0) - x) / (_RUNS - 1) for x in (desired, disturbance))
    stderr = np.sqrt(_RUNS - 1) * (bits * np.log1p(signal**2 / rest)).std(axis=0)
    se = Measured(bits * np.log1p(desired.mean(axis=0) ** 2 / disturbance.mean(axis=0)), stderr)
    return Downlink(
        _average(desired), _average(uncertainty), _average(interference), se, _average(bits * informed)
    )
