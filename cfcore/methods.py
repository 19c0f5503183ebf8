"""One entry point for every way of choosing the APs."""

import time
from collections.abc import Callable
from dataclasses import replace

from cfcore import baselines
from cfcore.allocation import Allocator, Solution
from cfcore.allocation.coefficients import FEW, check_size
from cfcore.allocation.solution import GRACE
from cfcore.model import Network
from cfcore.model.checks import seconds
from cfcore.model.network import check_network
from cfcore.progress import reporting
from cfcore.selection import searches
from cfcore.selection.exhaustive import exhaustive
from cfcore.selection.misocp import misocp
from cfcore.selection.switching import algorithm1, algorithm2, all_on, disjoint, in_time

_PAPERS = {method.__name__: method for method in (all_on, algorithm1, algorithm2, disjoint)}
_DIRECT = _PAPERS | {rule.__name__: rule for rule in baselines.RULES}
_SEARCHES: dict[str, Callable[..., Solution]] = {
    method.__name__: method for method in (searches.optimal, misocp, exhaustive, searches.local_search)
}
METHODS = (*_DIRECT, *_SEARCHES)


def solve(
    net: Network,
    method: str = "local_search",
    time_limit: float | None = None,
    backend: str = "dual",
    *,
    workers: int | None = 1,
    progress: bool = True,
) -> Solution:
    """Choose the active APs and their powers, for the least total power: problem (17).

    Parameters
    ----------
    net : Network
    method : str
        ``"all_on"`` keeps every AP on. ``"algorithm1"``, ``"algorithm2"`` and ``"disjoint"`` are
        the paper's heuristics, and ``"local_search"`` is ours. ``"optimal"`` proves the optimum by
        branch and bound; ``"misocp"`` ((26) on SCIP) and ``"exhaustive"`` check it on small networks.
        ``"greedy_removal"``, ``"mean_gain"``, ``"group_sparsity"``, ``"reweighted_lp"`` and
        ``"smoothed_count"`` are rules from other papers.
    time_limit : float, optional
        Seconds after which a search returns its best set so far, as ``"optimal"`` also does on Ctrl-C.
        The heuristics, and so the start of our searches, get half a second more. To end by then
        they reweight for at most half of the time, and return the best set that they have reached.
        If even all APs on is not solved a second after the limit, it raises ``TimeoutError``.
    backend : "dual", "clarabel", "ecos" or "scs"
        What solves (25). ``"local_search"`` and ``"optimal"`` try their sets on the dual solver, and use
        it for their start and their final powers.
    workers : int or None
        How many cores ``"optimal"`` may use for its proof; None for all. The optimum does not depend on it.
    progress : bool
        Whether to show on standard error, after two seconds, how far it has come. Our searches also show
        their best set, and ``"optimal"`` its gap.

    Returns
    -------
    Solution
        ``"optimal"`` only if proved among all sets. `lower_bound` holds for all sets.

    Examples
    --------
    >>> from cfcore import random_network
    >>> solve(random_network(n_aps=10, n_users=4, seed=0), method="optimal").status
    'optimal'
    """
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, got {method!r}")
    check_network("net", net)
    limit = seconds(time_limit)
    provers = searches.cores(workers)
    check_size(net, provers if method == "optimal" else 0, general=method == "misocp")
    allocator = Allocator(net, backend)
    is_quick = method in _PAPERS and backend == "dual" and max(net.gain.shape) <= FEW
    with reporting(allocator.describe, progress and not is_quick):
        began = time.monotonic()
        allocator.deadline = began + limit + 2 * GRACE
        everyone = all_on(allocator)
        last_solve = max(2 * (time.monotonic() - began) - GRACE, 0)  # only a huge network needs time for it
        if method == "all_on" or everyone.status == "infeasible":
            solution = everyone
        elif method in _DIRECT:
            solution = in_time(_DIRECT[method], allocator, began + limit + GRACE)
        elif method == "optimal":
            solution = searches.optimal(allocator, began + limit - last_solve, workers=provers)
        else:
            solution = _SEARCHES[method](allocator, began + limit - last_solve)
    if solution.status != "feasible":
        return solution
    transmit = everyone.transmit_power * (1 - 1e-7)  # no set transmits less than all APs together
    bound = transmit + net.least_hardware
    return replace(solution, lower_bound=min(float(max(bound, solution.lower_bound)), solution.total_power))
