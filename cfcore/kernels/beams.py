"""The map T of the dual: each user's cheapest amplitudes v across the APs, at given prices.

With w = a + μ and D = w + zλ, and with j running over k's other slots,

    T_k(λ) = ν_k min {Σ_m D_m v_m² + Σ_j λ_j (g_j·v)² : v ≥ 0, g_k·v = 1} = ν_k / min_y F_k(y),
    F_k(y) = Σ_m max(0, g_mk - Σ_j y_j g_mj)² / D_m + Σ_j y_j² / λ_j.

So whatever y is, ν_k / F_k(y) is at most T_k, and whatever v is, its cost is at least T_k.
"""

import numpy as np

from cfcore.kernels.algebra import combine, factor_lanes, project, solve_lanes
from cfcore.kernels.compiler import helper, maker
from cfcore.kernels.interface import LANES, Coefficients, Prices
from cfcore.kernels.prices import Shape, of_partners, price_power, z_row
from cfcore.kernels.records import record
from cfcore.kernels.simd import Simd, get, if_positive, lane_max, lane_sum, load, put, splat, store
from cfcore.kernels.threads import is_set
from cfcore.model.checks import Floats, Indices

HUGE = 1e300
EXACT = 1e-13  # the tolerance at which F counts as minimised
ONE_STEP = 1e-3  # above this one, F gets one Newton step at most


@record
class Beams:
    """What `freeze` finds, and its room to work. Per-AP and per-slot entries of one block are eight lanes."""

    inv_d: Floats  # 1 / D [row of z, 8 · AP + lane]
    v: Floats  # [block, 8 · AP + lane]
    leak: Floats  # g_j·v [block, 8 · slot + lane]
    b: Floats  # [j, k]: ∂T_k / ∂λ_j while v stays frozen
    gram: Floats  # [slot, 8 · slot + lane]: half the Hessian of F
    per_slot: Floats  # three spare rows
    per_ap: Floats  # two spare rows


@maker
def new_beams(shape: Shape) -> Beams:
    """Room for any set of APs."""
    n_aps, blocks, width = shape
    return Beams(
        inv_d=np.zeros((blocks, LANES * n_aps)),
        v=np.zeros((blocks, LANES * n_aps)),
        leak=np.zeros((blocks, width)),
        b=np.zeros((LANES * blocks, LANES * blocks)),
        gram=np.zeros((width // LANES, width)),
        per_slot=np.zeros((3, width)),
        per_ap=np.zeros((2, LANES * n_aps)),
    )


@helper
def leak_cost(slots: int, lam: Floats, y: Floats) -> Simd:
    """Σ_j y_j² / λ_j, given the partners' λ. Sets y_j = 0 where λ_j = 0, and y_0 = -1 for the user itself."""
    cost = splat(0.0)
    store(y, 0, -1.0)
    for j in range(1, slots):
        price = get(lam, j)
        put(y, j, if_positive(price, get(y, j), 0.0))
        cost += get(y, j) * get(y, j) / if_positive(price, price, 1.0)
    return cost


@helper
def factor_hessian(
    g: Floats, aps: Indices, slots: int, lam: Floats, v: Floats, inv_d: Floats, beams: Beams, stop: Indices
) -> None:
    """Factor half the Hessian of F, on the APs where v is positive. Column 0 keeps the right-hand side."""
    gram = beams.gram
    weighted = beams.per_ap[0]
    for i in range(1, slots):
        if is_set(stop):
            return
        for m in aps:
            entry = get(g, (m, i)) * get(inv_d, m)
            put(weighted, m, if_positive(get(v, m), entry, 0.0))
        project(g, aps, i + 1, weighted, gram[i])
        price = get(lam, i)
        put(gram, (i, i), get(gram, (i, i)) + if_positive(price, 1.0 / price, HUGE))
    factor_lanes(gram, slots, stop)


@helper
def _best_beams(
    net: Coefficients, block: int, aps: Indices, prices: Prices, tolerance: float, beams: Beams, stop: Indices
) -> Simd:
    """Minimise F for one block by Newton's method, until v costs at most `tolerance` more. Returns F."""
    g = net.g[block]
    slots = net.slots[block]
    nu = get(net.nu, block)
    y = prices.y[block]
    v = beams.v[block]
    leak = beams.leak[block]
    inv_d = beams.inv_d[z_row(net, block)]
    lam = beams.per_slot[0]
    step = beams.per_slot[1]
    target = beams.per_slot[2]
    of_partners(net.partner[block], prices.lam, lam)
    best = value = splat(HUGE)
    for attempt in range(60):
        value = leak_cost(slots, lam, y)
        cost = splat(0.0)
        combine(g, aps, slots, y, v)
        for m in aps:
            rest = 0.0 - get(v, m)
            rest = if_positive(rest, rest, 0.0)
            put(v, m, rest * get(inv_d, m))
            cost += rest * get(v, m)
        value += cost
        project(g, aps, slots, v, leak)
        for j in range(1, slots):
            cost += get(lam, j) * get(leak, j) * get(leak, j)

        signal = load(leak, 0)
        rise = value - best
        busy = if_positive(nu, 1.0, 0.0)
        if attempt or tolerance > EXACT:  # powers must be exact too, and they err by the root of F's error
            busy = if_positive(signal * signal - (1 - tolerance) * value * cost, 0.0, busy)
            busy = if_positive(1e-14 * value - if_positive(rise, rise, 0.0 - rise), 0.0, busy)
        if slots == 1 or lane_sum(busy) == 0 or (attempt and tolerance > ONE_STEP) or is_set(stop):
            break
        factor_hessian(g, aps, slots, lam, v, inv_d, beams, stop)
        for j in range(1, slots):
            put(target, j, load(beams.gram, (j, 0)))
        solve_lanes(beams.gram, slots, target)
        worse = rise * busy  # there, going half of the way back keeps the support from cycling
        best = if_positive(worse, best, value)
        for j in range(1, slots):
            half = 0.5 * get(step, j)
            full = get(target, j) - get(y, j)
            full = if_positive(busy, if_positive(full * full, full, 0.0), 0.0)  # and never NaN
            put(step, j, if_positive(worse, half, full))
            put(y, j, get(y, j) + if_positive(worse, 0.0 - half, full))
    return value


@helper
def freeze(
    net: Coefficients, aps: Indices, w: Floats, prices: Prices, tolerance: float, beams: Beams, stop: Indices
) -> float:
    """Find the beams at these prices, and return the θ in [0, 1] for which concavity proves θλ ≤ T(θλ)."""
    shrink = splat(1.0)
    for block in range(net.slots.size):
        if is_set(stop):
            return 0.0
        if block < net.z.shape[0]:
            price_power(net.z[block], aps, w, prices.lam, True, beams.inv_d[block])
        nu = get(net.nu, block)
        lam = get(prices.lam, block)
        f = _best_beams(net, block, aps, prices, tolerance, beams, stop)
        excess = if_positive(nu, if_positive(f, lam - nu / f, HUGE), 0.0)
        excess = if_positive(1e-300 - excess, 0.0, if_positive(excess, excess, HUGE))  # NaN proves nothing
        if lane_sum(excess) > 0:
            g = net.g[block]  # T(0) = ν / alone
            alone = splat(0.0)
            for m in aps:
                alone += load(g, (m, 0)) * load(g, (m, 0)) * (1 / w[m])
            needed = if_positive(excess, 1.0 + excess * alone / nu, 1.0)
            shrink = if_positive(needed - shrink, needed, shrink)
    return 1 / lane_max(shrink)


@helper
def linearise(net: Coefficients, aps: Indices, beams: Beams, stop: Indices) -> None:
    """Scale the beams to g_k·v = 1, and find b: while they stay frozen, T(λ) = bᵀλ + ν∘(v²w)."""
    power = beams.per_ap[0]
    b = beams.b
    for block in range(net.slots.size):
        if is_set(stop):
            return
        v = beams.v[block]
        leak = beams.leak[block]
        nu = get(net.nu, block)
        z = net.z[z_row(net, block)]
        scale = if_positive(nu, 1.0 / load(leak, 0), 0.0)
        for m in aps:
            amplitude = get(v, m) * scale
            put(v, m, amplitude)
            put(power, m, nu * amplitude * amplitude)
        for j in range(0, net.users.size, 4):
            p = q = r = s = splat(0.0)
            if z.shape[1] == net.nu.size:
                for m in aps:
                    sent = get(power, m)
                    p += sent * z[m, j]
                    q += sent * z[m, j + 1]
                    r += sent * z[m, j + 2]
                    s += sent * z[m, j + 3]
            else:
                for m in aps:
                    sent = get(power, m)
                    p += sent * get(z, (m, j))
                    q += sent * get(z, (m, j + 1))
                    r += sent * get(z, (m, j + 2))
                    s += sent * get(z, (m, j + 3))
            put(b, (j, block), p)
            put(b, (j + 1, block), q)
            put(b, (j + 2, block), r)
            put(b, (j + 3, block), s)
        for j in range(net.slots[block]):
            put(leak, j, get(leak, j) * scale)
        for i in range(LANES, LANES * net.slots[block]):
            k = LANES * block + i % LANES
            other = net.partner[block, i]
            if other >= 0:
                b[other, k] += net.nu[k] * leak[i] ** 2


@helper
def noise_term(nu: Floats, aps: Indices, v: Floats, w: Floats, c: Floats) -> None:
    """c ← ν∘(v²w), the part of the frozen T that does not depend on λ."""
    for block in range(v.shape[0]):
        cost = splat(0.0)
        for m in aps:
            cost += w[m] * get(v, (block, m)) * get(v, (block, m))
        put(c, block, get(nu, block) * cost)
