"""When a study of the paper is loaded, and when it is computed."""

from dataclasses import replace

import numpy as np
import pytest

import cfcore as cf
from cfcore.campaign import paper, records
from tests.campaign.test_store import CHANGES

TINY = paper.Study(6, 4, ("all_on", "algorithm1"), quick=3, drops=8, extra={"local_search": 5})


@pytest.fixture
def computed(tmp_path, monkeypatch):
    """Stores the study "tiny", and lists the drops computed after that."""
    monkeypatch.setitem(paper.STUDIES, "tiny", TINY)
    monkeypatch.setattr(paper.stored, "FOLDER", tmp_path)
    for result in (paper.declare("tiny", p, method) for p in ("mrt", "fzf") for method in TINY.stored):
        result.store({case: result.compute(case) for case in result.cases})
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.npz")}
    drops, network = [], records.network
    monkeypatch.setattr(records, "network", lambda setting, i: drops.append(i) or network(setting, i))
    yield drops
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.npz")} == before


@pytest.mark.parametrize(
    ("arguments", "drops", "solved"),
    [
        ({}, 8, []),
        ({"noise_dbm": -92, "se_target": 2}, 8, []),
        ({"drops": 2}, 2, []),
        ({"drops": 10}, 10, [8, 9]),
        ({"methods": ["all_on", "local_search"]}, 5, []),
        ({"methods": ["optimal"]}, 3, [0, 1, 2]),
        ({"fresh": True}, 3, [0, 1, 2]),
        ({"fresh": True, "drops": 1}, 1, [0]),
        ({"seed": 1}, 3, [0, 1, 2]),
        ({"noise_dbm": -94}, 3, [0, 1, 2]),
        ({"se_target": 1.5}, 3, [0, 1, 2]),
        ({"precoder": "fzf"}, 8, []),
        ({"precoder": "lmmse", "realizations": 50, "drops": 1}, 1, [0]),
        ({"n_antennas": 20, "side": 1000, "noise_dbm": None, "fixed_power": 4.825}, 8, []),
    ],
)
def test_only_the_stored_parameters_are_loaded(computed, arguments, drops, solved):
    assert paper.study("tiny", workers=1, **arguments).drops == drops
    assert computed == solved


def test_no_changed_setting_gives_a_stored_drop(computed):
    for name in CHANGES.keys() - {"precoder", "backend"}:  # F-ZF is stored, and SCS runs elsewhere
        value, computed[:] = CHANGES[name], []
        results = paper.study("tiny", methods=["all_on"], drops=1, workers=1, **{name: value})
        assert computed == [0] and np.all(np.equal(results.setting[name], value)), name


def test_parameters_reach_the_networks():
    keywords = replace(TINY, mixed=True, n_users=40).keywords("fzf", noise_dbm=-90, se_target=3)
    net = cf.random_network(**keywords)
    assert (net.noise_ul, net.noise_dl) == pytest.approx((1e-12, 1e-12), abs=0, rel=1e-12)
    assert np.ptp(net.se_target) > 1 and 1.5 <= net.se_target.min() < net.se_target.max() <= 3


@pytest.mark.parametrize(
    "arguments", [{"name": "huge"}, {"noise_dbm": "loud"}, {"se_target": -1}, {"fresh": "no"}]
)
def test_bad_input_is_named(arguments):
    with pytest.raises(ValueError, match=f"{next(iter(arguments))} must"):
        paper.study(**{"name": "small"} | arguments)
