"""The Newton step in the prices μ of the power limits."""

import numpy as np

from cfcore.kernels.algebra import combine, factor, project, solve, solve_lanes, solve_transposed, whole_lanes
from cfcore.kernels.beams import Beams, factor_hessian
from cfcore.kernels.compiler import helper, maker
from cfcore.kernels.interface import LANES, Coefficients
from cfcore.kernels.prices import Shape, of_partners, price_power, z_row
from cfcore.kernels.records import record
from cfcore.kernels.simd import get, if_positive, lane_sum, put, splat, store
from cfcore.kernels.threads import is_set
from cfcore.model.checks import Floats, Indices

MOST_BOUND = 512  # limits that one step moves: memory grows with their number times that of the APs


@record
class Limits:
    """Room for the step. Row i belongs to the i-th AP whose limit is in play."""

    bound: Indices  # those APs
    d_lam: Floats  # ∂λ / ∂μ
    d_price: Floats  # ∂D / ∂μ for one block
    push: Floats  # (∂Q / ∂μ) v for one block, where Q is the matrix of the minimisation in T
    hessian: Floats
    system: Floats
    spare: Floats  # three rows
    d_w: Floats  # ∂w / ∂μ, and zero between uses


@maker
def new_limits(shape: Shape) -> Limits:
    """Room for any set of APs."""
    n_aps, blocks, _ = shape
    n = min(whole_lanes(n_aps), MOST_BOUND)
    return Limits(  # an empty array takes neither time nor memory until a limit binds
        bound=np.zeros(n, np.int64),
        d_lam=np.empty((n, LANES * blocks)),
        d_price=np.empty((n, LANES * n_aps)),
        push=np.empty((n, LANES * n_aps)),
        hessian=np.empty((n, n)),
        system=np.empty((n, n)),
        spare=np.zeros((3, n)),
        d_w=np.zeros(n_aps),
    )


@helper
def curvature(
    net: Coefficients,
    aps: Indices,
    lam: Floats,
    x: Floats,
    lu: Floats,
    n: int,
    beams: Beams,
    limits: Limits,
    stop: Indices,
) -> None:
    """Minus the Hessian of the dual in the μ of the first n bound APs: how their powers fall as μ rises."""
    hessian = limits.hessian
    pushes = limits.push
    for i in range(n):
        if is_set(stop):
            return
        d_lam = limits.d_lam[i]
        ap = limits.bound[i]
        for block in range(net.slots.size):
            amplitude = get(beams.v, (block, ap))
            put(d_lam, block, get(net.nu, block) * amplitude * amplitude)
        solve_transposed(lu, net.users.size, d_lam)
        hessian[i, : i + 1] = 0.0
    price = beams.per_slot[0]
    part = beams.per_slot[1]
    spread = beams.per_ap[0]
    moved = beams.per_ap[1]
    for block in range(net.slots.size):
        g = net.g[block]
        slots = net.slots[block]
        v = beams.v[block]
        leak = beams.leak[block]
        inv_d = beams.inv_d[z_row(net, block)]
        of_partners(net.partner[block], lam, price)
        factor_hessian(g, aps, slots, price, v, inv_d, beams, stop)
        cost = splat(1e-300)  # vᵀQv
        for m in aps:
            cost += get(v, m) * get(v, m) / get(inv_d, m)
        for j in range(1, slots):
            cost += get(price, j) * get(leak, j) * get(leak, j)
        for i in range(n):  # moved = 2x (Q⁻¹ - vvᵀ/cost) push, on the support of v
            if is_set(stop):
                return
            push = pushes[i]
            d_price = limits.d_price[i]
            along = splat(0.0)
            if block < net.z.shape[0]:
                limits.d_w[limits.bound[i]] = 1.0
                price_power(net.z[block], aps, limits.d_w, limits.d_lam[i], False, d_price)
                limits.d_w[limits.bound[i]] = 0.0
            of_partners(net.partner[block], limits.d_lam[i], part)
            for j in range(slots):
                put(part, j, get(part, j) * get(leak, j))
            combine(g, aps, slots, part, push)
            for m in aps:
                amplitude = get(v, m)
                force = get(push, m) + get(d_price, m) * amplitude
                force = if_positive(amplitude, force, 0.0)
                put(push, m, force)
                put(spread, m, force * get(inv_d, m))
                along += amplitude * force
            project(g, aps, slots, spread, part)
            store(part, 0, 0.0)
            solve_lanes(beams.gram, slots, part)
            combine(g, aps, slots, part, moved)
            along /= cost
            for m in aps:
                rest = (get(push, m) - get(moved, m)) * get(inv_d, m)
                put(moved, m, 2.0 * get(x, block) * (rest - along * get(v, m)))
            for j in range(i + 1):
                entry = splat(0.0)
                for m in aps:
                    entry += get(pushes, (j, m)) * get(moved, m)
                hessian[i, j] += lane_sum(entry)
                hessian[j, i] = hessian[i, j]


@helper
def limit_step(
    limits: Limits, n: int, p: Floats, w: Floats, mu: Floats, damping: float, d_mu: Floats, stop: Indices
) -> None:
    """A damped Newton step in μ ≥ 0 towards p = 1."""
    bound = limits.bound
    system = limits.system
    step = limits.spare[0]
    pinned = limits.spare[1]
    pinned[:n] = 0.0
    for _ in range(n + 1):
        for i in range(n):
            m = bound[i]
            for j in range(whole_lanes(n)):
                system[i, j] = limits.hessian[i, j] if j < n and not pinned[i] else 0.0
            system[i, i] += 1.0 if pinned[i] else damping * max(p[m], 1.0) / w[m]
            step[i] = -mu[m] if pinned[i] else p[m] - 1
        factor(system, n, limits.spare[2], stop)
        if is_set(stop):
            return
        solve(system, n, step)
        worst = -1
        first_zero = -1.0
        for i in range(n):
            m = bound[i]
            overshoot = -step[i] / (mu[m] + 1e-300)
            if not pinned[i] and mu[m] + step[i] < 0 and overshoot > first_zero:
                worst = i
                first_zero = overshoot
        if worst < 0:
            break
        pinned[worst] = 1.0
    length = 1.0
    for i in range(n):
        length = min(length, 30 * w[bound[i]] / max(step[i], 1e-300))
    for i in range(n):
        d_mu[bound[i]] = max(length * step[i], -mu[bound[i]])
