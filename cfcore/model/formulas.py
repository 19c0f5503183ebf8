"""The paper's closed forms: Lemma 1, Lemma 2 and the power model (16)."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cfcore.model.checks import Floats, active_mask, per_link
from cfcore.model.moments import Moments, check_moments_fit
from cfcore.model.network import Network, check_uncorrelated


def channel_statistics(net: Network) -> tuple[Floats, Floats]:
    """γ of (6) and z of Lemma 2, each (M, K)."""
    check_uncorrelated(net, "Lemma 1")
    own = net.tau_p * net.pilot_power * net.gain
    rest = own.dot(net.shares_pilot) + net.noise_ul
    share = net.gain / (own + rest)
    # share * rest is β - γ, without the cancellation that a strong link would suffer.
    return share * own, share * rest if net.precoder == "fzf" else net.gain


def estimate_variance(net: Network) -> Floats:
    """Lemma 1: the variance γ of each MMSE channel estimate, (6). Shape (M, K), linear.

    >>> estimate_variance(Network([[1.0]], pilot_power=0.2, tau_p=5, noise_ul=1.0))
    array([[0.5]])
    """
    return channel_statistics(net)[0]


def interference_gain(net: Network) -> Floats:
    """z of Lemma 2: β for MRT and β - γ for F-ZF. Shape (M, K), linear."""
    return channel_statistics(net)[1]


def uncorrelated_moments(net: Network) -> Moments:
    """Lemma 2 as :class:`Moments`: the variance is z, and the mean √(G γ) on a shared pilot and else 0.

    >>> uncorrelated_moments(Network([[1.0]], n_antennas=8, noise_ul=1.0)).mean
    array([[[2.+0.j]]])
    """
    check_moments_fit(*net.gain.shape)
    gamma, z = channel_statistics(net)
    coherent = net.array_gain * gamma[:, :, None] * (net.pilots[:, None] == net.pilots)
    return Moments(np.sqrt(coherent), coherent + z[:, :, None])


def checked_powers(net: Network, rho: ArrayLike) -> Floats:
    """`rho` as an (M, K) array of non-negative powers."""
    return per_link("rho", rho, net.gain.shape)


def sinr(net: Network, rho: ArrayLike) -> Floats:
    """Lemma 2: each user's effective SINR (15), shape (K,), for powers `rho` (M, K) in W.

    If the network has :class:`Moments`, they give it instead.
    """
    return _sinr(net, checked_powers(net, rho))


def _sinr(net: Network, rho: Floats) -> Floats:
    if net.moments is not None:
        parts = np.einsum("mki,mi->ki", net.moments.mean.view(np.float64), np.sqrt(rho).repeat(2, axis=1))
        coherent = parts[:, ::2] ** 2 + parts[:, 1::2] ** 2  # real and imaginary apart, which is faster
        rest = np.einsum("mki,mi->k", net.moments.variance, rho) + net.noise_dl
        return coherent.diagonal() / (np.vecdot(coherent, ~np.eye(net.n_users, dtype=bool)) + rest)
    gamma, z = channel_statistics(net)
    coherent = np.square(np.sqrt(gamma).T.dot(np.sqrt(rho)))  # [k, j]: j's signal at user k, over G
    rest = (rho.sum(axis=1).dot(z) + net.noise_dl) / net.array_gain
    return coherent.diagonal() / (np.vecdot(coherent, net.shares_pilot) + rest)


def unchecked_se(net: Network, rho: Floats) -> Floats:
    """`spectral_efficiency`, for a solver's own powers."""
    return net.prelog / math.log(2) * np.log1p(_sinr(net, rho))


def spectral_efficiency(net: Network, rho: ArrayLike) -> Floats:
    """Lemma 2: each user's spectral efficiency (14), for any powers. A network's moments take its place.

    Parameters
    ----------
    net : Network
    rho : (M, K)
        Power from each AP to each user, in W. A sleeping AP has a row of zeros.

    Returns
    -------
    (K,) array, in b/s/Hz.

    Examples
    --------
    >>> spectral_efficiency(Network(gain=[[1e-10]]), rho=[[0.1]]).round(2)
    array([4.19])
    """
    return unchecked_se(net, checked_powers(net, rho))


def total_power(net: Network, rho: ArrayLike, active: Any = None) -> float:
    """(16): the power in W at the SEs that `rho` delivers, if only the `active` APs (default all) are on.

    Each of the others draws its `sleep_power`.
    """
    on = active_mask(active, net.n_aps)
    rho = checked_powers(net, rho) * on[:, None]
    traffic = net.bandwidth * spectral_efficiency(net, rho).sum()
    drawn = net.pa_inefficiency * rho.sum(axis=1) + net.fixed_power + traffic * net.traffic_power
    return float(drawn[on].sum() + net.sleep_power[~on].sum())
