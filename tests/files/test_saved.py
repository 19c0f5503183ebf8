"""`save` and `load`."""

import csv
import json

import numpy as np
import pytest

import cfcore as cf
from cfcore.files import read, saved
from cfcore.model.network import KEYWORDS

NAMES = ["=1+1", "007", "'quoted", 'Süd; "a", b', "MAR1", "plain"]


@pytest.fixture(params=saved.SUFFIXES)
def path(request, tmp_path):
    return tmp_path / f"result{request.param.upper()}"


@pytest.fixture(scope="module")
def net():
    return cf.random_network(
        6, 3, 1, side=300.0, precoder="fzf", se_range=(1, 2), max_power=np.arange(1, 7) / 3
    )


def assert_equal(found, expected, names):
    for name in names:
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name), name, strict=True)


@pytest.mark.parametrize("case", ["plain", "infeasible", "one link", "one AP", "all asleep"])
def test_a_network_and_its_solution_come_back_whole(case, net, path):
    net = {
        "plain": net,
        "infeasible": net.replace(se_target=30),
        "one link": cf.Network([[1e-9]]),
        "one AP": cf.Network([[1e-9, 2e-9]]),
        "all asleep": net.replace(se_target=0),
    }[case]
    solution = cf.solve(net)
    cf.save(path, net, solution)
    found, again = cf.load(path)
    assert_equal(found, net, ["gain", *KEYWORDS])
    assert_equal(again, solution, vars(solution))


def test_names_come_back_and_keywords_override(net, path):
    cf.save(path, net, ap_names=NAMES, user_names=["a", "", "用户"])
    assert cf.load(path)[1] is None
    found = read(path, users=[2, 1], n_antennas=64)
    assert (found.ap_names, found.user_names) == (NAMES, ["用户", ""])
    assert (found.network.n_antennas, found.network.precoder) == (64, "fzf")
    assert found.network.se_target.tolist() == net.se_target[[2, 1]].tolist()


def test_notes_come_back(net, path):
    notes = ["Fading: assumed, for 'now'.", "=1+1", "3 links have no row."]
    cf.save(path, net, notes=notes)
    assert read(path).notes == notes


@pytest.mark.parametrize(("fixed_power", "at_8"), [(None, 2.425), (4.825, 4.825), (3, 3)])
def test_the_hardware_follows_the_antennas_as_it_did_before_saving(net, path, fixed_power, at_8):
    cf.save(path, net.replace(fixed_power=fixed_power))
    assert read(path, n_antennas=8).network.fixed_power == pytest.approx(at_8)


def test_names_stay_text_in_a_spreadsheet(net, tmp_path):
    cf.save(tmp_path / "a.csv", net, ap_names=NAMES)
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        cells = [row["ap_name"] for row in csv.DictReader(file) if row["field"] == "max_power"]
    assert cells == ["'=1+1", "'007", "''quoted", NAMES[3], "'MAR1", "plain"]


def test_a_later_version_is_refused(net, path, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(saved, "VERSION", 4)
        cf.save(path, net)
    with pytest.raises(ValueError, match="format version 4"):
        cf.load(path)


def test_a_file_cut_short_is_refused(net, path):
    cf.save(path, net, cf.solve(net))
    whole = path.read_bytes()
    for share in (0.2, 0.5, 0.9):
        path.write_bytes(whole[: int(share * len(whole))])
        with pytest.raises(ValueError, match=path.name):
            cf.load(path)


def test_a_solution_must_fit_its_network(net, tmp_path):
    path, solution = tmp_path / "a.json", cf.solve(net)
    with pytest.raises(ValueError, match="does not fit"):
        cf.save(path, net.replace(se_target=3), solution)
    cf.save(path, net, solution)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"total_power": 1.0}))
    with pytest.raises(ValueError, match="add up to"):
        cf.load(path)


def test_an_interrupted_save_leaves_the_old_file(net, tmp_path, monkeypatch):
    def interrupted(file, record):
        file.write(b"{")
        raise KeyboardInterrupt

    (tmp_path / "a.json").write_text("old")
    monkeypatch.setattr(saved, "_write_json", interrupted)
    with pytest.raises(KeyboardInterrupt):
        cf.save(tmp_path / "a.json", net)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
