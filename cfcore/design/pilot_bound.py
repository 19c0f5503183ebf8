"""A lower bound on the total power, for every assignment of the pilots.

Give each user a pilot of its own, of the same length. Then no γ is lower, no z is higher and the coherent
interference is gone, so by Lemma 2 no SINR is lower: the optimum of that *uncontaminated* network is a bound.
A range of lengths has such a network too, with the pilot energy of the longest and the targets and array gain
of the shortest.
"""

import time
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from cfcore import kernels
from cfcore.allocation.coefficients import radio_of
from cfcore.allocation.dual import Dual
from cfcore.kernels.interface import BOUND, TIE, TOTAL, Coefficients, Radio
from cfcore.model import Network
from cfcore.selection.stack import NO_LIMIT, Search

WALK_SOLVES = 300  # to find a good set of an uncontaminated network
PROOF_SOLVES = 5000  # for its proof, which then ends with the bound that it has reached


def radio_at(net: Network, tau_p: int) -> Radio:
    """What the SINR constraints depend on at another pilot length, with a pilot for each user."""
    radio = radio_of(net.replace(tau_p=tau_p, pilots=np.zeros(net.n_users)))
    return radio._replace(pilots=np.arange(net.n_users, dtype=np.int64))


def _uncontaminated(net: Network, lengths: Sequence[int]) -> Coefficients:
    radio = radio_at(net, min(lengths))._replace(pilot_noise=net.noise_ul / max(lengths))
    return kernels.call("lay_out", radio, 0)


def pilot_bound(
    net: Network,
    lengths: Sequence[int],
    ceiling: float = np.inf,
    first: int | None = None,
    deadline: float = np.inf,
    solves: int | None = PROOF_SOLVES,
) -> float:
    """A total power, in W, that no pilots of these sorted `lengths` can undercut. At most `ceiling`.

    It is the least optimum of their uncontaminated networks, unless a proof needs more than `solves` solves
    or meets the `deadline`. The length `first` is likeliest to have that least; others need only reach it.
    """
    everyone = np.ones(net.n_aps, dtype=bool)
    floor = net.least_hardware
    ranges, bound = [list(lengths)], ceiling
    if first is not None:
        ranges = [[n for n in lengths if n < first], [n for n in lengths if n > first], [first]]
    while ranges := [part for part in ranges if part]:
        part, now = ranges.pop(), time.monotonic()
        if now >= deadline:
            return min(bound, floor)
        dual, until = Dual(net, _uncontaminated(net, part)), now + (deadline - now) / (len(ranges) + 1.2)
        with suppress(TimeoutError):
            dual.solve(everyone, net.pa_inefficiency * net.max_power, deadline=until)
        if dual.lower == np.inf:
            continue
        search = Search([net], np.array([dual.lower]), coefficients=[dual.coefficients])
        best = search.start(everyone, np.inf)
        search.prepare(best, (now + until) / 2, WALK_SOLVES)
        if len(part) == 1 or best.watts[TOTAL] >= ceiling:
            best.watts[TOTAL] = min(best.watts[TOTAL], ceiling)
            if best.watts[BOUND] < best.watts[TOTAL] < np.inf:
                search.prove(best, until, NO_LIMIT if solves is None else solves)
        if len(part) > 1 and best.watts[TOTAL] < ceiling:  # each half has a higher bound
            ranges += [part[: len(part) // 2], part[len(part) // 2 :]]
            continue
        bound = min(bound, float(max(best.watts[BOUND], dual.lower + floor)))
        ceiling = min(ceiling, bound / (1 - 2 * TIE))  # or each proof's margin would add to the last one's
    return bound
