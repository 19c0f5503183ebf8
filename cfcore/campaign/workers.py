"""Run tasks on local processes or on a Dask cluster, and hand back each result as it finishes."""

import os
import sys
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, nullcontext
from typing import TypeVar

from cfcore.campaign.interrupts import deaf_children, witness
from cfcore.campaign.orphans import guard_workers

Result = TypeVar("Result")

_KEPT = "With a folder, the finished chunks are saved and the same call resumes"


def here_if_alone(
    tasks: Sequence[Callable[[], Result]], workers: int, witnessed: bool
) -> Generator[Result, None, None]:
    """Work for one worker stays in this process. `witnessed` is for code that may keep Ctrl-C to itself."""
    if min(workers, len(tasks)) > 1:
        yield from on_joblib(tasks, workers)
        return
    with witness() if witnessed else nullcontext():
        for task in tasks:
            yield task()


def on_joblib(tasks: Sequence[Callable[[], Result]], workers: int) -> Generator[Result, None, None]:
    """Even one worker is a process of its own. Workers are ended when the run stops, however it stops."""
    from joblib import Parallel, delayed  # slow to import
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    size = min(workers, len(tasks))
    # Asked for one process, joblib would use this one. So it gets two, and one task at a time.
    ahead = 1 if size == 1 else "2 * n_jobs"
    parallel = Parallel(max(size, 2), return_as="generator_unordered", batch_size=1, pre_dispatch=ahead)
    with ExitStack() as stack:
        with deaf_children():
            finished = parallel(delayed(task)() for task in tasks)
            stack.callback(_abandon, finished)
            guard_workers(os.getpid())
        try:
            for result in finished:  # noqa: UP028, as `yield from` would close it with a warning
                yield result
        except TerminatedWorkerError as error:
            raise ChildProcessError(f"a worker died, perhaps for lack of memory. {_KEPT}") from error


def _abandon(finished: Generator[Result, None, None]) -> None:
    with warnings.catch_warnings(action="ignore"):  # joblib's advice about the tasks left undone
        finished.close()


def on_dask(tasks: Sequence[Callable[[], Result]], scheduler: str) -> Generator[Result, None, None]:
    """The scheduler gives the tasks of a lost worker to the others."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise ImportError("scheduler needs Dask, cfcore's `dask` extra: pip install distributed") from None
    try:
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"scheduler {scheduler!r} cannot be reached: {error}") from None
    with client:
        if not client.nthreads():
            print(f"cfcore: waiting for a worker to join {scheduler}", file=sys.stderr)
        # Earlier drops first, so that a stopped run leaves few gaps.
        futures = [client.submit(task, pure=False, priority=-i) for i, task in enumerate(tasks)]
        try:
            for future in as_completed(futures, loop=client.loop):
                yield future.result()
                future.release()
        except KilledWorker as error:
            raise ChildProcessError(f"one worker after another died on the same chunk. {_KEPT}") from error
        except CancelledError as error:
            raise ConnectionError(
                f"scheduler {scheduler!r} was lost or cancelled the run. {_KEPT}"
            ) from error
