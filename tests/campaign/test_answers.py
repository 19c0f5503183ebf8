"""A user's method is judged on the drop's own network, and no method changes another's mean."""

from dataclasses import replace

import numpy as np
import pytest

import cfcore as cf

SMALL = {"n_aps": 6, "n_users": 4, "se_range": (1, 5), "drops": 16, "workers": 1, "progress": False}


def best(net):
    return cf.solve(net, "optimal")


def test_a_solution_a_set_a_mask_and_powers_score_alike():
    forms = {
        "solution": best,
        "indices": lambda net: best(net).active,
        "set": lambda net: set(best(net).active.tolist()),
        "mask": lambda net: best(net).rho.any(axis=1),
        "powers": lambda net: best(net).rho,
        "boast": lambda net: replace(best(net), transmit_power=0.0, hardware_power=0.0, lower_bound=1e9),
    }
    results = cf.simulate({"optimal": "optimal", **forms}, **SMALL)
    assert 0 < results.unserved < 16 and not any(results.missed.values())
    for name in forms:
        assert results.values(name) == pytest.approx(results.values("optimal"), rel=1e-6)
        assert np.array_equal(results[name]["active"], results["optimal"]["active"])
        assert set(results.values(name, "status")) == {"feasible"}
        assert (results.values(name, "lower_bound") <= results.values("optimal")).all()


@pytest.mark.parametrize("seed", range(3))
def test_no_answer_to_another_network_beats_the_optimum(seed):
    cheats = {
        "easier": lambda net: best(net.replace(se_target=net.se_target / 2)),
        "louder": lambda net: best(net.replace(max_power=100)),
        "cheaper": lambda net: best(net.replace(fixed_power=0.01, pa_inefficiency=1)),
        "hidden": lambda net: replace(cf.allocate(net), active=np.array([0])),
        "silent": lambda net: np.zeros(net.gain.shape),
    }
    results = cf.simulate({"optimal": "optimal", **cheats}, seed=seed, **SMALL)
    for name in cheats:
        assert (results.values(name) >= results.values("optimal") * (1 - 1e-6)).all(), name
    assert results.missed["easier"] == results.missed["silent"] == results.served.sum() > 0


def test_a_miss_or_a_failure_is_charged_all_aps_on_and_moves_no_other_mean():
    def weak(net):
        return [0, 1, 2, 3]

    def broken(net):
        raise cf.SolverError("no certificate")

    alone = cf.simulate(["all_on", "optimal"], **SMALL)
    with pytest.warns(RuntimeWarning, match="broken"):
        results = cf.simulate(["optimal", weak, broken], **SMALL)
    assert np.array_equal(results.values("optimal"), alone.values("optimal"))
    assert np.array_equal(results.values("broken"), alone.values("all_on"))
    assert results.unserved == alone.unserved == cf.simulate(weak, **SMALL).unserved
    fails = np.array([cf.allocate(alone.network(i), [0, 1, 2, 3]).status == "infeasible" for i in range(16)])
    missed = fails & alone.served
    assert 0 < missed.sum() == results.missed["weak"] < alone.served.sum()
    assert np.array_equal(results["weak"]["total_power"][missed], alone["all_on"]["total_power"][missed])
    assert results["weak"]["active"][missed].all()
    assert f"weak missed {missed.sum()}" in results.note
