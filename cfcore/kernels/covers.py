"""Depth-first search for sets of APs that cost at most a ceiling and satisfy every cover.

A cover is a set of APs of which at least one must be on: a column of 64-bit words. Each depth lists the
covers that are still unmet. The short ones come first, so most nodes look at a few dozen. Covers may be added
at any time, and forgetting one costs only time.

Without sorted lists the tree has twenty times the nodes. A Lagrangian or perspective bound does not pay, nor
does branching on the best of all APs. A bound from disjoint covers saves a tenth of the nodes, and no time.
"""

import numpy as np

from cfcore.kernels.algebra import copy
from cfcore.kernels.compiler import helper, maker
from cfcore.kernels.interface import LANES, Bits
from cfcore.kernels.records import record
from cfcore.kernels.simd import (
    Simd,
    count_bits,
    if_zero,
    lane_min,
    lane_sum,
    lesser,
    load,
    permute,
    splat,
    store,
    zero_lanes,
)
from cfcore.model.checks import Floats, Indices, Mask

FOUND, EXHAUSTED, PAUSED = range(3)
ON, FREE = range(2)  # the rows of a node
STINT = 512  # nodes between pauses
SORTED = 7  # from so much room for APs up, every other depth sorts its list
SAMPLE = np.array([min(int(2.7 * 1.5 ** max(room - 1, 1)), 512) * LANES for room in range(16)])  # by room
PADDING = 2 * LANES
ZERO = np.uint64(0)
ONE = np.uint64(1)
ALL = np.uint64(2**64 - 1)
PLACE = np.uint64(2**32 - 1)
COUNTING = np.arange(LANES, dtype=np.uint64)
# For each choice of lanes, their numbers, one in each byte.
_LEFT_OUT = (~np.arange(256)[:, None] >> np.arange(LANES)) & 1
CHOSEN = np.argsort(_LEFT_OUT, kind="stable").astype("u1").view("<u8")


@record
class Tree:
    """A search among the sets that cost from a floor to a ceiling."""

    cost: Floats  # [AP]
    unmet: Bits  # [word, place]: the lists, each followed by PADDING covers that hold every AP
    starts: Indices  # [depth]: the place of its list
    sizes: Indices  # [depth]: the length of that list
    free: Bits  # [depth, word]: the undecided APs
    path: Indices  # [depth]: the AP woken to get there
    spent: Floats  # [depth]: the cost of the APs on
    spare: Bits  # two rows
    bins: Indices  # [length]: room for sorting
    base: int  # the depth of the node that the search began on
    depth: int
    learnt: int  # covers read from the shared store
    floor: float
    ceiling: float
    next_floor: float  # the least cost that the ceiling has cut off
    cheapest: float  # of the APs that cost anything


@maker
def new_tree(cost: Floats, most: int) -> Tree:
    """A tree for up to `most` covers."""
    words = (cost.size + 63) // 64
    depths = cost.size + 2
    cheapest = np.inf
    for m in range(cost.size):
        if cost[m] > 0:
            cheapest = min(cheapest, cost[m])
    starts = np.zeros(depths + 1, np.int64)
    size = most
    for depth in range(depths):  # each AP meets some covers
        starts[depth + 1] = starts[depth] + size // LANES * LANES + 3 * PADDING
        size = max(size * 6 // 7, 256)
    return Tree(
        cost=cost,
        unmet=np.empty((words, starts[depths]), np.uint64),
        starts=starts,
        sizes=np.zeros(depths, np.int64),
        free=np.empty((depths, words), np.uint64),
        path=np.zeros(depths, np.int64),
        spent=np.zeros(depths),
        spare=np.empty((2, max(most, 256) + 3 * PADDING), np.uint64),
        bins=np.zeros(64 * words + 2, np.int64),
        base=0,
        depth=0,
        learnt=0,
        floor=0.0,
        ceiling=0.0,
        next_floor=0.0,
        cheapest=cheapest,
    )


@helper
def _count(word: np.uint64) -> int:
    count = 0
    while word:  # the compiler knows this loop as one instruction
        word &= word - ONE
        count += 1
    return count


@helper
def _bit(ap: int) -> np.uint64:
    return ONE << np.uint64(ap & 63)


@helper
def write(failed: Mask, known: Bits, place: int) -> None:
    """The cover of a failed set, the APs outside it, as a column of a store."""
    known[:, place] = ZERO
    for m in range(failed.size):
        if not failed[m]:
            known[m >> 6, place] |= _bit(m)


@helper
def root(tree: Tree, node: Bits) -> None:
    """The node of all sets. APs that cost nothing are always on, and so belong to neither of its rows."""
    node[:] = ZERO
    for m in range(tree.cost.size):
        if tree.cost[m] > 0:
            node[FREE, m >> 6] |= _bit(m)


@helper
def forget(tree: Tree) -> None:
    """Empty the lists."""
    tree.sizes[: tree.depth + 1] = 0
    tree.learnt = 0


@helper
def restart(tree: Tree, node: Bits, floor: float, ceiling: float) -> None:
    """Begin at a node, without covers."""
    depth = 0
    for m in range(tree.cost.size):
        if node[ON, m >> 6] & _bit(m):
            depth += 1
            tree.path[depth] = m
            tree.spent[depth] = tree.spent[depth - 1] + tree.cost[m]
    copy(node[FREE], tree.free[depth])
    tree.base = depth
    tree.depth = depth
    tree.floor = floor
    tree.ceiling = ceiling
    tree.next_floor = np.inf
    forget(tree)


@helper
def give_away(tree: Tree, node: Bits) -> bool:
    """Write the highest node that is unfinished, and leave it to another. False if only this one is."""
    if tree.base == tree.depth:
        return False
    node[ON] = ZERO
    copy(tree.free[tree.base], node[FREE])
    for m in tree.path[1 : tree.base + 1]:
        node[ON, m >> 6] |= _bit(m)
    tree.base += 1
    return True


@helper
def read_set(tree: Tree, on: Mask) -> float:
    """The set that the search stands on, and its cost."""
    for m in range(on.size):
        on[m] = tree.cost[m] == 0
    for m in tree.path[1 : tree.depth + 1]:
        on[m] = True
    return tree.spent[tree.depth]


@helper
def is_free(tree: Tree, ap: int) -> bool:
    """Whether the present branch may still wake this AP."""
    return tree.free[tree.depth, ap >> 6] & _bit(ap) != ZERO


@helper
def _close(tree: Tree, depth: int, end: int) -> None:
    """Let a list end at this place."""
    tree.sizes[depth] = end - tree.starts[depth]
    for w in range(tree.unmet.shape[0]):
        store(tree.unmet, (w, end), ALL)
        store(tree.unmet, (w, end + LANES), ALL)


@helper
def append(tree: Tree, first: int, known: Bits, place: int) -> None:
    """Add a cover from a store to the lists that have room, from depth `first` down while it is unmet."""
    for depth in range(first, tree.depth + 1):
        ap = tree.path[depth]
        end = tree.starts[depth] + tree.sizes[depth]
        if depth and known[ap >> 6, place] & _bit(ap):
            return
        if end + PADDING < tree.starts[depth + 1]:
            for w in range(known.shape[0]):
                tree.unmet[w, end] = known[w, place]
            _close(tree, depth, end + 1)


@helper
def _holds(unmet: Bits, place: int, ap: int) -> Simd:
    """For each of eight covers, zero unless it holds this AP."""
    return load(unmet, (ap >> 6, place)) & _bit(ap)


@helper
def _length(unmet: Bits, place: int, free: Bits) -> Simd:
    """The number of undecided APs in each of eight covers."""
    length = count_bits(load(unmet, (0, place)) & free[0])
    for w in range(1, free.size):
        length += count_bits(load(unmet, (w, place)) & free[w])
    return length


@helper
def _wake(tree: Tree, ap: int) -> None:
    """Go one deeper, with this AP on and the covers that it does not meet."""
    unmet = tree.unmet
    starts = tree.starts
    depth = tree.depth + 1
    end = 0
    tree.depth = depth
    tree.path[depth] = ap
    tree.spent[depth] = tree.spent[depth - 1] + tree.cost[ap]
    first = starts[depth - 1]
    shifts = load(COUNTING, 0) << np.uint64(3)
    n = min(tree.sizes[depth - 1], starts[depth + 1] - starts[depth] - 2 * PADDING)
    for w in range(unmet.shape[0]):
        tree.free[depth, w] = tree.free[depth - 1, w]
        end = starts[depth]
        for i in range(first, first + n, LANES):
            kept = zero_lanes(_holds(unmet, i, ap))
            order = (CHOSEN[kept, 0] >> shifts) & np.uint64(7)
            store(unmet, (w, end), permute(load(unmet, (w, i)), order))
            end += _count(kept)
    _close(tree, depth, end)


@helper
def _sort(tree: Tree) -> None:
    """Sort the deepest list by the number of undecided APs; among equals the latest first."""
    first = tree.starts[tree.depth]
    n = tree.sizes[tree.depth]
    bins = tree.bins
    places = tree.spare[0]
    copied = tree.spare[1]
    for i in range(0, n, LANES):
        store(places, i, _length(tree.unmet, first + i, tree.free[tree.depth]))
    bins[:] = 0
    for i in range(n):
        bins[places[i]] += 1
    for length in range(1, bins.size):
        bins[length] += bins[length - 1]
    for i in range(n):
        bins[places[i]] -= 1
        places[i] = bins[places[i]]
    for w in range(tree.unmet.shape[0]):
        words = tree.unmet[w][first:]
        for i in range(0, n, LANES):
            store(copied, i, load(words, i))
        for i in range(n):
            words[places[i]] = copied[i]


@helper
def _two_more_will_do(covers: Bits, n: int, free: np.uint64, ap: int, keys: Bits) -> bool:
    """Whether two undecided APs meet all of n covers of one word that `ap` does not.

    The first must be in the shortest cover that has a key. Each lane tries one, and narrows down the second.
    """
    least = splat(ALL)
    for i in range(0, keys.size, LANES):
        least = if_zero(load(covers, i) & _bit(ap), lesser(least, load(keys, i)), least)
    if lane_min(least) == ALL:
        return True
    choice = covers[lane_min(least) & PLACE] & free
    others = free ^ choice
    while choice:
        left = splat(choice)  # lane i drops the lowest i of them
        for j in range(1, LANES):
            drops = (load(COUNTING, 0) + np.uint64(j)) >> np.uint64(3)
            left = if_zero(drops, left, left & (left - ONE))
        for _ in range(LANES):
            choice &= choice - ONE
        pair = (left & (ZERO - left)) | _bit(ap)
        second = if_zero(left, ZERO, left | others)
        more = splat(ALL)
        for i in range(0, n, PADDING):
            for j in range(PADDING):
                cover = covers[i + j]
                second, more = more, if_zero(pair & cover, second & cover, second)
            if zero_lanes(second & more) == 2**LANES - 1:
                break
        else:
            return True
    return False


@helper
def advance(tree: Tree) -> int:
    """Search on until a set is FOUND or the node is EXHAUSTED, or for a stint until PAUSED."""
    unmet = tree.unmet
    cost = tree.cost
    ceiling = tree.ceiling
    keys = tree.spare[0]
    weights = tree.spare[1]
    for _ in range(STINT):
        depth = tree.depth
        free = tree.free[depth]
        spent = tree.spent[depth]
        first = tree.starts[depth]
        n = tree.sizes[depth]
        if not n:
            return FOUND
        room = int(min((ceiling - spent) / tree.cheapest, 63.0))  # for so many more APs at most
        seen = min(n, SAMPLE[min(room, SAMPLE.size - 1)])
        least = splat(ALL)
        for i in range(0, seen, LANES):  # a weight halves with each further AP (Jeroslow and Wang, 1990)
            length = _length(unmet, first + i, free)
            store(keys, i, (length << np.uint64(32)) | (load(COUNTING, 0) + np.uint64(i)))
            store(weights, i, np.uint64(2**44) >> lesser(length, np.uint64(44)))
            least = lesser(least, load(keys, i))

        # Branch on the AP of the shortest cover that meets the most weight. Near the leaves any will do.
        cover = first + np.int64(lane_min(least) & PLACE)
        ap = -1
        most = ZERO
        for w in range(free.size):
            choice = unmet[w, cover] & free[w]
            while choice and (ap < 0 or room > 3):
                m = 64 * w + _count((choice & (ZERO - choice)) - ONE)
                meets = splat(ONE)
                choice ^= _bit(m)
                if room > 3:
                    for i in range(0, seen, LANES):
                        meets = if_zero(_holds(unmet, first + i, m), meets, meets + load(weights, i))
                if spent + cost[m] > ceiling:
                    tree.next_floor = min(tree.next_floor, spent + cost[m])
                elif lane_sum(meets) > most:
                    ap = m
                    most = lane_sum(meets)
        if ap < 0:
            if depth == tree.base:
                return EXHAUSTED
            tree.depth = depth - 1
            continue
        free[ap >> 6] ^= _bit(ap)  # on in the child, and asleep here once the search is back
        three = spent + cost[ap] + 3 * tree.cheapest
        is_near_leaves = three > ceiling and free.size == 1
        if is_near_leaves and not _two_more_will_do(unmet[0][first:], n, free[0], ap, keys[:seen]):
            tree.next_floor = min(tree.next_floor, three)
            continue
        _wake(tree, ap)
        if room >= SORTED and (room - SORTED) % 2 == 0:
            _sort(tree)
    return PAUSED


@helper
def whole_aps(tree: Tree, floor: float) -> float:
    """The least that a set can cost if it costs at least `floor`."""
    dearest = 0.0
    for m in range(tree.cost.size):
        dearest = max(dearest, tree.cost[m])
    if not 0 < floor < np.inf:
        return floor
    return max(floor, np.ceil(floor / dearest * (1 - 1e-9)) * tree.cheapest * (1 - 1e-12))
