"""The benchmark's rows at the paper's sizes. Times are medians over the drops, and powers are means."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np

import cfcore as cf
from cfcore.allocation.conic import printed_problem
from tools.bench.measure import Row, Run, consistent, improves, peak_memory, require, run, size, timed
from tools.bench.peers import INTERIOR, SOLVERS, forms, solver_seconds

README_OPTIMUM = "import cfcore as cf; print(cf.solve(cf.random_network(20, 20, seed=0), 'optimal').status)"


def unit(nets: Sequence[cf.Network]) -> float:
    """The wall time of (25) as printed, through CVXPY and ECOS (or else Clarabel), in s."""
    seconds = []
    for net in nets:
        spent, root = timed(lambda net: printed_problem(net).solve(solver=INTERIOR.upper()), net)
        require(np.isclose(root**2, cf.allocate(net).total_power, rtol=1e-5), "(25) as printed matches")
        seconds.append(spent)
    return float(np.median(seconds))


def fixed_set(nets: Sequence[cf.Network], one: float, times_faster: float = 50) -> Iterator[Row]:
    """`allocate` beside the conic solvers, each on the form that it solves fastest on the first two drops."""
    trials = [[[solver_seconds(net, s, *form) for s in SOLVERS] for form in forms(net)] for net in nets[:2]]
    ours, peers, chosen = [], [], np.sum(trials, axis=0).argmin(axis=0)
    for net in nets:
        stated = list(forms(net))
        peers.append([solver_seconds(net, s, *stated[i]) for s, i in zip(SOLVERS, chosen, strict=True)])
        require(min(peers[-1]) < np.inf, "a conic solver matches")
        ours.append(np.median([timed(cf.allocate, net.replace())[0] for _ in range(21)]))  # nothing cached
    times = zip(SOLVERS, 1e3 * np.median(peers, 0), strict=True)
    each = ", ".join(f"{name} {version(name)}: {ms:.0f} ms" for name, ms in times)
    yield Row("Conic solvers alone", size(nets[0]), len(nets), each)
    ratio, seconds = np.median(np.min(peers, axis=1) / ours), np.median(ours)
    result = f"{1e3 * seconds:.2f} ms = 1/{one / seconds:.0f} unit; {ratio:.0f}× the fastest of those"
    target, met = f"≥ {times_faster:g}×", bool(ratio >= times_faster)
    yield Row("`allocate`", size(nets[0]), len(nets), result, target, met)


def _time(seconds: np.ndarray, one: float) -> str:
    return f"{np.median(seconds):.3f} s = {np.median(seconds) / one:.2f} units"


def _gaps(found: Run) -> np.ndarray:
    return 1 - found.bound / found.total


def _gap(found: Run) -> str:
    gap = _gaps(found)
    return f"{found.proved.sum()} proved; gap {gap.mean():.0%} ({gap.min():.0%} to {gap.max():.0%})"


def proved(nets: Sequence[cf.Network], one: float) -> Iterator[Row]:
    """`optimal` without a time limit, and how far the local search is above it."""
    best, local, first = run(nets, "optimal"), run(nets, "local_search"), run(nets, "algorithm1")
    consistent(best, local, first)
    require(best.proved, "every search ends with a proof")
    improves(local, first)
    where = size(nets[0]), len(nets)
    result = f"{_time(best.seconds, one)}; slowest {best.seconds.max():.2f} s"
    yield Row("`optimal`, with proof", *where, result)
    above = local.total / best.total - 1
    result = f"{above.mean():.3%} above the optimum, at worst {above.max():.1%}; {_time(local.seconds, one)}"
    yield Row("`local_search`", *where, result, "< 0.05%", bool(above.mean() < 0.0005))


def shared(nets: Sequence[cf.Network]) -> Iterator[Row]:
    """Proofs with two workers, beside one."""
    alone, both = run(nets, "optimal"), run(nets, "optimal", workers=2)
    require(alone.proved & both.proved, "every search ends with a proof")
    consistent(alone, both)
    one, two = alone.seconds.sum(), both.seconds.sum()
    result = f"{two:.1f} s in all, against {one:.1f} s with one: {one / two:.2f}× as fast"
    yield Row("`optimal`, two workers", size(nets[0]), len(nets), result, "≥ 1.6×", bool(one >= 1.6 * two))


def limited(nets: Sequence[cf.Network], limit: float) -> Iterator[Row]:
    """`optimal` with two workers under a time limit, and the memory of this process so far."""
    best = run(nets, "optimal", limit, workers=2)
    consistent(best, run(nets, "local_search"))
    result = f"{_gap(best)}; median {np.median(best.seconds):.0f} s; {peak_memory():.0f} MB"
    target, met = "half proved, < 1 GB", bool(best.proved.mean() >= 0.5 and peak_memory() < 1000)
    yield Row(f"`optimal`, two workers, {limit:g} s", size(nets[0]), len(nets), result, target, met)


def general(nets: Sequence[cf.Network], limit: float) -> Iterator[Row]:
    """SCIP under a time limit."""
    scip, local = run(nets, "misocp", limit), run(nets, "local_search")
    consistent(scip, local)
    result = f"{_gap(scip)}; {(scip.total / local.total - 1).mean():.0%} above `local_search`"
    yield Row(f"SCIP on (26), {limit:g} s", size(nets[0]), len(nets), result)


def heuristic(nets: Sequence[cf.Network], one: float) -> Iterator[Row]:
    """The local search beside Algorithm 1, where the optimum is not known."""
    local, first = run(nets, "local_search"), run(nets, "algorithm1")
    improves(local, first)
    where, saving = (size(nets[0]), len(nets)), 1 - local.total.mean() / first.total.mean()
    result = f"{saving:.1%} below Algorithm 1; {_time(local.seconds, one)}"
    yield Row("`local_search`", *where, result, "≥ 20%", bool(saving >= 0.2))


def design(nets: Sequence[cf.Network], one: float, most_units: float) -> Iterator[Row]:
    """The search over all lengths up to 20, with its bound, beside the local search on the given pilots."""
    seconds, designs = zip(*(timed(cf.design_pilots, net, range(1, 21)) for net in nets), strict=True)
    total, bound = np.transpose([(each.solution.total_power, each.lower_bound) for each in designs])
    given, median = run(nets, "local_search").total, np.median(seconds)
    require((bound <= total) & (total <= given), "a design lies between its bound and the local search")
    result = (
        f"{median:.2f} s = {median / one:.2f} units; "
        f"{1 - total.mean() / given.mean():.0%} below random pilots; "
        f"gap to its bound {1 - bound.mean() / total.mean():.0%}"
    )
    target, met = f"≤ {most_units:g} units", bool(median <= most_units * one)
    yield Row("`design_pilots`, 1 to 20 pilots", size(nets[0]), len(nets), result, target, met)


def cold_start(one: float, times: int = 5) -> Row:
    """A new Python imports a copy of cfcore without bytecode, may write none, and proves an optimum."""
    with tempfile.TemporaryDirectory() as folder:
        package = Path(cf.__file__).parent
        shutil.copytree(package, Path(folder, "cfcore"), ignore=shutil.ignore_patterns("__pycache__"))
        command = [sys.executable, "-B", "-c", README_OPTIMUM]
        runs = [timed(lambda: subprocess.check_output(command, cwd=folder, text=True)) for _ in range(times)]
    seconds, printed = zip(*runs, strict=True)
    require([status.strip() == "optimal" for status in printed], "a new process proves the optimum")
    met = bool(np.median(seconds) <= 8 * one)
    return Row(
        "Starting Python, importing, and `optimal`",
        "20 × 20",
        1,
        _time(np.array(seconds), one),
        "≤ 8 units",
        met,
    )
