"""Choose the pilots and their length together with the APs. The search runs in `cfcore.kernels.pilots`."""

import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cfcore import kernels
from cfcore.allocation import Allocator, Solution
from cfcore.allocation.solution import GRACE
from cfcore.design.pilot_bound import pilot_bound, radio_at
from cfcore.kernels.interface import Designs, Lengths, most_sharing, new_stop_flag
from cfcore.methods import solve
from cfcore.model import Network
from cfcore.model.checks import MOST_BYTES, seconds, whole
from cfcore.model.network import check_network
from cfcore.progress import reporting
from cfcore.selection import searches, stack

__all__ = ["Design", "design_pilots"]


@dataclass(frozen=True, eq=False)
class Design:
    """What :func:`design_pilots` returns.

    Attributes
    ----------
    network : Network
        The network given, with the chosen `pilots` and `tau_p`.
    solution : Solution
        Its active APs and their powers. ``"optimal"`` only if they meet the bound, and ``"infeasible"`` if no
        pilots were found that serve everyone.
    lower_bound : float
        A total power, in W, that no assignment of any length tried can undercut. It is infinite only if it is
        proved that none serves everyone.
    """

    network: Network
    solution: Solution
    lower_bound: float

    @property
    def status(self) -> str:
        """That of the solution."""
        return self.solution.status

    def __repr__(self) -> str:
        return f"Design({self.network.tau_p} pilots, {self.solution})"


def design_pilots(
    net: Network,
    tau_p: int | Iterable[int] | None = None,
    time_limit: float | None = None,
    *,
    progress: bool = True,
) -> Design:
    """Choose the pilots, their length, the active APs and their powers, for the least total power (17).

    This goes beyond the paper, which takes the pilots as given. The search is a heuristic, and counts its
    effort in solves, so without a time limit it repeats itself on one machine. Another's rounding can lead it
    to another design. If ``net.tau_p`` is among the lengths, the result is never worse than ``solve(net,
    "local_search")``. Each user's `pilot_power` stays as it is, so a longer pilot costs the users more
    energy, which (16) does not count.

    Parameters
    ----------
    net : Network
    tau_p : int, or several such as ``range(1, 21)``, optional
        The pilot lengths to try, by default ``net.tau_p`` alone. Those from `tau_c` up are skipped, and with
        F-ZF those from `n_antennas` up.
    time_limit : float, optional
        Seconds after which the best design so far is returned. The local search on the given pilots gets at
        most half, and the bound at least a quarter of the rest. As in :func:`solve`, a first answer may take
        a second longer, and then ``TimeoutError`` is raised.
    progress : bool
        Whether to show the best design so far on standard error, after two seconds.

    Returns
    -------
    Design

    Examples
    --------
    >>> from cfcore import random_network
    >>> net = random_network(n_aps=10, n_users=8, tau_p=2)
    >>> design = design_pilots(net, tau_p=range(1, 9))
    >>> design.lower_bound <= design.solution.total_power < solve(net).total_power
    True
    """
    check_network("net", net)
    if net.moments is not None:
        raise ValueError(
            f"design_pilots searches under the paper's uncorrelated fading, but {net} has moments. "
            "Design pilots for Network(net.gain, ...), and pass them to net.replace(pilots=..., tau_p=...)"
        )
    lengths, limit = allowed_lengths(net, tau_p), seconds(time_limit)
    _check_size(net, lengths[0])
    deadline = time.monotonic() + limit
    if net.tau_p not in lengths:
        net = net.replace(tau_p=min(lengths, key=lambda length: abs(length - net.tau_p)), pilots=None)
    solution = solve(net, "local_search", limit / 2, progress=progress)
    for_the_bound = max(deadline - time.monotonic(), 0) / 4 if limit < np.inf else 0
    found = search(net, lengths, deadline - for_the_bound, progress=progress)
    with suppress(TimeoutError):
        net, solution = best_design(net, solution, lengths, found, deadline + 2 * GRACE)
    with reporting(lambda: "pilots: finding a lower bound", progress):
        bound = pilot_bound(net, lengths, solution.total_power, net.tau_p, deadline)
    if solution.status != "infeasible":
        proved = bound >= solution.total_power * (1 - searches.GAP)
        bound = solution.total_power if proved else bound
        solution = replace(solution, status="optimal" if proved else "feasible", lower_bound=bound)
    return Design(net, solution, bound)


def solve_design(
    design: Design, method: str, time_limit: float | None = None, backend: str = "dual", **keywords: Any
) -> Solution:
    """`solve` on the designed network. For ``"local_search"`` that is the design's own set."""
    if method != "local_search":
        return solve(design.network, method, time_limit, backend, **keywords)
    if backend == "dual" or design.solution.status == "infeasible":
        return design.solution
    again = Allocator(design.network, backend).solution(design.solution.active)
    if again.status == "infeasible":  # the set lies on the edge, to that solver's accuracy
        return design.solution
    return replace(
        again, status=design.solution.status, lower_bound=min(design.lower_bound, again.total_power)
    )


def allowed_lengths(net: Network, tau_p: int | Iterable[int] | None) -> list[int]:
    """The lengths that `tau_p` names and the network allows, sorted."""
    if tau_p is None:
        return [net.tau_p]
    single = isinstance(tau_p, str) or not np.iterable(tau_p)
    asked = sorted({whole("tau_p", length) for length in ([tau_p] if single else tau_p)})  # type: ignore[union-attr]
    if not asked:
        raise ValueError(f"tau_p must name at least one length, got {tau_p!r}")
    zero_forcing = net.precoder == "fzf" and net.n_antennas < net.tau_c
    end = net.n_antennas if zero_forcing else net.tau_c
    if asked[0] >= end:
        reason = f"n_antennas = {end}, as precoder 'fzf' needs" if zero_forcing else f"tau_c = {end}"
        raise ValueError(f"tau_p must include a length below {reason}, but its shortest is {asked[0]}")
    return [length for length in asked if length < end]


def _check_size(net: Network, shortest: int) -> None:
    if most_sharing(net.n_users, shortest) * net.gain.nbytes > MOST_BYTES:
        raise ValueError(f"{net} is too large for a search with tau_p = {shortest}: try longer pilots only")


def search(
    net: Network,
    lengths: Sequence[int],
    deadline: float = np.inf,
    equal_energy: bool = False,
    progress: bool = False,
) -> Designs:
    """The kernel's best design for each of the sorted `lengths`, not yet checked.

    With `equal_energy` the pilot powers are scaled, so that each user spends at every length what it does
    now.
    """
    radios = [radio_at(net, length) for length in lengths]
    if equal_energy:  # by (6), τ_p and the pilot powers act only through their product
        radios = [radio._replace(pilot_noise=net.noise_ul / net.tau_p) for radio in radios]
    varying = (np.array([getattr(radio, name) for radio in radios]) for name in Lengths._fields[1:])
    table, n = Lengths(np.array(lengths, dtype=np.int64), *varying), len(lengths)
    found = Designs(np.zeros((n, net.n_users), np.int64), np.zeros((n, net.n_aps), bool), np.full(n, np.inf))
    coefficients = kernels.call("lay_out", radios[0], most_sharing(net.n_users, lengths[0]))
    room = stack.Search([net], np.zeros(1), coefficients=[coefficients]).stack
    with reporting(lambda: f"pilots: so far {found.total.min():.2f} W", progress):
        kernels.run("search_pilots", room, radios[0], table, found, stop=new_stop_flag(), deadline=deadline)
    return found._replace(total=found.total + net.sleep_power.sum())


def best_design(
    net: Network, solution: Solution, lengths: Sequence[int], found: Designs, deadline: float = np.inf
) -> tuple[Network, Solution]:
    """The best of the designs `found`, solved afresh and checked, or else `net` and its `solution`."""
    for row in np.argsort(found.total, kind="stable"):
        if found.total[row] < solution.total_power * (1 - searches.GAP):
            allocator = Allocator(net.replace(tau_p=lengths[row], pilots=found.pilots[row]))
            allocator.deadline = deadline
            if (checked := allocator.solution(found.on[row])).total_power < solution.total_power:
                return allocator.net, checked
    return net, solution
