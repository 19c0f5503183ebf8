"""What the benchmark's rows need: drops, a clock, new processes, and the check that answers agree."""

import re
import time
import tracemalloc
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import cycle, islice
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

import cfcore as cf

Answer = TypeVar("Answer")


class Row(NamedTuple):
    """A line of the table. `met` is None where there is no target."""

    what: str
    size: str
    drops: int
    result: str
    target: str = ""
    met: bool | None = None


class Run(NamedTuple):
    """One method on several drops: wall time in s, total power and lower bound in W, and proof."""

    seconds: np.ndarray
    total: np.ndarray
    bound: np.ndarray
    proved: np.ndarray


def drops(n_aps: int, n_users: int, n: int, seed: int = 0, **keywords: Any) -> list[cf.Network]:
    """The first `n` drops of a seed that can be served, with MRT and F-ZF by turns."""
    turns = enumerate(cycle(("mrt", "fzf")))
    nets = (cf.random_network(n_aps, n_users, seed, index, precoder=p, **keywords) for index, p in turns)
    return list(islice((net for net in nets if cf.allocate(net).status == "optimal"), n))


def size(net: cf.Network) -> str:
    return f"{net.n_aps} × {net.n_users}"


def timed(function: Callable[..., Answer], *arguments: Any) -> tuple[float, Answer]:
    start = time.perf_counter()
    answer = function(*arguments)
    return time.perf_counter() - start, answer


def allocated(function: Callable[[], Any]) -> float:
    """The most memory that a call holds at a time, in MB."""
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def peak_memory() -> float:
    """The most memory that this process has held, in MB. Where the system does not say, what it holds now."""
    status = Path("/proc/self/status")
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(peak[1]) * 1024 / 1e6
    import psutil

    memory = psutil.Process().memory_info()
    return getattr(memory, "peak_wset", memory.rss) / 1e6


def apart(function: Callable[..., Answer], *arguments: Any) -> Answer:
    """One call in a new process."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def run(nets: Sequence[cf.Network], method: str, limit: float | None = None, **keywords: Any) -> Run:
    results = [timed(partial(cf.solve, **keywords), net, method, limit) for net in nets]
    rows = [(t, s.total_power, s.lower_bound, s.status == "optimal") for t, s in results]
    return Run(*map(np.array, zip(*rows, strict=True)))


def require(holds: Any, claim: str) -> None:
    """Stop the benchmark if answers disagree, since their times would then mean nothing."""
    if not np.all(holds):
        raise SystemExit(f"The answers disagree. It is not true that {claim}.")


def improves(local: Run, first: Run) -> None:
    """The local search starts from Algorithm 1, so it may not end above it."""
    require(local.total <= first.total * (1 + 1e-9), "the local search is never above Algorithm 1")


def consistent(*runs: Run) -> None:
    """On the drops that the runs share, no method may find less than another has proved impossible."""
    n = min(len(one.total) for one in runs)
    least, bound = np.min([r.total[:n] for r in runs], axis=0), np.max([r.bound[:n] for r in runs], axis=0)
    require(bound <= least * (1 + 1e-5), "every lower bound is below every set found")
