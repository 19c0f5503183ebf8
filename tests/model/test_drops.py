import numpy as np
import pytest

import cfcore as cf
from cfcore.fading.scattering import directions
from cfcore.model import wrapped_distance


def test_a_drop_depends_only_on_its_seed_and_index():
    net = cf.random_network(20, 20, seed=4, index=7)
    same = cf.random_network(20, 20, seed=4, index=7, precoder="fzf", se_range=(1, 2), noise_dl=1e-13)
    assert (net.gain == same.gain).all() and (net.pilots == same.pilots).all()
    for seed, index in [(4, 8), (5, 7), (7, 4)]:
        assert not np.isin(cf.random_network(20, 20, seed, index).gain, net.gain).any()


def test_distances_wrap_around():
    assert wrapped_distance([[10, 990]], [[980, 30], [40, 950]]).tolist() == [[50, 50]]


def test_aps_keep_their_distance_even_when_crowded():
    aps = cf.random_drop(200, 1).ap_positions
    assert wrapped_distance(aps, aps)[np.triu_indices(200, 1)].min() >= 50


def test_gains_follow_equation_54():
    drop = cf.random_drop(6, 5, seed=2)
    images = np.array([(x, y) for x in (-1000, 0, 1000) for y in (-1000, 0, 1000)])
    for (m, k), gain in np.ndenumerate(drop.gain):
        ground = np.linalg.norm(drop.ap_positions[m] + images - drop.user_positions[k], axis=1).min()
        expected = -30.5 - 36.7 * np.log10(np.sqrt(ground**2 + 10**2)) + drop.shadowing_db[m, k]
        assert 10 * np.log10(gain) == pytest.approx(expected)


def test_shadowing_is_correlated_as_in_equation_55():
    drops = [cf.random_drop(1, 2, index=index, side=20.0) for index in range(1500)]
    apart = np.array([wrapped_distance(d.user_positions, d.user_positions, 20.0)[0, 1] for d in drops])
    first, second = np.array([d.shadowing_db[0] for d in drops]).T
    for error in (first**2 - 16, first * second - 16 * 2 ** (-apart / 9)):
        assert abs(error.mean()) < 4 * error.std() / np.sqrt(error.size)


@pytest.mark.parametrize(("n_users", "loads"), [(3, [1, 1, 1]), (7, [1, 1, 1, 2, 2]), (20, [4] * 5)])
def test_pilots_are_split_evenly(n_users, loads):
    assert sorted(np.unique(cf.random_network(4, n_users).pilots, return_counts=True)[1]) == loads


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"n_aps": 270}, "n_aps = 270 do not fit.*50 m apart"),
        ({"n_aps": 10**9}, "do not fit"),
        ({"n_users": 0}, "n_users must be a whole number"),
        ({"seed": -1}, "seed must be"),
        ({"se_range": (2, 1)}, "se_range must be"),
        ({"se_range": (1, 2), "se_target": 1}, "not both"),
    ],
)
def test_bad_input_is_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        cf.random_network(**keywords)


def test_each_constant_of_the_propagation_is_a_parameter():
    given = {"path_loss_db": 40, "path_loss_exponent": 2, "ap_height": 25, "ap_spacing": 150}
    drop = cf.random_drop(12, 5, shadowing_db=0, **given)
    distance = np.hypot(wrapped_distance(drop.ap_positions, drop.user_positions), 25)
    assert drop.gain == pytest.approx(1e-4 / distance**2, rel=1e-12, abs=0)
    assert wrapped_distance(drop.ap_positions, drop.ap_positions)[np.triu_indices(12, 1)].min() >= 150
    for fading in ({}, {"spread_deg": 10}):
        assert np.array_equal(cf.random_network(12, 5, shadowing_db=0, **given, **fading).gain, drop.gain)

    crowded = cf.random_drop(4000, 2, side=100, ap_spacing=0, shadowing_db=8, decorrelation=60)
    apart = wrapped_distance(crowded.user_positions, crowded.user_positions, 100)
    error = 64 * np.sqrt(2 / 4000)  # at most the standard error of a covariance
    assert np.cov(crowded.shadowing_db.T) == pytest.approx(64 * 0.5 ** (apart / 60), abs=4 * error)


def test_the_height_sets_the_elevation_of_the_scattering():
    drop = cf.random_drop(3, 2, ap_height=200)
    ground = wrapped_distance(drop.ap_positions, drop.user_positions)
    assert np.tan(np.radians(directions(drop)[1])) == pytest.approx(-200 / ground)


@pytest.mark.parametrize(
    "name", ["path_loss_db", "path_loss_exponent", "shadowing_db", "decorrelation", "ap_height", "ap_spacing"]
)
def test_a_negative_constant_is_named(name):
    with pytest.raises(ValueError, match=f"{name} must be"):
        cf.random_network(**{name: -1})
