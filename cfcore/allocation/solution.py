"""What a solve returns, and the check that every answer passes first."""

import time
from dataclasses import dataclass

import numpy as np

from cfcore.model.checks import Floats, Indices, Mask
from cfcore.model.formulas import unchecked_se
from cfcore.model.network import Network

TOLERANCE = 1e-6
GRACE = 0.5  # s past a time limit in which a first answer may still be found


class SolverError(RuntimeError):
    """A solver failed. It says nothing about whether the targets can be met."""


def check_time(deadline: float) -> None:
    """Raise TimeoutError once `deadline`, a value of ``time.monotonic()``, has passed."""
    if time.monotonic() >= deadline:
        raise TimeoutError("the time limit passed before the solver had an answer")


@dataclass(frozen=True, eq=False)
class Solution:
    """A set of active APs and their powers, checked against Lemma 2 and the power limits to 1e-6.

    Attributes
    ----------
    status : str
        ``"optimal"`` if proved (by `allocate` for its set, by `solve` among all sets),
        ``"feasible"`` or ``"infeasible"``.
    active : (n,) int
        The APs that are on, sorted. Empty if infeasible.
    rho : (M, K)
        Radiated power from each AP to each user, in W. Zero if infeasible.
    se : (K,)
        Spectral efficiency (14) that `rho` delivers, in b/s/Hz.
    total_power : float
        The objective of (18), in W. Like its two parts and the bound, infinite if infeasible.
    transmit_power : float
        Its first part, Σ Δ ρ: what the amplifiers draw, in W.
    hardware_power : float
        Its second part, (19) summed over the active APs and `sleep_power` over the others, in W.
    lower_bound : float
        A total power, in W, that is proved impossible to undercut.
    """

    status: str
    active: Indices
    rho: Floats
    se: Floats
    total_power: float
    transmit_power: float
    hardware_power: float
    lower_bound: float

    def __repr__(self) -> str:
        if self.status == "infeasible":
            return "Solution(infeasible)"
        return f"Solution({self.status}, {len(self.active)} of {len(self.rho)} APs, {self.total_power:.2f} W)"


def infeasible(net: Network) -> Solution:
    """The result for targets that cannot be met."""
    nobody = np.empty(0, dtype=np.int64)
    rho = np.zeros(net.gain.shape)
    return Solution("infeasible", nobody, rho, np.zeros(net.n_users), np.inf, np.inf, np.inf, np.inf)


def verified(net: Network, on: Mask, rho: Floats, optimal: bool) -> Solution:
    """The solution for powers `rho`, which are the least for the set `on` if `optimal`."""
    radiated = rho.sum(axis=1)
    if not (radiated <= net.max_power * on * (1 + TOLERANCE)).all():
        raise SolverError(f"the powers found pass the limit of AP {np.argmax(radiated - net.max_power * on)}")
    se = unchecked_se(net, rho)
    if not (se >= net.se_target * (1 - TOLERANCE)).all():
        raise SolverError(f"the powers found miss the target of user {np.argmax(net.se_target - se)}")
    transmit = float(net.pa_inefficiency.dot(radiated))
    hardware = net.hardware_total(on)
    total = transmit + hardware
    status, bound = ("optimal", total) if optimal else ("feasible", 0.0)
    return Solution(status, on.nonzero()[0], rho, se, total, transmit, hardware, bound)
