"""Beyond the paper: the local search and the proved optimum. Both run in `cfcore.kernels`."""

import time
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from cfcore.allocation import Allocator, Solution
from cfcore.allocation.solution import GRACE
from cfcore.kernels.interface import BOUND, TOTAL, Best
from cfcore.model.checks import active_mask, whole
from cfcore.progress import reporting
from cfcore.selection.stack import Search
from cfcore.selection.switching import algorithm1, in_time, unproved

GAP = 5e-7  # a bound this near to the best total is a proof


def improve(search: Search, best: Best, deadline: float, progress: bool = False) -> None:
    """Improve on `best` by local search."""
    with reporting(partial(_so_far, search, best, False), progress):
        search.improve(best, deadline)


def prove(search: Search, best: Best, deadline: float, progress: bool = False, workers: int = 1) -> None:
    """Find a good set, and then rule out all better ones. Ctrl-C ends it as the deadline does."""
    with reporting(partial(_so_far, search, best, True), progress), suppress(KeyboardInterrupt):
        search.prepare(best, (time.monotonic() + deadline) / 2)  # the bound gets half of the time
        search.prove(best, deadline, workers=workers)


def cores(workers: int | None) -> int:
    """How many threads a proof gets: those asked for, but no more than there are cores."""
    if workers is not None and whole("workers", workers) == 1:
        return 1
    from joblib import cpu_count  # slow to import

    return min(int(workers or cpu_count()), cpu_count())


def _so_far(search: Search, best: Best, proof: bool) -> str:
    total, bound = best.watts + search.asleep  # which a running kernel leaves out
    line = f"cfcore: {search.solves:,} sets solved; so far {best.on.sum()} APs at {total:.2f} W"
    return f"{line}, and no set below {bound:.2f} W: a gap of {1 - bound / total:.1%}" if proof else line


def _from_algorithm1(allocator: Allocator, deadline: float, provers: int = 0) -> tuple[Solution, float]:
    """Run the local search, or a proof with so many workers. Returns the best set, checked, and the bound."""
    solution = in_time(algorithm1, allocator, deadline + GRACE)
    if solution.status == "infeasible":
        return solution, np.inf
    coefficients = [allocator.dual.coefficients] if allocator.dual else []
    search = Search([allocator.net], np.array([allocator.everyone.transmit_power]), coefficients=coefficients)
    best = search.start(active_mask(solution.active, allocator.net.n_aps), solution.total_power)
    allocator.search_progress = partial(_so_far, search, best, provers > 0)
    if provers:
        prove(search, best, deadline, workers=provers)
    else:
        search.improve(best, deadline)
    allocator.solves += search.solves
    if best.watts[TOTAL] < solution.total_power:
        with suppress(TimeoutError):
            solution = min(solution, unproved(allocator.solution(best.on)), key=lambda one: one.total_power)
    return solution, float(best.watts[BOUND])


def local_search(allocator: Allocator, deadline: float = np.inf, *, progress: bool = False) -> Solution:
    """Improve on Algorithm 1 by descent and simulated annealing.

    `deadline` is a value of ``time.monotonic()``. Without one the effort is counted in solves, so the result
    does not depend on the clock.
    """
    with reporting(allocator.describe, progress):
        return _from_algorithm1(allocator, deadline)[0]


def optimal(
    allocator: Allocator, deadline: float = np.inf, *, workers: int | None = 1, progress: bool = False
) -> Solution:
    """The optimum of (26) with a proof, to within 1e-6.

    Each set that fails teaches a cover, APs of which any better set needs one, and only sets that satisfy
    all covers are solved. At `deadline`, a value of ``time.monotonic()``, or on Ctrl-C, it returns the best
    set so far with status ``"feasible"`` and a lower bound. So it does if some set lies so near the edge of
    feasibility that the dual solver cannot decide it. `workers` and `progress` are as in `solve`.
    """
    with reporting(allocator.describe, progress):
        solution, bound = _from_algorithm1(allocator, deadline, cores(workers))
    if solution.status == "feasible" and bound >= solution.total_power * (1 - GAP):
        return replace(solution, status="optimal", lower_bound=solution.total_power)
    return replace(solution, lower_bound=bound)
