"""Evaluate a set of APs with changing pilots: when it is refuted, the prices that refute it propose others.

The evaluator has one snapshot here, whose coefficients are rewritten.
"""

import numpy as np

from cfcore.kernels.algebra import copy, where
from cfcore.kernels.clashes import Clashes, deal, exchange, new_clashes, price_pairs, sense
from cfcore.kernels.coefficients import lay_pilot
from cfcore.kernels.compiler import helper, maker
from cfcore.kernels.dual import bracket
from cfcore.kernels.evaluation import Evaluator, cost_of
from cfcore.kernels.interface import LANES, SETTLE, SOLVES, TIE, Designs, Radio
from cfcore.kernels.prices import copy_prices
from cfcore.kernels.pseudorandom import uniform
from cfcore.kernels.records import record
from cfcore.kernels.threads import is_set
from cfcore.model.checks import Indices, Mask

FAR = 2.0  # a set whose T stretches the prices this much is beyond help
HOPE = 2.0  # a proposal is tried if this many times its promise would be enough
BLUR = 0.2  # of the clashes, so that proposals differ
STEPS = 6  # exchanges in one proposal, at most
TRIES = 4  # proposals for a refuted set


@record
class PilotSearch:
    """The search at one pilot length."""

    evaluator: Evaluator
    designs: Designs
    radio: Radio  # with the pilots that are laid out
    row: int  # of the designs
    n_pilots: int  # that can be in use
    free: bool  # whether the search may change the pilots
    clashes: Clashes
    standing: Indices  # [user]: the pilots that the search stands on
    proposed: Indices
    members: Indices
    stale: Mask  # [pilot]


@maker
def new_pilot_search(evaluator: Evaluator, designs: Designs, radio: Radio) -> PilotSearch:
    """Room for changing the pilots."""
    n = radio.pilots.size
    return PilotSearch(
        evaluator=evaluator,
        designs=designs,
        radio=radio,
        row=0,
        n_pilots=0,
        free=False,
        clashes=new_clashes(radio),
        standing=np.zeros(n, np.int64),
        proposed=np.zeros(n, np.int64),
        members=np.zeros(n, np.int64),
        stale=np.zeros(n, np.bool_),
    )


@helper
def lay(state: PilotSearch, pilots: Indices) -> None:
    """Lay out the pilots whose users differ from those laid out, unless it is stopped."""
    laid = state.radio.pilots
    stale = state.stale
    solver = state.evaluator.solver
    for k in range(pilots.size):
        if laid[k] != pilots[k]:
            stale[laid[k]] = stale[pilots[k]] = True
            laid[k] = pilots[k]
    for pilot in range(stale.size):
        if stale[pilot] and not is_set(solver.stop):
            lay_pilot(state.radio, pilot, solver.net, state.members)
            stale[pilot] = False


@helper
def keep(state: PilotSearch, on: Mask, power: float) -> None:
    """Keep a set with the pilots laid out, if that is the best design of this length so far."""
    designs = state.designs
    row = state.row
    if power < designs.total[row] * (1 - TIE):
        copy(state.radio.pilots, designs.pilots[row])
        copy(on, designs.on[row])
        designs.total[row] = power


@helper
def settle(state: PilotSearch, on: Mask, goal: float) -> float:
    """Solve from the prices last tried, and stand on the pilots laid out if the total is below `goal`.

    Returns that total, or else infinity.
    """
    evaluator = state.evaluator
    hardware = cost_of(evaluator.stack.cost, on)
    cutoff = goal * (1 - TIE) - hardware
    upper = bracket(evaluator.solver, evaluator.stack.a, on, max(cutoff, 1e-9), SETTLE, evaluator.tried)[1]
    if not upper < cutoff or is_set(evaluator.solver.stop):
        return np.inf
    keep(state, on, hardware + upper)
    copy(state.radio.pilots, state.standing)
    copy_prices(evaluator.tried, evaluator.kept)
    return hardware + upper


@helper
def propose(state: PilotSearch, on: Mask, steps: int, insist: bool) -> bool:
    """Lay out the pilots that `steps` exchanges lead to, if they promise enough or the caller insists."""
    radio = state.radio
    solver = state.evaluator.solver
    prices = state.evaluator.tried
    proposed = state.proposed
    aps = solver.aps[: where(on, solver.aps)]
    if state.n_pilots == proposed.size or not aps.size or is_set(solver.stop):
        return False
    needed, offered = sense(solver, aps, state.evaluator.stack.a, prices, state.clashes)
    if not (insist or needed < FAR * offered):
        return False
    price_pairs(radio, solver, aps, prices, BLUR, solver.stop[SOLVES], state.clashes)
    deal(radio, state.n_pilots, prices.y.shape[1] // LANES, proposed, state.clashes)
    saving = 0.0
    for _ in range(steps):
        step = exchange(radio, state.n_pilots, proposed, state.clashes)
        saving += step
        if step == 0 or is_set(solver.stop):
            break
    if not (insist or HOPE * saving > max(needed - offered, 0.0)):
        return False
    for i, k in enumerate(solver.net.users):  # a beam's y belongs to its old partners
        for j in range(proposed.size):
            if (radio.pilots[j] == radio.pilots[k]) != (proposed[j] == proposed[k]):
                prices.y[i // LANES, i % LANES :: LANES] = 0.0
                break
    lay(state, proposed)
    return True


@helper
def mend(state: PilotSearch, on: Mask, goal: float, tries: int, insist: bool) -> float:
    """Change the pilots up to `tries` times, from the prices last tried, until the set is below `goal`.

    Returns the new total. If that fails, the pilots stay and the total is infinite.
    """
    copy(state.standing, state.proposed)
    for _ in range(tries):
        steps = 1 + int(STEPS * uniform(-state.evaluator.solver.stop[SOLVES]))
        if not propose(state, on, steps, insist):
            break
        found = settle(state, on, goal)
        if found < np.inf:
            return found
    lay(state, state.standing)
    return np.inf


@helper
def polish(state: PilotSearch, on: Mask, power: float, patience: int) -> float:
    """Improve the pilots for the set that the search stands on, until that has failed `patience` times."""
    while patience:
        copy_prices(state.evaluator.kept, state.evaluator.tried)
        found = mend(state, on, power, 1, False)
        power = min(power, found)
        if found == np.inf:
            patience -= 1
    return power
