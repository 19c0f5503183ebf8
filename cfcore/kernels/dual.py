"""Least weighted power Σ a_m p_m for a set of APs, by Newton's method on the dual of the scaled problem.

The dual has a price λ_k per user and μ_m per power limit. Any λ ≤ T(λ), with T as in `beams`, proves
that no allocation costs less than Σλ - Σμ. The book's chapter on the dual derives each step, and
`allocation/conic.py` solves the same problem through CVXPY.
"""

import numpy as np

from cfcore.kernels.algebra import copy, factor, multiply, solve, solve_transposed, total
from cfcore.kernels.beams import EXACT, HUGE, Beams, freeze, linearise, new_beams, noise_term
from cfcore.kernels.compiler import helper, kernel, maker
from cfcore.kernels.interface import DECIDE, LANES, PROBE, SETTLE, Coefficients, Floats2, Prices
from cfcore.kernels.limits import Limits, curvature, limit_step, new_limits
from cfcore.kernels.prices import Shape
from cfcore.kernels.records import record
from cfcore.kernels.simd import get, if_positive, lane_max, lane_sum, load, put, splat, store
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
    n_aps, blocks, _ = shape
    n_users = LANES * blocks
    return Solver(
        net=net,
        beams=new_beams(shape),
        limits=new_limits(shape),
        aps=np.zeros(n_aps, np.int64),
        lu=np.zeros((n_users, n_users)),
        per_user=np.zeros((5, n_users)),
        per_ap=np.zeros((3, n_aps)),
        u=np.zeros((blocks, LANES * n_aps)),
        stop=stop,
    )


@helper
def _stretch(b: Floats, n: int, c: Floats, lam: Floats, image: Floats) -> tuple[float, float]:
    """image ← the frozen T(λ). Returns the least and the most by which it multiplies a price."""
    most = inverse = splat(0.0)
    for k in range(0, lam.size, LANES):
        t = load(c, k)
        other = splat(0.0)
        for j in range(0, n, 2):
            t += load(b, (j, k)) * lam[j]
            other += load(b, (j + 1, k)) * lam[j + 1]
        t += other
        store(image, k, t)
        up = t / load(lam, k)  # NaN in spare lanes
        down = load(lam, k) / t
        most = if_positive(up - most, up, most)
        inverse = if_positive(down - inverse, down, inverse)
    return 1 / lane_max(inverse), lane_max(most)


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
        multiply(image, wanted / total(image), lam)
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
        cost = most = unrest = 0.0
        n_bound = 0
        for m in aps:
            power = splat(0.0)
            for block in range(blocks):
                amplitude = get(v, (block, m))
                power += get(x, block) * amplitude * amplitude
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
                    amplitude = get(v, (block, m))
                    put(u, (block, m), get(x, block) * amplitude * amplitude)
        if upper < np.inf and exact and upper - lower <= GAP * upper:
            break
        if need != SETTLE and upper < limit:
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
    if need == DECIDE and upper < cutoff:
        return True
    return need == PROBE or lower >= min(cutoff, upper * (1 - 100 * GAP))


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
        if lane_max(get(net.nu, block) - reach * reach) > 0:  # even with every AP to itself
            return np.inf, np.inf
    hopeful = cutoff < HUGE  # a cutoff is given where it is likely to be passed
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
    prices.lam[:] = 0.0
    prices.mu[:] = 0.0


@kernel
def solve_set(
    net: Coefficients,
    a: Floats,
    on: Mask,
    cutoff: float,
    need: int,
    prices: Prices,
    share: Floats2,
    stop: Indices,
) -> tuple[float, float, bool]:
    """`bracket` for one set, and whether that settled it.

    `share` [AP, user] begins as zeros, and gets the ρ / P_max behind the upper bound.
    """
    solver = new_solver(net, Shape(on.size, net.slots.size, net.partner.shape[1]), stop)
    lower, upper = bracket(solver, a, on, cutoff, need, prices)
    for m in range(on.size):
        if on[m]:
            for i, k in enumerate(net.users):
                share[m, k] = solver.u[i // LANES, LANES * m + i % LANES]
    return lower, upper, is_settled(lower, upper, cutoff, need)
