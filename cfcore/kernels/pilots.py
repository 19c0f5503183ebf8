"""The kernel behind `design_pilots`: a local search that gives a refuted set other pilots.

Each pilot length starts from the design of its neighbour, and the best lengths are then searched for longer.
"""

import numpy as np

from cfcore.kernels.algebra import copy, rank
from cfcore.kernels.compiler import helper, kernel
from cfcore.kernels.dual import bracket, clear
from cfcore.kernels.evaluation import load_snapshot, new_evaluator
from cfcore.kernels.interface import SETTLE, TOTAL, Best, Designs, Lengths, Radio, Stack
from cfcore.kernels.local_search import LocalSearch, anneal, improve, new_local_search, rank_aps
from cfcore.kernels.prices import copy_prices
from cfcore.kernels.reassign import (
    TRIES,
    PilotSearch,
    keep,
    lay,
    mend,
    new_pilot_search,
    polish,
    propose,
    settle,
)
from cfcore.kernels.threads import is_set
from cfcore.model.checks import Indices, Mask

BRIEF = 120  # solves for each length
LONG = 600  # and for the first, and each later round
ROUNDS = 4
RESCUE = 40  # proposals for all APs together


@helper
def _choose_length(state: PilotSearch, lengths: Lengths, row: int) -> None:
    old = state.radio
    copy(lengths.sinr_target[row], old.sinr_target)
    state.radio = Radio(
        old.gain, old.pilots, old.sinr_target, old.pilot_power, old.max_power,
        lengths.pilot_noise[row], old.noise, lengths.array_gain[row], old.zero_forcing,
    )  # fmt: skip
    state.row = row
    state.n_pilots = min(lengths.tau_p[row], old.pilots.size)


@helper
def _begin(state: PilotSearch, on: Mask, source: int) -> float:
    """Adapt the design in row `source` to this length, waking APs until it serves. Returns its total.

    Without a design there, all APs are on. The total is infinite if no pilots were found even for them.
    """
    evaluator = state.evaluator
    designs = state.designs
    proposed = state.proposed
    stack = evaluator.stack
    tried = evaluator.tried
    for k in range(proposed.size):
        proposed[k] = k
    state.stale[:] = True
    on[:] = True
    lay(state, proposed)  # a pilot each: no assignment does better
    clear(tried)
    stack.floor[0] = bracket(evaluator.solver, stack.a, on, np.inf, SETTLE, tried)[0]
    if stack.floor[0] == np.inf:
        return np.inf
    if designs.total[source] < np.inf:
        copy(designs.on[source], on)
        bracket(evaluator.solver, stack.a, on, np.inf, SETTLE, tried)
        copy(designs.pilots[source], proposed)
    if source == state.row and designs.total[source] < np.inf:
        lay(state, proposed)
    elif not propose(state, on, proposed.size, True) and state.n_pilots < proposed.size:
        return np.inf  # stopped, or nobody asks for anything
    copy(state.radio.pilots, state.standing)
    waking = 1
    while not is_set(evaluator.solver.stop):
        copy_prices(tried, evaluator.kept)
        asleep = rank_aps(evaluator, on, False, 1, evaluator.order)
        power = settle(state, on, np.inf)
        if power == np.inf:
            power = mend(state, on, np.inf, TRIES if asleep else RESCUE, True)
        if power < np.inf or not asleep:
            return power
        for m in evaluator.order[max(asleep - waking, 0) : asleep]:
            on[m] = True
        waking *= 2
    return np.inf


@helper
def _design(state: PilotSearch, search: LocalSearch, source: int, effort: int) -> None:
    """Search at one length, from the design in row `source`."""
    evaluator = state.evaluator
    on = search.on
    best = evaluator.best
    power = _begin(state, on, source)
    if power == np.inf:
        return
    power = polish(state, on, power, 2)
    if is_set(evaluator.solver.stop):  # then the pilots may be laid out only in part
        return
    search.keys[:] = 0  # what it remembers was for other pilots
    copy(on, best.on)
    best.watts[TOTAL] = power
    state.free = False
    plain = effort if state.n_pilots == state.standing.size else effort // 10  # with the pilots held
    improve(search, plain, 1)
    keep(state, best.on, best.watts[TOTAL])
    copy(best.on, on)
    state.free = True
    power = polish(state, on, settle(state, on, np.inf), 2)
    anneal(search, power, effort - plain, 1)
    lay(state, state.designs.pilots[state.row])
    copy(state.designs.on[state.row], on)
    copy(state.radio.pilots, state.standing)
    polish(state, on, settle(state, on, np.inf), 8)


@kernel
def search_pilots(stack: Stack, radio: Radio, lengths: Lengths, designs: Designs, stop: Indices) -> None:
    """Fill in `designs`, whose totals start infinite.

    The stack is one network, laid out from `radio` with room for `most_sharing`. Both are overwritten.
    """
    n_users = radio.pilots.size
    n_lengths = lengths.tau_p.size
    best = Best(np.zeros(stack.a.size, np.bool_), np.zeros(2))
    evaluator = new_evaluator(stack, best, False, stop)
    load_snapshot(evaluator, 0)
    state = new_pilot_search(evaluator, designs, radio)
    search = new_local_search(evaluator, state)
    order = np.zeros(n_lengths, np.int64)
    every = np.zeros(n_lengths, np.bool_)
    first = 0  # a likely length, in case time runs out. From there the lengths go up, and then down
    for row in range(n_lengths):
        if lengths.tau_p[row] <= n_users and 2 * lengths.array_gain[row] > lengths.array_gain[0]:
            first = row
    source = first
    for turn in range(n_lengths + ROUNDS):
        if is_set(stop):
            break
        row = first + turn if first + turn < n_lengths else n_lengths - 1 - turn
        if turn >= n_lengths:  # the best lengths again, each from the best design of all
            rank(designs.total, every, False, order)
            row = order[(turn - n_lengths) % n_lengths]
            source = order[0]
        elif row == first - 1:
            source = first
        _choose_length(state, lengths, row)
        _design(state, search, source, BRIEF if 0 < turn < n_lengths else LONG)
        if designs.total[row] < np.inf:
            source = row
