"""Theorem 1: concentrate the power on few APs by iteratively reweighted least squares."""

import time
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cfcore.allocation import Allocator, SolverError
from cfcore.model.checks import Floats, one_each, scalar, whole


class Trace(NamedTuple):
    """The n iterations of Theorem 1.

    Attributes
    ----------
    rho : (M, K)
        The last powers, in W.
    objective : (n,)
        The objective of (39) after each iteration.
    ap_power : (n, M)
        Each AP's radiated power after each iteration, in W.
    """

    rho: Floats
    objective: Floats
    ap_power: Floats


def reweight(
    allocator: Allocator,
    p: float = 1.0,
    damping: float = 1e-3,
    tolerance: float = 1e-3,
    max_iterations: int = 200,
    start: ArrayLike | None = None,
    cost: ArrayLike | None = None,
) -> Trace | None:
    """Theorem 1: descend on Σ Δ_m ‖ρ_m‖^p̃, (39), by solving (40) with the weights (42).

    Parameters
    ----------
    allocator : Allocator
        If it has a deadline, the descent ends halfway there, which leaves time for the bisection.
    p : float
        The exponent p̃, between 0 and 2.
    damping : float
        ε of (42), in √W.
    tolerance : float
        Stop when the objective changes by no more than this, (43).
    max_iterations : int
    start : (M,), optional
        The first weights. The paper's are all 1.
    cost : (M,), optional
        Takes the place of Δ.

    Returns
    -------
    Trace, or None if the targets cannot be met.

    Examples
    --------
    >>> from cfcore import random_network
    >>> trace = reweight(Allocator(random_network(10, 4)))
    >>> bool(trace.objective[-1] < trace.objective[0])
    True
    """
    net = allocator.net
    if not scalar("p", p) < 2:
        raise ValueError(f"p must be between 0 and 2, got {p}")
    damping = scalar("damping", damping)
    tolerance = scalar("tolerance", tolerance, strict=False)
    factor = net.pa_inefficiency if cost is None else one_each("cost", cost, net.n_aps, "AP", 0, strict=True)
    weights = one_each("start", 1.0 if start is None else start, net.n_aps, "AP", 0, strict=True)
    objective: list[float] = []
    ap_power: list[Floats] = []
    halfway = (time.monotonic() + allocator.deadline) / 2
    for _ in range(whole("max_iterations", max_iterations)):
        rho = allocator.powers(weights=weights, warm=bool(objective))  # (40)
        if rho is None:
            if objective:
                raise SolverError("the targets could be met with one set of weights, but not with another")
            return None
        ap_power.append(rho.sum(axis=1))
        objective.append(float(factor @ ap_power[-1] ** (p / 2)))
        weights = factor * p / 2 * (ap_power[-1] + damping**2) ** (p / 2 - 1)  # (42)
        if len(objective) > 1 and abs(objective[-2] - objective[-1]) <= tolerance:  # (43)
            break
        if time.monotonic() >= halfway:
            break
    assert rho is not None
    return Trace(rho, np.array(objective), np.array(ap_power))
