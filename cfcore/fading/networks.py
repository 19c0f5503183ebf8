"""Networks whose moments come from a description of their fading."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cfcore.fading.channels import Correlated, Fading, Uncorrelated
from cfcore.fading.check import FEWEST
from cfcore.fading.paths import Paths, Resolved, Traced, antenna_array
from cfcore.fading.recipe import Recipe
from cfcore.fading.samples import Sampled
from cfcore.fading.scattering import Scattered
from cfcore.model import Network
from cfcore.model.checks import Mask, whole
from cfcore.model.drops import network_of, random_drop, take_propagation
from cfcore.model.network import ALL_PRECODERS, PRECODERS, with_noise


def fading_network(
    *,
    correlation: ArrayLike | None = None,
    samples: ArrayLike | None = None,
    paths: Paths | None = None,
    responses: ArrayLike | None = None,
    gain: ArrayLike | None = None,
    precoder: str = "lmmse",
    serves: ArrayLike | None = None,
    realizations: int | None = None,
    seed: int = 0,
    array: ArrayLike | None = None,
    fixed_phase: bool | None = None,
    progress: bool = True,
    **keywords: Any,
) -> Network:
    """A network with other fading or another precoder than the paper's. Every solver takes it.

    Give one of `correlation`, `samples`, `paths`, `responses` and `gain`, in linear gain and not divided by
    the noise. Links fade independently. Each AP knows its channels' means and covariances, estimates the
    channels from the pilots (linear MMSE), and forms its precoders alone. The network's `gain` is E‖h‖² / N.

    MRT has a closed form, except on samples. Everything else is simulated. By default the moments are then
    moved against the users by their standard error, so that a solution holds on other channels too.

    Parameters
    ----------
    correlation : (M, K, N, N)
        E{h h^H} of each link, for correlated Rayleigh fading.
    samples : (n, M, K, N)
        Complex channel vectors. The APs learn their statistics from seven eighths of them, and the moments
        are measured on the eighth that is held out, each in turn. They get a margin of two standard errors.
        Too few raise a ValueError that says how many it takes: 5 N, and about 1100 / N or more.
    paths : cfcore.fading.Paths
        A ray tracer's paths. Each keeps its power and direction, and its phase is uniform.
    responses : (M, K, paths, N)
        Paths that are already resolved at the antennas, as Sionna's ``a`` is: the complex amplitude of each
        at each antenna. Each path's phase is uniform. Fill up a link that has fewer paths with zeros.
    gain : (M, K)
        For the paper's uncorrelated Rayleigh fading.
    precoder : "lmmse", "lpmmse", "mrt" or "fzf"
        Local MMSE weighs each user by its `pilot_power`. Local partial MMSE spares only the users whom the AP
        serves, so it differs only with clusters. MRT follows the estimate, and F-ZF nulls the other pilots as
        they were received, (13). Each is scaled to a mean squared norm of 1.
    serves : Boolean (M, K) or "strongest", optional
        The user-centric clusters: which AP may serve which user. By default all may. With ``"strongest"``,
        each AP serves its strongest user on each pilot, and each user is served by its strongest AP.
    realizations : int, optional
        Channel draws at each AP. By default, as many as bring its signals' errors to 0.25%, up to 3500.
        A given number gets no margin for the draws' error. That suits a mean over many networks, but leaves
        some users a little short, as :func:`~cfcore.fading.check_fresh` tells.
    seed : int
        Of those draws.
    array : (N, 3) or (M, N, 3), optional
        For `paths`: the antennas' positions in wavelengths, as from :func:`~cfcore.fading.antenna_array`.
        By default `n_antennas` (20) in a line along y, half a wavelength apart.
    fixed_phase : bool, optional
        For `samples`: whether their phases are as given, so that the APs know and use a line of sight. If
        not, each channel is turned by a uniform phase at each draw, as when its user moves. By default they
        are fixed if some link's mean stands out from its sampling error.
    progress : bool
        Whether to show a bar on standard error, if the moments take more than two seconds.
    **keywords
        Those of :class:`Network`.

    Examples
    --------
    >>> from cfcore.fading import local_scattering
    >>> correlation = 1e-10 * local_scattering(8, [[-30, 40], [10, 60]], 0, spread_deg=15)
    >>> net = fading_network(correlation=correlation, se_target=1.5)
    >>> net
    Network(2 APs, 2 users, lmmse, correlated fading)
    >>> net.replace(precoder="mrt", tau_p=1, pilots=[0, 0])  # the moments are computed again
    Network(2 APs, 2 users, mrt, correlated fading)
    """
    sources = dict(correlation=correlation, samples=samples, paths=paths, responses=responses, gain=gain)
    given = [name for name, value in sources.items() if value is not None]
    if len(given) != 1:
        got = " and ".join(given) or "none"
        raise ValueError(f"give one of correlation, samples, paths, responses and gain, got {got}")
    for name, value, owner in (("array", array, "paths"), ("fixed_phase", fixed_phase, "samples")):
        if value is not None and given != [owner]:
            raise ValueError(f"{name} goes with {owner}, not with {given[0]}")
    fading: Fading
    n_antennas = whole("n_antennas", keywords.get("n_antennas", 20))
    if correlation is not None:
        fading = Correlated(correlation)
    elif samples is not None:
        fading = Sampled(samples, fixed_phase)
    elif paths is not None:
        fading = Traced(paths, antenna_array(n_antennas) if array is None else array)
    elif responses is not None:
        fading = Resolved(responses)
    elif gain is not None:
        fading = Uncorrelated(Network(gain).gain, n_antennas)
    if keywords.setdefault("n_antennas", fading.n_antennas) != fading.n_antennas:
        holder = "array" if paths else given[0]
        raise ValueError(f"n_antennas is {n_antennas}, but {holder} has {fading.n_antennas} antennas")
    net = Network(fading.gain, precoder=_stand_in(precoder), **keywords)
    return _with_moments(net, fading, precoder, serves, realizations, seed, progress)


def random_network(
    n_aps: int = 20,
    n_users: int = 20,
    seed: int = 0,
    index: int = 0,
    *,
    side: float = 1000.0,
    se_range: tuple[float, float] | None = None,
    noise_dbm: float | None = None,
    spread_deg: float | None = None,
    serves: ArrayLike | None = None,
    realizations: int | None = None,
    progress: bool = True,
    **keywords: Any,
) -> Network:
    """A random network of the paper's Section V, with the pilots split evenly at random.

    A spread, clusters or an MMSE precoder go beyond the paper, and give the same drop its :class:`Moments`.

    Parameters
    ----------
    n_aps, n_users : int
        M and K.
    seed, index : int
        The series of drops, and the drop's place in it. Other keywords do not change the
        drop, so all precoders and spreads see the same gains and pilots.
    side : float
        Side of the wrapped square, in m.
    se_range : (low, high), optional
        Draw each user's SE target uniformly from this range, in b/s/Hz.
    noise_dbm : float, optional
        Noise power in both uplink and downlink, in dBm. By default -92.
    spread_deg : float, optional
        The angular spread of :func:`~cfcore.fading.local_scattering` around each user, in degrees.
        By default the fading is uncorrelated.
    serves : Boolean (M, K) or "strongest", optional
        User-centric clusters, as in :func:`fading_network`. With ``"strongest"``, each AP serves only its
        strongest user on each pilot, and those who hear it best.
    realizations : int, optional
        Channel draws at each AP, for moments that have no closed form. By default a campaign makes 8000,
        and a single network as many as :func:`fading_network` does.
    progress : bool
        As in :func:`fading_network`.
    **keywords
        Any keyword of :func:`random_drop` or :class:`Network`. The `precoder` may be any of
        :func:`fading_network`, and is MRT by default.

    Examples
    --------
    >>> random_network(n_aps=20, n_users=20, seed=0, precoder="fzf")
    Network(20 APs, 20 users, fzf)
    >>> random_network(n_aps=6, n_users=4, spread_deg=15, precoder="lmmse")
    Network(6 APs, 4 users, lmmse, 15 degrees of spread)
    """
    precoder = keywords.pop("precoder", "mrt")
    if noise_dbm is not None:
        keywords = with_noise(keywords, noise_dbm)
    drop = random_drop(n_aps, n_users, seed, index, side=side, **take_propagation(keywords))
    net = network_of(drop, seed, index, se_range, precoder=_stand_in(precoder), **keywords)
    fading: Fading
    if spread_deg is not None:
        fading = Scattered(drop, net.gain, net.n_antennas, spread_deg)
    elif serves is not None or precoder not in PRECODERS:
        fading = Uncorrelated(net.gain, net.n_antennas)
    elif realizations is not None:
        raise ValueError("realizations has no use in the paper's model: give spread_deg or an MMSE precoder")
    else:
        return net
    draws_seed = int(np.random.SeedSequence([int(seed), int(index)]).generate_state(1)[0])
    return _with_moments(net, fading, precoder, serves, realizations, draws_seed, progress)


def _stand_in(precoder: str) -> str:
    """The precoder of a network that has no moments yet."""
    if not isinstance(precoder, str) or precoder not in ALL_PRECODERS:
        raise ValueError(f"precoder must be one of {', '.join(ALL_PRECODERS)}, got {precoder!r}")
    return precoder if precoder in PRECODERS else "mrt"


def _with_moments(
    net: Network,
    fading: Fading,
    precoder: str,
    serves: Any,
    realizations: int | None,
    seed: int,
    progress: bool,
) -> Network:
    if net.moments is not None:
        raise ValueError(
            "moments are computed here from the fading: give your own to Network(gain, moments=...)"
        )
    draws = None if realizations is None else whole("realizations", realizations, FEWEST)
    recipe = Recipe(fading, _clusters(serves, net.gain.shape), draws, whole("seed", seed, 0), progress)
    return net.replace(precoder=precoder, moments=recipe.moments(net, precoder))


def _clusters(serves: Any, shape: tuple[int, ...]) -> Mask | str:
    if isinstance(serves, str):
        if serves != "strongest":
            raise ValueError(f"serves must be a Boolean matrix or 'strongest', got {serves!r}")
        return serves
    mask = np.ones(shape) if serves is None else np.asarray(serves)
    if mask.shape != shape:
        raise ValueError(f"serves must have shape (APs, users) = {shape}, got shape {mask.shape}")
    if not np.isin(mask, (0, 1)).all():
        raise ValueError("serves must hold only True and False, or 1 and 0")
    return mask.astype(bool)
