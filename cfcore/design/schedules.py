"""A set of APs for each period of a day, when waking an AP costs energy.

Each period offers a list of candidate sets, and dynamic programming finds the cheapest way round the day
through them. The lists are then renewed around that way, until it saves no more.
"""

import time
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from cfcore.design.plans import checked
from cfcore.design.snapshots import check_same_aps, listed, mean_served, powers, share
from cfcore.kernels.interface import TIE, TOTAL
from cfcore.model import Network
from cfcore.model.checks import Floats, Indices, Mask, one_each, scalar, seconds
from cfcore.progress import bar, reporting
from cfcore.selection import stack

MOST_SWAPS = 400  # tried around one period's set; a larger network keeps those between the most similar APs
MOST_CANDIDATES = 256  # of one period, in the dynamic programme
FEW_APS = 8  # up to so many, every set is a candidate
MOST_STEPS = 1e7  # between two candidates, in all periods together
MOST_REPLANS = 100  # in a round. A long profile gets those for its commonest stretches
WORTH_A_ROUND = 0.005  # the saving after which a long profile gets another
MOST_PERIODS = 20_000  # a leap year of half hours has 17,568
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
    outage, unservable_share : (T,)
        Those two as shares of each period's snapshots, and 0 without any.
    """

    status: str
    active: list[Indices]
    energy: float
    mean_power: Floats
    wakes: int
    unserved: list[Indices]
    unservable: list[Indices]
    outage: Floats
    unservable_share: Floats

    def __repr__(self) -> str:
        sizes = [active.size for active in self.active]
        on = f"{len(sizes)} periods, {min(sizes)} to {max(sizes)} APs on"
        cost = f"{self.wakes} wakes, {self.energy / 3.6e6:.3f} kWh"
        outage = f"outage {self.outage.mean():.1%}, {self.unservable_share.mean():.1%} unservable"
        return f"Schedule({self.status}, {on}, {cost}, {outage})"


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

    def outcome(self, on: Mask) -> tuple[float, Indices, Indices]:
        """The mean power of a set that the search has found, checked, and the unserved and unservable."""
        power, servable = self.all_on.copy(), self.all_on < np.inf
        if servable.any():
            power[servable] = checked(self.nets, on, self.search.spare)
        mean = mean_served(power if power.size else checked(self.nets, on, 0))  # without users, of nobody
        return mean, np.flatnonzero(power == np.inf), np.flatnonzero(~servable)


def cheapest_cycle(sets: Sequence[Mask], energy: Sequence[Floats], wake_energy: float) -> list[int]:
    """One of each period's `sets` (n, M), which take this `energy` (n,), for the least energy round the day.

    It is Viterbi's algorithm, from each promising set of the period that has the fewest.
    """
    n, first = len(sets), int(np.argmin([len(choice) for choice in sets]))
    order = [(first + i) % n for i in range(n + 1)]
    steps = [  # [from, to]
        wake_energy * ((1.0 - sets[before]) @ sets[now].T) + energy[now]
        for before, now in zip(order, order[1:], strict=False)
    ]

    def least_totals(first_step: Floats) -> list[Floats]:
        totals = [first_step]
        for step in steps[1:]:
            totals.append((totals[-1][:, None] + step).min(axis=0))
        return totals

    bound = least_totals(steps[0].min(axis=0))[-1]  # for each end, if the day could start anywhere
    least, path = np.inf, []
    for start in np.argsort(bound, kind="stable").tolist():
        if bound[start] >= least:
            break
        totals = least_totals(steps[0][start])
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

    def choose(self, pool: Mask, near: bool = False) -> bool:
        """Take the best day from the present sets, the `pool` and perhaps those `near`. True if it saves."""
        before, offers = self.energy, {}
        keys = [self._context(range(t, t + 1)) for t in range(len(self.sets))]
        for t, key in enumerate(keys):
            if key not in offers:
                offers[key] = self._candidates(t, np.concatenate([pool, self._near(t)]) if near else pool)
        sets, watts = zip(*(offers[key] for key in keys), strict=True)
        energy = [duration * power for duration, power in zip(self.duration, watts, strict=True)]
        for t, i in enumerate(cheapest_cycle(sets, energy, self.wake_energy)):
            self.sets[t], self.power[t] = sets[t][i], watts[t][i]
        return self.energy < before * (1 - (TIE if len(keys) <= MOST_REPLANS else WORTH_A_ROUND))

    def _context(self, stretch: range) -> Hashable:
        """All that the choice for these periods depends on. A long profile repeats it."""
        periods = tuple(self.periods[t % len(self.periods)] for t in stretch)
        sets = self.sets.take(range(stretch.start - 1, stretch.stop + 1), axis=0, mode="wrap")
        return periods, sets.tobytes(), self.duration.take(stretch, mode="wrap").sum()

    def _candidates(self, t: int, offered: Mask) -> tuple[Mask, Floats]:
        """The present set of a period and the best of those offered, with their mean powers."""
        offered = np.unique(offered, axis=0)
        # Going by the present set costs at most one waking for each AP that differs. Costlier ones lose.
        goals = self.power[t] + self.wake_energy / self.duration[t] * (offered ^ self.sets[t]).sum(axis=1)
        power = self.periods[t].weigh(offered, goals * (1 - TIE))
        kept = np.flatnonzero(power < goals * (1 - TIE))
        most = min(MOST_CANDIDATES, int(np.sqrt(MOST_STEPS / len(self.sets))))
        kept = kept[np.argsort(power[kept], kind="stable")[:most]]
        return np.concatenate([self.sets[[t]], offered[kept]]), np.append(self.power[t], power[kept])

    def optimise(self) -> None:
        """Plan each period alone. Unless waking is free, improve on that and on one plan for all day."""
        n, distinct = len(self.periods), dict.fromkeys(self.periods)
        for i, period in enumerate(distinct):
            self.stage = f"load {i + 1} of {len(distinct)}"
            best = period.search.start(np.ones_like(self.sets[0]), period.most)
            if not period.overloaded:
                period.search.improve(best, self._share_of_time(2 * len(distinct) - i))
            twins = [other is period for other in self.periods]
            self.sets[twins], self.power[twins] = best.on, best.watts[TOTAL]
        if (n_aps := self.sets.shape[1]) <= FEW_APS:
            self.choose(np.array(list(product([False, True], repeat=n_aps))))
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
        while time.monotonic() < self.deadline:
            pool = np.unique(np.concatenate([pool, self.sets]), axis=0)
            if not self.choose(pool, near=True):
                pool = np.concatenate([pool, [self._between(stretch) for stretch in self._stretches()]])
                if not self.choose(pool):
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
        stretches = [range(t, t + 1) for t in range(n)] + [run for run in runs if 1 < len(run) < n]
        if len(stretches) <= MOST_REPLANS:
            return stretches
        contexts = [self._context(stretch) for stretch in stretches]
        example = dict(zip(contexts, stretches, strict=True))
        return [example[context] for context, _ in Counter(contexts).most_common(MOST_REPLANS)]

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


def check_periods(n: int) -> None:
    """Raise a ValueError if a schedule of so many periods would take too long."""
    if n > MOST_PERIODS:
        raise ValueError(f"a schedule takes at most {MOST_PERIODS:,} periods, got {n:,}: use longer periods")


def schedule(
    periods: Iterable[Iterable[Network]],
    hours: ArrayLike = 1.0,
    wake_energy: float = 0.0,
    *,
    outage: float = 0.0,
    time_limit: float | None = None,
    progress: bool = True,
) -> Schedule:
    """Choose a set of APs for each period of a day, for the least energy. The day wraps round.

    A period draws the mean total power of its snapshots, as in `plan`. Up to eight APs, every set is
    weighed. Beyond that this is a local search, without proof.

    Parameters
    ----------
    periods : list of lists of Network
        Each period's snapshots, all with the same APs. An empty list is a period without users, in which an
        AP that stays on draws its fixed power. Periods with the same Networks are solved once.
    hours : scalar or (T,)
        The length of a period.
    wake_energy : float
        The joules for each AP that is on in one period, and was asleep in the one before.
    outage : float
        As in `plan`, for each period.
    time_limit : float, optional
        Seconds after which the best schedule so far is checked and returned.
    progress : bool
        Whether to show the best energy so far on standard error, after two seconds.

    Returns
    -------
    Schedule

    Examples
    --------
    >>> from cfcore import Network
    >>> periods = [[Network([[1e-10], [1e-12]])], []]
    >>> schedule(periods, hours=12)
    Schedule(feasible, 2 periods, 0 to 1 APs on, 1 wakes, 0.058 kWh, outage 0.0%, 0.0% unservable)
    >>> schedule(periods, hours=12, wake_energy=3e5)
    Schedule(feasible, 2 periods, 1 to 1 APs on, 0 wakes, 0.116 kWh, outage 0.0%, 0.0% unservable)
    """
    if not isinstance(periods, Iterable):
        raise ValueError(f"periods must be a list of lists of Networks, got {type(periods).__name__}")
    periods = list(periods)
    check_periods(len(periods))
    keys = [tuple(listed(f"periods[{t}]", nets, may_be_empty=True)) for t, nets in enumerate(periods)]
    if not any(keys):
        raise ValueError("periods holds no snapshot: give at least one Network, to tell what the APs are")
    names = {key: f"periods[{t}]" for t, key in enumerate(keys)}
    check_same_aps({name: key for key, name in names.items()})
    duration = 3600 * one_each("hours", hours, len(keys), "period", 0, strict=True)
    wake_energy, outage = scalar("wake_energy", wake_energy, strict=False), share("outage", outage)
    deadline = time.monotonic() + seconds(time_limit)
    nobody = next(nets[0] for nets in keys if nets).replace(se_target=0.0)
    distinct = {key: _Period(list(key), nobody, outage, deadline) for key in bar("solving", names, progress)}
    day = _Day([distinct[key] for key in keys], duration, wake_energy, deadline)
    outcome = cache(lambda period, on: period.outcome(np.array(on)))
    with reporting(day.describe, progress):
        day.optimise()
        outcomes = [outcome(period, tuple(on)) for period, on in zip(day.periods, day.sets, strict=True)]

    mean_power, unserved, unservable = map(list, zip(*outcomes, strict=True))
    energy = float(duration @ mean_power + wake_energy * _wakes(day.sets))
    sizes = np.array([len(key) or 1 for key in keys])
    return Schedule(
        status="feasible" if energy < np.inf else "infeasible",
        active=[np.flatnonzero(on) for on in day.sets],
        energy=energy,
        mean_power=np.array(mean_power),
        wakes=_wakes(day.sets),
        unserved=unserved,
        unservable=unservable,
        outage=[lost.size for lost in unserved] / sizes,
        unservable_share=[lost.size for lost in unservable] / sizes,
    )
