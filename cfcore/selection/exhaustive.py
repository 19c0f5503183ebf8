"""The optimum by trying every set of APs."""

import time
from itertools import combinations

import numpy as np

from cfcore.allocation import Allocator, Solution
from cfcore.allocation.dual import is_available
from cfcore.selection.switching import unproved

MOST_APS = {"dual": 20, "conic": 12}


def exhaustive(allocator: Allocator, deadline: float = np.inf) -> Solution:
    """Solve (25) for all 2^M sets, and keep the best. Refuses more than 20 APs (12 on a conic backend).

    At `deadline`, a value of ``time.monotonic()``, it returns the best set so far without a proof.
    """
    n_aps = allocator.net.n_aps
    hardware = allocator.net.hardware_power
    most = MOST_APS["dual" if allocator.backend == "dual" and is_available() else "conic"]
    if n_aps > most:
        raise ValueError(
            f"method 'exhaustive' would solve 2^{n_aps} problems for {n_aps} APs, and takes at most {most} "
            f"APs on backend {allocator.backend!r}; method 'optimal' proves the same optimum"
        )
    best = allocator.everyone
    if best.status == "infeasible":
        return best
    for size in range(n_aps):
        for active in combinations(range(n_aps), size):
            if time.monotonic() >= deadline:
                return unproved(best)
            on = np.zeros(n_aps, dtype=bool)
            on[list(active)] = True
            if allocator.net.hardware_total(on) < best.total_power:
                try:
                    best = min(best, allocator.solution(on), key=lambda solution: solution.total_power)
                except TimeoutError:
                    return unproved(best)
    return best
