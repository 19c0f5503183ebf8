"""Saved networks with moments, and campaigns on them."""

import json

import numpy as np
import pytest

import cfcore as cf
from cfcore.cli import main
from cfcore.files.saved import SUFFIXES
from tests.networks import odd_moments

SMALL = {"n_aps": 4, "n_users": 3, "side": 300, "n_antennas": 6, "workers": 1, "progress": False}


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("seed", [1, 2, 7])  # also one user, and one AP
def test_moments_are_saved_exactly(tmp_path, suffix, seed):
    net, path = odd_moments(seed).replace(moments=None), tmp_path / f"net{suffix}"
    net = net.replace(precoder="lmmse", moments=odd_moments(seed).moments)
    solution = cf.allocate(net)
    cf.save(path, net, solution, user_names=list("abcdef")[: net.n_users])
    again, kept = cf.load(path)
    assert (again.precoder, kept.total_power) == ("lmmse", solution.total_power)
    for moments in (again.moments, cf.read_network(path, se_target=1).moments):
        assert np.array_equal(moments.mean, net.moments.mean)
        assert np.array_equal(moments.power, net.moments.power)


def test_a_file_that_lacks_half_of_its_moments_is_refused(tmp_path):
    cf.save(tmp_path / "net.json", odd_moments(1))
    record = json.loads((tmp_path / "net.json").read_text())
    del record["moment_power"]
    (tmp_path / "net.json").write_text(json.dumps(record))
    with pytest.raises(ValueError, match="lacks the field 'moment_power'"):
        cf.load(tmp_path / "net.json")


@pytest.mark.parametrize("change", [{"tau_p": 7}, {"precoder": "fzf"}, {"users": [1, 0, 2]}])
def test_reading_refuses_what_would_outdate_saved_moments(tmp_path, change):
    cf.save(tmp_path / "net.mat", odd_moments(1))
    with pytest.raises(ValueError, match="moments hold only for"):
        cf.read_network(tmp_path / "net.mat", **change)


def test_a_campaign_keeps_its_fading(tmp_path, capsys):
    fading = {"spread_deg": 15, "precoder": "lpmmse", "serves": "strongest", "realizations": 60}
    results = cf.simulate("all_on", 2, folder=tmp_path, **SMALL, **fading)
    net = cf.random_network(4, 3, index=1, side=300, n_antennas=6, **fading)
    assert np.array_equal(results.network(1).moments.power, net.moments.power)
    assert results["all_on"]["total_power"][1] == cf.allocate(net).total_power
    assert json.loads(str(np.load(tmp_path / "all_on.npz")["header"]))["version"] == 4

    command = "simulate --aps 4 --users 3 --side 300 --antennas 6 --drops 2 --methods all_on"
    flags = "--precoder lpmmse --clusters strongest --realizations 60 --spread-deg"
    command = [*command.split(), "--folder", str(tmp_path), *flags.split()]
    assert main([*command, "15"]) == 0
    assert "15 degrees of spread, in clusters; moments from 60 channel draws" in capsys.readouterr().out
    assert main([*command, "20"]) == 2
    assert "spread_deg is 15 there and 20.0 here" in capsys.readouterr().err


def test_a_campaign_refuses_what_its_model_cannot_use():
    with pytest.raises(ValueError, match="needs the paper's model"):
        cf.simulate(pilots="search", spread_deg=15, **SMALL)
    with pytest.raises(ValueError, match="realizations has no use"):
        cf.simulate(realizations=100, **SMALL)


def test_a_csv_opens_after_a_spreadsheet_has_quoted_every_cell(tmp_path):
    net, path = odd_moments(7), tmp_path / "net.csv"
    cf.save(path, net)
    rows = path.read_text(encoding="utf-8-sig").splitlines()
    path.write_text("\n".join('"' + row.replace(",", '";"') + '"' for row in rows))
    assert np.array_equal(cf.load(path)[0].moments.mean, net.moments.mean)
