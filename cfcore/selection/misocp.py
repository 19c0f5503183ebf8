"""Lemma 3: the mixed-integer cone program (26), given to the general solver SCIP."""

import time
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from cfcore.allocation import Allocator, Solution, SolverError, scale
from cfcore.model import Network
from cfcore.selection.switching import unproved

GAP = 1e-5  # SCIP meets its constraints to about 1e-6


def _model(net: Network, everyone: Solution) -> tuple[Any, list[Any]]:
    """(26) with compact cones, its total power in percent of `everyone`'s, and its binary variables α.

    An AP's transmit power is the perspective q² / α: the same for α = 1, and a far tighter relaxation.
    SCIP's tolerances are absolute, so the amplitudes too are measured against the all-on solution.
    """
    from pyscipopt import Model, quicksum

    from cfcore.allocation.conic import likely_sizes

    g, z, nu, _ = data = scale(net)
    size, ap_size, floor = likely_sizes(data, np.sqrt(everyone.rho / net.max_power[:, None]))
    model = Model()
    aps = range(net.n_aps)
    percent = 100 / everyone.total_power
    model.hideOutput()
    least = 0.0 if net.moments is None else None  # of a cone's entries: only other moments leak with a sign

    def cone(top: Any, entries: list[Any], constant: float = 0.0) -> None:
        """‖(entries, constant)‖ ≤ top, with a variable for each sum, as SCIP needs to see a cone."""
        names = [model.addVar(), *(model.addVar(lb=least) for _ in entries)]
        for name, value in zip(names, [top, *entries], strict=True):
            model.addCons(name == value)
        model.addCons(quicksum(name * name for name in names[1:]) + constant**2 <= names[0] * names[0])

    u = [[size[m, k] * model.addVar() for k in range(net.n_users)] for m in aps]
    q = [ap_size[m] * model.addVar() for m in aps]
    alpha = []
    for m in aps:
        alpha.append(model.addVar(vtype="B", obj=net.extra_power[m] * percent))
        transmit = model.addVar(obj=1.0)
        cone(q[m] / ap_size[m], [amplitude / ap_size[m] for amplitude in u[m]])
        model.addCons(q[m] <= alpha[m])  # (26d)
        root = model.addVar()
        model.addCons(root == np.sqrt(net.pa_inefficiency[m] * net.max_power[m] * percent) * q[m])
        model.addCons(root * root <= transmit * alpha[m])
    for k in np.flatnonzero(nu).tolist():  # (26c)
        others, leak = data.leaks(k)
        signal, *coherent = (
            quicksum(gain[m] / floor[k] * u[m][j] for m in aps)
            for j, gain in [(k, g[:, k]), *zip(others, leak.T, strict=True)]
        )
        if net.moments is None:
            spread = [np.sqrt(z[m, k]) / floor[k] * q[m] for m in aps]
        else:
            spread = [np.sqrt(z[m, k, j]) / floor[k] * u[m][j] for m, j in np.argwhere(z[:, k])]
        cone(signal / np.sqrt(nu[k]), coherent + spread, 1 / floor[k])
    return model, alpha


def misocp(allocator: Allocator, deadline: float = np.inf) -> Solution:
    """Solve (26) with SCIP, as a cross-check on small networks. Needs the ``scip`` extra.

    The powers for SCIP's set are computed again, and the status is ``"optimal"`` only if they meet its
    bound. `deadline` is a value of ``time.monotonic()``. SCIP may print a harmless line about GMP.
    """
    if find_spec("pyscipopt") is None:
        raise ImportError(
            "method 'misocp' needs the solver SCIP: pip install pyscipopt (cfcore's 'scip' extra). "
            "Method 'optimal' finds the same optimum without it."
        )
    net = allocator.net
    best = everyone = allocator.everyone
    if best.status == "infeasible":
        return best
    if not net.se_target.any():
        return allocator.solution([])
    bound = 0.0
    if time.monotonic() < deadline:
        model, alpha = _model(net, everyone)
    while time.monotonic() < deadline:
        model.setParam("limits/time", float(np.clip(deadline - time.monotonic(), 0, 1e20)))
        model.optimizeNogil()  # so that progress can be shown
        if (status := model.getStatus()) == "userinterrupt":  # SCIP keeps Ctrl-C to itself
            raise KeyboardInterrupt
        if status not in ("optimal", "timelimit"):
            raise SolverError(f"SCIP ended with status {status!r} on a feasible network")
        bound = max(bound, model.getDualbound() * everyone.total_power / 100 + net.sleep_power.sum())
        if not model.getNSols():
            break
        on = np.array([model.getVal(variable) > 0.5 for variable in alpha])
        with suppress(TimeoutError):
            best = min(best, allocator.solution(on), key=lambda solution: solution.total_power)
        if bound >= best.total_power * (1 - GAP):
            return best
        if status != "optimal":
            break
        # SCIP's tolerances flattered this set, for instance by a trickle from sleeping APs. Rule it out.
        model.freeTransform()
        model.addCons(sum(1 - a if was_on else a for a, was_on in zip(alpha, on, strict=True)) >= 1)
    return replace(unproved(best), lower_bound=bound)
