"""`--pilots search` in `cfcore solve` and `cfcore simulate`, and the campaigns behind the second."""

import csv
import json

import numpy as np
import pytest

import cfcore as cf
from cfcore.cli import main
from cfcore.design.pilots import design_pilots

NET = cf.Network(cf.random_drop(8, 8, side=600.0).gain)
SMALL = {"n_aps": 6, "n_users": 6, "side": 600, "pilots": "search", "workers": 1, "progress": False}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("g.npy", NET.gain)
    return lambda command: (main(command.split()), *capsys.readouterr())


@pytest.mark.parametrize("suffix", ["json", "csv", "mat"])
def test_the_saved_result_keeps_the_chosen_pilots(run, suffix):
    design = design_pilots(NET, range(2, 5))
    code, out, err = run(f"solve g.npy --pilots search --tau-p 2-4 --out best.{suffix}")
    net, solution = cf.load(f"best.{suffix}")
    assert (code, err, net.tau_p) == (0, "", design.network.tau_p)
    assert np.array_equal(net.pilots, design.network.pilots)
    assert solution.total_power == pytest.approx(design.solution.total_power)
    assert f"{net.tau_p} chosen; by user: {', '.join(map(str, net.pilots))}" in out
    assert f"Lower bound    {design.lower_bound:.2f} W" in out
    assert f"of {cf.solve(NET).total_power:.2f} W with local_search on the 5 pilots as read" in out


def test_few_antennas_do_not_change_what_the_search_is_compared_with(run):
    out = run("solve g.npy --antennas 4 --se 0.5 --pilots search --tau-p 1-3 --json")[1]
    assert json.loads(out)["tau_p_before"] == 5


def test_another_method_runs_on_the_chosen_pilots(run):
    code, out, _ = run(
        "solve g.npy --pilots search --tau-p 1,2:9 --precoder fzf --antennas 5 --se 1 --json --method all_on"
    )
    found = json.loads(out)
    net = NET.replace(precoder="fzf", n_antennas=5, se_target=1, tau_p=found["tau_p"], pilots=found["pilots"])
    assert (code, found["total_power"]) == (0, pytest.approx(cf.allocate(net).total_power))
    assert found["tau_p"] <= 4


def test_an_infeasible_network_says_what_other_pilots_can_do(run):
    np.save("twins.npy", [[1e-9, 1e-9]])
    for flags, code, said in [
        ("--tau-p 1", 3, "--pilots search --tau-p 1-20 looks for them"),
        ("--tau-p 1 --pilots search", 3, "has not proved that there are none"),
        ("--tau-p 1-3 --pilots search --se 9", 3, "that is proved"),
        ("--tau-p 1-3 --pilots search", 0, "chosen; by user"),
    ]:
        found = run(f"solve twins.npy {flags}")
        assert (found[0], said in found[1]) == (code, True)


@pytest.mark.parametrize("command", ["solve g.npy", "simulate --drops 1"])
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--tau-p 1-20", "add --pilots search"),
        ("--pilots search --tau-p 9-3", "must run upwards"),
        ("--pilots search --tau-p 0-3", "at least 1"),
        ("--pilots search --tau-p many", "a range as 1-20"),
        ("--pilots search --tau-p 20-30 --precoder fzf", "below n_antennas = 20"),
    ],
)
def test_bad_lengths_are_named(run, command, flags, message):
    if flags == "--tau-p 1-20" and "simulate" in command:
        pytest.skip("that is a sweep")
    code, _, err = run(f"{command} {flags}")
    assert (code, message in err) == (2, True), err


def test_a_campaign_keeps_each_drops_pilots_and_resumes(tmp_path):
    cf.simulate("local_search", 2, tau_p=range(2, 6), folder=tmp_path, **SMALL)
    results = cf.simulate(["local_search", "all_on"], 3, tau_p=[5, 4, 3, 2], folder=tmp_path, **SMALL)
    for index in range(3):
        design = design_pilots(cf.random_network(6, 6, index=index, side=600), range(2, 6))
        assert np.array_equal(results.network(index).pilots, design.network.pilots)
        assert results["local_search"]["total_power"][index] == pytest.approx(design.solution.total_power)
        assert results["all_on"]["total_power"][index] == pytest.approx(
            cf.allocate(design.network).total_power
        )
    with np.load(tmp_path / "all_on.npz") as archive:
        assert (json.loads(str(archive["header"]))["version"], archive["pilots"].shape) == (4, (3, 6))
    with pytest.raises(ValueError, match="other parameters: tau_p"):
        cf.simulate("all_on", 3, tau_p=3, folder=tmp_path, **SMALL)
    with pytest.raises(ValueError, match="unless pilots='search'"):
        cf.simulate("all_on", 1, tau_p=range(1, 4))


def test_the_campaigns_csv_lists_the_pilots(run):
    code, out, _ = run(
        "simulate --aps 6 --users 6 --side 600 --drops 2 --workers 1 --pilots search --tau-p 2-4 --csv d.csv"
    )
    expected = cf.simulate("local_search", 2, tau_p=range(2, 5), **SMALL)["local_search"]
    assert (code, "Pilots chosen for each drop" in out) == (0, True)
    with open("d.csv") as file:
        assert [list(map(int, row["pilots"].split())) for row in csv.DictReader(file)] == expected[
            "pilots"
        ].tolist()


def test_pilots_are_dealt_in_turn_wherever_they_can_be_given():
    results = cf.simulate("all_on", 1, tau_p=4, **SMALL | {"pilots": "cyclic"})
    for net in (results.network(0), cf.random_network(6, 6, tau_p=4, pilots="cyclic")):
        assert net.pilots.tolist() == [0, 1, 2, 3, 0, 1]
