"""Networks given by their moments: local MMSE precoding under 15° of local scattering."""

from collections.abc import Iterator
from functools import partial
from itertools import count, islice
from typing import Any

import numpy as np

import cfcore as cf
from cfcore.model import dbm_to_watts
from tools.bench.measure import Row, allocated, consistent, improves, peak_memory, require, run, size, timed
from tools.bench.rows import fixed_set

DRAWS = 500
FADING: dict[str, Any] = {"spread_deg": 15, "precoder": "lmmse", "realizations": DRAWS}
# The setting of Demir, Björnson and Sanguinetti's monograph, with the paper's targets and power model.
MONOGRAPH = {"n_aps": 100, "n_users": 40, "n_antennas": 4, "tau_p": 10, "pilot_power": 0.1, "max_power": 0.2}
MONOGRAPH |= dict.fromkeys(["noise_ul", "noise_dl"], dbm_to_watts(-94))
LARGE = {"The paper's large network": {"n_aps": 50, "n_users": 40}, "The monograph's, 4 antennas": MONOGRAPH}


def _drops(n: int, setting: dict[str, Any]) -> tuple[float, tuple[cf.Network, ...]]:
    """The median time for their moments, and the first `n` drops that can be served."""
    made = (timed(partial(cf.random_network, index=index, **FADING | setting)) for index in count())
    seconds, nets = zip(*islice((x for x in made if cf.allocate(x[1]).status == "optimal"), n), strict=True)
    return float(np.median(seconds)), nets


def small(n: int, one: float) -> Iterator[Row]:
    """The moments, one set and the proof, at the paper's 20 × 20."""
    spent, nets = _drops(n, {})
    where = size(nets[0]), n
    result = f"{spent:.2f} s = {spent / one:.2f} units"
    yield Row(f"The moments, {DRAWS} draws", *where, result, "≤ 1 unit", spent <= one)
    draw = partial(cf.random_network, **FADING)
    few, many = allocated(draw), allocated(partial(draw, realizations=10 * DRAWS))
    result = f"{few:.1f} MB; {many:.1f} MB with {10 * DRAWS} draws"
    yield Row(
        "Their memory", where[0], 1, result, "no growth", many <= 1.05 * few
    )  # batches differ by a draw
    yield from fixed_set(nets, one, times_faster=200)
    best = run(nets, "optimal")
    require(best.proved, "every search ends with a proof")
    consistent(best, run(nets, "local_search"))
    spent = float(np.median(best.seconds))
    result = f"{spent:.3f} s = {spent / one:.2f} units; slowest {best.seconds.max():.2f} s"
    yield Row("`optimal`, with proof", *where, result, "≤ 0.2 units", spent <= 0.2 * one)


def large(what: str, n: int, limit: float, setting: dict[str, Any]) -> Row:
    """A larger network. Call it `apart`, so that its memory is its own."""
    cf.solve(cf.random_network(6, 4))  # loads the compiled code
    seconds, nets = _drops(n, setting)
    fixed, first, local = (run(nets, method, limit) for method in ("all_on", "algorithm1", "local_search"))
    improves(local, first)
    result = (
        f"moments {seconds:.1f} s; one set {1e3 * np.median(fixed.seconds):.0f} ms; "
        f"`local_search` {np.median(local.seconds):.1f} s, {1 - local.total.mean() / first.total.mean():.0%} "
        f"below Algorithm 1; {peak_memory():.0f} MB"
    )
    return Row(what, size(nets[0]), n, result, "< 1 GB", peak_memory() < 1000)
