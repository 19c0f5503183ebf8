"""The resumable runner, behind campaigns, sweeps and the renewal of the book's stored results."""

import math
from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

from cfcore.campaign.store import Store, claimed
from cfcore.campaign.tables import Table
from cfcore.disk import FilePath
from cfcore.progress import counting, silenced

Names = tuple[str, ...]
Compute = Callable[[list[int], Names], dict[str, Table]]
Pool = Callable[[Sequence[Callable[[], Any]]], Generator[Any, None, None]]  # yields as tasks finish


@dataclass
class Job:
    """Named tables, each of which needs a row for each of the `cases`.

    `compute` gives some of the tables for some cases, at most `chunk` at a time. `tables` holds the parts
    that are known, and the runner adds to it, and to the `store`.
    """

    compute: Compute
    cases: Sequence[int]
    chunk: int
    tables: dict[str, list[Table]]
    store: Store | None = None

    def chunks(self, workers: int) -> list[tuple[Names, list[int]]]:
        """Chunks of cases that lack the same tables, which can then share work such as a drop's network."""
        known = {
            name: {i for part in parts for i in part["index"].tolist()} for name, parts in self.tables.items()
        }
        lacking = defaultdict(list)
        for index in self.cases:
            if names := tuple(name for name in known if index not in known[name]):
                lacking[names].append(index)
        # A short run is cut finer, to keep every worker busy.
        count = sum(map(len, lacking.values()))
        size = min(self.chunk, math.ceil(count / (4 * workers)))
        return [
            (names, cases[first : first + size])
            for names, cases in lacking.items()
            for first in range(0, len(cases), size)
        ]


def complete(
    jobs: Sequence[Job],
    pool: Pool,
    workers: int,
    label: str,
    folder: FilePath | None = None,
    progress: bool = True,
) -> None:
    """Compute what the jobs lack, and save each chunk as it comes. The `folder` holds their stores.

    If nothing is to be saved, nothing is locked or written, so a finished run can be read anywhere.
    """
    tasks, stores, left = [], {}, 0
    for number, job in enumerate(jobs):
        for names, cases in job.chunks(workers):
            tasks.append(partial(_task, number, job.compute, names, cases))
            left += len(cases)
            if job.store and set(names) & set(job.store.names):
                stores[number] = job.store
    if not tasks:
        return
    total = sum(len(job.cases) for job in jobs)
    with claimed(folder) if folder is not None and stores else nullcontext():
        for store in stores.values():
            store.prepare()
        with counting(label, total, total - left, progress) as advance, closing(pool(tasks)) as finished:
            for number, count, found in finished:
                for name, table in found.items():
                    jobs[number].tables[name].append(table)
                    if number in stores:
                        stores[number].add(name, table)
                advance(count)
        for store in stores.values():
            store.merge()


@silenced()
def _task(number: int, compute: Compute, names: Names, cases: list[int]) -> tuple[int, int, dict[str, Table]]:
    return number, len(cases), compute(cases, names)
