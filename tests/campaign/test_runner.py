"""`simulate`: what it computes, and what it does with failures, Ctrl-C and bad input."""

import signal
from contextlib import suppress

import numpy as np
import pytest

import cfcore as cf
from cfcore import progress
from cfcore.campaign import records

SMALL = {"n_aps": 6, "n_users": 4, "workers": 1, "progress": False}


def test_each_row_is_the_solution_of_that_drop():
    network = {"n_aps": 6, "n_users": 4, "seed": 3, "precoder": "fzf", "se_range": (2, 6)}
    results = cf.simulate(["algorithm1", "optimal"], 12, **SMALL | network)
    assert 0 < results.unserved < 12
    for method in results.methods:
        for index in range(12):
            net = cf.random_network(index=index, **network)
            solution, table = cf.solve(net, method), results[method]
            assert table["status"][index] == solution.status
            assert table["n_active"][index] == len(solution.active)
            assert np.array_equal(np.flatnonzero(table["active"][index]), solution.active)
            for field in ("total_power", "transmit_power", "hardware_power", "lower_bound"):
                assert table[field][index] == getattr(solution, field)
            assert np.array_equal(results.network(index).se_target, net.se_target)
    assert np.isfinite(results.values("optimal")).sum() == 12 - results.unserved
    assert results.note.startswith(f"12 drops, of which {results.unserved} could not be served")


def test_the_hardware_follows_the_antennas_unless_it_is_given():
    for given, watts, doubled in [
        ({}, 2.425, 4.025),
        ({"fixed_power": 3}, 3, 3),
        ({"antenna_power": 0}, 0.825, 0.825),
    ]:
        results = cf.simulate("all_on", 2, n_antennas=8, side=300, traffic_power=0, **given, **SMALL)
        assert results.values("all_on", "hardware_power") == pytest.approx([6 * watts] * 2)
        assert results.network(0).replace(n_antennas=16).fixed_power == pytest.approx(doubled)


def test_the_trace_holds_its_last_value():
    results = cf.simulate("theorem1", 1, side=300, **SMALL)
    trace = cf.selection.reweight(cf.allocation.Allocator(results.network(0)))
    n, stored = len(trace.objective), results.values("theorem1", "objective")[0]
    assert results["theorem1"]["iterations"][0] == n < len(stored)
    assert stored[:n] == pytest.approx(trace.objective)
    assert stored[n:] == pytest.approx(trace.objective[-1])


def test_a_failure_is_recorded_and_reported_but_never_infeasible(tmp_path, monkeypatch):
    bad = cf.random_network(6, 4, index=2, side=300).gain

    def solve(net, method, *options):
        if method == "algorithm1" and np.array_equal(net.gain, bad):
            raise cf.SolverError("no certificate")
        return cf.solve(net, method, *options)

    monkeypatch.setattr(records, "solve", solve)
    for _ in ("computed", "loaded"):
        with pytest.warns(RuntimeWarning, match="algorithm1 on drop 2"):
            results = cf.simulate(drops=4, folder=tmp_path, side=300, **SMALL)
        monkeypatch.undo()
        assert results.failures == [("algorithm1", 2, "SolverError: no certificate")]
        assert results.unserved == 0
        assert results.served.all()
        assert results["algorithm1"]["total_power"][2] == results["all_on"]["total_power"][2]
        assert "failed on 1" in results.note


def test_a_search_cut_short_by_ctrl_c_is_not_saved(tmp_path, monkeypatch):
    def solve(net, method, *options):
        with suppress(KeyboardInterrupt):  # as `optimal` does
            signal.raise_signal(signal.SIGINT)
        return cf.solve(net, "all_on")

    monkeypatch.setattr(records, "solve", solve)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            cf.simulate("optimal", 2, folder=tmp_path, **SMALL)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert not list(tmp_path.glob("*.npz"))


def test_a_function_is_run_but_never_saved(tmp_path):
    def first_three(net):
        return cf.allocate(net, [0, 1, 2])

    results = cf.simulate(["all_on", first_three], 3, folder=tmp_path, side=300, **SMALL)
    assert results.values("first_three", "n_active").tolist() == [3, 3, 3]
    assert [path.name for path in tmp_path.glob("*.npz")] == ["all_on.npz"]
    renamed = cf.simulate({"all_on": first_three}, 3, folder=tmp_path, side=300, **SMALL)
    assert renamed.values("all_on", "n_active").tolist() == [3, 3, 3]


def test_progress_goes_to_standard_error(capsys, monkeypatch):
    monkeypatch.setattr(progress, "DELAY", 0)
    cf.simulate("all_on", 3, **SMALL | {"progress": True})
    out, err = capsys.readouterr()
    assert out == ""
    assert "3/3" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"methods": ["best"]}, "got 'best'"),
        ({"methods": []}, "methods is empty"),
        ({"methods": ["all_on", "all_on"]}, "more than once"),
        ({"methods": {"mine": "all_on"}}, "rename only functions"),
        ({"methods": [lambda net: 3.0]}, "must return a Solution"),
        ({"methods": [lambda net: None]}, "<lambda> on drop 0: it must return"),
        ({"methods": [lambda net: [0, 6]]}, "from 0 to 5"),
        ({"methods": [lambda net: net.gain.T]}, "shape of gain"),
        ({"methods": [lambda net: -net.gain]}, "at least 0"),
        ({"noise_dbm": -90, "noise_ul": 1e-12}, "not both"),
        ({"drops": 0}, "drops must be"),
        ({"workers": 0}, "workers must be"),
        ({"chunk": 1.5}, "chunk must be"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"backend": "best"}, "backend must be"),
        ({"precoder": "zf"}, "precoder must be"),
        ({"noise": 1}, "noise is not a parameter"),
        ({"index": 1}, "index is not a parameter"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        cf.simulate(**SMALL | arguments)
