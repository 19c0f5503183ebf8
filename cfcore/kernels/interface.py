"""What Python and the kernels pass to each other."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cfcore.model.checks import Floats, Indices, Mask

Bits = NDArray[np.uint64]
# A kernel is compiled for arrays of one axis, unless their type names more.
Floats2 = Annotated[Floats, 2]
Floats3 = Annotated[Floats, 3]
Indices2 = Annotated[Indices, 2]
Mask2 = Annotated[Mask, 2]
Bits2 = Annotated[Bits, 2]

LANES = 8  # users that the solver treats at a time
TIE = 1e-7  # totals that differ by less than this share count as equal

# What a caller needs of a solve below its cutoff: the least power, a proof that it is below, or nothing.
SETTLE, DECIDE, PROBE = range(3)
EVALUATE, LOCAL_SEARCH, PREPARE, PROVE = range(4)  # tasks. PREPARE is the local search before a proof
TOTAL, BOUND = range(2)  # the entries of Best.watts
STOP, SOLVES, MOST_SOLVES = range(3)  # the entries of a stop flag
LOCK, LEARNT, BUSY, IDLE, OFFERED, QUIET = range(6)  # the entries of Shared.counts. The idle wait while QUIET


class Radio(NamedTuple):
    """What the SINR constraints of Lemma 2 depend on, in the units of `Network`."""

    gain: Floats2
    pilots: Indices
    sinr_target: Floats
    pilot_power: Floats
    max_power: Floats
    pilot_noise: float  # σ²_UL / τ_p
    noise: float
    array_gain: float
    zero_forcing: bool


class Coefficients(NamedTuple):
    """A network's moments, in units in which the noise and each power limit are 1.

    Users who ask for anything are taken in *blocks* of eight, one in each lane. Each has *slots* for the
    means of its precoder: slot 0 at the user itself, and the others at its *partners*, where they are not
    zero. A complex mean takes two slots in a row. Spare lanes and slots hold zeros, and slots come in fours.

    The variances z are [block, AP, 8 · user who hears + lane]. In Lemma 2 they do not depend on who is
    served, and are [1, AP, user who hears].
    """

    users: Indices  # [user]: its index in the network
    g: Floats3  # [block, AP, 8 · slot + lane]
    z: Floats3
    nu: Floats  # ν [user]
    partner: Indices2  # [block, 8 · slot + lane]: the other user in that slot, or -1
    slots: Indices  # [block]: how many are in use


class Prices(NamedTuple):
    """The dual variables: a start for the solver, and then its certificate."""

    lam: Floats  # λ [user]
    mu: Floats  # μ [AP]
    y: Floats2  # [block, 8 · slot + lane]: how far the user's beam avoids that partner


class Stack(NamedTuple):
    """Snapshots that all APs together can serve. A network is a stack of one."""

    net: Coefficients  # theirs, end to end. All are padded to as many blocks, and `partner` to as many slots
    starts: Indices2  # [snapshot, 3]: where each begins in `users`, g and z. A last row has the ends
    prices: Prices  # of the last set that served each, end to end
    queue: Indices  # the order in which they are tried
    floor: Floats  # [snapshot]: a bound on its transmit power with all APs on, and so with any
    hardware: Floats2  # [snapshot, AP]: (19)
    cost: Floats  # [AP]: at most its mean hardware power, whichever snapshots are served
    a: Floats  # [AP]: Δ P_max, the watts drawn at full power
    spare: int  # how many snapshots may go unserved


class Best(NamedTuple):
    """The best set so far. It is true whenever a kernel stops or calls `heartbeat`."""

    on: Mask
    watts: Floats  # its TOTAL power, and a lower BOUND for all sets


class Shared(NamedTuple):
    """What the workers of one proof share. It begins as zeros, and `shared.py` says what it holds."""

    counts: Indices  # [6]
    band: Floats  # [3]
    node: Bits2  # [2, word]: one bit for each AP
    known: Bits2  # [word, cover]
    power: Floats  # [cover]: what a set that misses it must transmit at least


class Lengths(NamedTuple):
    """The pilot lengths to try, the shortest first, and the fields of `Radio` that depend on them."""

    tau_p: Indices
    sinr_target: Floats2  # [length, user]
    pilot_noise: Floats
    array_gain: Floats


class Designs(NamedTuple):
    """The best design so far at each length. It is true whenever the kernel stops or calls `heartbeat`."""

    pilots: Indices2  # [length, user]
    on: Mask2  # [length, AP]
    total: Floats  # [length]: W, infinite while there is none


def new_shared(n_aps: int, proof: bool = True) -> Shared:
    """Room for a proof with so many APs, or else for nothing."""
    words = (n_aps + 63) // 64
    most = min(2 ** (n_aps // 2 + 6), 2**21 // words) if proof else 1
    node = np.zeros((2, words), np.uint64)
    known = np.zeros((words, most), np.uint64)
    return Shared(np.zeros(6, np.int64), np.zeros(3), node, known, np.zeros(most))


def most_sharing(n_users: int, tau_p: int) -> int:
    """How many users the search for pilots needs room for on one: half as many again as an even split has."""
    return min(n_users, 3 * n_users // (2 * tau_p) + 2)


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line, where lanes load fastest."""
    size = np.prod(shape)
    memory = np.zeros(size + LANES)
    first = -(memory.ctypes.data // 8) % LANES
    return memory[first : first + size].reshape(shape)


def new_stop_flag(most_solves: int = 2**62) -> Indices:
    """A stop flag that is set by itself after `most_solves` solves."""
    return np.array([0, 0, most_solves], dtype=np.int64)
