import pickle
import tracemalloc

import numpy as np
import pytest

import cfcore as cf
from cfcore.examples import munich, munich_paths
from cfcore.fading import Paths, antenna_array, check_fresh, local_scattering, precoding

R = 1e-10 * local_scattering(4, [[10, 50, -70], [120, 0, 30]], 0, 10)
ONE_PATH = Paths([0], [0], [1e-9], [0])


def small(**keywords):
    setting = {"side": 300, "n_antennas": 6, "tau_p": 2, "spread_deg": 10, "precoder": "lmmse"}
    return cf.random_network(4, 5, **setting | {"realizations": 100} | keywords)


def same(a, b):
    return np.array_equal(a.moments.mean, b.moments.mean) and np.array_equal(a.moments.power, b.moments.power)


def test_a_spread_keeps_the_drop_and_its_draws_are_seeded():
    net, paper = small(), cf.random_network(4, 5, side=300, tau_p=2)
    assert np.array_equal(net.gain, paper.gain) and np.array_equal(net.pilots, paper.pilots)
    assert paper.moments is None and same(net, small())
    one, two = (cf.fading_network(correlation=R, realizations=50, seed=seed) for seed in (1, 2))
    assert not same(one, two)


@pytest.mark.parametrize("precoder", ["mrt", "fzf", "lmmse"])
def test_what_is_zero_or_real_in_theory_is_exactly_so(precoder):
    rays = cf.fading_network(
        paths=munich_paths().of_users(range(5)),
        precoder=precoder,
        tau_p=2,
        array=antenna_array(3, 2, facing_deg=-40),
        realizations=50,
    )
    for net in (small(precoder=precoder), rays):
        assert not net.moments.mean.imag.any()
        assert np.array_equal(net.moments.mean.any(axis=0), net.pilots[:, None] == net.pilots)
    assert np.array_equal(rays.moments.power.any(axis=1), rays.gain > 0)


@pytest.mark.parametrize(
    "change",
    [
        {"precoder": "fzf"},
        {"pilots": [0, 0, 1, 1, 2], "tau_p": 3},
        {"pilot_power": 0.01},
        {"noise_ul": 1e-11},
    ],
)
def test_replacing_computes_the_moments_again(change):
    net = pickle.loads(pickle.dumps(small(serves="strongest")))
    assert same(net.replace(**change), small(serves="strongest", **change))
    assert not same(net.replace(**change), net)


def test_new_gains_or_antennas_are_refused():
    for name, value in {"gain": 2 * small().gain, "n_antennas": 7}.items():
        with pytest.raises(ValueError, match=f"^{name} cannot be replaced"):
            small().replace(**{name: value})


def test_an_ap_sends_nothing_outside_its_cluster():
    serves = np.array([[1, 0, 1], [0, 1, 1]])
    net = cf.fading_network(correlation=R, serves=serves, precoder="lpmmse", se_target=1, realizations=50)
    assert np.array_equal(net.moments.power.any(axis=1), serves)
    assert np.array_equal(cf.allocate(net).rho > 0, serves)


def test_memory_does_not_grow_with_the_draws():
    peaks = []
    for draws in (1000, 10_000):
        tracemalloc.start()
        small(realizations=draws)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


def test_the_check_on_fresh_draws_shows_when_there_were_too_few():
    few, usual = (small(realizations=draws, se_target=1) for draws in (50, None))
    fresh = check_fresh(few, cf.allocate(few).rho, 8000)
    assert f"{fresh.shortfall.max():.1%} short" in str(fresh) and fresh.realizations == 8000
    assert check_fresh(usual, cf.allocate(usual).rho).shortfall.max() < 0.005 < fresh.shortfall.max()
    assert "every user meets" in str(check_fresh(few.replace(se_target=0), np.zeros((4, 5))))
    with pytest.raises(ValueError, match="no channels to draw from"):
        check_fresh(few.replace(moments=cf.Moments(few.moments.mean, few.moments.power)), few.gain)


def test_samples_have_fixed_phases_only_if_their_mean_stands_out():
    noise = np.random.default_rng(0).normal(size=(500, 2, 3, 4, 2)) @ [1e-5, 1e-5j]
    for samples, fixed in ((noise, False), (noise + 1e-5, True)):
        net = cf.fading_network(samples=samples, realizations=50)
        assert ("fixed phases" in repr(net)) == net.moments.mean[:, 0, 1].all() == fixed
        assert net.gain == pytest.approx((abs(samples) ** 2).mean(axis=(0, 3)), rel=1e-9, abs=0)


def test_a_correlation_in_single_precision_gives_the_same_ses():
    exact, rho = 1e4 * 1e-10 * local_scattering(8, [[10, 50, -70]], 0, 1), np.full((1, 3), 0.1)
    one, two = (cf.fading_network(correlation=r, precoder="mrt") for r in (exact, exact.astype(np.complex64)))
    assert cf.spectral_efficiency(two, rho) == pytest.approx(cf.spectral_efficiency(one, rho), rel=1e-3)


def test_munichs_paths_add_up_to_about_its_radio_map():
    paths, mapped = munich_paths(), munich().gain
    both = (paths.gain > 0) & (mapped > 0)
    assert (paths.ap.size, np.count_nonzero(paths.gain)) == (28_290, 2377)
    assert np.median(10 * np.log10(paths.gain[both] / mapped[both])) == pytest.approx(-0.4, abs=0.05)
    assert np.array_equal(paths.of_users([7, 3, 7]).gain, paths.gain[:, [7, 3, 7]])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "give one of correlation, samples, paths, responses and gain, got none"),
        ({"correlation": R, "samples": R}, "got correlation and samples"),
        ({"correlation": R.transpose(2, 3, 0, 1)}, r"shape \(APs, users, antennas, antennas\)"),
        ({"correlation": np.triu(R)}, r"correlation\[0, 0\] is not Hermitian"),
        ({"correlation": R - 5e-11 * np.eye(4)}, r"correlation\[0, 0\] is not positive semidefinite"),
        ({"correlation": R * np.nan}, r"correlation\[0, 0, 0, 0\] must be finite"),
        ({"correlation": np.broadcast_to(0j, (500, 400, 64, 64))}, "would take 13.1 GB"),
        ({"gain": np.ones((500, 900))}, "the moments of 500 APs and 900 users would take"),
        ({"gain": [[1.0]], "n_antennas": 10_000}, "at 10000 antennas would take"),
        ({"correlation": R, "n_antennas": 20}, "n_antennas is 20, but correlation has 4"),
        ({"correlation": R, "precoder": "pmmse"}, "precoder must be one of mrt, fzf, lmmse, lpmmse"),
        ({"correlation": R, "precoder": "fzf"}, "needs n_antennas above tau_p"),
        ({"correlation": R, "serves": np.ones((3, 2))}, "serves must have shape"),
        ({"correlation": R, "serves": np.full((2, 3), 2)}, "serves must hold only"),
        ({"correlation": R, "serves": "dcc"}, "serves must be a Boolean matrix or 'strongest'"),
        ({"correlation": R, "realizations": 3}, "realizations must be a whole number of at least 50"),
        ({"correlation": R, "array": antenna_array(4)}, "array goes with paths"),
        ({"samples": R[0]}, r"shape \(samples, APs, users, antennas\)"),
        ({"paths": [[0, 0, 1e-9, 0]]}, "paths must be cfcore.fading.Paths"),
        ({"paths": ONE_PATH, "array": np.zeros((4, 2))}, "array must have shape"),
    ],
)
def test_bad_input_is_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        cf.fading_network(**keywords)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (([0], [0], [-90], [0]), r"power\[0\] must be finite and at least 0"),
        (([0, 1], [0], 1e-9, 0), "user must be one per path"),
        (([0], [0], 1e-9, 0, [95]), "angle from the zenith"),
        (([2], [0], 1e-9, 0, 0, (2, 2)), r"ap\[0\] must be a whole number from 0 to 1"),
        (([], [], [], []), "name no path"),
    ],
)
def test_bad_paths_are_named(columns, message):
    with pytest.raises(ValueError, match=message):
        Paths(*columns)


def test_responses_are_paths_that_are_resolved_at_the_antennas():
    azimuth, power = np.array([10.0, 75.0, -40.0]), np.array([1e-9, 2e-9, 1e-10])
    paths = Paths(ap=[0, 0, 1], user=[0, 0, 1], power=power, azimuth_deg=azimuth)
    steering = np.exp(-1j * np.pi * np.outer(np.sin(np.radians(azimuth)), np.arange(4)))
    responses = np.zeros((2, 2, 2, 4), complex)
    responses[[0, 0, 1], [0, 0, 1], [0, 1, 1]] = np.sqrt(power)[:, None] * steering
    resolved = cf.fading_network(responses=responses, precoder="mrt")
    traced = cf.fading_network(paths=paths, n_antennas=4, precoder="mrt")
    assert np.allclose(resolved.gain, traced.gain, atol=0)
    assert np.allclose(resolved.moments.power, traced.moments.power, atol=0)
    with pytest.raises(ValueError, match="responses must have shape"):
        cf.fading_network(responses=responses[0])


RNG = np.random.default_rng(0)
SOURCES = {
    "gain": (1e-10 * RNG.random((2, 3)), 1),
    "correlation": (R, 1),
    "samples": (RNG.normal(size=(500, 2, 3, 4, 2)) @ [1e-5, 1e-5j], 2),
    "responses": (RNG.normal(size=(2, 3, 2, 4, 2)) @ [1e-5, 1e-5j], 1),
    "paths": (Paths([0, 0, 1, 1, 1], [0, 2, 0, 1, 2], 1e-10, [0, 20, 40, 60, 80]), None),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_some_users_have_the_network_that_their_own_fading_gives(kind):
    (source, axis), users = SOURCES[kind], [2, 0]
    per_user = {"pilots": [1, 1, 1], "se_target": [1, 2, 3], "pilot_power": [0.1, 0.2, 0.3]}
    per_user["serves"] = [[1, 1, 0], [1, 1, 1]]
    shared = {"n_antennas": 4, "realizations": 50}
    found = cf.fading_network(**{kind: source}, **per_user, **shared).of_users(users)
    part = source.of_users(users) if axis is None else source.take(users, axis)
    kept = {name: np.take(value, users, -1) for name, value in per_user.items()}
    assert np.allclose(
        found.moments.power, cf.fading_network(**{kind: part}, **kept, **shared).moments.power, atol=0
    )
    assert (found.se_target.tolist(), found.pilots.tolist(), found.precoder) == ([3, 1], [1, 1], "lmmse")


def test_given_moments_are_cut_down_and_those_left_out_still_send_pilots():
    net = small()
    given, rho = net.replace(moments=cf.Moments(net.moments.mean, net.moments.power)), np.zeros((4, 5))
    rho[:, [3, 1]] = 0.1
    found = cf.spectral_efficiency(given.of_users([3, 1]), rho[:, [3, 1]])
    assert found == pytest.approx(cf.spectral_efficiency(given, rho)[[3, 1]])
    with pytest.raises(ValueError, match="only for their own pilots"):
        given.of_users([3, 1], new_pilots=True)


@pytest.mark.parametrize("users", [[], [0, 0], [5], [True, False]])
def test_bad_users_are_named(users):
    with pytest.raises(ValueError, match="^users"):
        cf.random_network(4, 5).of_users(users)


@pytest.mark.parametrize("precoder", ["mrt", "lmmse"])
def test_leaving_out_the_empty_directions_of_a_large_array_changes_nothing(precoder, monkeypatch):
    paths, rho = Paths([0, 0, 0, 0], [0, 0, 1, 2], 1e-12, [0, 20, 21, 60]), np.full((1, 3), 0.1)
    setting = {"paths": paths, "n_antennas": 40, "tau_p": 2, "precoder": precoder, "realizations": 4000}
    reduced = cf.spectral_efficiency(cf.fading_network(**setting), rho)
    monkeypatch.setattr(precoding, "MANY_ANTENNAS", 40)
    whole = cf.fading_network(**setting)
    error = 1e-9 if precoder == "mrt" else 7 * check_fresh(whole, rho, 4000).stderr  # five, of a difference
    assert (abs(cf.spectral_efficiency(whole, rho) - reduced) < error).all()
