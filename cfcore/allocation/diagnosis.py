"""Why a network cannot be served, and what would help."""

import math
import time
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from cfcore.allocation.allocator import conic_shares
from cfcore.allocation.dual import Dual
from cfcore.allocation.scaling import scale
from cfcore.allocation.solution import GRACE
from cfcore.kernels.interface import Prices
from cfcore.model.checks import Floats, Indices, Mask, active_mask, seconds
from cfcore.model.moments import Moments
from cfcore.model.network import PER_AP, Network, check_network
from cfcore.progress import reporting

FINE = 1e-4  # relative precision of `fraction`
ROUGH = 1e-2  # and of the other figures
MANY_USERS = 200  # beyond them, a solve near the edge takes seconds
SMALLEST = 1e-12  # a fraction below this counts as 0

_VERDICTS = {
    "ap_power": "The APs' power is the limit: {factor:.3g} times max_power would meet the targets.",
    "pilot_power": "Weak channel estimates are the limit.\n"
    "More AP power alone would not meet the targets, but with more pilot power it would.",
    "pilots": "Shared pilots are the limit, and no amount of {power} would meet the targets.\n"
    "Assign the pilots better, or use more of them.",
    "interference": "Interference{too} the limit, and no amount of {power} would meet the targets.\n"
    "Serve fewer users, lower the targets or add antennas.",
}


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """How far a network is from being served by its APs. ``print`` it to get this in words.

    Every fraction is a factor on the SE targets of the users whom some AP reaches, and was shown to be
    feasible. The figures from `without_bottleneck` on are NaN if `fraction` is at least 1.

    On a network with moments, users who are left out still send their pilots, and more pilot power is not
    tried. Own pilots are tried if all APs are on, the moments can be computed again and the precoder is
    not F-ZF.

    Attributes
    ----------
    feasible : bool
        Whether all targets can be met.
    unreached : (n,) int
        Users with a target and no gain to any AP that serves them.
    fraction : float
        The largest common fraction of the targets that can be met, to 0.01% (1% for over 200 users).
        Above 1 there is room.
    shares : (K,)
        Each user's part in holding `fraction` back, summing to 1: lowering user k's target alone by 1%
        raises `fraction` by about ``shares[k]`` %.
    bottleneck : (n,) int
        The users with at least a fifth of the largest share, largest first.
    limit : str
        The first of these whose removal meets the targets: ``"ap_power"``, ``"pilot_power"`` (with that of
        the APs) and ``"pilots"`` (their sharing). Else ``"interference"``. If `fraction` is at least 1,
        ``"coverage"`` when users are unreached and ``"none"`` when not.
    without_bottleneck, with_ap_power, with_all_power, with_own_pilots : float
        The fraction, to 1%, without the `bottleneck` users; with unlimited AP power; with unlimited
        pilot power as well; and if no pilot were shared, at no cost in symbols.
    power_factor : float
        The factor on `max_power` that meets the targets, to 1%. Infinite if none does.
    precise : bool
        False if time ran out. A fraction is then NaN, or can be met but may not be the largest.
    asleep : int
        How many APs were not allowed to help.
    """

    feasible: bool
    unreached: Indices
    fraction: float
    shares: Floats
    bottleneck: Indices
    limit: str
    without_bottleneck: float = math.nan
    with_ap_power: float = math.nan
    with_all_power: float = math.nan
    with_own_pilots: float = math.nan
    power_factor: float = math.nan
    precise: bool = True
    asleep: int = 0

    def explain(self, label: Callable[[int], str] = str) -> str:
        """The diagnosis in words. `label` turns a user's index into its name."""

        if self.feasible:
            lines = ["The targets can be met."]
        elif self.asleep:
            lines = ["The targets cannot be met by these APs."]
        else:
            lines = ["The targets cannot be met, even with every AP on."]
        if self.unreached.size:
            nobody = "None of them" if self.asleep else "No AP"
            lines.append(f"{nobody} reaches {_users(self.unreached, label, 50)}.")
        if self.limit == "coverage" and not self.fraction:
            return "\n".join(lines)
        if self.fraction < np.inf:
            whose = "the other users'" if self.unreached.size else "the"
            most = _percent(self.fraction)
            lines.append(f"The largest common fraction of {whose} targets that can be met is {most}.")
        if self.limit == "coverage":
            lines.append(
                "No amount of power helps a user without a gain. Leave such users out, or add an AP."
            )
        if self.fraction < 1:
            lines += self._causes(label)
        if not self.precise:
            lines.append("Time ran out: what is given can be met, but more may be possible.")
        return "\n".join(lines)

    def _causes(self, label: Callable[[int], str]) -> Iterator[str]:
        if self.bottleneck.size:
            yield f"It is held back by {_users(self.bottleneck, label, 10)}."
        changes = [
            (self.without_bottleneck, "without them" if self.bottleneck.size > 1 else "without that user"),
            (self.with_ap_power, "with unlimited AP power"),
            (self.with_all_power, "with unlimited AP and pilot power"),
            (self.with_own_pilots, "if no pilot were shared"),
        ]
        if known := [f"  {_percent(x):>8} {change}" for x, change in changes if x < np.inf]:
            yield from ["It would be", *known]
        if self.precise or self.limit != "interference":  # else no cure was ruled out
            yield _VERDICTS[self.limit].format(
                too=" and shared pilots are" if self.with_own_pilots > 1.1 * self.fraction else " is",
                power="AP power" if math.isnan(self.with_all_power) else "power",
                factor=self.power_factor * 1.005,  # rounds up
            )

    def __str__(self) -> str:
        return self.explain()

    def __repr__(self) -> str:
        return f"Diagnosis(feasible={self.feasible}, fraction={self.fraction:.4g}, limit={self.limit!r})"


@reporting(lambda: "cfcore: diagnosing", shown=True)
def diagnose(net: Network, time_limit: float | None = None, *, active: Any = None) -> Diagnosis:
    """Explain whether and why the targets cannot be met, and which share of them can.

    Parameters
    ----------
    net : Network
    time_limit : float, optional
        Seconds after which the figures are no longer refined. If it is not even known a second later whether
        the targets can be met, it raises ``TimeoutError``.
    active : list of int, or Boolean mask (M,), optional
        The APs that are on, by default all. The `fraction` then grades a set that fails. It is 0 if the set
        loses a user whom the other APs reach.

    Examples
    --------
    >>> found = diagnose(Network(gain=[[1e-9, 1e-14, 0.0]]))
    >>> found.unreached, found.bottleneck, found.limit
    (array([2]), array([1]), 'pilot_power')
    >>> round(diagnose(Network(gain=[[1e-9], [1e-13]]), active=[1]).fraction, 2)
    0.22
    """
    check_network("net", net)
    on = active_mask(active, net.n_aps)
    unreached = _unreached(net, on)
    lost = unreached & ~_unreached(net)
    asleep = int(np.sum(~on))
    if lost.any():
        shares, users = lost / lost.sum(), np.flatnonzero(lost)
        return Diagnosis(False, np.flatnonzero(unreached), 0.0, shares, users, "coverage", asleep=asleep)
    if on.any() and asleep:
        net = _of_aps(net, on)
    return replace(_diagnosis(net, np.flatnonzero(unreached), time_limit), asleep=asleep)


def hindrance(net: Network) -> Floats:
    """Roughly, each user's part (K,) in why all APs cannot meet the targets. Zeros if they can."""
    if (unreached := _unreached(net)).any():
        return unreached / unreached.sum()
    edge = _fraction(net, ROUGH, np.inf)
    if edge.low >= 1:
        return np.zeros(net.n_users)
    shares = _shares(net, edge)
    return shares if shares.any() else net.se_target / net.se_target.sum()


def _diagnosis(net: Network, unreached: Indices, time_limit: float | None) -> Diagnosis:
    deadline = time.monotonic() + seconds(time_limit)
    net = _without(net, unreached)
    edge = _fraction(net, FINE if net.n_users <= MANY_USERS else ROUGH, deadline)
    if not edge.low and edge.high == np.inf:
        raise TimeoutError(f"time_limit = {time_limit} s is too short to tell whether {net} can be served")
    fraction = edge.low
    shares = _shares(net, edge)
    order = np.argsort(-shares, kind="stable")
    bottleneck = order[(shares[order] >= shares.max() / 5) & (shares[order] > 0)]
    if fraction >= 1:
        limit = "coverage" if unreached.size else "none"
        precise = time.monotonic() < deadline
        return Diagnosis(not unreached.size, unreached, fraction, shares, bottleneck, limit, precise=precise)

    # "Unlimited" puts the noise 60 dB below the weakest user's best link.
    weakest = _useful_gain(net).max(axis=0)[net.se_target > 0].min().clip(1e-60)
    ap_boost = 1e6 * max(1.0, net.noise_dl / (weakest * net.max_power.min()))
    estimate = min(1.0, weakest * net.pilot_power.min() / net.noise_ul)  # a poor estimate wastes AP power
    changed = {"ap_power": net.replace(max_power=net.max_power * ap_boost / estimate)}
    if net.moments is None:
        changed["pilot_power"] = net.replace(
            max_power=net.max_power * ap_boost, pilot_power=net.pilot_power * 1e6 / estimate
        )
    if net.moments is None or (net.moments.source and net.precoder != "fzf" and time.monotonic() < deadline):
        changed["pilots"] = _own_pilots(net)
    fractions = dict.fromkeys(["pilot_power", "pilots"], math.nan)
    for name, other in [*changed.items(), ("users", _without(net, bottleneck))]:
        low, high, *_ = _fraction(other, ROUGH, deadline, guess=fraction)
        fractions[name] = low if low >= 1 or high <= max(low * (1 + ROUGH), SMALLEST) else math.nan
    limit = next((name for name in changed if fractions[name] >= 1), "interference")
    factor = np.inf
    if limit == "ap_power":
        least = estimate / ap_boost
        cut = _largest(lambda x: net.replace(max_power=net.max_power / x), least, ROUGH, deadline).low
        factor = 1 / max(cut, least)
    return Diagnosis(
        False,
        unreached,
        fraction,
        shares,
        bottleneck,
        limit,
        without_bottleneck=fractions["users"],
        with_ap_power=fractions["ap_power"],
        with_all_power=fractions["pilot_power"],
        with_own_pilots=fractions["pilots"],
        power_factor=factor,
        precise=time.monotonic() < deadline,
    )


def _users(indices: Indices, label: Callable[[int], str], most: int) -> str:
    """The names of the first users, and how many are left out."""
    names = ", ".join(map(label, indices[:most].tolist()))
    if indices.size > most:
        names += f" and {indices.size - most} more"
    return f"users {names}" if indices.size > 1 else f"user {names}"


def _percent(fraction: float) -> str:
    """Three digits, rounded down so that what is printed can be met."""
    step = 10 ** (math.floor(math.log10(100 * fraction)) - 2) if fraction else 1
    return f"{math.floor(100 * fraction / step + 1e-9) * step:g}%"


def _useful_gain(net: Network) -> Floats:
    """The gains, or with moments what the precoders make of them, per antenna."""
    return net.gain if net.moments is None else net.moments.own**2 / net.n_antennas


def _unreached(net: Network, on: Mask | slice = slice(None)) -> Mask:
    """Which users have a target, and no gain to these APs."""
    return ~_useful_gain(net)[on].any(axis=0) & (net.se_target > 0)


def _of_aps(net: Network, on: Mask) -> Network:
    """The network of these APs alone. Each AP's moments are its own, so they stay as they are."""
    moments = net.moments and Moments(net.moments.mean[on], net.moments.power[on])
    return net.replace(moments=moments, **{name: getattr(net, name)[on] for name in ("gain", *PER_AP)})


def _without(net: Network, users: Indices) -> Network:
    """With these users silent, and without the APs that reach nobody, which only slow the solver."""
    kept = ~np.isin(np.arange(net.n_users), users)
    if net.moments is not None:
        return net.replace(se_target=net.se_target * kept)
    aps = np.flatnonzero((net.gain * kept).any(axis=1)) if net.gain[:, kept].any() else [0]
    return net.replace(
        gain=net.gain[aps] * kept,
        se_target=net.se_target * kept,
        max_power=net.max_power[aps],
        pa_inefficiency=1.0,
        fronthaul_power=0.0,
        antenna_power=0.0,
        fixed_power=0.0,
        traffic_power=0.0,
        sleep_power=0.0,
    )


def _own_pilots(net: Network) -> Network:
    """K times the pilots, with the same prelog, pilot energy and array gain."""
    k = net.n_users
    extra = (k - 1) * net.tau_p if net.precoder == "fzf" else 0
    return net.replace(
        pilots=np.arange(k),
        tau_p=k * net.tau_p,
        tau_c=k * net.tau_c,
        pilot_power=net.pilot_power / k,
        n_antennas=net.n_antennas + extra,
    )


class _Edge(NamedTuple):
    """A feasible `low` (or 0) with its amplitudes `u`, an infeasible `high`, and the sum of their λ (K,)."""

    low: float
    high: float
    u: Floats
    prices: Floats


def _fraction(net: Network, precision: float, deadline: float, guess: float = 0.0) -> _Edge:
    if not net.se_target.any():
        return _Edge(np.inf, np.inf, np.empty(0), np.empty(0))
    return _largest(lambda x: net.replace(se_target=net.se_target * x), SMALLEST, precision, deadline, guess)


def _attempt(net: Network, start: Prices | None, deadline: float) -> tuple[Floats | None, Prices, Floats]:
    """Any ρ / P_max that meets the targets or else None, the solver's prices, and their λ (K,) by user."""
    solver = Dual(net)
    if start is not None:
        solver.prices = deepcopy(start)
    cost = np.ones(net.n_aps)
    on = cost > 0
    settled, share = solver.solve(on, cost, True, deadline, least=False)
    if not settled:
        share = conic_shares(net, on, cost, "dual", deadline)
    users = solver.coefficients.users
    lam = np.zeros(net.n_users)
    lam[users] = solver.prices.lam[: users.size]
    return share, solver.prices, lam


def _largest(
    network: Callable[[float], Network], least: float, precision: float, deadline: float, guess: float = 0.0
) -> _Edge:
    """Bisect for the largest x, from `least` up, at which ``network(x)`` is feasible.

    Tries 1 first, so that the answer is always on the right side of it. A `guess` is tried next, unless
    time is up; without one, the search goes on until some x is feasible. A second later it ends in any case.
    """
    low = 0.0
    high = np.inf
    x = 1.0
    u = np.empty(0)
    inside = None
    lam_low = lam_high = np.zeros(1)
    stride = 1 + precision if guess else 2.0  # a change often makes no difference
    while high > low * (1 + precision) and high > least:
        if (low or (guess and high < np.inf)) and time.monotonic() >= deadline:
            break
        try:
            share, prices, lam = _attempt(network(x), inside, deadline + 2 * GRACE)
        except TimeoutError:
            break
        if share is None:
            high = x
            lam_high = lam
        else:
            low = x
            lam_low = lam
            u = np.sqrt(share)
            inside = prices
        if low:
            x = min(low * stride, math.sqrt(low * high))
            stride = min(stride**8, 4.0)
        else:
            x = guess if 0 < guess < high else max(high * min(0.5, math.sqrt(high)), least)
    return _Edge(low, high, u, lam_low + lam_high)


def _shares(net: Network, edge: _Edge) -> Floats:
    """The normal to the edge of feasibility, from the prices that prove `edge.high` infeasible."""
    if edge.high == np.inf:
        return np.zeros(net.n_users)
    beyond = net.replace(se_target=net.se_target * edge.high)
    g, _, nu, _ = scale(beyond)
    shares = (g.sum(axis=0) ** 2 < nu).astype(float)  # these fail even with every AP to themselves
    if edge.low and not shares.any():
        users = np.flatnonzero(nu)
        signal = (g * edge.u).sum(axis=0)[users] ** 2
        nu = nu[users]
        # The Lagrangian's slope in log ν_k is λ_k signal_k / ν_k, and ν = 2^(SE / prelog) - 1.
        shares[users] = edge.prices[users] * signal / nu * (1 + 1 / nu) * np.log1p(nu)
    return shares / (shares.sum() or 1.0)
