from dataclasses import replace

import pytest

import cfcore as cf
from cfcore.selection.stack import Search
from tools.results import audit as module
from tools.results.audit import audit, check_cuts

NET = cf.random_network(9, 6, seed=1, side=600.0)


def test_a_true_optimum_is_confirmed():
    found = audit(NET, cf.solve(NET, "optimal"))
    assert found.confirmed == pytest.approx(found.optimum, rel=1e-6) and found.covers > 1


def test_a_set_that_is_not_the_best_or_a_wrong_total_is_caught():
    best = cf.solve(NET, "optimal")
    spare = min(set(range(9)) - set(best.active))
    with pytest.raises(ValueError, match="may draw less"):
        audit(NET, cf.allocate(NET, [*best.active, spare]))
    with pytest.raises(ValueError, match="claimed set draws"):
        audit(NET, replace(best, total_power=best.total_power * 0.9999))


def test_the_cuts_of_a_proof_are_confirmed_and_a_false_one_is_caught(monkeypatch):
    net = cf.random_network(24, 12, seed=2)
    assert check_cuts(net) >= 15

    def overstated(search, *arguments):
        shared = prove(search, *arguments)
        return shared._replace(power=1.5 * shared.power)

    prove = Search.prove
    monkeypatch.setattr(Search, "prove", overstated)
    with pytest.raises(ValueError, match="transmit less"):
        check_cuts(net)


def test_cuts_that_are_not_decided_do_not_pass(monkeypatch):
    def undecided(net, on):
        raise cf.SolverError

    monkeypatch.setattr(module, "conic_transmit", undecided)
    with pytest.raises(cf.SolverError, match="decided only 0"):
        check_cuts(NET)
