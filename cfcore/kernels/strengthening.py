"""Refute a set, and add APs to it, without a solve: by the power method on the certificate itself.

With y held and μ = 0, λ ≤ T(λ) says that no user's *load* λ_k F_k / ν_k is above 1. A step λ ← T(λ) evens out
the loads, for a twentieth of the work of a Newton step. The left eigenvector x weighs them into the load that
they tend to, and so predicts what another AP would add.

All this is in single precision and only guides: `certificates.read` checks the prices that it ends on. A loop
that adds to several sums in turn does so that none need wait for the last.
"""

import numpy as np

from cfcore.kernels.algebra import combine, copy, dot, multiply, rank, where
from cfcore.kernels.compiler import helper, maker
from cfcore.kernels.interface import LANES, Coefficients, Prices
from cfcore.kernels.prices import Shape, of_partners, price_power, z_row
from cfcore.kernels.records import record
from cfcore.kernels.simd import Singles, get, if_positive, lane_max, lane_sum, load, put, splat, store
from cfcore.kernels.threads import count_solve, is_set
from cfcore.model.checks import Floats, Indices, Mask

ATTEMPTS = 4  # rounds in which the set must be refuted
ROUNDS = 7  # in which APs join
STEPS = 3  # in each round. All but the first renew x too
BOLD = 0.8  # the share of the load still missing to 1 that one round may take
PATIENCE = 10  # last steps, before an AP leaves again
MARGIN = 1e-5  # for rounding
ZERO = np.float32(0)


@record
class Strengthener:
    """A copy of the coefficients, prices that carry over from set to set, and room to work."""

    g: Singles
    z: Singles
    z_t: Singles  # [user, AP]: the variances of Lemma 2
    nu: Singles
    a: Singles
    lam: Singles  # [user]
    x: Singles  # [user]
    y: Singles  # [block, 8 · slot + lane]
    rest: Singles  # [block, 8 · AP + lane]: Σ_j y_j g_j - g_k
    offers: Singles  # [block, 8 · AP + lane]: its negative part, squared, over ν
    leaks: Singles  # [j, k]: y_j² / ν_k
    leaks_t: Singles  # [k, j]
    span: Indices  # [block, 2]: the users, from and to, that leak to or from the block's
    inv_d: Singles  # 1 / D [row of z, 8 · AP + lane]
    aps: Indices  # those that are on, in the order in which they joined
    everyone: Indices
    order: Indices
    score: Floats  # [AP]: what that order is by
    out: Mask  # [AP]: whether it cannot join in this round
    per_user: Singles  # three spare rows
    per_ap: Singles  # two spare rows
    per_slot: Singles  # a spare row
    sent: Singles  # [block, 8 · AP + lane]: spare


@maker
def _zeros(shape: int | tuple[int, ...]) -> Singles:
    return np.zeros(shape, np.float32)


@maker
def new_strengthener(a: Floats, shape: Shape, moments: bool) -> Strengthener:
    """Room for any snapshot of this shape. Only with `moments` may z depend on who is served."""
    n_aps, blocks, width = shape
    n_users = LANES * blocks
    padded = (n_aps + 15) // 16 * 16
    links = (blocks, LANES * n_aps)
    z_shape = (blocks, n_aps, LANES * n_users) if moments else (1, n_aps, n_users)
    work = Strengthener(
        g=_zeros((blocks, n_aps, width)),
        z=_zeros(z_shape),
        z_t=_zeros((n_users, padded)),
        nu=_zeros(n_users),
        a=_zeros(padded),
        lam=_zeros(n_users),
        x=_zeros(n_users),
        y=_zeros((blocks, width)),
        rest=_zeros(links),
        offers=_zeros(links),
        leaks=_zeros((n_users, n_users)),
        leaks_t=_zeros((n_users, n_users)),
        span=np.zeros((blocks, 2), np.int64),
        inv_d=_zeros(links),
        aps=np.zeros(n_aps, np.int64),
        everyone=np.arange(n_aps),
        order=np.zeros(n_aps, np.int64),
        score=np.zeros(n_aps),
        out=np.zeros(n_aps, np.bool_),
        per_user=_zeros((3, n_users)),
        per_ap=_zeros((2, padded)),
        per_slot=_zeros(width),
        sent=_zeros(links),
    )
    copy(a, work.a)
    return work


@helper
def begin(work: Strengthener, net: Coefficients, prices: Prices) -> None:
    """Start again on this network, from these prices."""
    n = net.users.size
    span = work.span
    z = net.z
    copy(net.nu, work.nu)
    work.x[:n] = 1.0
    work.x[n:] = work.lam[n:] = 0.0
    work.leaks[:] = work.leaks_t[:] = 0.0
    span[:, 0] = work.lam.size
    span[:, 1] = 0
    for k in range(n):
        work.lam[k] = prices.lam[k] if prices.lam[k] > 0 else 1.0
    for k in range(work.lam.size):
        for m in range(z.shape[1]):
            work.z_t[k, m] = z[0, m, k]
    for block in range(net.slots.size):
        for m in range(z.shape[1]):
            copy(net.g[block, m], work.g[block, m])
            if block < z.shape[0]:
                copy(z[block, m], work.z[block, m])
        work.y[block] = 0.0
        work.y[block, :LANES] = -1.0
        for i, other in enumerate(net.partner[block]):
            if other >= 0:
                work.y[block, i] = prices.y[block, i]
                for row, j in ((block, other), (other // LANES, LANES * block + i % LANES)):
                    span[row, 0] = min(span[row, 0], j)
                    span[row, 1] = max(span[row, 1], j + 1)
        combine(work.g[block], work.everyone, net.slots[block], work.y[block], work.rest[block])


@helper
def _price(work: Strengthener, net: Coefficients, aps: Indices) -> None:
    """1 / D for these APs. In Lemma 2 it is found for sixteen at a time."""
    lam = work.lam
    a = work.a
    z_t = work.z_t
    price = work.per_ap[0]
    inv_d = work.inv_d
    if net.z.shape[2] != lam.size:
        for block in range(net.slots.size):
            price_power(work.z[block], aps, a, lam, True, inv_d[block])
        return
    for m in range(0, price.size, 2 * LANES):
        p = load(a, m)
        q = load(a, m + LANES)
        r = s = splat(ZERO)
        for k in range(0, lam.size, 2):
            one = lam[k]
            other = lam[k + 1]
            p += one * load(z_t, (k, m))
            q += one * load(z_t, (k, m + LANES))
            r += other * load(z_t, (k + 1, m))
            s += other * load(z_t, (k + 1, m + LANES))
        store(price, m, 1.0 / (p + r))
        store(price, m + LANES, 1.0 / (q + s))
    for m in aps:
        put(inv_d, (0, m), price[m])


@helper
def _avoid(work: Strengthener, net: Coefficients, aps: Indices) -> None:
    """Renew y, by one Newton step on F for each slot in turn (Gauss and Seidel's method)."""
    _price(work, net, aps)
    lam = work.per_slot
    leaks = work.leaks
    leaks_t = work.leaks_t
    for block in range(net.slots.size):
        g = work.g[block]
        y = work.y[block]
        rest = work.rest[block]
        offers = work.offers[block]
        partner = net.partner[block]
        inv_d = work.inv_d[z_row(net, block)]
        step = splat(ZERO)
        of_partners(partner, work.lam, lam)
        for j in range(1, net.slots[block]):
            leak = curvature = splat(ZERO)
            for m in aps:
                left = get(rest, m) + step * get(g, (m, j - 1))
                put(rest, m, left)
                weight = if_positive(left, 0.0, get(g, (m, j)) * get(inv_d, m))
                leak -= weight * left
                curvature += weight * get(g, (m, j))
            step = (get(lam, j) * leak - get(y, j)) / (get(lam, j) * curvature + 1.0)
            put(y, j, get(y, j) + step)
        combine(g, work.everyone, net.slots[block], y, rest)
        nu = get(work.nu, block)
        inverse = if_positive(nu, 1.0 / nu, 0.0)
        for i in range(0, rest.size, LANES):
            store(offers, i, if_positive(load(rest, i), 0.0, load(rest, i) * load(rest, i) * inverse))
        for j in range(1, net.slots[block]):
            put(lam, j, get(y, j) * get(y, j) * inverse)
        for i in range(LANES, LANES * net.slots[block]):
            k = LANES * block + i % LANES
            other = partner[i]
            before = i - LANES
            if other >= 0:  # a complex mean has the slot before too
                value = lam[i] + lam[before] if partner[before] == other else lam[i]
                leaks[other, k] = leaks_t[k, other] = value


@helper
def _left_step(work: Strengthener, net: Coefficients, aps: Indices, bound: float) -> None:
    """One step of x towards the left eigenvector, inside a `_step`."""
    lam = work.lam
    x = work.x
    offers = work.offers
    sent = work.sent
    leaks_t = work.leaks_t
    inverse = work.per_user[0]
    weight = work.per_user[2]
    radiated = work.per_ap[0]
    a = work.a
    for k in range(0, lam.size, LANES):
        store(weight, k, load(x, k) * load(lam, k) * load(lam, k))
    inv_d = work.inv_d
    z = work.z
    noise = ZERO
    for m in aps:
        power = splat(ZERO)
        if net.z.shape[2] == lam.size:
            for block in range(offers.shape[0]):
                power += get(weight, block) * get(offers, (block, m))
            power *= get(inv_d, (0, m)) * get(inv_d, (0, m))
        else:
            for block in range(offers.shape[0]):
                cheap = get(inv_d, (block, m))
                part = get(weight, block) * get(offers, (block, m)) * (cheap * cheap)
                put(sent, (block, m), part)
                power += part
        radiated[m] = lane_sum(power)
        noise += radiated[m] * a[m]
    for k in range(0, lam.size, LANES):
        heard = splat(ZERO) + noise / bound
        leaked = more = splat(ZERO)
        if net.z.shape[2] == lam.size:
            for m in aps:
                heard, more = more, heard + load(z, (0, m, k)) * radiated[m]
            heard += more
            more = splat(ZERO)
        else:
            for j in range(k, k + LANES):
                part = splat(ZERO)
                for block in range(z.shape[0]):
                    for m in aps:
                        part += get(z, (block, m, j)) * get(sent, (block, m))
                x[j] = lane_sum(part)
            heard += load(x, k)
        for j in range(work.span[k // LANES, 0], work.span[k // LANES, 1]):
            leaked, more = more, leaked + load(leaks_t, (j, k)) * weight[j]
        store(x, k, heard + (leaked + more) * load(inverse, k) * load(inverse, k))
    multiply(x, 1 / dot(x, lam), x)


@helper
def _step(
    work: Strengthener, net: Coefficients, aps: Indices, bound: float, with_x: bool
) -> tuple[float, float]:
    """λ ← T(λ), scaled to add up to `bound`. Returns the largest and the mean load before that.

    The mean is NaN if any load is. If `with_x`, x is renewed too.
    """
    _price(work, net, aps)
    lam = work.lam
    x = work.x
    offers = work.offers
    leaks = work.leaks
    nu = work.nu
    inverse = work.per_user[0]
    image = work.per_user[1]
    for k in range(0, lam.size, LANES):
        store(inverse, k, if_positive(load(nu, k), 1.0 / load(lam, k), 0.0))
    most = mean = weights = images = splat(ZERO)
    for block in range(offers.shape[0]):
        k = LANES * block
        inv_d = work.inv_d[z_row(net, block)]
        f = splat(ZERO) + 1e-30
        leaked = more = splat(ZERO)
        for m in aps:
            f, leaked, more = leaked, more, f + get(offers, (block, m)) * get(inv_d, m)
        for j in range(work.span[block, 0], work.span[block, 1]):
            f, leaked, more = leaked, more, f + load(leaks, (j, k)) * inverse[j]
        f += leaked + more
        loads = load(lam, k) * f
        weight = load(lam, k) * load(x, k)
        most = if_positive(loads - most, loads, most)
        mean += weight * loads
        weights += weight
        store(image, k, if_positive(load(nu, k), 1.0 / f, 0.0))
        images += load(image, k)
    if with_x:
        _left_step(work, net, aps, bound)
    multiply(image, bound / lane_sum(images), lam)
    return lane_max(most), lane_sum(mean) / lane_sum(weights)


@helper
def _even_out(work: Strengthener, net: Coefficients, n: int, bound: float) -> float:
    """A new y and a few steps, with the first n APs. Returns the mean load."""
    aps = work.aps[:n]
    _avoid(work, net, aps)
    for step in range(STEPS):
        mean = _step(work, net, aps, bound, step > 0)[1]
    return mean


@helper
def _add_aps(
    work: Strengthener, net: Coefficients, on: Mask, n: int, delay: Floats, room: float, share: float
) -> int:
    """Add the APs that would raise the mean load least, by this `share` of the `room`. Returns the new n."""
    _price(work, net, work.everyone)
    lam = work.lam
    x = work.x
    offers = work.offers
    inv_d = work.inv_d
    out = work.out
    rise = work.per_ap[1]
    score = work.score
    scale = 1 / dot(lam, x)
    left = share * room
    first = n
    for m in range(on.size):
        out[m] = on[m] or delay[m] == np.inf
        if not out[m]:
            more = splat(ZERO)
            for block in range(offers.shape[0]):
                price = get(lam, block)
                term = get(offers, (block, m)) * price * get(inv_d, (z_row(net, block), m))
                more += price * get(x, block) * term / (1.0 + term)  # a large term lowers its price
            rise[m] = lane_sum(more) * scale
            score[m] = rise[m] * delay[m]
            out[m] = not rise[m] <= room
    for m in work.order[: rank(score, out, False, work.order)]:
        if n == first or rise[m] <= left:
            on[m] = True
            work.aps[n] = m
            n += 1
            left -= rise[m]
    return n


@helper
def strengthen(
    work: Strengthener, net: Coefficients, on: Mask, delay: Floats, bound: float, stop: Indices
) -> bool:
    """Add as many APs to the set `on` as will go, with prices by which it transmits at least `bound`.

    An AP joins later by its factor `delay`. False if there are no such prices even for the set itself.
    """
    count_solve(stop)
    aps = work.aps
    bound *= 1 + MARGIN
    n = given = where(on, aps)
    for _ in range(ATTEMPTS):
        mean = _even_out(work, net, n, bound)
        if mean < 0.97 or is_set(stop):
            break
    if not mean < 1:
        return False
    for turn in range(ROUNDS):
        before = n
        if mean < 1:
            n = _add_aps(work, net, on, n, delay, 1 - mean, BOLD if turn < ROUNDS - 1 else 1.0)
        elif n > given:
            n -= 1
            on[aps[n]] = False
            delay[aps[n]] = np.inf
        if n == before or is_set(stop):
            break
        mean = _even_out(work, net, n, bound)
    while not is_set(stop):
        for step in range(PATIENCE):
            most, mean = _step(work, net, aps[:n], bound, False)
            if most < 1 - MARGIN and mean < 1:
                return True
            if step > 1 and not mean < 1:
                break
        if n == given:
            return False
        n -= 1
        on[aps[n]] = False
    return False
