"""The kernel behind `local_search`, `optimal`, `plan` and `schedule`."""

import numpy as np

from cfcore.kernels.compiler import kernel
from cfcore.kernels.evaluation import cost_of, evaluate, least_transmit, new_evaluator
from cfcore.kernels.interface import EVALUATE, LOCAL_SEARCH, PROVE, SETTLE, Best, Mask2, Shared, Stack
from cfcore.kernels.local_search import improve, new_local_search
from cfcore.kernels.proof import new_proof, prove
from cfcore.kernels.threads import is_set
from cfcore.model.checks import Floats, Indices

CYCLE = 2500  # solves from hot to cold, for one snapshot
SNAPSHOTS = 45  # that double the effort


@kernel
def search_sets(
    stack: Stack,
    best: Best,
    shared: Shared,
    task: int,
    share: float,
    sets: Mask2,
    goals: Floats,
    stop: Indices,
) -> None:
    """Improve on `best` by a local search with this `share` of its usual effort, or by a `shared` proof.

    Or EVALUATE the `sets` [set, AP]: each of the `goals` becomes its set's total power, or infinity if that
    is no lower.
    """
    evaluator = new_evaluator(stack, best, task == PROVE, stop)
    n_aps = best.on.size
    if task == EVALUATE:
        for i in range(goals.size):
            cutoff = goals[i] - cost_of(stack.cost, sets[i])
            power = np.inf
            if cutoff > least_transmit(evaluator) and not is_set(stop):
                power = evaluate(evaluator, sets[i], cutoff, SETTLE)[1]
            goals[i] = power if power < goals[i] else np.inf
    elif task == PROVE:
        prove(new_proof(evaluator, shared))
    else:
        solves = 12 << min(n_aps // 4, 11)  # more before a longer proof
        if task == LOCAL_SEARCH:  # more for more APs, and fewer where each is slow
            users = max(stack.net.users.size // evaluator.size, 1)
            solves = min(16 * n_aps**2, 30_000, max(3500 * 40**3 // users**3, 500))
        effort = int(share * solves * (1 + (evaluator.size - 1) / SNAPSHOTS))
        improve(new_local_search(evaluator, None), effort, max(int(share * solves / CYCLE), 1))
