"""Check what a user's method returns against the network that it was asked about."""

from typing import Any

import numpy as np

from cfcore.allocation import Solution, SolverError, allocate
from cfcore.allocation.solution import infeasible, verified
from cfcore.model import Network
from cfcore.model.checks import active_mask
from cfcore.model.formulas import checked_powers


def evaluate(net: Network, answer: Any, backend: str = "dual") -> Solution:
    """What an answer achieves on `net`. It is infeasible if it misses a target or passes a power limit.

    A set of APs, as indices or a Boolean mask, gets its least powers. A matrix of powers stays as it is, and
    wakes each AP whose row is not zero. Of a Solution, only the APs and the powers are believed.
    """
    if isinstance(answer, Solution):
        rho = checked_powers(net, answer.rho)
        on = active_mask(answer.active, net.n_aps)
    elif np.ndim(answer) == 2:
        rho = checked_powers(net, answer)
        on = rho.sum(axis=1) > 0
    elif np.iterable(answer):
        return allocate(net, answer, backend)
    else:
        raise ValueError(f"it must return a Solution, a set of APs or a matrix of powers, got {answer!r:.60}")
    try:
        return verified(net, on, rho, optimal=False)
    except SolverError:
        return infeasible(net)
