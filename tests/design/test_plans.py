"""`plan` and `assess`."""

import numpy as np
import pytest
from scipy.stats import binomtest

import cfcore as cf
from cfcore import progress
from cfcore.selection.stack import Search
from tests.networks import KINDS
from tests.snapshots import enumerated, greedy_removal, in_munich, moving
from tools.bench import plans as bench

WEST, EAST = cf.Network([[1e-10], [0], [0]]), cf.Network([[0], [0], [1e-10]])
NOWHERE = cf.Network([[0], [0], [0]])


@pytest.mark.parametrize("outage", [0.0, 0.35])
@pytest.mark.parametrize("kind", KINDS)
def test_a_proved_plan_equals_enumeration_and_the_local_search_is_near(kind, outage):
    for seed in range(5):
        nets = moving(kind, seed, 6)
        least = min(enumerated(nets, outage).values())
        proved, local = cf.plan(nets, "optimal", outage), cf.plan(nets, outage=outage)
        assert proved.status == ("optimal" if least < np.inf else "infeasible"), seed
        assert proved.mean_power == proved.lower_bound == pytest.approx(least, rel=2e-6), seed
        assert local.lower_bound <= least * (1 + 1e-6), seed
        assert local.mean_power == pytest.approx(least, rel=0.01), seed


@pytest.mark.parametrize("outage", [0.0, 0.35])
@pytest.mark.parametrize("kind", KINDS)
def test_the_proof_finds_the_optimum_without_the_local_search(kind, outage, monkeypatch):
    monkeypatch.setattr(Search, "prepare", lambda *arguments: None)
    for seed in range(5):
        nets = moving(kind, seed, 6)
        least = min(enumerated(nets, outage).values())
        assert cf.plan(nets, "optimal", outage).lower_bound == pytest.approx(least, rel=2e-6), seed


def test_an_ap_that_costs_nothing_may_sleep_to_give_up_a_costly_snapshot():
    nets = [cf.Network(gain, fixed_power=0, traffic_power=0) for gain in ([[1e-10], [0]], [[0], [1e-12]])]
    found = cf.plan(nets, "optimal", outage=0.5)
    assert (found.status, found.active.tolist()) == ("optimal", [0])
    assert found.mean_power == pytest.approx(cf.allocate(nets[0]).total_power)


@pytest.mark.parametrize("seed", range(40))
def test_plans_and_schedules_equal_enumeration_when_some_hardware_is_free(seed):
    rng = np.random.default_rng(seed)
    n_aps, outage = rng.integers(2, 6), rng.choice([0, 0.3, 0.6])
    hardware = {"fixed_power": rng.choice([0, 0, 0.05, 3], n_aps), "traffic_power": rng.choice([0, 0, 1e-9])}
    gains = 10 ** rng.uniform(-12, -9.5, (5, n_aps, 2)) * (rng.random((5, n_aps, 2)) < 0.6)
    nets = [cf.Network(gain, se_target=rng.choice([0, 1, 2, 2], 2), **hardware) for gain in gains]
    least = min(enumerated(nets, outage).values())
    found = cf.plan(nets, "optimal", outage)
    assert found.status == "optimal" and found.mean_power == pytest.approx(least, rel=2e-6)
    assert cf.plan(nets, outage=outage).lower_bound <= least * (1 + 1e-6)
    assert cf.schedule([nets], outage=outage).mean_power[0] == pytest.approx(least, rel=2e-6)


def test_snapshots_of_very_different_sizes_are_weighed_as_if_alone():
    nets = [
        cf.random_network(12, users, seed, side=400.0, tau_p=tau_p, se_target=0.3, precoder=precoder)
        for seed, (users, tau_p, precoder) in enumerate(
            [(27, 3, "mrt"), (1, 5, "fzf"), (9, 9, "mrt"), (17, 2, "fzf")]
        )
    ]
    sets = np.random.default_rng(0).random((40, 12)) < 0.6
    wanted = [np.mean([cf.allocate(net, on).total_power for net in nets]) for on in sets]
    found = Search(nets, np.zeros(4), 0.0).evaluate(sets, np.full(40, np.inf), np.inf)
    assert np.isfinite(wanted).sum() > 10
    assert found == pytest.approx(wanted, rel=1e-7)


@pytest.mark.parametrize("method", ["local_search", "optimal"])
def test_a_plan_for_one_snapshot_equals_solve(method):
    net = cf.random_network(20, 20, seed=0)
    solution = cf.solve(net, method)
    for nets in [net], [net, net]:  # two copies go through the plan's own search
        found = cf.plan(nets, method)
        assert (found.status, found.active.tolist()) == (solution.status, solution.active.tolist())
        assert found.mean_power == pytest.approx(solution.total_power, rel=1e-9)


def test_munich_is_no_worse_than_greedy_removal():
    nets = in_munich(50, seed=0)
    found = cf.plan(nets)
    assert found.mean_power <= greedy_removal(nets) * (1 + 1e-9)
    assert found.mean_power == pytest.approx(cf.plan(nets, "optimal").lower_bound, rel=1e-3)


def test_munich_with_more_snapshots_seldom_fails_and_saves_over_half():
    fresh = in_munich(1000, seed=2)
    check = cf.assess(cf.plan(in_munich(300, seed=1)).active, fresh)
    assert check.servable_outage < 0.02
    assert check.mean_power < 0.45 * cf.assess(None, fresh[:100]).mean_power


def test_unservable_snapshots_are_in_the_outage_but_not_in_the_share_that_may_be_given_up():
    nets = [NOWHERE, *[WEST] * 9, EAST, *[NOWHERE] * 9]
    lost = [0, *range(11, 20)]
    for outage, active, given_up in [(0, [0, 2], []), (0.09, [0, 2], []), (0.1, [0], [10])]:
        found = cf.plan(iter(nets), "optimal", outage)
        assert (found.active.tolist(), found.unservable.tolist()) == (active, lost)
        assert found.unserved.tolist() == sorted(lost + given_up)
        assert found.mean_power == pytest.approx(cf.allocate(WEST, active).total_power)
        check, day = cf.assess(active, nets), cf.schedule([nets], outage=outage)
        assert found.mean_power == check.mean_power
        assert found.outage == check.outage == day.outage[0] == (10 + len(given_up)) / 20
        assert found.unservable_share == check.unservable_share == day.unservable_share[0] == 0.5


def test_nothing_servable_is_a_result():
    found, check = cf.plan([NOWHERE, NOWHERE]), cf.assess([0], [NOWHERE])
    assert (found.status, found.active.size, found.mean_power) == ("infeasible", 0, np.inf)
    assert found.unserved.tolist() == [0, 1]
    assert check.outage == 1 and np.isnan(check.servable_outage) and check.mean_power == np.inf


def test_users_who_ask_for_nothing_need_no_ap():
    found = cf.plan([WEST.replace(se_target=0), EAST.replace(se_target=0)], "optimal")
    assert (found.status, found.active.size, found.mean_power) == ("optimal", 0, 0)


@pytest.mark.parametrize("method", ["local_search", "optimal"])
def test_a_time_limit_leaves_a_checked_plan_and_a_true_bound(method):
    nets = in_munich(8, seed=3)
    least = cf.plan(nets, "optimal").mean_power
    for limit in (0, 0.03):
        found = cf.plan(nets, method, time_limit=limit)
        assert found.lower_bound <= least * (1 + 1e-6) and least <= found.mean_power * (1 + 1e-6)
        assert cf.assess(found.active, nets).servable_outage == 0
    assert cf.plan(nets, method, time_limit=0).status == "feasible"


def test_ctrl_c_ends_a_proof_with_the_best_set(monkeypatch):
    def interrupt(*arguments, **keywords):
        raise KeyboardInterrupt

    monkeypatch.setattr(Search, "prove", interrupt)
    found = cf.plan([WEST, EAST], "optimal")
    assert (found.status, found.active.tolist()) == ("feasible", [0, 2])


def test_a_set_that_fails_its_check_is_an_error(monkeypatch):
    monkeypatch.setattr(Search, "improve", lambda self, best, deadline: best.on.fill(False))
    with pytest.raises(cf.SolverError, match="fails 2 snapshots"):
        cf.plan([WEST, EAST])


def test_progress_is_printed_unless_it_is_turned_off(monkeypatch, capsys):
    monkeypatch.setattr(progress, "PAUSE", 0.002)
    monkeypatch.setattr(progress, "DELAY", 0.0)
    nets = in_munich(5, seed=3)
    cf.plan(nets, progress=False)
    assert "so far" not in capsys.readouterr().err
    cf.plan(nets, "optimal")
    assert "W, and no set below" in capsys.readouterr().err


@pytest.mark.parametrize(("failures", "confidence"), [(0, 0.95), (3, 0.95), (12, 0.95), (3, 0.5)])
def test_the_interval_is_the_exact_binomial_one(failures, confidence):
    check = cf.assess([0], [NOWHERE] + [EAST] * failures + [WEST] * (12 - failures), confidence=confidence)
    assert (check.outage, check.servable_outage) == ((failures + 1) / 13, failures / 12)
    assert check.interval == pytest.approx(tuple(binomtest(failures + 1, 13).proportion_ci(confidence)))
    assert (check.unservable.tolist(), check.unserved.tolist()) == ([0], list(range(failures + 1)))


@pytest.mark.parametrize("function", [cf.plan, lambda nets: cf.assess([0], nets)])
@pytest.mark.parametrize(
    ("snapshots", "message"),
    [
        ([], "snapshots is empty"),
        (WEST, r"list of Networks, such as \[net\]"),
        (None, "list of Networks"),
        ([WEST, WEST.gain], r"snapshots\[1\] must be a Network"),
        ([WEST, cf.Network([[1e-9]])], r"snapshots\[1\] has 1 APs and snapshots\[0\] has 3"),
        ([WEST, EAST, EAST.replace(max_power=[1, 1, 2])], r"snapshots\[2\] has max_power 2 at AP 2"),
        ([WEST, EAST.replace(n_antennas=8)], "n_antennas 8"),
        ([WEST, EAST.replace(traffic_power=0)], "traffic_power 0"),
    ],
)
def test_bad_snapshots_are_named(function, snapshots, message):
    with pytest.raises(ValueError, match=message):
        function(snapshots)


@pytest.mark.parametrize(
    ("name", "value"),
    [("method", "misocp"), ("outage", 1), ("outage", -0.1), ("outage", np.nan), ("time_limit", -1)],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        cf.plan([WEST], **{name: value})


def test_the_benchmark_rows_compare_with_their_targets():
    quality, proof, risk, growth = bench.rows(1e-9, n=1, sizes=(2, 4), fresh=20)
    assert (quality.met, proof.met, risk.met) == (False, None, False)  # too slow for this unit, and too few
    assert "greedy removal" in quality.result and "2 to 4 snapshots" in growth.what
