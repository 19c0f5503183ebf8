"""What methods find on some drops, as a table for each method with one row per drop."""

import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from cfcore.admission import admit
from cfcore.allocation import Allocator, Solution, SolverError
from cfcore.campaign.answers import evaluate
from cfcore.campaign.interrupts import interruptible
from cfcore.campaign.setting import Setting, is_designed, network
from cfcore.campaign.tables import Table, from_rows
from cfcore.design.pilots import Design, design_pilots, solve_design
from cfcore.methods import solve
from cfcore.model import Network
from cfcore.model.checks import Indices, active_mask
from cfcore.selection import reweight

Method = str | Callable[[Network], Any]
Row = dict[str, Any]

TRACE = "theorem1"  # not a method of `solve`: the iterations behind Figure 7
TRACE_LENGTH = 20
POWERS = ("transmit_power", "hardware_power", "lower_bound")
_FAILURES = (SolverError, ArithmeticError, np.linalg.LinAlgError)


def run_chunk(
    setting: Setting, methods: Mapping[str, Method], drops: Iterable[int], names: Iterable[str] = ()
) -> dict[str, Table]:
    """Run the named methods, or all, on the drops with these indices. This is one worker's task."""
    rows: dict[str, list[Row]] = {name: [] for name in names or methods}
    for index in drops:
        drop = _Drop(setting, index)
        for name, found in rows.items():
            with interruptible():
                found.append(drop.row(name, methods[name]))
    return {name: from_rows(found) for name, found in rows.items()}


class _Drop:
    """A drop's network, and what its methods share."""

    def __init__(self, setting: Setting, index: int) -> None:
        self.setting, self.index = setting, index
        self.limit, self.backend = setting["time_limit"], setting["backend"]
        self.whole = network(setting, index)  # with all of its users, and any chosen pilots
        self.admitted: Indices = np.arange(self.whole.n_users)

    @cached_property
    def design(self) -> Design:
        return design_pilots(self.whole, self.setting["tau_p"], self.limit)

    @cached_property
    def net(self) -> Network:
        """What the methods are asked to solve."""
        if is_designed(self.setting):
            self.whole = self.design.network
        if self.setting.get("admit"):
            self.admitted = admit(self.whole)
        if 0 < self.admitted.size < self.whole.n_users:
            return self.whole.of_users(self.admitted)
        return self.whole

    @cached_property
    def everyone(self) -> Solution:
        return solve(self.net, "all_on", self.limit, self.backend)

    def row(self, name: str, method: Method) -> Row:
        row = {"index": self.index, "status": "failed", "error": "", "seconds": 0.0} | self._blank(method)
        try:
            net = self.net
            start = time.process_time()  # a search has a thread of its own
            answer = self._run(method, net)
            row["seconds"] = float(f"{time.process_time() - start:.2g}")  # two digits compress well
            if callable(method):
                answer = self._check(name, answer)
            row |= answer if method == TRACE else _fields(answer)
        except _FAILURES as error:
            row["error"] = f"{type(error).__name__}: {error}"[:200]
        if method != TRACE and row["status"] in ("infeasible", "failed"):
            with suppress(*_FAILURES):  # then nothing is known of this drop
                row |= self._charge(row["status"])
        if is_designed(self.setting):
            row |= {"tau_p": self.whole.tau_p, "pilots": self.whole.pilots}
        if self.setting.get("admit"):
            row["admitted"] = np.isin(np.arange(self.whole.n_users), self.admitted)
        return row

    def _blank(self, method: Method) -> Row:
        """A method's own columns, with the values that they keep if nothing can be solved."""
        if method == TRACE:
            return {"objective": np.full(TRACE_LENGTH, np.nan), "final_objective": np.nan, "iterations": 0}
        return dict.fromkeys(POWERS, np.nan) | {"n_active": 0, "active": np.zeros(self.whole.n_aps, bool)}

    def _run(self, method: Method, net: Network) -> Any:
        if callable(method):
            return method(net)
        if method == TRACE:
            return _trace(Allocator(net, self.backend))
        if is_designed(self.setting) and net is self.design.network:
            return solve_design(self.design, method, self.limit, self.backend)
        return solve(net, method, self.limit, self.backend)

    def _check(self, name: str, answer: Any) -> Solution:
        """A function proves nothing to us, so it gets the bound that all APs on give."""
        try:
            solution = evaluate(self.net, answer, self.backend)
        except ValueError as error:
            raise ValueError(f"method {name} on drop {self.index}: {error}") from None
        if self.everyone.status == "infeasible":
            return self.everyone
        if solution.status == "infeasible":
            return solution
        bound = min(self.everyone.lower_bound, solution.total_power)
        return replace(solution, status="feasible", lower_bound=bound)

    def _charge(self, status: str) -> Row:
        """A method without an answer pays for all APs on, unless even they cannot serve the drop."""
        if self.everyone.status == "infeasible":
            return _fields(self.everyone) | {"error": ""}
        return _fields(self.everyone) | {"status": "failed" if status == "failed" else "missed"}


def _fields(solution: Solution) -> Row:
    on = active_mask(solution.active, len(solution.rho))
    powers = {name: float(getattr(solution, name)) for name in POWERS}
    return powers | {"status": solution.status, "n_active": on.sum(), "active": on}


def _trace(allocator: Allocator) -> Row:
    trace = reweight(allocator)
    objective = np.array([np.inf]) if trace is None else trace.objective
    return {
        "status": "infeasible" if trace is None else "feasible",
        "objective": objective.take(np.arange(TRACE_LENGTH), mode="clip"),
        "final_objective": float(objective[-1]),
        "iterations": 0 if trace is None else len(objective),
    }
