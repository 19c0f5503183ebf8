"""Snapshots drawn from a survey, and its places."""

import numpy as np
import pytest

import cfcore as cf
from cfcore.design import places, schedules
from cfcore.design.places import places_by_likeness, split_places
from cfcore.design.sampling import Sample
from cfcore.examples import munich


def scans(gain, n, scatter_db, seed=0):
    gain = gain.repeat(n, axis=1)
    return gain * 10 ** np.random.default_rng(seed).normal(0, scatter_db / 10, gain.shape)


@pytest.mark.parametrize(("scatter_db", "most_linked"), [(0, 3000), (1, 3000), (2, 3000), (1, 250)])
def test_the_scans_of_a_place_are_one_place(scatter_db, most_linked, monkeypatch):
    monkeypatch.setattr(places, "MOST_LINKED", most_linked)
    found = places_by_likeness(scans(munich().gain[:, 100:160], 5, scatter_db)).reshape(60, 5)
    assert (found == found[:, :1]).all(axis=1).sum() >= 59 and np.unique(found).size >= 58


def test_distinct_places_stay_apart():
    assert np.unique(places_by_likeness(munich().gain)).size >= 198
    assert np.unique(places_by_likeness(cf.random_drop(20, 200).gain)).size >= 190
    assert not places_by_likeness(np.zeros((2, 3))).any()


def test_unlabelled_scans_give_the_risk_at_new_places():
    net = cf.Network(scans(1e-9 * np.eye(8), 5, 1), se_target=0.5)  # each place needs an AP of its own
    sample = Sample([net], snapshots=60, assess=12, users_per_snapshot=2)
    assert sample.trial(cf.plan(sample.planned()).active).assessed.outage == 0
    new = sample.new_places(folds=4)
    assert (new.outage, new.places) == (1, 8)
    assert sample.new_places(folds=4, places=range(40)).outage < 0.5


def test_a_year_solves_each_load_once(monkeypatch):
    made, original = [], schedules._Period
    monkeypatch.setattr(schedules, "_Period", lambda *arguments: made.append(1) or original(*arguments))
    sample = Sample([cf.random_network(10, 12, side=400, se_target=1)], 3, 1, users_per_snapshot=4)
    load = [0, 0.24, 0.26, 1, 0.5, 0.49]
    day, year = (cf.schedule(sample.periods(load * n), 4, wake_energy=1e4) for n in (1, 365))
    assert len(made) == 2 * 4 and year.energy == pytest.approx(365 * day.energy, rel=0.01)


def test_too_many_periods_are_refused():
    net = cf.Network([[1e-9, 1e-9]])
    with pytest.raises(ValueError, match="at most 20,000 periods, got 400,000"):
        cf.schedule([[net]] * 400_000)
    with pytest.raises(ValueError, match="at most 20,000 periods"):
        Sample([net, net]).periods([1] * 400_000)


@pytest.mark.parametrize(("least", "folds"), [(1, 4), (6, 3), (10, 0)])
def test_each_place_is_held_out_once_with_all_its_users(least, folds):
    places = np.repeat(list("abcdefghi"), 2)
    splits = split_places(places, 4, np.random.default_rng(0), least)
    assert len(splits) == folds
    assert sorted(k for _, new in splits for k in new) == list(range(18 if folds else 0))
    for known, new in splits:
        assert known.size + new.size == 18 and not set(places[known]) & set(places[new])
