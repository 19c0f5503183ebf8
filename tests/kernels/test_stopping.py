"""Time limits and Ctrl-C. A solve that ignored them would return an answer, or run for minutes."""

import signal
import threading
import time
from contextlib import suppress

import numpy as np
import pytest

import cfcore as cf
from cfcore.allocation import Allocator

MARGIN = 15.0


def crowd():
    """One solve of it takes a second or more: a thousand weak APs, and 80 users on each pilot."""
    rng = np.random.default_rng(0)
    net = cf.Network(
        10 ** rng.uniform(-13, -10, (1000, 320)), tau_p=4, pilots=np.arange(320) % 4, se_target=0.3
    )
    return net.replace(max_power=1e-4)


def press_ctrl_c(after):
    timer = threading.Timer(after, signal.raise_signal, [signal.SIGINT])
    timer.start()
    return timer


@pytest.mark.parametrize("task", ["diagnose", "all_on", "algorithm1", "local_search", "optimal"])
def test_a_time_limit_holds_inside_one_solve(task, monkeypatch):
    for module in ("methods", "allocation.diagnosis"):
        monkeypatch.setattr(f"cfcore.{module}.GRACE", 0.01)
    net, began = crowd(), time.monotonic()
    with pytest.raises(TimeoutError, match="time.limit"):
        cf.diagnose(net, 0) if task == "diagnose" else cf.solve(net, task, 0)
    assert time.monotonic() - began < MARGIN


def test_ctrl_c_holds_inside_one_solve_and_leaves_no_thread_behind():
    allocator, threads = Allocator(crowd()), set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        press_ctrl_c(0.05)
        allocator.solution()
    for thread in set(threading.enumerate()) - threads:
        thread.join(MARGIN)
        assert not thread.is_alive()


@pytest.mark.parametrize(("by", "workers"), [("limit", 1), ("limit", 2), ("ctrl-c", 2)])
def test_a_stopped_proof_keeps_its_set_and_bound(by, workers, monkeypatch, capsys):
    monkeypatch.setattr("cfcore.progress.PAUSE", 0.1)
    monkeypatch.setattr("cfcore.progress.DELAY", 0.1)
    net, solution = cf.random_network(70, 40), None
    with suppress(KeyboardInterrupt):
        if by == "ctrl-c":
            press_ctrl_c(2.0)
        solution = cf.solve(net, "optimal", 1.0 if by == "limit" else None, workers=workers)
    assert solution.status == "feasible" and "a gap of" in capsys.readouterr().err
    assert 0 < solution.lower_bound < solution.total_power < cf.solve(net, "algorithm1").total_power


@pytest.mark.parametrize("method", ["algorithm1", "algorithm2", "disjoint", "local_search", "optimal"])
def test_a_heuristic_out_of_time_leaves_all_aps_on(method, monkeypatch):
    for module in ("methods", "selection.searches"):
        monkeypatch.setattr(f"cfcore.{module}.GRACE", 1e3)
    now, solve = [time.monotonic()], Allocator.powers

    def slow(*arguments, **keywords):  # the first solve ends within twice the grace, but not within it
        rho = solve(*arguments, **keywords)
        now[0] += 1.5e3
        return rho

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(Allocator, "powers", slow)
    solution = cf.solve(cf.random_network(10, 4), method, time_limit=1)
    assert (solution.status, solution.active.size) == ("feasible", 10)


@pytest.mark.parametrize("method", ["algorithm1", "algorithm2", "disjoint", "local_search", "optimal"])
@pytest.mark.parametrize("solves", [6, 10])
def test_a_heuristic_that_is_cut_short_keeps_its_best_set(method, solves, monkeypatch):
    net = cf.random_network(64, 10)
    now, solve = [time.monotonic()], Allocator.powers

    def slow(*arguments, **keywords):
        rho = solve(*arguments, **keywords)
        now[0] += 100
        return rho

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(Allocator, "powers", slow)
    began, solution = now[0], cf.solve(net, method, time_limit=100 * solves - 50)
    assert solution.active.size <= 33 and now[0] - began <= 100 * solves
