"""Local search: drop, swap and add APs, first downhill and then by simulated annealing.

Dual prices rank the moves, and the random numbers are fixed. So the result depends neither on the clock nor
on the order of the APs. An AP that costs nothing is never dropped.

Two-for-one moves, tabu search, and kicks in place of annealing do not pay.
"""

from typing import Any

import numpy as np

from cfcore.kernels.algebra import copy, rank, total
from cfcore.kernels.compiler import helper, maker
from cfcore.kernels.evaluation import Evaluator, cost_of, evaluate, hold, least_transmit, offer, rate_aps
from cfcore.kernels.interface import DECIDE, SETTLE, SOLVES, TIE, TOTAL
from cfcore.kernels.pseudorandom import exp, exponential, hashed
from cfcore.kernels.reassign import TRIES, PilotSearch, keep, mend, polish
from cfcore.kernels.records import record
from cfcore.kernels.threads import is_set
from cfcore.model.checks import Floats, Indices, Mask

CANDIDATES = 3  # sleeping APs tried for each swap or addition
THOROUGH = 12  # and on the way down for many snapshots, where a set that fails costs little time
RATED = 8  # snapshots whose prices rank the moves of the annealing
REACH = 4.0  # it picks APs to wake this far down the ranking, on average
BIAS = 1.3  # and those to drop at a uniform number to this power, so the least useful more often
HOT = 0.2  # the temperature at the start of a cycle, in APs' worth of power
COOLING = np.log(0.08 / HOT)  # it ends at 0.08
ADDITION = 0.3  # a move that may cost this much more is an addition
PLACES = 2**14  # sets remembered


@record
class LocalSearch:
    """Where the search stands, and what it remembers."""

    evaluator: Evaluator
    state: Any  # a PilotSearch where the pilots are chosen too, and else None
    on: Mask
    drops: Indices  # the APs that are on, the least useful first
    keys: Indices  # [place]: the hash of a set
    lower: Floats  # [place]: a bound on its total power
    exact: Mask  # [place]: whether the bound is that power


@maker
def new_local_search(evaluator: Evaluator, state: PilotSearch | None) -> LocalSearch:
    """A search that remembers nothing."""
    return LocalSearch(
        evaluator=evaluator,
        state=state,
        on=np.zeros(evaluator.shape.aps, np.bool_),
        drops=np.zeros(evaluator.shape.aps, np.int64),
        keys=np.zeros(PLACES, np.int64),
        lower=np.zeros(PLACES),
        exact=np.zeros(PLACES, np.bool_),
    )


@helper
def _visit(
    search: LocalSearch, state: PilotSearch | None, goal: float, exact: bool, hold_prices: bool
) -> float:
    """The total power of `search.on`, or infinity if it is not below `goal`. A new best is always exact.

    With `hold_prices`, the prices that refute it are held.
    """
    evaluator = search.evaluator
    on = search.on
    spent = cost_of(evaluator.stack.cost, on)
    below = goal * (1 - TIE)
    if spent + least_transmit(evaluator) >= below:
        return np.inf
    if state is not None and state.free:  # what the search remembers was for other pilots
        power = evaluate(evaluator, on, below - spent, SETTLE)[1]
        if power < below:
            keep(state, on, power)
        else:
            if hold_prices:
                hold(evaluator, True)
            power = mend(state, on, goal, TRIES, False)
        return polish(state, on, power, 1) if power < np.inf else power
    key = 1
    for m in range(on.size):
        if on[m]:
            key ^= hashed(m)
    place = key % PLACES
    many = evaluator.size > 1
    if search.keys[place] == key:
        known = search.lower[place]
        if search.exact[place] or (not hold_prices and known >= below):
            return known if known < below else np.inf
    bound, power = evaluate(evaluator, on, below - spent, SETTLE if exact or many else DECIDE)
    if not (exact or many) and power < below and spent + bound < evaluator.best.watts[TOTAL] * (1 - TIE):
        bound, power = evaluate(evaluator, on, below - spent, SETTLE)
    if hold_prices:
        hold(evaluator, True)
    search.keys[place] = key
    search.exact[place] = many and power < np.inf  # one solve is worth its prices
    search.lower[place] = power if search.exact[place] else spent + bound
    offer(evaluator.best, on, power)
    return power if power < below else np.inf


@helper
def rank_aps(evaluator: Evaluator, on: Mask, wanted: bool, snapshots: int, order: Indices) -> int:
    """Rank the APs that are on, or asleep, the least useful per watt of hardware first."""
    rate_aps(evaluator, on, snapshots)
    for m in range(on.size):
        evaluator.usefulness[m] /= max(evaluator.stack.cost[m], 1e-9)
    return rank(evaluator.usefulness, on, wanted, order)


@helper
def _move(search: LocalSearch, dropped: int, goal: float, seed: int) -> float:
    """Drop an AP (none if -1), and wake another if need be, to get below `goal`. Returns the new total.

    If that fails, the set stays and the total is infinite. With a `seed` the APs to wake are drawn from the
    top of the ranking, and without (0) taken in order.
    """
    evaluator = search.evaluator
    on = search.on
    found = np.inf
    if dropped >= 0:
        if evaluator.stack.cost[dropped] == 0:
            return found
        on[dropped] = False
        found = _visit(search, search.state, goal, not seed, True)
    if found == np.inf:
        if dropped >= 0:
            on[dropped] = True  # keeps it out of the ranking
        asleep = rank_aps(evaluator, on, False, RATED if seed else evaluator.size, evaluator.order)
        candidates = CANDIDATES if seed else min(CANDIDATES * evaluator.size, THOROUGH)
        for turn in range(min(candidates, asleep)):
            place = int(REACH * exponential(seed + turn)) % asleep if seed else turn
            woken = evaluator.order[asleep - 1 - place]
            on[woken] = True
            if dropped >= 0:
                on[dropped] = False
            found = _visit(search, search.state, goal, not seed, False)
            if found < np.inf:
                break
            on[woken] = False
    if dropped >= 0:
        on[dropped] = found == np.inf
    hold(evaluator, False)
    return found


@helper
def _descend(search: LocalSearch) -> None:
    """From the best set, take the first drop, swap or addition that saves power, until there is none."""
    evaluator = search.evaluator
    copy(evaluator.best.on, search.on)
    power = _visit(search, search.state, np.inf, True, False)
    turn = 0
    n_on = 0
    while turn <= n_on and not is_set(evaluator.solver.stop):
        if not turn:
            n_on = rank_aps(evaluator, search.on, True, evaluator.size, search.drops)
        found = _move(search, search.drops[turn] if turn < n_on else -1, power, 0)
        turn += 1
        if found < np.inf:
            power = found
            turn = 0


@helper
def anneal(search: LocalSearch, power: float, effort: int, cycles: int) -> None:
    """From the set that the search stands on, with this total, cool `cycles` times in `effort` solves."""
    evaluator = search.evaluator
    stop = evaluator.solver.stop
    first = stop[SOLVES]
    n_on = rank_aps(evaluator, search.on, True, RATED, search.drops)
    worth = max(total(evaluator.stack.cost), power) / search.on.size  # of an AP, also where hardware is cheap
    worth *= min(max(12 / max(n_on, 1), 1.0), 1.5)  # with few APs on, each swap is a bigger step
    for move in range(1, effort + 1):
        done = max(stop[SOLVES] - first, move) / effort
        seed = 8 * (first + move)
        if done >= 1 or is_set(stop):
            break
        cooled = done * cycles - int(done * cycles)
        allowance = exponential(seed) * HOT * exp(cooled * COOLING)  # Metropolis's rule
        dropped = -1
        if n_on and allowance < ADDITION:
            dropped = search.drops[int(n_on * exp(-BIAS * exponential(seed + 1)))]
        found = _move(search, dropped, power + allowance * worth, seed + 2)
        if found < np.inf:
            power = found
            n_on = rank_aps(evaluator, search.on, True, RATED, search.drops)


@helper
def improve(search: LocalSearch, effort: int, cycles: int) -> None:
    """Descend from the best set, anneal, and descend again from the best set met."""
    _descend(search)
    before = search.evaluator.best.watts[TOTAL]
    if before < np.inf:  # else the start does not serve
        anneal(search, before, effort, cycles)
    if search.evaluator.best.watts[TOTAL] < before:
        _descend(search)
