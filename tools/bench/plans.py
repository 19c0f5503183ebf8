"""The benchmark's rows for sleep plans: Munich, with 20 users at random and ten pilots."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

import cfcore as cf
from cfcore.allocation import Allocator
from cfcore.examples import munich
from tools.bench.measure import Row, allocated, require, timed

SIZE = "30 × 20"


def in_munich(n: int, seed: int) -> list[cf.Network]:
    """`n` snapshots."""
    gain, rng = munich().gain, np.random.default_rng(seed)
    return [cf.Network(gain[:, rng.choice(gain.shape[1], 20, replace=False)], tau_p=10) for _ in range(n)]


def greedy_removal(nets: Sequence[cf.Network]) -> float:
    """The mean power after putting to sleep, for as long as that saves, the AP that saves most."""
    allocators = [one for one in map(Allocator, nets) if one.everyone.status == "optimal"]

    def mean(on: set[int]) -> float:
        total = 0.0
        for allocator in allocators:
            if (total := total + allocator.solution(on).total_power) == np.inf:
                break
        return total / len(allocators)

    on = set(range(nets[0].n_aps))
    power, candidates = mean(on), set(on)
    while candidates:
        without = {m: mean(on - {m}) for m in sorted(candidates)}
        best = min(without, key=without.__getitem__)
        if without[best] >= power:
            break
        on, power = on - {best}, without[best]
        candidates = {m for m in candidates - {best} if without[m] < np.inf}  # the others stay needed
    return power


def rows(one: float, n: int = 5, sizes: tuple[int, int] = (50, 500), fresh: int = 2000) -> Iterator[Row]:
    """`n` plans for each of two numbers of snapshots, given the unit `one` in seconds."""
    few, many = ([in_munich(size, seed) for seed in range(n)] for size in sizes)
    cf.plan(few[0][:3])  # loads the compiled code
    (short, small), (long, large), (proof, proved) = (
        zip(*(timed(cf.plan, nets, method) for nets in draws), strict=True)
        for draws, method in [(few, "local_search"), (many, "local_search"), (few, "optimal")]
    )
    local, least = (np.array([found.mean_power for found in plans]) for plans in (small, proved))
    greedy = np.array([greedy_removal(nets) for nets in few])
    require([found.status == "optimal" for found in proved], "every plan's proof ends")
    require(least <= np.minimum(local, greedy) * (1 + 1e-6), "no plan is below the proved one")

    what, units = f"`plan`, Munich, {sizes[0]} snapshots", np.median(short) / one
    result = f"{local.mean():.1f} W, greedy removal {greedy.mean():.1f} W; {units:.1f} units"
    met = bool((local <= greedy * (1 + 1e-9)).all() and units <= 3)
    yield Row(what, SIZE, n, result, "≤ greedy, ≤ 3 units", met)
    result = f"{np.median(proof) / one:.1f} units; the local search is {np.mean(local / least - 1):.2%} above"
    yield Row(f"{what}, with proof", SIZE, n, result)

    others = in_munich(fresh, seed=n)
    checks = [cf.assess(found.active, others) for found in large]
    outage = max(check.servable_outage for check in checks)
    share = max(check.mean_power for check in checks) / cf.assess(None, others).mean_power
    result = f"at worst {outage:.1%} avoidable outage on {fresh} others, {share:.0%} of the all-on power"
    met = outage < 0.02 and share < 0.45
    yield Row(f"`plan`, Munich, {sizes[1]} snapshots", SIZE, n, result, "< 2%, < 45%", met)

    slower, most = np.median(long) / np.median(short), 1.25 * sizes[1] / sizes[0]
    before, after = (allocated(partial(cf.plan, nets)) for nets in (few[0], many[0]))
    result = f"{slower:.1f}× the time; {before:.1f} to {after:.1f} MB"
    met = bool(max(slower, after / before) <= most)
    yield Row(f"`plan`, from {sizes[0]} to {sizes[1]} snapshots", SIZE, n, result, f"≤ {most:g}×", met)
