"""`design_pilots`, against enumeration and on awkward networks."""

import itertools
import signal
import threading
import time

import numpy as np
import pytest

import cfcore as cf
from cfcore.allocation import Allocator
from cfcore.design.pilot_bound import pilot_bound
from cfcore.design.pilots import allowed_lengths, design_pilots, search
from tests.networks import KINDS, awkward

MARGIN = 15.0  # s: left alone, the searches that are stopped here run for minutes


def assignments(n_users, tau_p):
    """Every assignment, up to the pilots' names: each user takes a pilot in use, or the next one."""
    for pilots in itertools.product(range(min(tau_p, n_users)), repeat=n_users):
        if all(pilot <= max(pilots[:k], default=-1) + 1 for k, pilot in enumerate(pilots)):
            yield pilots


def least(net):
    """The optimum for these pilots, from every set."""
    allocator = Allocator(net)
    return min(
        allocator.solution(np.array(on)).total_power
        for on in itertools.product([False, True], repeat=net.n_aps)
    )


def tiny(seed):
    rng = np.random.default_rng(seed)
    net = cf.random_network(
        4, 5, seed, side=500.0, tau_p=2, precoder=("mrt", "fzf")[seed % 2], se_range=(1, 2.5)
    )
    if seed % 3:
        return net
    return net.replace(
        se_target=net.se_target * (np.arange(5) > 0),
        pilot_power=rng.uniform(0.02, 0.4, 5),
        fixed_power=rng.uniform(0, 6, 4),
        max_power=rng.uniform(0.1, 1, 4),
    )


def test_against_every_assignment_and_set(capsys):
    assert len(list(assignments(5, 5))) == 52  # Bell's number
    found = served = 0
    for seed in range(40):
        net, lengths = tiny(seed), ([2], [1, 2, 3])[seed % 4 > 1]
        optimum = min(least(net.replace(tau_p=n, pilots=p)) for n in lengths for p in assignments(5, n))
        design = design_pilots(net, lengths)
        assert design.lower_bound <= optimum * (1 + 1e-6)
        assert design.solution.total_power >= optimum * (1 - 1e-6)
        served += optimum < np.inf
        found += design.solution.total_power <= optimum * (1 + 1e-6) < np.inf
    with capsys.disabled():
        print(
            f"\ndesign_pilots found the optimum of {found} of the {served} tiny networks that can be served"
        )
    assert found >= 0.8 * served >= 20


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_is_the_least_optimum_without_contamination(seed):
    net, lengths = tiny(seed).replace(tau_c=40), range(5, 16)
    optima = [least(net.replace(tau_p=n, pilots=range(5))) for n in lengths]
    assert pilot_bound(net, lengths) == pytest.approx(min(optima), rel=1e-6)
    assert pilot_bound(net, lengths, solves=1) <= min(optima)
    weaker = net.replace(tau_p=5, pilots=range(5), pilot_power=net.pilot_power * 2 / 5)
    if net.precoder == "mrt":  # two symbols, spread over five pilots, with the targets of two
        assert pilot_bound(net, [2]) == pytest.approx(least(weaker.replace(tau_c=100)), rel=1e-6)
    design = design_pilots(net, lengths)
    assert (design.solution.status, design.lower_bound) == ("optimal", pytest.approx(min(optima), rel=1e-6))


@pytest.mark.parametrize("kind", KINDS)
def test_it_is_never_worse_than_the_given_pilots_and_every_length_is_true(kind):
    for seed in range(8):
        net = awkward(kind, seed)
        design, lengths = design_pilots(net, range(1, 8)), range(1, 8)
        assert design.lower_bound <= design.solution.total_power <= cf.solve(net).total_power
        assert np.array_equal(design.network.gain, net.gain)
        found = search(net, lengths)
        for tau_p, pilots, on, total in zip(lengths, *found, strict=True):
            if total < np.inf:
                assert cf.allocate(net.replace(tau_p=tau_p, pilots=pilots), on).total_power == pytest.approx(
                    total
                )


def test_equal_energy_is_a_lower_pilot_power():
    net = cf.random_network(10, 8, tau_p=2)
    pilots, on, total = (column[1] for column in search(net, [2, 6], equal_energy=True))
    assert cf.allocate(
        net.replace(tau_p=6, pilots=pilots, pilot_power=0.2 / 3), on
    ).total_power == pytest.approx(total)


def test_it_keeps_the_length_and_repeats_itself():
    net = cf.random_network(14, 12, tau_p=3)
    first, second = design_pilots(net), design_pilots(net, 3, time_limit=1e6)
    assert first.network.tau_p == 3
    assert np.array_equal(first.network.pilots, second.network.pilots)
    assert np.array_equal(first.solution.rho, second.solution.rho)
    assert first.solution.total_power < cf.solve(net, "optimal").total_power
    assert (cf.spectral_efficiency(first.network, first.solution.rho) >= 2 - 1e-5).all()


def test_it_rescues_a_network_whose_neighbours_share_pilots():
    gain = np.array([[1e-9, 1e-9, 1e-13, 1e-13], [1e-13, 1e-13, 1e-9, 1e-9]])
    net = cf.Network(gain, tau_p=2, pilots=[0, 0, 1, 1])
    design = design_pilots(net)
    assert design.solution.total_power < cf.solve(net).total_power == np.inf
    assert design.network.pilots[0] != design.network.pilots[1]


def test_only_an_infinite_bound_proves_that_no_pilots_serve():
    crowded = design_pilots(cf.Network([[1e-9, 1e-9]], tau_p=1))
    assert (crowded.solution.status, crowded.lower_bound < np.inf) == ("infeasible", True)
    unheard = design_pilots(cf.Network([[1e-9, 0]]), range(1, 9))
    assert (unheard.solution.status, unheard.lower_bound) == ("infeasible", np.inf)


def test_nobody_asks_for_anything():
    design = design_pilots(cf.random_network(5, 4, se_target=0), range(1, 6))
    assert (design.status, design.solution.total_power) == ("optimal", 0)


def test_lengths_that_are_ruled_out_are_skipped():
    net = cf.random_network(6, 8, n_antennas=6, tau_c=9, se_target=0.2)
    assert allowed_lengths(net, range(1, 21)) == [*range(1, 9)]
    assert allowed_lengths(net.replace(precoder="fzf"), np.array([9, 2, 5, 6, 2])) == [2, 5]
    assert design_pilots(net.replace(precoder="fzf"), [3, 6, 30]).network.tau_p == 3


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"tau_p": []}, "tau_p must name at least one"),
        ({"tau_p": range(0, 5)}, "tau_p must be a whole number of at least 1, got 0"),
        ({"tau_p": 2.5}, "tau_p must be a whole number"),
        ({"tau_p": "1-20"}, "tau_p must be a whole number"),
        ({"tau_p": [20, 30]}, "tau_p must include a length below n_antennas = 20"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"net": [[1e-9]]}, "net must be a Network"),
    ],
)
def test_bad_input_is_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        design_pilots(**{"net": cf.random_network(4, 2, precoder="fzf")} | keywords)


def crowd():
    return cf.random_network(300, 240, side=2500.0, tau_p=30, se_target=1)


@pytest.mark.parametrize("limit", [0, 1])
def test_a_time_limit_leaves_a_checked_design(limit):
    net = crowd()
    began = time.monotonic()
    design = design_pilots(net, range(20, 120), limit)
    assert time.monotonic() - began < MARGIN
    assert 0 < design.lower_bound < design.solution.total_power < np.inf


def test_ctrl_c_stops_the_search():
    net = crowd()
    threads = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
        search(net, range(20, 120))
    for thread in set(threading.enumerate()) - threads:
        thread.join(MARGIN)
        assert not thread.is_alive()
