"""The front of the compiled searches: one set of APs for a stack of snapshots, or for one network."""

from collections.abc import Iterator, Sequence

import numpy as np

from cfcore import kernels
from cfcore.allocation.coefficients import coefficients_of
from cfcore.kernels.interface import (
    EVALUATE,
    LANES,
    LOCAL_SEARCH,
    PREPARE,
    PROVE,
    SOLVES,
    Best,
    Coefficients,
    Prices,
    Shared,
    Stack,
    aligned_zeros,
    new_shared,
    new_stop_flag,
)
from cfcore.model import Network
from cfcore.model.checks import Floats, Indices, Mask, check_memory

NO_LIMIT = 2**62
NO_SETS = np.zeros((0, 0), bool)
NO_GOALS = np.zeros(0)
ALMOST_FREE = 1e-30  # W


def _coefficients_of_all(nets: Sequence[Network]) -> Iterator[Coefficients]:
    for part in map(coefficients_of, nets):
        if len(nets) > 1:  # their stack, which is padded to the largest, takes as much again
            size = part.g.nbytes + part.z.nbytes
            check_memory(f"{len(nets)} snapshots of this size", 2 * len(nets) * size)
        yield part


def _end_to_end(coefficients: Sequence[Coefficients]) -> tuple[Coefficients, Indices]:
    """`Stack.net` and `Stack.starts`. A crowded pilot widens g, the largest array, only for its snapshot."""
    n = len(coefficients)
    n_aps = coefficients[0].g.shape[1]
    blocks = max(one.slots.size for one in coefficients)
    widths = [max(one.g.shape[2], 4 * LANES) for one in coefficients]
    sizes = [[0, 0, 0]]
    for one, width in zip(coefficients, widths, strict=True):
        served = 1 if one.z.shape[2] == one.nu.size else LANES * blocks  # columns of variances
        sizes.append([one.users.size, blocks * n_aps * width, n_aps * LANES * blocks * served])
    starts = np.cumsum(sizes, axis=0)
    if n == 1:
        return coefficients[0], starts
    g = aligned_zeros(starts[-1, 1])
    z = aligned_zeros(starts[-1, 2])
    nu = aligned_zeros(n, LANES * blocks)
    partner = np.full((n, blocks, max(widths)), -1)
    slots = np.ones((n, blocks), np.int64)
    for s, one in enumerate(coefficients):
        rows = 1 if one.z.shape[2] == one.nu.size else blocks
        for whole, part in [
            (g[slice(*starts[s : s + 2, 1])].reshape(blocks, n_aps, widths[s]), one.g),
            (z[slice(*starts[s : s + 2, 2])].reshape(rows, n_aps, -1), one.z),
            (nu[s], one.nu),
            (partner[s], one.partner),
            (slots[s], one.slots),
        ]:
            whole[tuple(map(slice, part.shape))] = part
    users = np.concatenate([one.users for one in coefficients])
    partner = partner.reshape(n * blocks, max(widths))
    return Coefficients(users, g[None, None], z[None, None], nu.ravel(), partner, slots.ravel()), starts


def _least_mean(values: Floats, n: int) -> Floats:
    return np.sort(values, axis=0)[:n].mean(axis=0)


class Search:
    """Snapshots that all APs can serve, with this `transmit` power. The share `outage` may go unserved.

    `coefficients` take the place of the networks' own.
    """

    def __init__(
        self,
        nets: Sequence[Network],
        transmit: Floats,
        outage: float = 0.0,
        coefficients: Sequence[Coefficients] = (),
    ) -> None:
        self.nets = nets
        self.transmit = transmit
        self.size = len(nets)
        self._stop_flags: list[Indices] = []
        self.spare = min(int(outage * len(nets) + 1e-9), len(nets) - 1)
        net, starts = _end_to_end(coefficients or list(_coefficients_of_all(nets)))
        # The kernels see only what an AP costs above its sleep. `_run` takes the rest off, and adds it again.
        self.asleep = float(nets[0].sleep_power.sum())
        hardware = np.array([one.extra_power for one in nets])
        cost = _least_mean(hardware, self.size - self.spare)
        if self.spare:  # the kernels keep a free AP on, but its sleep can give up a costly snapshot
            cost = np.maximum(cost, ALMOST_FREE)
        prices = Prices(
            aligned_zeros(net.nu.size), np.zeros(hardware.size), aligned_zeros(*net.partner.shape)
        )
        self.stack = Stack(
            net=net,
            starts=starts,
            prices=prices,
            queue=np.argsort(-transmit, kind="stable"),
            floor=transmit * (1 - 1e-7),
            hardware=hardware,
            cost=cost,
            a=nets[0].pa_inefficiency * nets[0].max_power,
            spare=self.spare,
        )

    @property
    def solves(self) -> int:
        """How many sets have been solved so far, also while a search runs."""
        return sum(int(stop[SOLVES]) for stop in self._stop_flags)

    def start(self, on: Mask, power: float) -> Best:
        """A set that serves the snapshots with this mean power, as the best so far."""
        bound = _least_mean(self.stack.floor, self.size - self.spare) + self.asleep
        return Best(on.copy(), np.array([power, bound]))

    def improve(
        self, best: Best, deadline: float, effort: float = 1.0, surcharge: Floats | None = None
    ) -> None:
        """Improve on `best` by local search. Each AP that is on may cost a `surcharge` in W more, or less."""
        stack = self.stack
        if surcharge is not None:
            surcharge = np.maximum(surcharge, -stack.hardware.min(axis=0))
            stack = stack._replace(hardware=stack.hardware + surcharge, cost=(stack.cost + surcharge).clip(0))
        self._run(stack, best, LOCAL_SEARCH, deadline, effort)

    def prepare(self, best: Best, deadline: float, solves: int = NO_LIMIT) -> None:
        """The local search before a proof."""
        self._run(self.stack, best, PREPARE, deadline, solves=solves)

    def prove(self, best: Best, deadline: float, solves: int = NO_LIMIT, workers: int = 1) -> Shared:
        """Raise the bound in `best` until it meets the total, which may fall. The result holds the covers."""
        return self._run(self.stack, best, PROVE, deadline, solves=solves, workers=workers)

    def evaluate(self, sets: Mask, goals: Floats, deadline: float) -> Floats:
        """The mean power of each of the `sets` (n, M), or infinity if it fails or is not below its goal."""
        found = np.array(goals, dtype=float) - self.asleep
        best = self.start(sets[0], np.inf)
        self._run(self.stack, best, EVALUATE, deadline, sets=np.array(sets, order="C"), goals=found)
        return found + self.asleep

    def _run(
        self,
        stack: Stack,
        best: Best,
        task: int,
        deadline: float,
        effort: float = 1.0,
        solves: int = NO_LIMIT,
        workers: int = 1,
        sets: Mask = NO_SETS,
        goals: Floats = NO_GOALS,
    ) -> Shared:
        stop = new_stop_flag(solves)
        shared = new_shared(best.on.size, task == PROVE)
        self._stop_flags.append(stop)
        arguments = (stack, best, shared, task, effort, sets, goals)
        best.watts[:] -= self.asleep
        try:
            kernels.run("search_sets", *arguments, stop=stop, deadline=deadline, workers=workers)
        finally:
            best.watts[:] += self.asleep
        return shared


def join(parts: Sequence[Search]) -> Search:
    """A search on the snapshots of all these, which may fail as many as the strictest of them."""
    if len(parts) == 1:
        return parts[0]
    nets = [net for part in parts for net in part.nets]
    spare = min(part.spare for part in parts)
    return Search(nets, np.concatenate([part.transmit for part in parts]), spare / len(nets))
