"""window.cfcore.solve, beside cfcore.solve."""

import json
import re
from dataclasses import fields

import numpy as np
import pytest
from playwright.sync_api import Error

import cfcore as cf
from tests.networks import KINDS, REFERENCE, awkward, edge
from tools.lab.testbed import keywords

METHODS = ("all_on", "algorithm1", "algorithm2", "disjoint", "local_search", "optimal")
SOLVE = "([text, method]) => cfcore.solve(JSON.parse(text), method)"


@pytest.fixture(scope="module")
def page(chromium, site):
    page = chromium.new_page()
    page.goto((site / "lab.html").as_uri())
    return page


def solve(page, network, method):
    return page.evaluate(SOLVE, [json.dumps(network), method])


def assert_same(page, network, method):
    net = cf.Network(**network)
    ours, theirs = solve(page, network, method), cf.solve(net, method)
    assert set(ours) == {field.name for field in fields(cf.Solution)}
    assert ours["status"] == theirs.status, method
    for name in ("total_power", "transmit_power", "hardware_power", "lower_bound"):
        assert ours[name] == pytest.approx(getattr(theirs, name), rel=1e-6, abs=1e-12), (method, name)
    assert ours["active"] == theirs.active.tolist(), method
    assert ours["se"] == pytest.approx(theirs.se, rel=1e-6)
    assert np.allclose(ours["rho"], theirs.rho, rtol=0, atol=1e-6 * net.max_power.max())
    assert cf.spectral_efficiency(net, ours["rho"]) == pytest.approx(ours["se"], rel=1e-9)
    return ours


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["name"])
def test_it_agrees_with_python_and_the_known_answers_on_the_reference_networks(page, case):
    for method in METHODS if len(case["network"]["gain"]) < 50 else METHODS[:-1]:
        found = assert_same(page, case["network"], method)
        if method in case:
            assert found["total_power"] == pytest.approx(case[method] or np.inf, rel=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_it_agrees_with_python_on_seeded_awkward_networks(page, kind):
    for seed in range(8):
        for method in METHODS:
            assert_same(page, keywords(awkward(kind, seed)), method)


def test_it_agrees_with_python_when_sleep_and_antennas_cost_power(page):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        net = cf.random_network(10, 6, seed, side=500.0, n_antennas=12, antenna_power=rng.uniform(0, 0.4, 10))
        for method in METHODS:
            assert_same(page, keywords(net.replace(sleep_power=net.fixed_power * rng.random(10))), method)


def test_the_defaults_and_the_default_pilots_are_pythons(page):
    for seed in range(6):
        assert_same(page, {"gain": cf.random_drop(12, 14, seed, side=600.0).gain.tolist()}, "algorithm1")


def test_it_tells_the_two_sides_of_the_edge_apart(page):
    for seed in range(4):
        net = cf.random_network(10, 8, seed)
        most = edge(net) * net.se_target
        for factor, status in ((1 - 1e-4, "feasible"), (1 + 1e-4, "infeasible")):
            assert solve(page, keywords(net.replace(se_target=factor * most)), "all_on")["status"] == status


@pytest.mark.parametrize("method", METHODS)
def test_without_a_certificate_it_says_undecided(page, method):
    found = solve(page, {"gain": [[1e300, 1e290], [1e280, 1e300]]}, method)  # the solver's numbers overflow
    assert found["status"] == "undecided"
    assert found["active"] == [] and np.isnan(found["total_power"]) and np.isnan(found["lower_bound"])


def test_the_local_search_takes_the_same_walk_where_walks_can_differ(page):
    nets = [cf.random_network(50, 40, index=index) for index in range(8)]
    totals = [
        (solve(page, keywords(net), "local_search")["total_power"], cf.solve(net).total_power) for net in nets
    ]
    assert sum(here != pytest.approx(there, rel=1e-6) for here, there in totals) <= 1  # rounding may part one


def test_a_stopped_proof_gives_its_best_set_and_a_true_bound(page):
    net = cf.random_network(50, 40)
    found = page.evaluate(
        """(text) => {
          const stop = new AbortController();
          const watch = {signal: stop.signal, onProgress: () => stop.abort()};
          return cfcore.solve(JSON.parse(text), "optimal", watch);
        }""",
        json.dumps(keywords(net)),
    )
    assert found["status"] == "feasible"
    assert found["total_power"] == pytest.approx(cf.allocate(net, found["active"]).total_power, rel=1e-6)
    assert 0 < found["lower_bound"] < found["total_power"] <= cf.solve(net, "algorithm1").total_power + 1e-6


def test_many_calls_at_once_each_get_their_own_answer(page):
    totals = page.evaluate("""async () => {
      const networks = Array.from({length: 12}, (_, i) => ({gain: [[1e-10]], fixed_power: i}));
      return (await Promise.all(networks.map((net) => cfcore.solve(net)))).map((found) => found.total_power);
    }""")
    assert np.diff(totals) == pytest.approx(1)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"gain": [[1e-10, -1.0]]}, "gain[0, 1]"),
        ({"gain": [[1e-10], [1e-10, 1e-10]]}, "gain has rows"),
        ({"gain": [["1e-10"]]}, "gain"),
        ({"gain": []}, "gain must be a matrix"),
        ({"pilots": [5]}, "pilots[0]"),
        ({"pilots": [0, 1]}, "pilots must be one per user"),
        ({"se_target": [1, 2]}, "se_target"),
        ({"pa_inefficiency": 0.5}, "pa_inefficiency"),
        ({"sleep_power": 5}, "sleep_power"),
        ({"noise_dl": 0}, "noise_dl"),
        ({"tau_p": 200}, "tau_p"),
        ({"n_antennas": 2.5}, "n_antennas"),
        ({"precoder": "fzf", "n_antennas": 5}, "n_antennas"),
        ({"precoder": "zf"}, "precoder"),
        ({"antennas": 4}, "antennas"),
    ],
)
def test_what_python_refuses_is_refused_by_name(page, change, named):
    network = {"gain": [[1e-10]]} | change
    with pytest.raises((ValueError, TypeError)):
        cf.Network(**network)
    with pytest.raises(Error, match=f"RangeError: .*{re.escape(named)}"):
        solve(page, network, "all_on")


def test_an_unknown_method_is_refused(page):
    with pytest.raises(Error, match="method must be one of"):
        solve(page, {"gain": [[1e-10]]}, "fastest")
