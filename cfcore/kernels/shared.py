"""What the workers of one proof share, under one lock: the covers, the band, and a node that awaits a worker.

Sets are ruled out in *bands* of rising hardware power, half an AP wide. A worker that runs out of nodes asks
the others for one, and the last to finish a band opens the next. One worker alone does the same.
"""

import numpy as np

from cfcore.kernels import covers
from cfcore.kernels.algebra import total
from cfcore.kernels.compiler import helper
from cfcore.kernels.covers import Tree
from cfcore.kernels.interface import BOUND, BUSY, IDLE, LEARNT, OFFERED, QUIET, TIE, TOTAL, Shared
from cfcore.kernels.threads import is_set, lock, unlock
from cfcore.model.checks import Floats, Indices, Mask

FLOOR, NEXT_FLOOR, DOUBT = range(3)  # of Shared.band. DOUBT is 1 over the least total left undecided


@helper
def publish(shared: Shared, failed: Mask, power: float) -> None:
    """Tell all that the set `failed` transmits at least `power`. A full store forgets its oldest cover."""
    lock(shared.counts)
    place = shared.counts[LEARNT] % shared.power.size
    covers.write(failed, shared.known, place)
    shared.power[place] = power
    shared.counts[LEARNT] += 1
    unlock(shared.counts)


@helper
def synchronise(shared: Shared, tree: Tree, watts: Floats) -> None:
    """Take in the new covers that hold in this band, and give a node to an idle worker."""
    counts = shared.counts
    most = shared.power.size
    needed = watts[TOTAL] * (1 - TIE) - tree.floor
    lock(counts)
    if tree.sizes[0] + counts[LEARNT] - tree.learnt > most:
        covers.forget(tree)
        tree.learnt = max(counts[LEARNT] - 3 * most // 4, 0)
    for i in range(tree.learnt, counts[LEARNT]):
        if shared.power[i % most] >= needed:
            covers.append(tree, 0, shared.known, i % most)
    tree.learnt = counts[LEARNT]
    if counts[IDLE] and not counts[OFFERED]:
        counts[OFFERED] = covers.give_away(tree, shared.node)
        counts[QUIET] = 0
    unlock(counts)


@helper
def next_node(shared: Shared, tree: Tree, watts: Floats, transmit: float, stop: Indices) -> bool:
    """Wait for a node, and start the tree on it. False once the proof is complete or stopped.

    No set transmits less than `transmit`. A worker that returns here must have called `finish`.
    """
    counts = shared.counts
    band = shared.band
    found = False
    lock(counts)
    counts[IDLE] += 1
    while counts[BUSY] and not counts[OFFERED] and not is_set(stop):
        counts[QUIET] = 1
        unlock(counts)
        while is_set(counts[QUIET:]) and not is_set(stop):
            pass
        lock(counts)
    counts[IDLE] -= 1
    if not is_set(stop):
        found = counts[OFFERED] != 0
        if not found:  # the band is done
            band[FLOOR] = covers.whole_aps(tree, band[NEXT_FLOOR])
            least = min(band[FLOOR] + transmit, watts[TOTAL], 1 / band[DOUBT])
            watts[BOUND] = max(watts[BOUND], least * (1 - 2 * TIE))
            found = band[FLOOR] + transmit < watts[TOTAL] * (1 - TIE)
            if found:
                band[NEXT_FLOOR] = np.inf
                covers.root(tree, shared.node)
    if found:
        counts[OFFERED] = 0
        counts[BUSY] += 1
        width = total(tree.cost) / tree.cost.size / 2
        covers.restart(tree, shared.node, band[FLOOR], band[FLOOR] + width)
    unlock(counts)
    return found


@helper
def finish(shared: Shared, tree: Tree, doubt: float) -> None:
    """Report that the node is exhausted, but for sets that draw at least `doubt`."""
    lock(shared.counts)
    shared.band[NEXT_FLOOR] = min(shared.band[NEXT_FLOOR], tree.next_floor)
    shared.band[DOUBT] = max(shared.band[DOUBT], 1 / doubt)
    shared.counts[BUSY] -= 1
    shared.counts[QUIET] = 0
    unlock(shared.counts)
