"""The coefficients of the SINR constraints: from any moments, or by Lemmas 1 and 2."""

import numpy as np

from cfcore.kernels.compiler import helper, kernel, maker
from cfcore.kernels.interface import LANES, Coefficients, Floats3, Radio
from cfcore.model.checks import Floats, Indices


@maker
def _empty(users: Indices, n_aps: int, slots: int, compact: bool) -> Coefficients:
    """Room for so many slots, and with `compact` for one variance of each AP and user who hears."""
    blocks = (users.size + LANES - 1) // LANES
    width = (slots + 3) // 4 * 4 * LANES
    n_users = LANES * blocks
    g = np.zeros((blocks, n_aps, width))
    z = np.zeros((1, n_aps, n_users) if compact else (blocks, n_aps, LANES * n_users))
    partner = np.full((blocks, width), -1)
    return Coefficients(users, g, z, np.zeros(n_users), partner, np.zeros(blocks, np.int64))


@kernel
def lay_out_moments(
    mean: Floats3, variance: Floats3, snr: Floats, target: Floats, users: Indices
) -> Coefficients:
    """These `users` of a network's `Moments`, with P_max / σ² [AP] and the SINR targets [user].

    `mean` holds each real part and then its imaginary part: [AP, who hears, 2 · who is served + part].
    """
    n_aps = snr.size
    n = users.size
    row = mean.shape[2]
    most = 1
    slot = np.zeros(target.size * row, np.int64)  # of each leak [who hears, as in `mean`], or else 0
    for means in mean.reshape((n_aps, slot.size)):
        for i in range(slot.size):
            slot[i] |= means[i] != 0
    for j in users:
        taken = 1
        for k in users:
            for i in range(k * row + 2 * j, k * row + 2 * j + 2):
                if slot[i] and k != j:
                    slot[i] = taken
                    taken += 1
                else:
                    slot[i] = 0
        most = max(most, taken)
    net = _empty(users.copy(), n_aps, most, False)
    for served, j in enumerate(users):
        block = served // LANES
        lane = served % LANES
        g = net.g[block]
        z = net.z[block]
        net.nu[served] = target[j]
        for hears in range(n):
            k = users[hears]
            for m in range(n_aps):
                z[m, LANES * hears + lane] = snr[m] * variance[m, k, j]
            for i in range(2 * j, 2 * j + 2):
                if slot[k * row + i] or i == 2 * k:
                    column = LANES * slot[k * row + i] + lane
                    net.partner[block, column] = hears if k != j else -1
                    net.slots[block] = max(net.slots[block], column // LANES + 1)
                    for m in range(n_aps):
                        g[m, column] = np.sqrt(snr[m]) * mean[m, k, i]
    return net


@kernel
def lay_out(radio: Radio, widest: int) -> Coefficients:
    """The users with a target, by pilot, with slots for these pilots and for any that put `widest` on one."""
    pilots = radio.pilots
    target = radio.sinr_target
    n_aps, n_users = radio.gain.shape
    users = np.zeros(n_users, np.int64)
    placed = np.zeros(n_users, np.int64)
    n = 0
    for lead in range(n_users):
        if target[lead] > 0 and not placed[lead]:
            start = n
            for k in range(lead, n_users):
                if target[k] > 0 and pilots[k] == pilots[lead]:
                    users[n] = k
                    placed[k] = 1
                    n += 1
            widest = max(widest, n - start)
    net = _empty(users[:n], n_aps, widest, True)
    for i in range(n):
        if i == 0 or pilots[users[i]] != pilots[users[i - 1]]:
            lay_pilot(radio, pilots[users[i]], net, placed)
    return net


@helper
def lay_pilot(radio: Radio, pilot: int, net: Coefficients, members: Indices) -> None:
    """Write the data of the users on one pilot over what they had. `members` [user] is room to work."""
    gain = radio.gain
    pilot_power = radio.pilot_power
    g = net.g
    z = net.z[0]
    n_aps = len(z)
    size = 0
    for i, k in enumerate(net.users):
        if radio.pilots[k] != pilot:
            continue
        members[size] = i
        size += 1
        net.nu[i] = radio.sinr_target[k]
        z[:, i] = radio.pilot_noise
        for j in range(radio.pilots.size):  # a user who asks for nothing still sends its pilot
            if j != k and radio.pilots[j] == pilot:
                for m in range(n_aps):
                    z[m, i] += pilot_power[j] * gain[m, j]
        for m in range(n_aps):
            own = pilot_power[k] * gain[m, k]
            snr = gain[m, k] * radio.max_power[m] / radio.noise
            rest = z[m, i]
            z[m, i] = snr * rest / (own + rest) if radio.zero_forcing else snr
            g[i // LANES, m, i % LANES] = np.sqrt(radio.array_gain * snr * own / (own + rest))  # by (6)
    for place in range(size):
        block = members[place] // LANES
        lane = members[place] % LANES
        slots = max(net.slots[block], size)
        for slot in range(1, slots):
            other = members[(place - slot) % size]
            column = LANES * slot + lane
            net.partner[block, column] = other if slot < size else -1
            for m in range(n_aps):
                g[block, m, column] = g[other // LANES, m, other % LANES] if slot < size else 0.0
        last = LANES * slots - 1
        while last >= LANES and net.partner[block, last] < 0:
            last -= 1
        net.slots[block] = last // LANES + 1
