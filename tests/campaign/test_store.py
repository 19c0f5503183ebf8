"""Saved drops: reused when they fit, and named when they do not."""

import json
import os

import numpy as np
import pytest

import cfcore as cf
from cfcore.campaign import records, store

SMALL = {"n_aps": 6, "n_users": 4, "workers": 1, "progress": False}


@pytest.fixture
def solved(monkeypatch):
    """The methods of all solves so far."""
    calls = []

    def solve(net, method, *options):
        calls.append(method)
        return cf.solve(net, method, *options)

    monkeypatch.setattr(records, "solve", solve)
    return calls


@pytest.fixture
def saved(tmp_path):
    cf.simulate("all_on", 5, folder=tmp_path, **SMALL)
    return tmp_path / "all_on.npz"


def rerun(path, **changes):
    return cf.simulate("all_on", 5, folder=path.parent, **SMALL | changes)


def rewrite(path, **changes):
    table = dict(np.load(path))
    header = json.loads(str(table.pop("header"))) | changes.pop("header", {})
    np.savez(path, header=json.dumps(header), **table | changes)


def test_only_what_is_missing_is_computed(saved, solved):
    assert cf.simulate("all_on", 3, folder=saved.parent, **SMALL).drops == 3
    assert rerun(saved, se_target=[2, 2, 2, 2], seed=np.int64(0), side=1000, time_limit=np.inf).drops == 5
    assert solved == []
    grown = cf.simulate(["all_on", "algorithm1"], 7, folder=saved.parent, **SMALL)
    assert (solved.count("all_on"), solved.count("algorithm1")) == (2, 7)
    assert sorted(path.name for path in saved.parent.glob("*.npz")) == ["algorithm1.npz", "all_on.npz"]
    direct = cf.simulate(["all_on", "algorithm1"], 7, **SMALL)
    for method in direct.methods:
        assert np.array_equal(grown[method]["total_power"], direct[method]["total_power"])
        assert np.array_equal(grown[method]["active"], direct[method]["active"])


CHANGES = {
    "n_aps": 7,
    "n_users": 5,
    "seed": 1,
    "side": 900,
    "path_loss_db": 30,
    "path_loss_exponent": 3,
    "shadowing_db": 8,
    "decorrelation": 20,
    "ap_height": 5,
    "ap_spacing": 0,
    "se_range": (1, 2),
    "pilots": [0, 1, 2, 3],
    "se_target": [2, 2, 2, 1],
    "pilot_power": 0.1,
    "max_power": 2,
    "pa_inefficiency": 2,
    "fixed_power": 1,
    "fronthaul_power": 1,
    "antenna_power": 0.1,
    "traffic_power": 0,
    "sleep_power": 0.5,
    "precoder": "fzf",
    "n_antennas": 10,
    "tau_c": 100,
    "tau_p": 4,
    "noise_ul": 1e-13,
    "noise_dl": 1e-13,
    "bandwidth": 1e6,
    "time_limit": 5,
    "backend": "scs",
}


def test_every_input_is_part_of_the_key(saved):
    before = saved.read_bytes()
    assert CHANGES.keys() == rerun(saved).setting.keys() - {"fixed_power_given"}
    for name, value in CHANGES.items():
        with pytest.raises(ValueError, match=rf"all_on\.npz comes from other parameters.*{name} is"):
            rerun(saved, **{name: value})
    assert saved.read_bytes() == before


def test_a_renamed_file_is_not_taken_for_another_method(saved):
    saved.rename(saved.with_name("optimal.npz"))
    with pytest.raises(ValueError, match="method is 'all_on' there"):
        cf.simulate("optimal", 5, folder=saved.parent, **SMALL)


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(path.read_bytes()[:-40]),
        lambda path: np.savez(path, other=[1]),
        lambda path: rewrite(path, n_active=[1]),
        lambda path: rewrite(path, error=np.array([{}] * 5)),  # would need pickle
    ],
)
def test_a_damaged_file_is_named_and_kept(saved, damage):
    damage(saved)
    with pytest.raises(ValueError, match=r"all_on\.npz is damaged"):
        rerun(saved)
    assert saved.exists()


def test_no_flipped_byte_changes_a_result_unnoticed(saved):
    good, expected, noticed = saved.read_bytes(), rerun(saved)["all_on"], 0
    for place in range(0, len(good), 13):
        saved.write_bytes(good[:place] + bytes([good[place] ^ 0x10]) + good[place + 1 :])
        try:
            table = rerun(saved)["all_on"]
        except ValueError as error:
            noticed += "all_on.npz" in str(error)
        else:  # the byte held a date or the like
            assert all(np.array_equal(table[name], expected[name]) for name in expected)
    assert noticed > len(good) / 13 / 2


def test_a_later_format_is_refused(saved):
    rewrite(saved, header={"version": store.VERSION + 1})
    with pytest.raises(ValueError, match="upgrade cfcore"):
        rerun(saved)


def test_a_failed_write_leaves_the_saved_drops_whole(saved, monkeypatch):
    def full_disk(_):
        raise OSError("No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        cf.simulate("all_on", 9, folder=saved.parent, **SMALL)
    assert set(saved.parent.iterdir()) - {saved.with_name(store.LOCK)} == {saved}
    assert saved.read_bytes() == before


def test_a_file_is_no_folder(saved):
    with pytest.raises(ValueError, match="is a file"):
        cf.simulate(folder=saved, **SMALL)
