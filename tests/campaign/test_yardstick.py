"""Scores on the fixed test sets, and labels to train on."""

import numpy as np
import pytest

import cfcore as cf
from cfcore.campaign.paper import STUDIES, study
from cfcore.campaign.reproduction import Comparison
from cfcore.campaign.yardstick import TEST_SETS
from cfcore.model.intervals import paired_ratio

FEW = {"drops": 12, "workers": 1}


def test_a_solution_a_set_and_a_matrix_score_as_the_stored_method():
    def solution(net):
        return cf.solve(net, "greedy_removal")

    stored = cf.score("greedy_removal", **FEW)
    for rule in (solution, lambda net: solution(net).active, lambda net: solution(net).rho):
        found = cf.score(rule, **FEW)
        assert (found.gap, found.error, found.missed) == pytest.approx(
            (stored.gap, stored.error, 0), abs=1e-5
        )


@pytest.mark.parametrize(
    "rule", [lambda net: [0], lambda net: cf.solve(net.replace(se_target=1), "algorithm2")]
)
def test_a_rule_that_misses_the_targets_scores_as_all_on(rule):
    found = cf.score(rule, **FEW)
    assert found.missed == found.drops and found.gap == pytest.approx(cf.score("all_on", **FEW).gap)


def test_only_unfinished_proofs_leave_room_above_the_gap():
    assert cf.score("optimal", "small").at_most == pytest.approx(0, abs=1e-6)
    large = cf.score("optimal", "large")
    assert large.gap == 0 < large.at_most < 0.01


def test_the_standard_error_is_the_spread_of_the_gap_between_samples():
    results = study("small", "mrt")
    above, below = (results.values(method)[:4800].reshape(96, 50) for method in ("algorithm1", "optimal"))
    ratios, errors = np.transpose([paired_ratio(a, b) for a, b in zip(above, below, strict=True)])
    assert ratios.std(ddof=1) == pytest.approx(errors.mean(), rel=4 / np.sqrt(2 * 95))


@pytest.mark.parametrize("name", TEST_SETS)
def test_the_stored_sets_draw_the_stored_power(name):
    for precoder in STUDIES[name].precoders:
        results = study(name, precoder, methods=["optimal"], drops=3 if name == "correlated" else 30)
        for index in np.flatnonzero(results.served):
            again = cf.allocate(results.network(index), results["optimal"]["active"][index])
            assert again.total_power == pytest.approx(results["optimal"]["total_power"][index], rel=1e-5)


def test_labels_are_optimal_sets_of_other_drops_than_the_test_sets():
    found = cf.labels("small", n_aps=8, n_users=6, precoder="fzf", **FEW)
    assert found.proved.all() and 0 < found.drop.size <= 12
    for gain, pilots, active, drop in zip(found.gain, found.pilots, found.active, found.drop, strict=True):
        best = cf.solve(cf.Network(gain, pilots=pilots, precoder="fzf"), "exhaustive")
        assert np.array_equal(best.active, np.flatnonzero(active))
        assert not np.array_equal(gain, cf.random_network(8, 6, index=drop).gain)


def test_labels_under_fading_have_the_gains_and_pilots_of_their_networks():
    keywords = {"n_aps": 4, "n_users": 3, "side": 300}
    found = cf.labels("correlated", 2, workers=1, **keywords)
    net = cf.random_network(seed=1, index=found.drop[0], spread_deg=15, **keywords)
    assert np.array_equal(found.gain[0], net.gain) and np.array_equal(found.pilots[0], net.pilots)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: cf.score("algorithm1", "huge"), "test_set"),
        (lambda: cf.score("algorithm1", "large", drops=31), "drops"),
        (lambda: cf.score("algorithm1", "correlated", precoder="fzf"), "precoder"),
        (lambda: cf.score(["algorithm1"]), "rule"),
        (lambda: cf.score("greedy"), "rule"),
        (lambda: cf.labels(seed=0), "seed"),
    ],
)
def test_bad_input_is_named(call, named):
    with pytest.raises(ValueError, match=f"^{named} "):
        call()


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [("9", "agrees"), ("< 15", "agrees"), ("9.1", "close"), ("8.0", "differs"), ("> 15", "differs")],
)
def test_the_rule_that_judges_the_papers_numbers(printed, verdict):
    estimates = np.array([9.3, *np.linspace(9.2, 9.4, 100)])
    assert Comparison("", "Power", printed, estimates).verdict == verdict
    assert Comparison("", "Iterations", printed, estimates).verdict == "not counted"
