"""Snapshots for the tests of plans, and what plain enumeration makes of them."""

from functools import cache
from itertools import product

import numpy as np

from cfcore.allocation import Allocator
from tests.networks import awkward
from tools.bench.plans import greedy_removal, in_munich

__all__ = ["enumerated", "greedy_removal", "in_munich", "moving"]


@cache
def moving(kind, seed, n):
    """`n` snapshots of an awkward network of up to 7 APs, each with some of its users and other gains."""
    net, rng, nets = awkward(kind, seed, most_aps=7), np.random.default_rng(seed), []
    for _ in range(n):
        users = rng.permutation(net.n_users)[: rng.integers(1, net.n_users + 1)]
        gain = net.gain[:, users] * 10 ** rng.normal(0, 0.8, (net.n_aps, users.size))
        per_user = {name: getattr(net, name)[users] for name in ("pilots", "se_target", "pilot_power")}
        nets.append(net.replace(gain=gain, **per_user))
    return nets


@cache
def _totals(net):
    allocator = Allocator(net)
    return [allocator.solution(np.array(on)).total_power for on in product([False, True], repeat=net.n_aps)]


def enumerated(nets, outage=0.0):
    """The mean power of every set, infinite if it fails too often."""
    totals = np.array([_totals(net) for net in nets])
    servable = totals[:, -1] < np.inf
    means = {}
    for on, power in zip(product([False, True], repeat=nets[0].n_aps), totals[servable].T, strict=True):
        served = power[power < np.inf]
        good = served.size and power.size - served.size <= outage * power.size
        means[on] = served.mean() if good else np.inf
    return means
