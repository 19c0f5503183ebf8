"""The paper's heuristics: put the APs in order, then bisect on how many of them sleep."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cfcore.allocation import Allocator, Solution
from cfcore.allocation.solution import infeasible, verified
from cfcore.model import Network
from cfcore.model.checks import Floats, Indices, indices, whole
from cfcore.model.formulas import checked_powers
from cfcore.selection.sparsity import reweight


class Step(NamedTuple):
    """One step of the bisection: the range [`low`, `up`] before it, and the `middle` of (47).

    The first ``middle - 1`` APs of the order sleep and `active` stay on, at `total_power` in W
    (infinite if infeasible). `accepted` tells whether that was the best so far, (49).
    """

    low: int
    up: int
    middle: int
    active: Indices
    total_power: float
    accepted: bool


class Bisection(NamedTuple):
    """The best `solution` that bisection met, the `order` (45) that it cut, and its `steps`."""

    solution: Solution
    order: Indices
    steps: list[Step]


def contribution(net: Network, rho: ArrayLike) -> Floats:
    """θ (M,) by the right-hand side of (44): N Σ_k ρ_mk β_mk, for powers `rho` (M, K) in W.

    >>> contribution(Network([[0.5, 0.25]]), [[0.1, 0.2]])
    array([2.])
    """
    return net.n_antennas * (checked_powers(net, rho) * net.gain).sum(axis=1)


def bisect(allocator: Allocator, rho: ArrayLike, low: int = 1, order: ArrayLike | None = None) -> Bisection:
    """Steps 3 to 5 of Algorithm 1: switch off the first APs of an order while that saves power.

    Parameters
    ----------
    allocator : Allocator
        At its deadline, the best set so far is returned.
    rho : (M, K)
        Powers in W that meet the targets with every AP on: the solution to beat, (46).
    low : int
        The first M_low: 1 in Algorithm 1, and 0 in Algorithm 2.
    order : (M,), optional
        The APs, first to sleep first. By default, ascending `contribution` under `rho`, (45).
    """
    net = allocator.net
    best = verified(net, np.ones(net.n_aps, dtype=bool), checked_powers(net, rho), optimal=False)
    if order is None:
        order = contribution(net, rho).argsort(kind="stable")
    order = indices("order", order, net.n_aps)
    if sorted(order) != list(range(net.n_aps)):
        raise ValueError(f"order must name each of the {net.n_aps} APs once, got {order}")
    low = whole("low", low, 0)
    up = net.n_aps
    steps = []
    while up - low > 1:
        middle = (low + up) // 2  # (47)
        active = np.sort(order[middle - 1 :])
        try:
            trial = allocator.solution(active)  # (48)
        except TimeoutError:
            break
        accepted = trial.total_power < best.total_power * (1 - 1e-9)  # rounding is no improvement
        steps.append(Step(low, up, middle, active, trial.total_power, accepted))
        if accepted:  # (49)
            low = middle
            best = unproved(trial)
        else:
            up = middle
    return Bisection(best, order, steps)


def unproved(solution: Solution) -> Solution:
    """The optimum of one set, as a mere candidate among all sets."""
    if solution.status == "infeasible":
        return solution
    return replace(solution, status="feasible", lower_bound=0.0)


def all_on(allocator: Allocator) -> Solution:
    """The paper's "transmit power only": every AP stays on, (53)."""
    return unproved(allocator.everyone)


def algorithm1(allocator: Allocator) -> Solution:
    """Algorithm 1: order the APs by Theorem 1's sparse powers, then bisect."""
    trace = reweight(allocator)
    return infeasible(allocator.net) if trace is None else bisect(allocator, trace.rho).solution


def algorithm2(allocator: Allocator) -> Solution:
    """Algorithm 2: order the APs by the powers of (53), then bisect."""
    rho = allocator.powers()
    return infeasible(allocator.net) if rho is None else bisect(allocator, rho, low=0).solution


def disjoint(allocator: Allocator) -> Solution:
    """The "disjoint sparsity" benchmark, for which the paper gives no steps.

    Reweight with the hardware power in place of Δ, order the APs by radiated over hardware power,
    switch off as many as the targets allow, and only then minimise the transmit power.
    """
    net = allocator.net
    hardware = net.extra_power.clip(1e-9)  # weights must be positive
    trace = reweight(allocator, cost=hardware)
    if trace is None:
        return infeasible(net)
    order = (trace.ap_power[-1] / hardware).argsort(kind="stable")
    best = allocator.everyone
    asleep = 0
    too_many = net.n_aps + 1
    with suppress(TimeoutError):
        while too_many - asleep > 1:
            middle = (asleep + too_many) // 2
            trial = allocator.solution(order[middle:])
            if trial.status == "infeasible":
                too_many = middle
            else:
                asleep = middle
                best = trial
    return unproved(best)


def in_time(method: Callable[[Allocator], Solution], allocator: Allocator, deadline: float) -> Solution:
    """One of these methods, cut short to end by `deadline`. If it has no set by then, all APs are on."""
    if deadline == np.inf:
        return method(allocator)
    everyone = all_on(allocator)
    before = allocator.deadline
    allocator.deadline = min(before, deadline)
    try:
        return method(allocator)
    except TimeoutError:
        return everyone
    finally:
        allocator.deadline = before
