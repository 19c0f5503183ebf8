"""Least weighted power for a set of APs, on the compiled dual solver. `conic.py` is its plain twin."""

import numpy as np

from cfcore import kernels
from cfcore.allocation.coefficients import FEW, coefficients_of
from cfcore.allocation.solution import check_time
from cfcore.kernels.interface import DECIDE, SETTLE, Coefficients, Prices, new_stop_flag
from cfcore.model.checks import Floats, Mask
from cfcore.model.network import Network


class Dual:
    """The dual solver for one network, or for other `coefficients`, with the `prices` of its last solve."""

    def __init__(self, net: Network, coefficients: Coefficients | None = None) -> None:
        self.shape = net.gain.shape
        self.coefficients = coefficients or coefficients_of(net)
        n_users = self.coefficients.nu.size
        self.prices = Prices(
            np.zeros(n_users), np.zeros(net.n_aps), np.zeros(self.coefficients.partner.shape)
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
        need = SETTLE if least else DECIDE
        problem = ("solve_set", self.coefficients, cost, on, np.inf, need, self.prices, share)
        if max(self.shape) <= FEW:  # over before anyone could want to stop it
            self.lower, _, settled = kernels.call(*problem, new_stop_flag())
        else:
            self.lower, _, settled = kernels.run(*problem, stop=new_stop_flag(), deadline=deadline)
        if not settled:
            check_time(deadline)
        return settled, None if self.lower == np.inf else share
