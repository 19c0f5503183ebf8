"""The optimum by trying every set of APs."""

from contextlib import suppress
from itertools import combinations

import numpy as np

from cfcore.allocation import Allocator, Solution
from cfcore.allocation.solution import check_time
from cfcore.selection.switching import unproved

MOST_APS = 20
MOST_APS_CONIC = 12


def exhaustive(allocator: Allocator, deadline: float = np.inf) -> Solution:
    """Solve (25) for all 2^M sets, and keep the best. Refuses more than 20 APs (12 on a conic backend).

    At `deadline`, a value of ``time.monotonic()``, it returns the best set so far without a proof.
    """
    n_aps = allocator.net.n_aps
    most = MOST_APS if allocator.dual else MOST_APS_CONIC
    if n_aps > most:
        raise ValueError(
            f"method 'exhaustive' would solve 2^{n_aps} problems for {n_aps} APs, and takes at most {most} "
            f"APs on backend {allocator.backend!r}; method 'optimal' proves the same optimum"
        )
    best = allocator.everyone
    if best.status == "infeasible":
        return best
    with suppress(TimeoutError):
        for size in range(n_aps):
            for active in combinations(range(n_aps), size):
                check_time(deadline)
                on = np.zeros(n_aps, dtype=bool)
                on[list(active)] = True
                if allocator.net.hardware_total(on) < best.total_power:
                    best = min(best, allocator.solution(on), key=lambda solution: solution.total_power)
        return best
    return unproved(best)
