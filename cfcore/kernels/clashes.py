"""What one solve's prices say about other assignments of the pilots.

The transmit power is Σλ at the fixed point λ = T(λ). If another assignment changes T by dT, that power
changes by about x·dT, where x = (I - b)⁻¹1. T_k depends on who shares k's pilot, so each pair of users has a
*clash*: the watts that their sharing would cost if nobody else did. The sum of the clashes within the pilots
only proposes assignments. The dual solver evaluates them.
"""

import numpy as np

from cfcore.kernels.algebra import copy, dot, total, whole_lanes
from cfcore.kernels.beams import freeze, linearise, noise_term
from cfcore.kernels.compiler import helper, maker
from cfcore.kernels.dual import ROUGH, Solver
from cfcore.kernels.interface import LANES, Prices, Radio
from cfcore.kernels.pseudorandom import uniform
from cfcore.kernels.records import record
from cfcore.kernels.simd import get, if_positive, lane_sum, load, put, splat, store
from cfcore.kernels.threads import is_set
from cfcore.model.checks import Floats, Indices

POWER_STEPS = 8  # towards x
NEWTON_STEPS = 3  # towards the y of a pair


@record
class Clashes:
    """The clashes, and room to find them. Users have the network's order here, not that of `Coefficients`."""

    watts: Floats  # [user, user]
    on_pilot: Floats  # [pilot, user]: the sum of its clashes with that pilot's users
    seats: Indices  # [pilot]: how many more users with a target there are slots for
    heard: Floats  # [AP, user]: p β
    strength: Floats  # [AP, user]: g, times the root of all that the AP hears on the pilot, over √G
    lam: Floats  # [user]
    x: Floats  # [sorted user]
    image: Floats  # [sorted user]
    weight: Floats  # [8 · AP + lane]


@maker
def new_clashes(radio: Radio) -> Clashes:
    """Room for any pilots of this network."""
    n_aps, n_users = radio.gain.shape
    padded = whole_lanes(n_users)
    heard = np.zeros((n_aps, padded))
    strength = np.zeros((n_aps, padded))
    for m in range(n_aps):
        for k in range(n_users):
            heard[m, k] = radio.pilot_power[k] * radio.gain[m, k]
            strength[m, k] = np.sqrt(heard[m, k] * radio.gain[m, k] * radio.max_power[m] / radio.noise)
    return Clashes(
        watts=np.zeros((n_users, padded)),
        on_pilot=np.zeros((n_users, padded)),
        seats=np.zeros(n_users, np.int64),
        heard=heard,
        strength=strength,
        lam=np.zeros(padded),
        x=np.zeros(padded),
        image=np.zeros(padded),
        weight=np.zeros(LANES * n_aps),
    )


@helper
def sense(solver: Solver, aps: Indices, a: Floats, prices: Prices, clashes: Clashes) -> tuple[float, float]:
    """Find x at these prices. Returns x·T(λ) and x·λ: the first is larger if the prices refute the set."""
    net = solver.net
    beams = solver.beams
    lam = prices.lam
    n = solver.net.users.size
    w = solver.per_ap[0]
    c = solver.per_user[0]
    x = clashes.x[: lam.size]
    image = clashes.image[: lam.size]
    x[:n] = 1.0
    if not total(lam) > 0:
        lam[:n] = a[aps[0]] / n
    for m in aps:
        w[m] = a[m] + prices.mu[m]
    freeze(net, aps, w, prices, ROUGH, beams, solver.stop)
    linearise(net, aps, beams, solver.stop)
    noise_term(net.nu, aps, beams.v, w, c)
    for _ in range(POWER_STEPS):  # the Perron vector of b + 1cᵀ/Σλ, which exists for a refuted set too
        noise = 0.0
        for k in range(n):
            noise += c[k] * x[k]
        noise /= total(lam)
        needed = offered = 0.0
        for k in range(n):
            image[k] = 1 + dot(beams.b[k], x) / noise
            needed += lam[k] * image[k]
            offered += lam[k] * x[k] / noise
        copy(image, x)
    return needed, offered


@helper
def price_pairs(
    radio: Radio, solver: Solver, aps: Indices, prices: Prices, blur: float, seed: int, clashes: Clashes
) -> None:
    """Find the clashes after `sense`, each off by a random share of up to `blur`."""
    net = solver.net
    inv_d = solver.beams.inv_d[0]
    radiated = solver.per_ap[1]
    watts = clashes.watts
    heard = clashes.heard
    strength = clashes.strength
    weight = clashes.weight
    watts[:] = 0.0
    for i, k in enumerate(net.users):
        clashes.lam[k] = prices.lam[i]
    for m in aps:
        sent = splat(0.0)
        for block in range(net.slots.size):
            v = get(solver.beams.v, (block, m))
            sent += get(clashes.x, block) * get(net.nu, block) * v * v
        radiated[m] = lane_sum(sent) if radio.zero_forcing else 0.0
    for i, k in enumerate(net.users):
        if is_set(solver.stop):
            return
        worth = clashes.x[i] * net.nu[i] / radio.array_gain
        alone = 0.0
        nulled = 0.0
        for m in aps:
            share = strength[m, k] ** 2 / (heard[m, k] + radio.pilot_noise)
            alone += share * inv_d[LANES * m]
            nulled += share * radiated[m]
        for j in range(0, watts.shape[1], LANES):
            price = radio.array_gain * load(clashes.lam, j)
            leaked = splat(nulled)
            for m in aps:
                inverse = 1.0 / (load(heard, (m, j)) + (heard[m, k] + radio.pilot_noise))
                put(weight, m, inverse * inv_d[LANES * m])
                leaked -= inverse * (strength[m, k] ** 2 * radiated[m])  # F-ZF's z rises as γ falls
            y = f = splat(0.0)
            for _ in range(NEWTON_STEPS):  # on the F of `beams`, with one partner
                own = cross = other = splat(0.0)
                for m in aps:
                    mine = strength[m, k]
                    theirs = load(strength, (m, j))
                    used = if_positive(mine - y * theirs, get(weight, m), 0.0)
                    own += used * (mine * mine)
                    cross += used * theirs * mine
                    other += used * theirs * theirs
                y = price * cross / (price * other + 1.0)
                f = own - y * cross
            f = if_positive(f - 1e-9 * alone, f, 1e-9 * alone)
            store(watts, (k, j), worth / f - worth / alone + prices.lam[i] * leaked)
    for k in range(watts.shape[0]):
        watts[k, k] = 0.0
        for j in range(k):
            error = blur * (2 * uniform((seed << 24) + k * watts.shape[0] + j) - 1)
            watts[k, j] = watts[j, k] = (watts[k, j] + watts[j, k]) * (1 + error)


@helper
def _sit(radio: Radio, k: int, pilot: int, sign: int, clashes: Clashes) -> None:
    """Count user k onto a pilot, or with sign -1 off it."""
    if radio.sinr_target[k] > 0:
        clashes.seats[pilot] -= sign
    for j, clash in enumerate(clashes.watts[k]):
        clashes.on_pilot[pilot, j] += sign * clash


@helper
def deal(radio: Radio, n_pilots: int, seats: int, pilots: Indices, clashes: Clashes) -> None:
    """Sum the clashes by pilot. Users whose pilot is not among the first `n_pilots` get their cheapest."""
    clashes.seats[:n_pilots] = seats
    clashes.on_pilot[:n_pilots] = 0.0
    for k in range(pilots.size):
        if pilots[k] < n_pilots:
            _sit(radio, k, pilots[k], 1, clashes)
    for k in range(pilots.size):
        if pilots[k] >= n_pilots:
            best = -1
            for pilot in range(n_pilots):
                free = clashes.seats[pilot] > 0 or radio.sinr_target[k] == 0
                if free and (best < 0 or clashes.on_pilot[pilot, k] < clashes.on_pilot[best, k]):
                    best = pilot
            pilots[k] = best
            _sit(radio, k, best, 1, clashes)


@helper
def exchange(radio: Radio, n_pilots: int, pilots: Indices, clashes: Clashes) -> float:
    """After `deal`: move the user, or swap the two, that lowers the clashes most. Returns by how much."""
    on_pilot = clashes.on_pilot
    watts = clashes.watts
    seats = clashes.seats
    target = radio.sinr_target
    saving = 1e-12
    mover = -1
    to = -1
    swapped = -1
    for k in range(pilots.size):
        mine = pilots[k]
        now = on_pilot[mine, k]
        for pilot in range(n_pilots):
            if now - on_pilot[pilot, k] > saving and (seats[pilot] > 0 or target[k] == 0):
                saving = now - on_pilot[pilot, k]
                mover = k
                to = pilot
                swapped = -1
        for j in range(k):
            theirs = pilots[j]
            gain = now - on_pilot[theirs, k] + on_pilot[theirs, j] - on_pilot[mine, j] + 2 * watts[k, j]
            if gain > saving and theirs != mine and (target[k] > 0) == (target[j] > 0):
                saving = gain
                mover = k
                to = pilots[j]
                swapped = j
    if mover < 0:
        return 0.0
    for k, pilot in ((swapped, pilots[mover]), (mover, to)):
        if k >= 0:
            _sit(radio, k, pilots[k], -1, clashes)
            _sit(radio, k, pilot, 1, clashes)
            pilots[k] = pilot
    return saving
