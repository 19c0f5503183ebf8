"""Least weighted power Σ a_m p_m for a set of APs, by Newton's method on the dual of the scaled problem.

The dual has a price λ_k per user and μ_m per power limit. Any λ ≤ T(λ), with T as in `beams`, proves
that no allocation costs less than Σλ - Σμ. The book's chapter on the dual derives each step, and
`allocation/conic.py` solves the same problem through CVXPY.
"""

import numpy as np

from cfcore.kernels.algebra import copy, factor, solve, solve_transposed, total
from cfcore.kernels.beams import EXACT, HUGE, Beams, freeze, linearise, new_beams, noise_term
from cfcore.kernels.compiler import helper, kernel, maker
from cfcore.kernels.interface import DECIDE, LANES, PROBE, SETTLE, Coefficients, Prices
from cfcore.kernels.limits import Limits, curvature, limit_step, new_limits
from cfcore.kernels.prices import Shape
from cfcore.kernels.records import record
from cfcore.kernels.simd import if_positive, lane_max, lane_sum, load, splat, store, zeros
from cfcore.kernels.threads import count_solve, is_set
from cfcore.model.checks import Floats, Indices, Mask

GAP = 1e-9  # relative distance between the bounds at which a solve ends
EXCESS = 1e-9  # by which a power limit may be passed
MAX_STEPS = 200
ROUGH = 0.1  # the first tolerance of the beams


@record
class Solver:
    """A network, and all the room that solving any of its sets takes."""

    net: Coefficients
    beams: Beams
    limits: Limits
    aps: Indices  # those that are on
    lu: Floats  # the factors of I - b
    per_user: Floats  # five spare rows
    per_ap: Floats  # three spare rows
    u: Floats  # [block, 8 · AP + lane]: the squared amplitudes behind the last upper bound, on its APs
    stop: Indices


@maker
def new_solver(net: Coefficients, shape: Shape, stop: Indices) -> Solver:
    """A solver for this network that obeys this stop flag."""
    n_aps = shape.aps
    n_users = LANES * shape.blocks
    return Solver(
        net, new_beams(shape), new_limits(shape), np.zeros(n_aps, np.int64), zeros(n_users, n_users),
        zeros(5, n_users), zeros(3, n_aps), zeros(shape.blocks, LANES * n_aps), stop,
    )  # fmt: skip


@helper
def _stretch(b: Floats, n: int, c: Floats, lam: Floats, image: Floats) -> tuple[float, float]:
    """image ← the frozen T(λ). Returns the least and the most by which it multiplies a price."""
    most = splat(0.0)
    inverse = splat(0.0)
    for k in range(0, lam.size, LANES):
        t = load(c, k)
        other = splat(0.0)
        for j in range(0, n, 2):
            t += load(b, (j, k)) * lam[np.uint64(j)]
            other += load(b, (j + 1, k)) * lam[np.uint64(j + 1)]
        t += other
        store(image, k, t)
        up = t / load(lam, k)  # NaN in spare lanes
        down = load(lam, k) / t
        most = if_positive(up - most, up, most)
        inverse = if_positive(down - inverse, down, inverse)
    return 1 / lane_max(inverse), lane_max(most)


@helper
def _rescale(source: Floats, wanted: float, target: Floats) -> None:
    ratio = wanted / total(source)
    for k in range(0, source.size, LANES):
        store(target, k, ratio * load(source, k))


@helper
def _shift(b: Floats, n: int, c: Floats, share: float, shift: float, lu: Floats) -> None:
    """lu ← shift·I - b - share·1cᵀ."""
    for j in range(n):
        for k in range(0, c.size, LANES):
            store(lu, (j, k), -share * load(c, k) - load(b, (j, k)))
        lu[j, j] += shift


@helper
def _balance(
    b: Floats, n: int, wanted: float, thorough: bool, lu: Floats, per_user: Floats, stop: Indices
) -> bool:
    """Move towards the λ with Σλ = wanted that the frozen T stretches evenly, the likeliest certificate.

    It is the Perron vector of bᵀ + c1ᵀ/wanted: power steps and, if `thorough`, shifted inverse steps.
    True once T stretches every price.
    """
    c = per_user[0]
    lam = per_user[1]
    image = per_user[2]
    for step in range(16 if thorough else 10):
        least, most = _stretch(b, n, c, lam, image)
        if step > 0 and most - least <= least - 1:
            return True
        if step > 0 and most < 1 and not thorough:
            return False
        if thorough and step > 2:
            _shift(b, n, c, 1 / wanted, most * (1 + 1e-14), lu)
            if not factor(lu, n, per_user[4], stop):
                return False
            solve_transposed(lu, n, image)
        _rescale(image, wanted, lam)
    return least > 1


@helper
def _ascend(
    solver: Solver, aps: Indices, a: Floats, limit: float, hopeful: bool, need: int, prices: Prices
) -> tuple[float, float]:
    """Raise the dual until it passes `limit` or meets the cost of the amplitudes."""
    net = solver.net
    beams = solver.beams
    limits = solver.limits
    lu = solver.lu
    stop = solver.stop
    lam = prices.lam
    mu = prices.mu
    n = net.users.size
    blocks = net.slots.size
    b = beams.b
    v = beams.v
    u = solver.u
    c = solver.per_user[0]
    guess = solver.per_user[1]
    newton = solver.per_user[2]
    x = solver.per_user[3]
    w = solver.per_ap[0]
    p = solver.per_ap[1]
    d_mu = solver.per_ap[2]
    lower = 0.0
    upper = np.inf
    reached = -np.inf
    damping = 1e-9
    tolerance = ROUGH
    for m in aps:
        w[m] = a[m] + mu[m]
        d_mu[m] = 0.0
    for step in range(MAX_STEPS):
        theta = freeze(net, aps, w, prices, tolerance, beams, stop)
        bound = theta * total(lam) - total(mu) * (1 + 1e-14)
        if is_set(stop):
            break
        if bound > lower:
            lower = bound
        if lower >= limit:
            break
        linearise(net, aps, beams, stop)
        noise_term(net.nu, aps, v, w, c)
        exact = tolerance == EXACT
        tolerance = max(tolerance / 3, EXACT)

        # A cheap try at a certificate. Else a Newton step in λ, unless it is invalid or passes the limit.
        enough = (limit + total(mu)) * (1 + 1e-9)
        copy(lam, guess)
        if hopeful and upper >= limit and _balance(b, n, enough, False, lu, solver.per_user, stop):
            copy(guess, lam)
            continue
        if need == PROBE and hopeful and total(mu) == 0:  # more steps would seldom pay
            break
        _shift(b, n, c, 0.0, 1.0, lu)
        valid = factor(lu, n, solver.per_user[4], stop)
        if valid:
            copy(c, newton)
            solve_transposed(lu, n, newton)
        if not (valid and total(newton) < enough):
            _balance(b, n, enough, True, lu, solver.per_user, stop)
            copy(guess, lam)
            continue

        # The same factors give the amplitudes that meet every target exactly.
        change = 0.0
        for k in range(n):
            x[k] = 1.0
            change += abs(newton[k] - lam[k])
        solve(lu, n, x)
        for k in range(n):
            x[k] *= net.nu[k]
        cost = 0.0
        most = 0.0
        unrest = 0.0
        n_bound = 0
        for m in aps:
            power = splat(0.0)
            for block in range(blocks):
                amplitude = load(v, (block, LANES * m))
                power += load(x, LANES * block) * amplitude * amplitude
            p[m] = lane_sum(power)
            cost += a[m] * p[m]
            most = max(most, p[m])
            if p[m] > 1 or mu[m] > 0:
                unrest += w[m] * (p[m] - 1) ** 2 / max(p[m], 1.0)
                if n_bound < limits.bound.size:
                    limits.bound[n_bound] = m
                    n_bound += 1
                elif (m + step) % 2:  # too many for one step: they take turns
                    limits.bound[(m // 2 + step) % n_bound] = m
        if most <= 1 + EXCESS and cost <= upper * (1 + GAP / 10):
            upper = cost
            for block in range(blocks):
                for m in aps:
                    amplitude = load(v, (block, LANES * m))
                    store(u, (block, LANES * m), load(x, LANES * block) * amplitude * amplitude)
        if upper < np.inf and (
            (upper - lower <= GAP * upper and exact) or (need != SETTLE and upper < limit)
        ):
            break
        tolerance = EXACT if need == SETTLE else max(min(tolerance, (change / total(newton)) ** 2), EXACT)

        # Step in μ once λ has settled, or take most of the last step back if it went downhill.
        value = total(newton) - total(mu)
        noise = 1e-11 * total(newton)
        if value < reached - noise:
            damping = min(max(10 * damping, 1e-4), 10.0)
            for m in aps:
                mu[m] = max(mu[m] - 0.7 * d_mu[m], 0.0)
                d_mu[m] *= 0.3
        elif n_bound and change <= max(unrest, noise):
            reached = bound
            damping = max(damping / 3, 1e-12)
            for m in aps:
                d_mu[m] = 0.0
            curvature(net, aps, lam, x, lu, n_bound, beams, limits, stop)
            limit_step(limits, n_bound, p, w, mu, damping, d_mu, stop)
            for m in aps:
                mu[m] += d_mu[m]
                value += d_mu[m] * (p[m] - 1)
            if need == PROBE and value < limit:  # even twice the promised gain would not do
                break
        for m in aps:
            w[m] = a[m] + mu[m]
        noise_term(net.nu, aps, v, w, lam)
        solve_transposed(lu, n, lam)
    return lower, upper


@helper
def is_settled(lower: float, upper: float, cutoff: float, need: int) -> bool:
    """Whether these bounds tell the caller what it needs."""
    return (
        need == PROBE or lower >= min(cutoff, upper * (1 - 100 * GAP)) or (need == DECIDE and upper < cutoff)
    )


@helper
def bracket(
    solver: Solver, a: Floats, on: Mask, cutoff: float, need: int, prices: Prices
) -> tuple[float, float]:
    """Proved lower and upper bounds on the least Σ a_m p_m with the APs `on`.

    Stops when the lower bound reaches `cutoff`, the two meet, the caller's `need` is satisfied or the
    flag is set. An infinite lower bound proves infeasibility. `prices` are the start, and then the result.
    """
    net = solver.net
    n = 0
    ceiling = 0.0
    count_solve(solver.stop)
    for m in range(on.size):
        if on[m]:
            solver.aps[n] = m
            n += 1
            ceiling += a[m] * (1 + 2 * EXCESS)
        else:
            prices.mu[m] = 0.0
    if not net.users.size:
        return 0.0, 0.0
    aps = solver.aps[:n]
    for block in range(net.slots.size):
        reach = splat(0.0)
        for m in aps:
            reach += load(net.g, (block, m, 0))
        if lane_max(load(net.nu, LANES * block) - reach * reach) > 0:  # even with every AP to itself
            return np.inf, np.inf
    lower = 0.0  # a cutoff is given where it is likely to be passed
    upper = np.inf
    hopeful = cutoff < HUGE
    for _ in range(2):  # a warm start that leads nowhere is followed by a cold one
        warm = total(prices.lam) != 0
        lower, upper = _ascend(solver, aps, a, min(cutoff, ceiling), hopeful, need, prices)
        if lower >= ceiling:
            return np.inf, upper
        if is_settled(lower, upper, cutoff, need):
            break
        clear(prices)
        if not warm or is_set(solver.stop):
            break
    return lower, upper


@helper
def clear(prices: Prices) -> None:
    """Forget the prices. With λ = 0, y is forgotten too."""
    for k in range(prices.lam.size):
        prices.lam[k] = 0.0
    for m in range(prices.mu.size):
        prices.mu[m] = 0.0


@helper
def read_powers(solver: Solver, on: Mask, share: Floats) -> None:
    """share [AP, user] ← ρ / P_max behind the last upper bound, for the users with a target."""
    for m in range(on.size):
        for i, k in enumerate(solver.net.users):
            share[m, k] = solver.u[i // LANES, LANES * m + i % LANES] if on[m] else 0.0


@kernel
def solve_set(
    net: Coefficients,
    a: Floats,
    on: Mask,
    cutoff: float,
    need: int,
    prices: Prices,
    share: Floats,
    stop: Indices,
) -> tuple[float, float, bool]:
    """`bracket` for one set, and whether that settled it. Fills `share` as `read_powers` does."""
    solver = new_solver(net, Shape(on.size, net.slots.size, net.partner.shape[1]), stop)
    lower, upper = bracket(solver, a, on, cutoff, need, prices)
    read_powers(solver, on, share)
    return lower, upper, is_settled(lower, upper, cutoff, need)
