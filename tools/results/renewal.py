"""Compare the stored results with fresh samples, and compute those that are stale.

A sample can miss a change that moves few cases, so renew with --force after changing a search. Each result
declares its sample, and how far a fresh one may differ: see `cfcore.stored.Result`.
"""

import hashlib
import json
import shutil
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from cfcore.campaign.interrupts import interruptible
from cfcore.campaign.runner import Job, Names, complete
from cfcore.campaign.store import Store
from cfcore.campaign.tables import Table, from_rows
from cfcore.campaign.workers import on_joblib
from cfcore.stored import SECONDS, Result, Rows, stack
from tools import BUILD
from tools.durations import duration
from tools.results.declared import Declared, results_in

WORK = BUILD / "results"  # where finished cases wait until the run ends
RELATIVE = 1e-5  # leaves room for another processor's rounding
TASK = 5.0  # s, about the most that a stopped run loses in each worker if the cases are shorter
_TABLE = "cases"
_OWN = "result."  # before the name of a result's column in the runner's table, which has an `index` too


def cost(rows: Rows) -> float:
    """The processor time of these rows, in seconds."""
    return sum(row[SECONDS] for row in rows.values())


def check(chosen: Sequence[Declared], workers: int) -> Iterator[str]:
    """Each way in which a result is stale."""
    fresh = _samples(chosen, workers)
    for result, _ in chosen:
        held = result.held()
        if held.keys() != set(result.cases):
            yield f"{result.name}: is not stored with the inputs that are declared"
        yield from differences(result, held, fresh[result.name])


def renew(chosen: Sequence[Declared], workers: int, force: bool = False) -> list[str]:
    """Store anew each result that is stale, or with `force` each one, and return their names.

    Cases from the store, or from a run that was stopped, are kept if they agree with a fresh sample.
    """
    held = {result.name: {} if force else result.held() for result, _ in chosen}
    begun = [one for one in chosen if held[one.result.name] or _store(one.result).folder.exists()]
    fresh = _samples(begun, workers)
    stale = []
    for one in chosen:
        result = one.result
        kept, sample = held[result.name], fresh.get(result.name, {})
        if any(differences(result, kept, sample)):
            kept = {}
        if kept.keys() != set(result.cases):
            missing = [i for i, case in enumerate(result.cases) if case not in kept]
            stale.append((result, kept, _resumed(_job(one, missing), result, sample)))

    complete([job for _, _, job in stale], partial(on_joblib, workers=workers), workers, "Renewing", WORK)
    for result, kept, job in stale:
        rows = kept | _rows(result, job)
        result.store(rows)
        print(f"{result.name}: stored, {duration(cost(rows))} of processor time", flush=True)
    for result, _, _ in stale:  # only now, or a forced run would repeat what it had finished
        shutil.rmtree(_store(result).folder, ignore_errors=True)
    return [result.name for result, _, _ in stale]


def differences(result: Result, rows: Rows, fresh: Rows) -> Iterator[str]:
    """For each column, the first case in which `rows` and `fresh` differ by more than is tolerated."""
    if not (cases := [case for case in fresh if case in rows]):
        return
    old, new = stack(rows, cases), stack(fresh, cases)
    if {name: x.shape for name, x in old.items()} != {name: x.shape for name, x in new.items()}:
        yield f"{result.name}: the function now returns other columns, or other shapes"
        return
    for name in old:
        rule = result.tolerance.get(name, max(RELATIVE, float(np.finfo(result.dtype).eps)))
        if rule is None:
            continue
        if callable(rule):
            agree = rule(old, new)
        elif old[name].dtype.kind in "fiu":
            agree = np.isclose(new[name], old[name], rtol=rule, atol=0, equal_nan=True)
        else:
            agree = new[name] == old[name]
        if not np.all(agree):
            at = tuple(np.argwhere(~np.atleast_1d(agree))[0])
            where = "".join(f", {axis} {x}" for axis, x in zip(result.over, cases[at[0]], strict=True))
            yield f"{result.name}{where}: {name} is {old[name][at]} stored, {new[name][at]} fresh"


def _samples(chosen: Sequence[Declared], workers: int) -> dict[str, Rows]:
    jobs = [_job(one, range(len(one.result.cases))[: one.result.sample], quick=True) for one in chosen]
    complete(jobs, partial(on_joblib, workers=workers), workers, "Sampling")
    return {result.name: _rows(result, job) for (result, _), job in zip(chosen, jobs, strict=True)}


def _job(one: Declared, cases: Sequence[int], quick: bool = False) -> Job:
    """The job of computing the cases with these numbers, in tasks of about TASK seconds."""
    held = one.result.held()
    chunk = TASK * len(held) / cost(held) if cost(held) > 0 else len(cases) / 500
    return Job(partial(_compute, one.source, one.result.name, quick), cases, max(1, int(chunk)), {_TABLE: []})


def _compute(source: str | Path, name: str, quick: bool, numbers: list[int], _: Names) -> dict[str, Table]:
    result = results_in(source)[name]
    cases, changes, rows = result.cases, result.quick if quick else {}, []
    for number in numbers:
        with interruptible():  # or a search would return its best so far
            row = result.compute(cases[number], **changes)
        rows.append({"index": number} | {_OWN + column: value for column, value in row.items()})
    return {_TABLE: from_rows(rows)}


def _rows(result: Result, job: Job) -> Rows:
    """The cases that a job has so far, in order."""
    found = {}
    for table in job.tables[_TABLE]:
        own = {name.removeprefix(_OWN): column for name, column in table.items() if name != "index"}
        for place, number in enumerate(table["index"]):
            found[number] = {name: column[place] for name, column in own.items()}
    return {case: found[number] for number, case in enumerate(result.cases) if number in found}


def _store(result: Result) -> Store:
    digest = hashlib.sha256(json.dumps(result.parameters).encode()).hexdigest()[:12]
    return Store(WORK / f"{result.name}-{digest}", result.parameters, [_TABLE])


def _resumed(job: Job, result: Result, sample: Rows) -> Job:
    """The job with a store, and what a stopped run left there. If that differs from the sample, it goes."""
    job.store = _store(result)
    job.tables[_TABLE] = job.store.load(_TABLE)
    if any(differences(result, _rows(result, job), sample)):
        shutil.rmtree(job.store.folder)
        job.tables[_TABLE] = []
    return job
