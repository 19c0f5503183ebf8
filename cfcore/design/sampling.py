"""Snapshots to plan on and others to assess on, and the risk at places that a plan has not seen."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cfcore.design import assessment
from cfcore.design.assessment import Assessment
from cfcore.design.places import places_by_likeness, split_places
from cfcore.design.plans import plan
from cfcore.design.schedules import check_periods
from cfcore.design.snapshots import mean_served, powers
from cfcore.model import Network
from cfcore.model.checks import Indices, check_memory, whole
from cfcore.progress import bar

USERS = 20
USUAL, WITH_MOMENTS = (200, 1000), (30, 120)  # snapshots drawn to plan on and to assess on


@dataclass(frozen=True, eq=False)
class Trial:
    """A set of APs on the snapshots that it was `planned` on, and `assessed` on the others.

    `all_on_power` is what all APs draw on those of the first that the set serves, in W.
    """

    planned: Assessment
    assessed: Assessment
    all_on_power: float


@dataclass(frozen=True, eq=False)
class NewPlaces:
    """The risk at places that a plan has not seen.

    Attributes
    ----------
    outage, unservable_share : float
        As in `Assessment`, over all folds.
    places : int
        How many places there are.
    folds : (folds,)
        The outage in each fold.
    """

    outage: float
    unservable_share: float
    places: int
    folds: list[float]


class Sample:
    """Snapshots to plan on, and others to assess on.

    A stack of drops is split in its order. From a single drop, such as a survey or a radio map, users are
    drawn at random.

    Parameters
    ----------
    drops : list of Reading or of Network
        As from :func:`cfcore.files.read_drops`. The users of a Network get new pilots in each snapshot.
    snapshots : int, optional
        How many snapshots to plan on. By default half of a stack, or else 200, or 30 if they need moments.
    assess : int, optional
        How many others to assess on. By default the rest of a stack, or else 1000, or 120 with moments.
    users_per_snapshot : int, optional
        How many users a snapshot has. By default all of a stack's, or else 20.
    seed : int
        Of the draws.
    for_a_day : bool
        Whether to draw half as many by default, as each load of a day needs its own.
    progress : bool
        Whether to show bars on standard error, for work that takes more than two seconds.

    Examples
    --------
    >>> from cfcore.examples import munich
    >>> sample = Sample([Network(munich().gain, tau_p=10)], snapshots=20, assess=40, users_per_snapshot=5)
    >>> found = plan(sample.planned())
    >>> sample.trial(found.active).assessed.outage < 0.5
    True
    >>> len(sample.new_places(folds=4).folds)
    4
    """

    def __init__(
        self,
        drops: Sequence[Any],
        snapshots: int | None = None,
        assess: int | None = None,
        users_per_snapshot: int | None = None,
        seed: int = 0,
        *,
        for_a_day: bool = False,
        progress: bool = True,
    ) -> None:
        if not isinstance(drops, Sequence) or not drops or not hasattr(drops[0], "gain"):
            raise ValueError(f"drops must be a list of Readings or Networks, got {drops!r:.60}")
        self.drops, self.is_stack, self.progress = drops, len(drops) > 1, progress
        first = drops[0]
        self._has_moments = bool(first.moments if isinstance(first, Network) else first.has_moments)
        self.users = self._size(users_per_snapshot)
        self.n_planned, self.n_assessed = self._counts(snapshots, assess, for_a_day)
        self._check_memory([self.users])
        self._seed = whole("seed", seed, 0)
        planning, assessing = (np.random.default_rng([self._seed, part]) for part in range(2))
        self._draws = []
        for i in range(self.n_planned + self.n_assessed):
            drop, rng = drops[i % len(drops)], planning if i < self.n_planned else assessing
            self._draws.append((drop, self._draw(np.arange(drop.gain.shape[1]), rng)))
        self._made: dict[tuple[int, bool], list[Network]] = {}
        self._trials: dict[tuple[int, tuple[int, ...]], Trial] = {}

    def _size(self, asked: int | None) -> int:
        most = max(drop.gain.shape[1] for drop in self.drops)
        if asked is not None:
            if whole("users_per_snapshot", asked) > most:
                raise ValueError(
                    f"users_per_snapshot must be at most {most}, the users there are, got {asked}"
                )
            return asked
        if self.is_stack:
            return most
        if most <= USERS:
            raise ValueError(
                f"users_per_snapshot must be given for one drop of {most} users, which are too few to draw "
                f"{USERS} at a time. Or give a stack of drops, or solve this one alone"
            )
        return USERS

    def _counts(self, snapshots: int | None, assess: int | None, for_a_day: bool) -> tuple[int, int]:
        planned = None if snapshots is None else whole("snapshots", snapshots)
        assessed = None if assess is None else whole("assess", assess)
        if not self.is_stack:
            usual, parts = WITH_MOMENTS if self._has_moments else USUAL, 2 if for_a_day else 1
            return planned or usual[0] // parts, assessed or usual[1] // parts
        drops = len(self.drops)
        planned = planned or max(drops - (assessed or drops // 2), 1)
        assessed = assessed or max(drops - planned, 1)
        if planned + assessed > drops:
            raise ValueError(
                f"there are {drops} drops, too few to plan on {planned} and assess on {assessed}"
            )
        return planned, assessed

    def _check_memory(self, sizes: ArrayLike) -> None:
        total, users = self.n_planned + self.n_assessed, np.asarray(sizes, float)
        per_ap = 64 * users**2 if self._has_moments else 20 * users
        check_memory(f"{total:,} snapshots", total * len(self.drops[0].gain) * per_ap.sum())

    def _draw(self, users: Indices, rng: np.random.Generator) -> Indices:
        return users[rng.choice(users.size, min(self.users, users.size), replace=False)]

    def snapshot(self, i: int, load: float = 1.0) -> Network:
        """The i-th snapshot. A lighter `load` keeps that share of the same users."""
        drop, users = self._draws[i]
        return _network(drop, users[: users_at(users_at(load, self.users) / self.users, users.size)])

    def _networks(self, load: float, assessed: bool) -> list[Network]:
        if (key := (users_at(load, self.users), assessed)) not in self._made:
            which = range(self.n_planned, len(self._draws)) if assessed else range(self.n_planned)
            self._made[key] = [self.snapshot(i, load) for i in bar("snapshots", which, self.progress)]
        return self._made[key]

    def planned(self, load: float = 1.0) -> list[Network]:
        """The snapshots to plan on, at a `load` from 0 to 1. There are none at 0."""
        return self._networks(load, False) if load else []

    def periods(self, load: Sequence[float]) -> list[list[Network]]:
        """The snapshots to plan on at each load, for `schedule`. Loads with as many users share them."""
        check_periods(len(load))
        distinct = {users_at(share, self.users): share for share in load}
        self._check_memory(list(distinct))
        for share in bar("loads", distinct.values(), self.progress):
            self.planned(share)
        return [self.planned(share) for share in load]

    def trial(self, active: Indices, load: float = 1.0) -> Trial:
        """Try the APs that are `active` on all snapshots, at a `load` above 0."""
        if (key := (users_at(load, self.users), tuple(active))) not in self._trials:
            nets, others = self.planned(load), self._networks(load, True)
            planned, assessed = (assessment.assess(active, x, progress=self.progress) for x in (nets, others))
            served = [net for net, power in zip(nets, planned.power, strict=True) if power < np.inf]
            self._trials[key] = Trial(planned, assessed, mean_served(powers(served, None)[0]))
        return self._trials[key]

    def new_places(
        self,
        folds: int | None = None,
        outage: float = 0.0,
        time_limit: float | None = None,
        places: ArrayLike | None = None,
    ) -> NewPlaces | None:
        """Cross-validate: plan by local search without a quarter of the places, and assess at those alone.

        More are held out, up to half, if a quarter is fewer than the users of a snapshot.
        It returns None for a stack, or if there are too few places. Ctrl-C skips the remaining folds.

        Parameters
        ----------
        folds : int, optional
            How often to hold out a quarter of the places, for the risk at new ones. By default 12, or 4 with
            moments. 0 skips that.
        outage, time_limit
            As in `plan`, for each fold.
        places : (K,), optional
            Each user's place. By default the Reading's, or else those of `places_by_likeness`.
        """
        if folds is None:
            folds = 4 if self._has_moments else 12
        if not whole("folds", folds, 0) or self.is_stack:
            return None
        drop, rng = self.drops[0], np.random.default_rng([self._seed, 2])
        places = _places(drop) if places is None else np.asarray(places)
        if places.shape != drop.gain.shape[1:]:
            raise ValueError(f"places must be one per user, got shape {places.shape}")
        n_places = np.unique(places).size
        parts = np.clip(n_places // self.users, 2, 4)  # so that each user can have a new place of its own
        splits = [split for _ in range(folds) for split in split_places(places, parts, rng, self.users)][
            :folds
        ]
        checks = []
        with suppress(KeyboardInterrupt):
            for known, new in bar("new places (Ctrl-C skips them)", splits, self.progress, unit="fold"):
                nets = [_network(drop, self._draw(known, rng)) for _ in range(self.n_planned)]
                size = -(-self.n_assessed // len(splits))
                others = [_network(drop, _spread(new, places, rng)[: self.users]) for _ in range(size)]
                active = plan(nets, outage=outage, time_limit=time_limit, progress=False).active
                checks.append(assessment.assess(active, others, progress=False))
        if not checks:
            return None
        outages = [check.outage for check in checks]
        unservable = np.mean([check.unservable_share for check in checks])
        return NewPlaces(float(np.mean(outages)), float(unservable), n_places, outages)


def _network(drop: Any, users: Indices) -> Network:
    users = np.sort(users)
    return drop.of_users(users, new_pilots=True) if isinstance(drop, Network) else drop.snapshot(users)


def _spread(users: Indices, places: np.ndarray, rng: np.random.Generator) -> Indices:
    """The users in a random order, but with one from each place first."""
    users = rng.permutation(users)
    first = np.unique(places[users], return_index=True)[1]
    return np.concatenate([users[np.sort(first)], np.delete(users, first)])


def _places(drop: Any) -> Indices:
    if getattr(drop, "places", None) is not None:
        return drop.places
    if len(getattr(drop, "grid", ())) > 1:  # each cell of a map is a place
        return drop.users
    return places_by_likeness(drop.gain)


def users_at(load: float, peak: int) -> int:
    """How many of `peak` users there are at this share of the peak's load. Any load has one."""
    if not 0 <= load <= 1:
        raise ValueError(f"load must be a share of the peak, from 0 to 1, got {load:g}")
    return max(int(load * peak + 0.5), 1) if load else 0
