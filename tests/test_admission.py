"""Whom to serve in an overloaded network, and a graded score for a set that fails."""

import csv
import json
from itertools import combinations

import numpy as np
import pytest

import cfcore as cf
from cfcore.cli import main
from cfcore.model import uncorrelated_moments


def can_serve(net, users):
    return cf.allocate(net.of_users(list(users))).status != "infeasible"


def overloaded(kind, seed):
    keywords = {"n_aps": 6, "n_users": 8, "seed": seed, "n_antennas": 4, "tau_p": 3, "side": 600}
    if kind == "targets":
        return cf.random_network(se_range=(0.5, 4), **keywords)
    if kind == "correlated":
        return cf.random_network(spread_deg=15, **keywords)
    if kind == "mmse":
        return cf.random_network(precoder="lmmse", realizations=200, se_target=3, **keywords)
    net = cf.random_network(precoder="fzf" if kind == "fzf" else "mrt", **keywords)
    return net.replace(moments=uncorrelated_moments(net)) if kind == "given moments" else net


@pytest.mark.parametrize("kind", ["plain", "fzf", "targets", "correlated", "mmse", "given moments"])
@pytest.mark.parametrize("seed", range(3))
def test_the_admitted_can_be_served_and_nobody_could_be_added(kind, seed):
    net = overloaded(kind, seed)
    users = cf.admit(net)
    assert 0 < users.size < net.n_users and can_serve(net, users)
    assert not any(can_serve(net, sorted([*users, other])) for other in set(range(8)) - set(users))
    assert np.array_equal(net.of_users(users).pilots, net.pilots[users])


def test_it_nearly_always_admits_as_many_as_enumeration():
    nets = [cf.random_network(10, 10, seed=11, index=index, n_antennas=4) for index in range(20)]
    beaten = [
        any(can_serve(net, more) for more in combinations(range(10), cf.admit(net).size + 1)) for net in nets
    ]
    assert sum(beaten) <= 1


def test_everyone_nobody_and_the_unreached():
    assert list(cf.admit(cf.Network([[1e-9, 1e-9]]))) == [0, 1]
    assert cf.admit(cf.Network([[1e-20, 0]])).size == 0
    assert list(cf.admit(cf.Network([[0, 1e-9, 0]], se_target=[2, 2, 0]))) == [1, 2]


@pytest.mark.parametrize("kind", ["plain", "correlated"])
def test_a_sets_fraction_is_the_edge_of_what_it_can_deliver(kind):
    net, aps = overloaded(kind, 0), [0, 2, 3]
    found = cf.diagnose(net, active=aps)
    assert found.fraction < cf.diagnose(net).fraction and "by these APs" in str(found)
    for factor, status in [(0.999, "optimal"), (1.001, "infeasible")]:
        assert cf.allocate(net.replace(se_target=2 * factor * found.fraction), aps).status == status


def test_a_set_that_loses_a_user_delivers_nothing():
    net = cf.Network([[1e-9, 0, 0], [0, 1e-9, 0]])
    for aps in ([0], []):
        found = cf.diagnose(net, active=aps)
        assert (found.feasible, found.fraction) == (False, 0) and 1 in found.unreached
    assert cf.diagnose(net, active=[0, 1]).fraction == cf.diagnose(net).fraction > 1


def test_solve_names_those_left_out_and_saves_the_others(tmp_path, capsys):
    table, out = tmp_path / "gains.csv", tmp_path / "out.json"
    table.write_text("ap,Ann,Bob,Cy\nA,1e-9,0,2e-10\nB,3e-10,0,1e-9\n")
    assert main(["solve", str(table)]) == 3 and "--admit" in capsys.readouterr().out
    assert main(["solve", str(table), "--admit", "--out", str(out)]) == 0
    printed = capsys.readouterr().out
    assert "2 of 3 (66.7%)" in printed and "Left out       Bob" in printed
    with pytest.warns(UserWarning) as notes:
        assert cf.read_network(out).n_users == 2
    assert any("Left out: Bob." in str(note.message) for note in notes)
    assert main(["solve", str(table), "--admit", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (record["left_out"], record["user_names"], record["users"]) == ([1], ["Ann", "Cy"], [0, 2])


SMALL = {"n_aps": 6, "n_users": 8, "n_antennas": 4, "side": 600, "workers": 1}


def test_a_campaign_serves_the_admitted_and_resumes(tmp_path):
    assert cf.simulate("all_on", 4, **SMALL).unserved == 4
    cf.simulate("all_on", 2, admit=True, folder=tmp_path, **SMALL)
    results = cf.simulate(["all_on", "optimal"], 4, admit=True, folder=tmp_path, **SMALL)
    assert results.unserved == 0 and "of all users are served" in results.note
    for index, admitted in enumerate(results["optimal"]["admitted"]):
        net = cf.random_network(6, 8, index=index, n_antennas=4, side=600)
        assert np.array_equal(np.flatnonzero(admitted), cf.admit(net))
        best = cf.solve(results.network(index), "optimal")
        assert results["optimal"]["total_power"][index] == pytest.approx(best.total_power)
    with pytest.raises(ValueError, match="admit"):
        cf.simulate("all_on", 4, folder=tmp_path, **SMALL)


def test_chosen_pilots_come_before_anyone_is_left_out():
    plain, searched = (
        cf.simulate("local_search", 2, admit=True, pilots=p, **SMALL) for p in (None, "search")
    )
    assert searched["local_search"]["served_share"].sum() >= plain["local_search"]["served_share"].sum()
    assert searched.unserved == 0


def test_a_sweep_at_the_shell_lists_who_was_left_out(tmp_path, capsys):
    words = (
        "simulate --aps 6 --users 8 --side 600 --antennas 4 64 --tau-p 8 --drops 2 --workers 1 --admit --csv"
    )
    assert main([*words.split(), str(tmp_path / "sweep.csv")]) == 0
    rows = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))
    assert all(float(row["served_share"]) == 1 - len(row["left_out"].split()) / 8 for row in rows)
    assert {row["n_antennas"] for row in rows if row["left_out"]} == {"4"}
