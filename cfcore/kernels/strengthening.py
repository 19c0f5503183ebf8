"""Refute a set, and add APs to it, without a solve: by the power method on the certificate itself.

With y held and μ = 0, λ ≤ T(λ) says that no user's *load* λ_k F_k / ν_k is above 1. A step λ ← T(λ) evens out
the loads, for a twentieth of the work of a Newton step. The left eigenvector x weighs them into the load that
they tend to, and so predicts what another AP would add.

All this is in single precision and only guides: `certificates.read` checks the prices that it ends on. A loop
that adds to several sums in turn does so that none need wait for the last.
"""

import numpy as np

from cfcore.kernels.algebra import combine, copy, rank
from cfcore.kernels.compiler import helper, maker
from cfcore.kernels.interface import LANES, Coefficients, Prices
from cfcore.kernels.prices import Shape, of_partners, z_row
from cfcore.kernels.records import record
from cfcore.kernels.simd import Singles, if_positive, lane_max, lane_sum, load, singles, splat, store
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
def new_strengthener(a: Floats, shape: Shape, moments: bool, everyone: Indices) -> Strengthener:
    """Room for any snapshot of this shape. Only with `moments` may z depend on who is served."""
    n_aps, blocks, width = shape
    n_users = LANES * shape.blocks
    padded = (shape.aps + 15) // 16 * 16
    rows, heard = (blocks, LANES * n_users) if moments else (1, n_users)
    per_ap = singles(3, padded)
    per_user = singles(6, n_users)
    links = LANES * n_aps
    copy(a, per_ap[2])
    return Strengthener(
        singles(blocks * n_aps, width).reshape((blocks, n_aps, width)),
        singles(rows * n_aps, heard).reshape((rows, n_aps, heard)), singles(n_users, padded), per_user[3],
        per_ap[2], per_user[4], per_user[5], singles(blocks, width), singles(blocks, links),
        singles(blocks, links), singles(n_users, n_users), singles(n_users, n_users),
        np.zeros((blocks, 2), np.int64), singles(blocks, links), np.zeros(n_aps, np.int64), everyone,
        np.zeros(n_aps, np.int64), np.zeros(n_aps), np.zeros(n_aps, np.bool_), per_user, per_ap,
        singles(1, width)[0], singles(blocks, links),
    )  # fmt: skip


@helper
def begin(work: Strengthener, net: Coefficients, prices: Prices) -> None:
    """Start again on this network, from these prices."""
    lam = work.lam
    span = work.span
    z = net.z
    copy(net.nu, work.nu)
    for k in range(lam.size):
        work.x[k] = k < net.users.size
        lam[k] = work.x[k] * (prices.lam[k] if prices.lam[k] > 0 else 1.0)
        span[k // LANES, 0] = lam.size
        span[k // LANES, 1] = 0
        for j in range(0, lam.size, LANES):
            store(work.leaks, (k, j), 0.0)
            store(work.leaks_t, (k, j), 0.0)
        for m in range(z.shape[1]):
            work.z_t[k, m] = z[0, m, k]
    for block in range(net.slots.size):
        for m in range(z.shape[1]):
            copy(net.g[block, m], work.g[block, m])
            if block < z.shape[0]:
                copy(z[block, m], work.z[block, m])
        for i in range(net.partner.shape[1]):
            k = LANES * block + i % LANES
            other = net.partner[block, i]
            work.y[block, i] = -1.0 if i < LANES else prices.y[block, i] if other >= 0 else 0.0
            for row, j in ((block, other), (other // LANES, k)):
                if other >= 0:
                    span[row, 0], span[row, 1] = min(span[row, 0], j), max(span[row, 1], j + 1)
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
            for m in aps:
                p = splat(a[m])
                q = splat(ZERO)
                r = splat(ZERO)
                for k in range(lam.size):
                    p, q, r = q, r, p + load(work.z, (block, m, LANES * k)) * lam[k]
                store(inv_d, (block, LANES * m), 1.0 / (p + q + r))
        return
    for m in range(0, price.size, 2 * LANES):
        p = load(a, m)
        q = load(a, m + LANES)
        r = splat(ZERO)
        s = splat(ZERO)
        for k in range(0, lam.size, 2):
            one = lam[np.uint64(k)]
            other = lam[np.uint64(k + 1)]
            p += one * load(z_t, (k, m))
            q += one * load(z_t, (k, m + LANES))
            r += other * load(z_t, (k + 1, m))
            s += other * load(z_t, (k + 1, m + LANES))
        store(price, m, 1.0 / (p + r))
        store(price, m + LANES, 1.0 / (q + s))
    for m in aps:
        store(inv_d, (0, LANES * m), price[np.uint64(m)])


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
        for j in range(LANES, LANES * net.slots[block], LANES):
            leak = curvature = splat(ZERO)
            for m in aps:
                left = load(rest, LANES * m) + step * load(g, (m, j - LANES))
                store(rest, LANES * m, left)
                weight = if_positive(left, 0.0, load(g, (m, j)) * load(inv_d, LANES * m))
                leak -= weight * left
                curvature += weight * load(g, (m, j))
            step = (load(lam, j) * leak - load(y, j)) / (load(lam, j) * curvature + 1.0)
            store(y, j, load(y, j) + step)
        combine(g, work.everyone, net.slots[block], y, rest)
        nu = load(work.nu, LANES * block)
        inverse = if_positive(nu, 1.0 / nu, 0.0)
        for i in range(0, rest.size, LANES):
            store(offers, i, if_positive(load(rest, i), 0.0, load(rest, i) * load(rest, i) * inverse))
        for j in range(LANES, LANES * net.slots[block], LANES):
            store(lam, j, load(y, j) * load(y, j) * inverse)
        for i in range(np.uint64(LANES), np.uint64(LANES * net.slots[block])):
            k = np.uint64(LANES * block) + i % np.uint64(LANES)
            other = partner[i]
            before = i - np.uint64(LANES)
            if other >= 0:  # a complex mean has the slot before too
                value = lam[i] + lam[before] if partner[before] == other else lam[i]
                leaks[np.uint64(other), k] = leaks_t[k, np.uint64(other)] = value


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
    scale = splat(ZERO)
    noise = ZERO
    for m in aps:
        power = splat(ZERO)
        if net.z.shape[2] == lam.size:
            for block in range(offers.shape[0]):
                power += load(weight, LANES * block) * load(offers, (block, LANES * m))
            power *= load(inv_d, (0, LANES * m)) * load(inv_d, (0, LANES * m))
        else:
            for block in range(offers.shape[0]):
                cheap = load(inv_d, (block, LANES * m))
                part = load(weight, LANES * block) * load(offers, (block, LANES * m)) * (cheap * cheap)
                store(sent, (block, LANES * m), part)
                power += part
        radiated[np.uint64(m)] = lane_sum(power)
        noise += radiated[np.uint64(m)] * a[np.uint64(m)]
    for k in range(0, lam.size, LANES):
        heard = splat(ZERO) + noise / bound
        leaked = splat(ZERO)
        more = splat(ZERO)
        if net.z.shape[2] == lam.size:
            for m in aps:
                heard, more = more, heard + load(z, (0, m, k)) * radiated[np.uint64(m)]
            heard += more
            more = splat(ZERO)
        else:
            for j in range(k, k + LANES):
                part = splat(ZERO)
                for block in range(z.shape[0]):
                    for m in aps:
                        part += load(z, (block, m, LANES * j)) * load(sent, (block, LANES * m))
                x[j] = lane_sum(part)
            heard += load(x, k)
        for j in range(work.span[k // LANES, 0], work.span[k // LANES, 1]):
            leaked, more = more, leaked + load(leaks_t, (j, k)) * weight[np.uint64(j)]
        store(x, k, heard + (leaked + more) * load(inverse, k) * load(inverse, k))
        scale += load(x, k) * load(lam, k)
    share = 1 / lane_sum(scale)
    for k in range(0, lam.size, LANES):
        store(x, k, load(x, k) * share)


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
        leaked = splat(ZERO)
        more = splat(ZERO)
        for m in aps:
            f, leaked, more = leaked, more, f + load(offers, (block, LANES * m)) * load(inv_d, LANES * m)
        for j in range(work.span[block, 0], work.span[block, 1]):
            f, leaked, more = leaked, more, f + load(leaks, (j, k)) * inverse[np.uint64(j)]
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
    scale = bound / lane_sum(images)
    for k in range(0, lam.size, LANES):
        store(lam, k, load(image, k) * scale)
    return lane_max(most), lane_sum(mean) / lane_sum(weights)


@helper
def _even_out(work: Strengthener, net: Coefficients, n: int, bound: float) -> float:
    """A new y and a few steps, with the first n APs. Returns the mean load."""
    aps = work.aps[:n]
    mean = 1.0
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
    weights = splat(ZERO)
    rows = net.z.shape[0] - 1
    for k in range(0, lam.size, LANES):
        weights += load(lam, k) * load(x, k)
    scale = 1 / lane_sum(weights)
    left = share * room
    first = n
    for m in range(on.size):
        out[m] = on[m] or delay[m] == np.inf
        if not out[m]:
            more = splat(ZERO)
            for block in range(offers.shape[0]):
                price = load(lam, LANES * block)
                term = load(offers, (block, LANES * m)) * price * load(inv_d, (min(block, rows), LANES * m))
                more += price * load(x, LANES * block) * term / (1.0 + term)  # a large term lowers its price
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
    n = 0
    mean = 1.0
    bound = bound * (1 + MARGIN)
    for m in range(on.size):
        if on[m]:
            aps[n] = m
            n += 1
    given = n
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
    while True:
        for step in range(0 if is_set(stop) else PATIENCE):
            most, mean = _step(work, net, aps[:n], bound, False)
            if most < 1 - MARGIN and mean < 1:
                return True
            if step > 1 and not mean < 1:
                break
        if n == given:
            return False
        n -= 1
        on[aps[n]] = False
