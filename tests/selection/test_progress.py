import time

import pytest

import cfcore as cf
from cfcore import progress
from cfcore.allocation import Allocator


@pytest.fixture
def slow(monkeypatch):
    """A network whose every solve outlasts the delay before progress shows."""
    powers = Allocator.powers
    monkeypatch.setattr(progress, "DELAY", 0.001)
    monkeypatch.setattr(progress, "PAUSE", 0.002)
    monkeypatch.setattr(Allocator, "powers", lambda *a, **k: time.sleep(0.02) or powers(*a, **k))
    return cf.random_network(3, 2, side=300.0)


@pytest.mark.parametrize("method", ["local_search", "optimal", "exhaustive"])
def test_a_long_search_shows_progress_by_default(method, slow, capsys):
    cf.solve(slow, method)
    assert "sets solved" in capsys.readouterr().err


def test_so_does_a_heuristic_on_a_large_network(slow, capsys):
    cf.solve(cf.random_network(101, 2), "algorithm2")
    assert "sets solved" in capsys.readouterr().err


def test_it_can_be_turned_off(slow, capsys, monkeypatch):
    cf.solve(slow, progress=False)
    with progress.silenced():
        cf.solve(slow)
    monkeypatch.setenv("TQDM_DISABLE", "1")
    cf.solve(slow)
    assert not capsys.readouterr().err


def test_the_drops_of_a_campaign_show_none(slow, capsys):
    def own(net):
        return cf.solve(net)

    cf.simulate(["optimal", own], 1, n_aps=3, n_users=2, side=300.0, workers=1, progress=False)
    assert not capsys.readouterr().err
