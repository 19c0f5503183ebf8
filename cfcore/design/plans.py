"""One set of APs for many snapshots."""

import time
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cfcore.allocation import SolverError
from cfcore.design.snapshots import check_same_aps, listed, mean_served, powers, share
from cfcore.kernels.interface import BOUND
from cfcore.methods import solve
from cfcore.model import Network
from cfcore.model.checks import Floats, Indices, Mask, active_mask, seconds
from cfcore.selection import searches, stack

METHODS = ("local_search", "optimal")


@dataclass(frozen=True, eq=False)
class Plan:
    """A set of APs for many snapshots. Each snapshot served has been checked against Lemma 2.

    Attributes
    ----------
    status : str
        ``"optimal"`` if proved, ``"feasible"``, or ``"infeasible"`` if no snapshot can be served.
    active : (n,) int
        The APs that are on, sorted. Empty if infeasible.
    mean_power : float
        Total power in W, as a mean over the snapshots served. Infinite if infeasible.
    lower_bound : float
        A mean power, in W, that is proved impossible to undercut.
    unserved : (n,) int
        The snapshots that these APs do not serve: the `unservable` ones, and those given up to `outage`.
    unservable : (n,) int
        The snapshots that even all APs together cannot serve.
    power : (S,)
        Each snapshot's total power in W, infinite if it is unserved.
    """

    status: str
    active: Indices
    mean_power: float
    lower_bound: float
    unserved: Indices
    unservable: Indices
    power: Floats

    @property
    def outage(self) -> float:
        """The share of the snapshots planned on in which a user falls short, with the unservable ones."""
        return self.unserved.size / self.power.size

    @property
    def unservable_share(self) -> float:
        """The part of the outage that no set can avoid."""
        return self.unservable.size / self.power.size

    def __repr__(self) -> str:
        if self.status == "infeasible":
            return "Plan(infeasible)"
        outage = f"outage {self.outage:.1%}, {self.unservable_share:.1%} unservable"
        return f"Plan({self.status}, {self.active.size} APs on, {self.mean_power:.2f} W, {outage})"


def plan(
    snapshots: Iterable[Network],
    method: str = "local_search",
    outage: float = 0.0,
    time_limit: float | None = None,
    *,
    progress: bool = True,
    workers: int | None = 1,
) -> Plan:
    """Choose one set of APs for many snapshots, for the least mean total power. Powers adapt to each.

    A set serves every snapshot that it can, and the mean is over those. Use `assess` on other snapshots to
    learn how often the set fails.

    Parameters
    ----------
    snapshots : list of Network
        With the same APs. Users, gains, targets and pilots may differ.
    method : "local_search" or "optimal"
        The search: local_search, or optimal for a proof. A single snapshot gets that of `solve`.
    outage : float
        The share of the servable snapshots, rounded down, that the set may give up. The unservable ones
        come on top.
    time_limit : float, optional
        Seconds after which the best set so far is returned, as ``"optimal"`` also does on Ctrl-C.
        Each snapshot is solved once before the search and once after it, however long that takes.
    progress : bool
        Whether to show the best set so far on standard error, after two seconds.
    workers : int or None
        How many cores the proof may use.

    Returns
    -------
    Plan

    Examples
    --------
    >>> from cfcore import Network
    >>> west, east = Network([[1e-10], [1e-11], [0]]), Network([[0], [1e-11], [1e-10]])
    >>> plan([west, east], method="optimal").active
    array([1])
    """
    nets = listed("snapshots", snapshots)
    check_same_aps({"snapshots": nets})
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, got {method!r}")
    outage, limit, workers = share("outage", outage), seconds(time_limit), searches.cores(workers)
    began = time.monotonic()
    power, transmit = powers(nets, None, progress)
    deadline = began + limit - (time.monotonic() - began)  # the last check takes as long as the first
    servable, unservable = np.flatnonzero(power < np.inf), np.flatnonzero(power == np.inf)
    if not servable.size:
        return Plan("infeasible", servable, np.inf, np.inf, unservable, unservable, power)

    nets = [nets[s] for s in servable]
    if len(nets) == 1:
        alone = solve(nets[0], method, time_limit, workers=workers, progress=progress)
        on, bound, spare = active_mask(alone.active, nets[0].n_aps), alone.lower_bound, 0
    else:
        problem = stack.Search(nets, transmit[servable], outage)
        best = problem.start(np.ones(nets[0].n_aps, dtype=bool), mean_served(power))
        if method == "optimal":
            searches.prove(problem, best, deadline, progress, workers)
        else:
            searches.improve(problem, best, deadline, progress)
        on, bound, spare = best.on, float(best.watts[BOUND]), problem.spare
    power[servable] = checked(nets, on, spare)
    mean = mean_served(power)
    proved = method == "optimal" and bound >= mean * (1 - searches.GAP)
    status, bound = ("optimal", mean) if proved else ("feasible", min(bound, mean))
    return Plan(status, np.flatnonzero(on), mean, bound, np.flatnonzero(power == np.inf), unservable, power)


def checked(nets: list[Network], on: Mask, spare: int) -> Floats:
    """Each snapshot's total power with a set that a search has found, which may fail `spare` of them."""
    power = powers(nets, on)[0]
    if (failed := np.sum(power == np.inf)) > spare:
        raise SolverError(f"the set found fails {failed} snapshots when it is checked, and may fail {spare}")
    return power
