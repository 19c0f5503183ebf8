"""Beyond the paper: five published rules for putting APs to sleep, adapted to problem (18).

So that only their choice of APs is compared, each gets two advantages: the best powers (25) for every set,
and the best number of APs, which `switch_off` finds by following the rule until the users cannot be served.
Chapter 12 names the code from which the steps were taken. AP m radiates the power t_m.
"""

from collections.abc import Callable
from contextlib import suppress
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cfcore.allocation import Allocator, Solution, SolverError
from cfcore.model.checks import Floats
from cfcore.selection.sparsity import reweight
from cfcore.selection.switching import unproved

__all__ = [
    "best_cutoff",
    "greedy_removal",
    "group_sparsity",
    "mean_gain",
    "reweighted_lp",
    "smoothed_count",
    "switch_off",
]

STEEPNESS = 5 / np.sqrt(0.1)  # of the smoothed count, in 1/√W: its authors' value for 2 b/s/Hz
_total_power = attrgetter("total_power")


def switch_off(
    allocator: Allocator,
    choose: Callable[[Solution], int],
    start: Any = None,
) -> Solution:
    """The best solution met, if `choose` names the next AP to sleep."""
    best = allocator.everyone
    with suppress(TimeoutError):
        now = allocator.solution(start)
        while now.status != "infeasible":
            best = min(best, now, key=_total_power)
            if now.active.size == 0:
                break
            now = allocator.solution(set(now.active) - {choose(now)})
    return unproved(best)


def best_cutoff(allocator: Allocator, merit: ArrayLike) -> Solution:
    """The best solution if the APs sleep in order of rising `merit` (M,).

    >>> from cfcore import Network
    >>> best_cutoff(Allocator(Network([[1e-10], [1e-11]])), merit=[0, 1]).active
    array([1])
    """
    merits = np.asarray(merit, dtype=float)
    if merits.shape != (allocator.net.n_aps,) or np.isnan(merits).any():
        raise ValueError(f"merit must be a number for each of {allocator.net.n_aps} APs, got {merit!r:.60}")
    return switch_off(allocator, lambda now: now.active[merits[now.active].argmin()])


def mean_gain(allocator: Allocator) -> Solution:
    """Keep the APs with the highest mean gain in dB.

    Pereira et al. (2026) keep a fixed number at each central processor. We have one and no fixed number.
    """
    gain = allocator.net.gain
    weakest = gain[gain > 0].min(initial=1.0)  # stands in for a gain of zero
    return best_cutoff(allocator, np.log10(gain.clip(weakest)).mean(axis=1))


def group_sparsity(allocator: Allocator) -> Solution:
    """Minimise Σ_m √(P_hw,m t_m), and keep the APs that radiate most over strong channels.

    Shi et al. (2014) know the channels and use a cone solver. We take their mean energy, and Theorem 1.
    """
    hardware = _hardware(allocator)
    radiated = _sparse_powers(allocator, p=1, cost=np.sqrt(hardware))
    return best_cutoff(allocator, radiated * allocator.net.gain.sum(axis=1) / hardware)


def reweighted_lp(allocator: Allocator) -> Solution:
    """Minimise Σ_m P_hw,m t_m^(1/4) in 21 steps, and keep the APs that radiate most.

    The steps of Shi et al. (2016) choose multicast beamformers, and ours solve (40). Their code runs p = 1
    and p = 0.5. We take 0.5, which did better in a first trial on the small test set.
    """
    hardware = _hardware(allocator)
    radiated = _sparse_powers(allocator, p=0.5, cost=hardware, tolerance=0, max_iterations=21)
    return best_cutoff(allocator, radiated / hardware)


def smoothed_count(allocator: Allocator) -> Solution:
    """Replace each switch by 1 - exp(-s √t_m), from five starts, and then remove the quietest APs.

    Demir et al. (2024) also count links and processors in the cloud, which (16) does not have.
    """
    rng = np.random.default_rng(0)
    best = unproved(allocator.everyone)
    with suppress(TimeoutError):
        for _ in range(5):
            amplitude = _smoothed_amplitudes(allocator, rng)
            radiating = amplitude > 1e-3 * amplitude.max()
            best = min(best, switch_off(allocator, _quietest, radiating), key=_total_power)
    return best


def greedy_removal(allocator: Allocator) -> Solution:
    """Try each removal, and make the one that costs least."""
    net = allocator.net
    cost = -net.extra_power  # of removing each AP, when that was last solved

    def least_missed(now: Solution) -> int:
        on, least = set(now.active), np.inf
        for m in sorted(on, key=lambda m: cost[m]):
            if cost[m] < least:  # an old cost is a lower bound
                cost[m] = _transmit(allocator, on - {m}) - net.extra_power[m]
                least = min(least, cost[m])
        return min(on, key=lambda m: cost[m])

    return switch_off(allocator, least_missed)


def _transmit(allocator: Allocator, aps: set[int]) -> float:
    """The least transmit power of these APs, or infinity if they cannot serve the users."""
    rho = allocator.powers(aps, warm=True)
    return np.inf if rho is None else float(allocator.net.pa_inefficiency @ rho.sum(axis=1))


def _hardware(allocator: Allocator) -> Floats:
    return allocator.net.extra_power.clip(1e-9)  # weights must be positive


def _sparse_powers(allocator: Allocator, **keywords: Any) -> Floats:
    """Each AP's radiated power t_m after Theorem 1's reweighting. Zeros if the users cannot be served."""
    trace = reweight(allocator, **keywords)
    return np.zeros(allocator.net.n_aps) if trace is None else trace.ap_power[-1]


def _smoothed_amplitudes(allocator: Allocator, rng: np.random.Generator) -> Floats:
    """√t_m after 10 to 50 steps, each of which replaces the smoothed count by its tangent."""
    net = allocator.net
    amplitude = rng.random(net.n_aps) * np.sqrt(net.max_power)
    for step in range(50):
        slope = STEEPNESS * np.exp(-STEEPNESS * amplitude) / (2 * amplitude + 1e-6)
        rho = allocator.powers(weights=net.pa_inefficiency + net.extra_power * slope, warm=step > 0)
        if rho is None:
            raise SolverError("the targets could not be met with the smoothed count's weights")
        before, amplitude = amplitude, np.sqrt(rho.sum(axis=1))
        if step >= 9 and abs(amplitude - before).max() < 1e-3:
            break
    return amplitude


def _quietest(now: Solution) -> int:
    return now.active[now.rho[now.active].sum(axis=1).argmin()]


RULES = (mean_gain, group_sparsity, reweighted_lp, smoothed_count, greedy_removal)
