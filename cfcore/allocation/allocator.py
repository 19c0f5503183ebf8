"""Powers for given sets of APs of one network, on the dual solver or a conic one."""

from collections.abc import Callable
from functools import cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cfcore.allocation.coefficients import check_size
from cfcore.allocation.dual import Dual
from cfcore.allocation.scaling import scale
from cfcore.allocation.solution import Solution, SolverError, infeasible, verified
from cfcore.model.checks import Floats, Mask, active_mask, one_each
from cfcore.model.network import Network, check_network

BACKENDS = ("dual", "clarabel", "ecos", "scs")


class Allocator:
    """Solves problem (25) for many sets of APs of one network.

    Parameters
    ----------
    net : Network
    backend : "dual", "clarabel", "ecos" or "scs"
        The dual Newton solver hands over to a conic solver if it ends without a certificate.

    Attributes
    ----------
    solves : int
        How many problems it has been given.
    fallbacks : int
        How many of them the dual solver handed over.
    deadline : float
        A value of ``time.monotonic()``, at first infinite. A solve that passes it raises ``TimeoutError``.

    Examples
    --------
    >>> from cfcore import Network
    >>> allocator = Allocator(Network([[1e-10], [1e-11]]))
    >>> allocator.solution([0]).total_power < allocator.solution([0, 1]).total_power
    True
    """

    def __init__(self, net: Network, backend: str = "dual") -> None:
        check_network("net", net)
        if backend not in BACKENDS:
            raise ValueError(f"backend must be one of {', '.join(BACKENDS)}, got {backend!r}")
        if backend != "dual" and find_spec(backend) is None:
            raise ImportError(f"backend {backend!r} is not installed: pip install {backend}")
        self.net = net
        self.backend = backend
        self.solves = self.fallbacks = 0
        self.deadline = np.inf
        self.search_progress: Callable[[], str] | None = None
        self.dual = Dual(net) if backend == "dual" else None

    def powers(
        self, active: Any = None, weights: ArrayLike | None = None, warm: bool = False
    ) -> Floats | None:
        """The powers ρ (M, K), in W, that minimise Σ_m weights_m Σ_k ρ_mk, as in (40).

        `active` defaults to all APs, and the positive `weights` (M,) to Δ, which gives (25).
        `warm` starts from the last solve, which is faster if that was a similar problem.
        Returns None if the targets cannot be met.
        """
        net = self.net
        if weights is None:
            weights = net.pa_inefficiency
        else:
            weights = one_each("weights", weights, net.n_aps, "AP", 0, strict=True)
        on = active_mask(active, net.n_aps)
        cost = weights * net.max_power
        self.solves += 1
        settled = False
        if self.dual:
            settled, share = self.dual.solve(on, cost, warm, self.deadline)
            if not settled:
                self.fallbacks += 1
        if not settled:
            share = conic_shares(net, on, cost, self.backend, self.deadline)
        return None if share is None else share * net.max_power[:, None]

    def solution(self, active: Any = None) -> Solution:
        """The least total power (25) with the `active` APs on (default all)."""
        on = active_mask(active, self.net.n_aps)
        rho = self.powers(on)
        return infeasible(self.net) if rho is None else verified(self.net, on, rho, optimal=True)

    def describe(self) -> str:
        """A line on how far the work on this network has come."""
        return self.search_progress() if self.search_progress else f"cfcore: {self.solves:,} sets solved"

    @cached_property
    def everyone(self) -> Solution:
        """The solution with all APs on, computed once."""
        return self.solution()


def conic_shares(net: Network, on: Mask, cost: Floats, backend: str, deadline: float) -> Floats | None:
    """ρ / P_max from a conic solver, or None. For the backend "dual", from the first that succeeds."""
    from cfcore.allocation.conic import least_power  # CVXPY takes a second to load

    check_size(net, general=True)
    share = np.zeros(net.gain.shape)
    users = np.flatnonzero(net.sinr_target)
    if not users.size:
        return share
    block = np.ix_(on, users)
    data = scale(net).part(on, users)
    failures = []
    for solver in filter(find_spec, BACKENDS[1:] if backend == "dual" else [backend]):
        try:
            u = least_power(data, cost[on], solver, deadline)
        except SolverError as error:
            failures.append(str(error))
            continue
        if u is None:
            return None
        share[block] = u**2
        return share
    raise SolverError("; ".join(failures))


def allocate(net: Network, active: Any = None, backend: str = "dual") -> Solution:
    """The least total power with a given set of APs on: the cone program (25).

    Parameters
    ----------
    net : Network
    active : list of int, or Boolean mask (M,), optional
        The APs that are on. By default all of them.
    backend : "dual", "clarabel", "ecos" or "scs"

    Returns
    -------
    Solution
        Its status, ``"optimal"`` or ``"infeasible"``, speaks of this set alone.

    Examples
    --------
    >>> from cfcore import Network
    >>> allocate(Network(gain=[[1e-10], [1e-12]]), active=[0])
    Solution(optimal, 1 of 2 APs, 4.84 W)
    """
    return Allocator(net, backend).solution(active)
