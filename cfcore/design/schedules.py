"""A set of APs for each period of a day, when waking an AP costs energy.

Each period offers a list of candidate sets, and dynamic programming finds the cheapest way round the day
through them. The lists are then renewed around that way, until it saves no more.
"""

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from cfcore.design.plans import checked
from cfcore.design.snapshots import check_same_aps, listed, mean_served, powers, share
from cfcore.kernels.interface import TIE, TOTAL
from cfcore.model import Network
from cfcore.model.checks import Floats, Indices, Mask, one_each, scalar, seconds
from cfcore.progress import reporting
from cfcore.selection import stack

MOST_SWAPS = 400  # tried around one period's set; a larger network keeps those between the most similar APs
MOST_CANDIDATES = 256  # of one period, in the dynamic programme
FEW_APS = 8  # up to so many, every set is a candidate
EFFORT = 0.1  # of `plan`'s, for each later search


@dataclass(frozen=True, eq=False)
class Schedule:
    """A set of APs for each period of a day. Each snapshot served has been checked against Lemma 2.

    Attributes
    ----------
    status : str
        ``"feasible"``, or ``"infeasible"`` if none of some period's snapshots can be served. All APs are
        then on in that period, and its power and the day's energy are infinite.
    active : list of (n,) int
        The APs that are on in each period, sorted.
    energy : float
        Of one day, with that of waking, in J.
    mean_power : (T,)
        Each period's total power in W, as a mean over its snapshots served.
    wakes : int
        How often an AP is woken in a day, also between the last period and the first.
    unserved, unservable : list of (n,) int
        Each period's snapshots that are not served, and those among them that all APs together cannot serve.
    """

    status: str
    active: list[Indices]
    energy: float
    mean_power: Floats
    wakes: int
    unserved: list[Indices]
    unservable: list[Indices]

    def __repr__(self) -> str:
        sizes = [active.size for active in self.active]
        on = f"{len(sizes)} periods, {min(sizes)} to {max(sizes)} APs on"
        return f"Schedule({self.status}, {on}, {self.wakes} wakes, {self.energy / 3.6e6:.3f} kWh)"


class _Period:
    """A period's snapshots, and the mean power of the sets tried on them."""

    def __init__(self, nets: list[Network], nobody: Network, outage: float, deadline: float) -> None:
        self.all_on, transmit = powers(nets, None)
        servable = self.all_on < np.inf
        self.nets = [net for net, kept in zip(nets, servable, strict=True) if kept] or [nobody]
        transmit = transmit[servable] if servable.any() else np.zeros(1)
        self.search, self.deadline = stack.Search(self.nets, transmit, outage), deadline
        self.overloaded = bool(nets) and not servable.any()
        idle = 0.0 if self.overloaded else float(nobody.fixed_power.sum())
        self.most = mean_served(self.all_on) if servable.any() else idle  # with all APs on
        self._tried: dict[bytes, tuple[float, float]] = {}  # a set's power, and the goal that it was held to

    def weigh(self, sets: Mask, goals: Floats) -> Floats:
        """The mean power of each set. It may be infinite where it is not below the goal."""
        if self.overloaded:
            return np.where(sets.all(axis=1), 0.0, np.inf)
        keys = [on.tobytes() for on in sets]
        power, tried = np.transpose([self._tried.get(key, (np.inf, -np.inf)) for key in keys])
        if (new := np.flatnonzero((power == np.inf) & (goals > tried))).size:
            power[new] = self.search.evaluate(sets[new], goals[new], self.deadline)
            self._tried.update({keys[i]: (power[i], goals[i]) for i in new})
        return power


def cheapest_cycle(sets: Sequence[Mask], energy: Sequence[Floats], wake_energy: float) -> list[int]:
    """One of each period's `sets` (n, M), which take this `energy` (n,), for the least energy round the day.

    It is Viterbi's algorithm, from each set of the period that has the fewest.
    """
    n, first = len(sets), int(np.argmin([len(choice) for choice in sets]))
    order = [(first + i) % n for i in range(n + 1)]
    steps = [  # [from, to]
        wake_energy * ((1.0 - sets[before]) @ sets[now].T) + energy[now]
        for before, now in zip(order, order[1:], strict=False)
    ]
    least, path = np.inf, []
    for start in range(len(sets[first])):
        totals = [steps[0][start]]
        for step in steps[1:]:
            totals.append((totals[-1][:, None] + step).min(axis=0))
        if totals[-1][start] < least:
            least, path = totals[-1][start], [start]
            for reached, step in zip(totals[-2::-1], steps[:0:-1], strict=True):
                path.append(int(np.argmin(reached + step[:, path[-1]])))
    return [path[(first - t) % n] for t in range(n)]


def _wakes(day: Mask) -> int:
    return int(np.sum(day & ~np.roll(day, 1, axis=0)))


def _similarity(nets: list[Network]) -> Floats:
    """How far each two APs are heard by the same users, in a hundred of these snapshots."""
    gain = np.concatenate([net.gain for net in nets[:: len(nets) // 100 + 1]], axis=1)
    profile = np.sqrt(gain / np.maximum(gain.sum(axis=1, keepdims=True), 1e-300))
    return profile @ profile.T


def _neighbours(on: Mask, similarity: Floats) -> Mask:
    """The sets one drop, addition or swap away."""
    flips = np.eye(on.size, dtype=bool)
    pairs = np.argwhere(np.outer(on, ~on))
    dropped, woken = pairs[np.argsort(-similarity[tuple(pairs.T)], kind="stable")[:MOST_SWAPS]].T
    return on ^ np.concatenate([flips, flips[dropped] | flips[woken]])


class _Day:
    """The search. `sets` (T, M) is the best day so far, and `power` (T,) what they draw."""

    def __init__(self, periods: list[_Period], duration: Floats, wake_energy: float, deadline: float) -> None:
        self.periods, self.duration = periods, duration
        self.wake_energy, self.deadline = wake_energy, deadline
        self.sets = np.ones((len(periods), periods[0].nets[0].n_aps), dtype=bool)
        self.power = np.array([period.most for period in periods])
        self.stage, self.similarity = "planning", _similarity([net for p in periods for net in p.nets])
        self._replanned: dict[tuple[tuple[_Period, ...], bytes, bytes], Mask] = {}

    @property
    def energy(self) -> float:
        return float(self.duration @ self.power + self.wake_energy * _wakes(self.sets))

    def describe(self) -> str:
        return f"schedule: {self.stage}, so far {self.energy / 3.6e6:.3f} kWh"

    def choose(self, offers: Sequence[Mask]) -> bool:
        """Take the best day in which each period keeps its set or takes an offer. True if it saves."""
        before, sets, watts = self.energy, [], []
        for t, period in enumerate(self.periods):
            offered = np.unique(offers[t], axis=0)
            # Going by the present set costs at most one waking for each AP that differs. Costlier ones lose.
            goals = self.power[t] + self.wake_energy / self.duration[t] * (offered ^ self.sets[t]).sum(axis=1)
            power = period.weigh(offered, goals * (1 - TIE))
            kept = np.flatnonzero(power < goals * (1 - TIE))
            kept = kept[np.argsort(power[kept], kind="stable")[:MOST_CANDIDATES]]
            sets.append(np.concatenate([self.sets[t : t + 1], offered[kept]]))
            watts.append(np.append(self.power[t], power[kept]))
        energy = [duration * power for duration, power in zip(self.duration, watts, strict=True)]
        for t, i in enumerate(cheapest_cycle(sets, energy, self.wake_energy)):
            self.sets[t], self.power[t] = sets[t][i], watts[t][i]
        return self.energy < before * (1 - TIE)

    def optimise(self) -> None:
        """Plan each period alone. Unless waking is free, improve on that and on one plan for all day."""
        n = len(self.periods)
        for t, period in enumerate(self.periods):
            self.stage, twin = f"period {t + 1} of {n}", self.periods.index(period)
            best = period.search.start(self.sets[twin], self.power[twin])
            if twin == t and not period.overloaded:
                period.search.improve(best, self._share_of_time(2 * n - t))
            self.sets[t], self.power[t] = best.on, best.watts[TOTAL]
        if (n_aps := self.sets.shape[1]) <= FEW_APS:
            net = self.periods[0].nets[0]
            # APs that cost nothing stay on, as in `plan`.
            free = (net.fixed_power <= net.sleep_power) & (net.traffic_power == 0)
            self.choose([np.array(list(product([False, True], repeat=n_aps))) | free] * n)
            return
        if not self.wake_energy or n == 1:
            return
        self.stage, alone = "joining the periods", self.sets.copy()
        steady = self._replan(range(n), np.ones_like(alone[0]), np.zeros(n_aps))
        self._descend(alone)
        first = self.energy, self.sets, self.power
        self.sets = np.array([steady | period.overloaded for period in self.periods])
        self.power = np.concatenate(
            [period.weigh(self.sets[[t]], np.full(1, np.inf)) for t, period in enumerate(self.periods)]
        )
        if self.energy < np.inf:
            self._descend(np.concatenate([alone, first[1]]))
        if first[0] <= self.energy:
            _, self.sets, self.power = first

    def _share_of_time(self, parts: int) -> float:
        return time.monotonic() + (self.deadline - time.monotonic()) / parts

    def _descend(self, pool: Mask) -> None:
        """Offer the `pool` and sets near the present ones. When that saves no more, add new plans to it."""
        n = len(self.periods)
        while time.monotonic() < self.deadline:
            pool = np.unique(np.concatenate([pool, self.sets]), axis=0)
            if not self.choose([np.concatenate([pool, self._near(t)]) for t in range(n)]):
                pool = np.concatenate([pool, [self._between(stretch) for stretch in self._stretches()]])
                if not self.choose([pool] * n):
                    return

    def _near(self, t: int) -> Mask:
        on, around = self.sets[t], self.sets.take([t - 1, t + 1], axis=0, mode="wrap")
        return np.concatenate([_neighbours(on, self.similarity), on | around, on & around])

    def _stretches(self) -> list[range]:
        """Each period, each run of periods with the same set, and each two such runs. They may wrap round."""
        n = len(self.sets)
        changes = np.flatnonzero((self.sets != np.roll(self.sets, 1, axis=0)).any(axis=1)).tolist()
        ends = changes + [t + n for t in changes]
        runs = [range(start, end) for i, start in enumerate(changes) for end in ends[i + 1 : i + 3]]
        return [range(t, t + 1) for t in range(n)] + [run for run in runs if 1 < len(run) < n]

    def _between(self, stretch: range) -> Mask:
        """One set for these periods, given the sets before and after them."""
        before, after = self.sets.take([stretch.start - 1, stretch.stop], axis=0, mode="wrap")
        surcharge = self.wake_energy * (1.0 - before - after) / self.duration.take(stretch, mode="wrap").sum()
        start = self.sets.take(stretch, axis=0, mode="wrap").any(axis=0) | (before & after)
        return self._replan(stretch, start, surcharge)

    def _replan(self, stretch: range, start: Mask, surcharge: Floats) -> Mask:
        """A short search on the snapshots of these periods, where each AP costs `surcharge` W more."""
        periods = tuple(dict.fromkeys(self.periods[t % len(self.periods)] for t in stretch))
        key = periods, start.tobytes(), surcharge.tobytes()
        if key not in self._replanned and time.monotonic() < self.deadline:
            joint = stack.join([period.search for period in periods])
            best = joint.start(start, np.inf)
            joint.improve(best, self._share_of_time(3), EFFORT, surcharge)
            self._replanned[key] = best.on
        return self._replanned.get(key, start)


def schedule(
    periods: Iterable[Iterable[Network]],
    hours: ArrayLike = 1.0,
    wake_energy: float = 0.0,
    *,
    outage: float = 0.0,
    time_limit: float | None = None,
    progress: bool = False,
) -> Schedule:
    """Choose a set of APs for each period of a day, for the least energy. The day wraps round.

    A period draws the mean total power of its snapshots, as in `plan`. Up to eight APs, every set is
    weighed. Beyond that this is a local search, without proof.

    Parameters
    ----------
    periods : list of lists of Network
        Each period's snapshots, all with the same APs. An empty list is a period without users, in which an
        AP that stays on draws its fixed power.
    hours : scalar or (T,)
        The length of a period.
    wake_energy : float
        In J, each time that an AP is on in one period and was asleep in the one before.
    outage : float
        As in `plan`, for each period.
    time_limit : float, optional
        Seconds after which the best schedule so far is checked and returned.
    progress : bool
        Whether to print the best energy so far on standard error, every few seconds.

    Returns
    -------
    Schedule

    Examples
    --------
    >>> from cfcore import Network
    >>> periods = [[Network([[1e-10], [1e-12]])], []]
    >>> schedule(periods, hours=12)
    Schedule(feasible, 2 periods, 0 to 1 APs on, 1 wakes, 0.058 kWh)
    >>> schedule(periods, hours=12, wake_energy=3e5)
    Schedule(feasible, 2 periods, 1 to 1 APs on, 0 wakes, 0.116 kWh)
    """
    if not isinstance(periods, Iterable):
        raise ValueError(f"periods must be a list of lists of Networks, got {type(periods).__name__}")
    named = {f"periods[{t}]": listed(f"periods[{t}]", nets, True) for t, nets in enumerate(periods)}
    if not any(named.values()):
        raise ValueError("periods holds no snapshot: give at least one Network, to tell what the APs are")
    check_same_aps(named)
    duration = 3600 * one_each("hours", hours, len(named), "period", 0, strict=True)
    wake_energy, outage = scalar("wake_energy", wake_energy, strict=False), share("outage", outage)
    limit = seconds(time_limit)
    nobody = next(nets[0] for nets in named.values() if nets).replace(se_target=0.0)
    deadline = time.monotonic() + limit
    distinct = {key: _Period(list(key), nobody, outage, deadline) for key in {*map(tuple, named.values())}}
    day = _Day([distinct[tuple(nets)] for nets in named.values()], duration, wake_energy, deadline)
    with reporting(day.describe, progress):
        day.optimise()

    mean_power, unserved, unservable = [], [], []
    for period, on in zip(day.periods, day.sets, strict=True):
        power, servable = checked(period.nets, on, period.search.spare), period.all_on < np.inf
        mean_power.append(np.inf if period.overloaded else mean_served(power))
        unservable.append(np.flatnonzero(~servable))
        unserved.append(np.union1d(unservable[-1], np.flatnonzero(servable)[np.flatnonzero(power == np.inf)]))
    energy = float(duration @ mean_power + wake_energy * _wakes(day.sets))
    return Schedule(
        "feasible" if energy < np.inf else "infeasible", [np.flatnonzero(on) for on in day.sets], energy,
        np.array(mean_power), _wakes(day.sets), unserved, unservable,
    )  # fmt: skip
