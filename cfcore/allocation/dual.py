"""Least weighted power for a set of APs, on the compiled dual solver. `conic.py` is its plain twin."""

import sys
from functools import cache

import numpy as np

from cfcore import kernels
from cfcore.allocation.coefficients import coefficients_of
from cfcore.allocation.solution import check_time
from cfcore.kernels.interface import DECIDE, SETTLE, Coefficients, Prices, new_stop_flag, run
from cfcore.model.checks import Floats, Mask
from cfcore.model.network import Network

BRIEF = 100  # up to so many APs and users, a solve is over before anyone could want to stop it


class Dual:
    """The dual solver for one network, or for other `coefficients`, with the `prices` of its last solve."""

    def __init__(self, net: Network, coefficients: Coefficients | None = None) -> None:
        self.shape = net.gain.shape
        self.coefficients = coefficients or coefficients_of(net)
        self.prices = Prices(
            np.zeros(self.coefficients.nu.size),
            np.zeros(net.n_aps),
            np.zeros(self.coefficients.partner.shape),
        )
        self.lower = 0.0  # what the last solve has proved of the least cost

    def solve(
        self, on: Mask, cost: Floats, warm: bool = False, deadline: float = np.inf, least: bool = True
    ) -> tuple[bool, Floats | None]:
        """Whether there is a certificate, and ρ / P_max (M, K) or None if the targets cannot be met.

        Minimises Σ cost_m p_m over the APs `on`. Without `least`, any powers that meet the targets will do.
        """
        check_time(deadline)
        if not warm:
            self.prices.lam[:] = self.prices.mu[:] = 0.0
        share = np.zeros(self.shape)
        problem = self.coefficients, cost, on, np.inf, SETTLE if least else DECIDE, self.prices, share
        solve_set = kernels.load("solve_set")
        if max(self.shape) <= BRIEF:
            self.lower, _, settled = solve_set(*problem, new_stop_flag())
        else:
            self.lower, _, settled = run(solve_set, *problem, stop=new_stop_flag(), deadline=deadline)
        if not settled:
            check_time(deadline)
        return settled, None if self.lower == np.inf else share


@cache
def is_available() -> bool:
    """Load or compile the solver, before any time limit starts. If that fails, say so and return False."""
    try:
        kernels.get_ready()
    except kernels.Unavailable as error:
        print(
            f"cfcore: using a conic solver, which is slower, as numba does not work: {error.reason}",
            file=sys.stderr,
        )
        return False
    return True
