"""Run a student's code in a confined process of its own, within limits of time, memory and disk.

nbclient is no substitute. Its kernels need sockets, and each would load the libraries anew, which takes
longer than most notebooks do.
"""

import json
import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import psutil

from tools.marking.confinement import MOST_DISK, harmless_environment
from tools.marking.session import Outcome, Step

POLL = 0.25  # s
LONGEST_REPLY = 50_000_000  # bytes
CANCELLED, STARTING = threading.Event(), threading.Lock()
# On Linux each process is a copy of one that has loaded the libraries. Elsewhere such copies are not safe.
CONTEXT: Any = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
multiprocessing.set_forkserver_preload(["tools.marking.worker", "nono_py"])


class Limits(NamedTuple):
    seconds: float = 20.0  # for each cell
    gigabytes: float = 2.0
    confined: bool = True


def serve(*arguments: Any) -> None:
    from tools.marking import worker

    worker.serve(*arguments)


def disk_used(folder: Path) -> int:
    """In bytes, with a block for each name."""
    used = 0
    with suppress(OSError):  # the notebook may be deleting its files
        for path in folder.rglob("*"):
            used += 4096 + path.lstat().st_size
    return used


class Kernel:
    """Runs steps in a folder that `fill` prepares. After one that kills it, it repeats those before."""

    def __init__(self, fill: Callable[[Path], None], limits: Limits) -> None:
        self.fill, self.limits = fill, limits
        self.history: list[Step] = []
        self.alive = False

    def run(self, step: Step) -> Outcome:
        while not self.alive:
            self._start()
            self._repeat_history()
        outcome = self._execute(step)
        if not outcome.stopped:
            self.history.append(step._replace(draw=False))
        return outcome

    def close(self) -> None:
        if not self.alive:
            return
        self.alive = False
        for process in self._family():
            with suppress(psutil.Error):
                process.kill()
        with suppress(OSError, AttributeError):  # Windows has no groups of processes
            os.killpg(self.process.pid, signal.SIGKILL)  # type: ignore[attr-defined]
        self.pipe.close()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _start(self) -> None:
        self.folder = Path(tempfile.mkdtemp()).resolve()
        self.fill(self.folder)
        self.pipe, their_end = CONTEXT.Pipe()
        # As a daemon, it makes joblib work without processes of its own.
        child = CONTEXT.Process(
            target=serve, args=(their_end, self.folder, self.limits.confined), daemon=True
        )
        with STARTING, their_end, patch.dict(os.environ, harmless_environment(), clear=True):
            child.start()
        self.process = psutil.Process(child.pid)
        self.alive = True
        outcome = self._wait(120)
        if outcome.error:
            raise RuntimeError(f"the kernel did not start: {outcome.message}")

    def _repeat_history(self) -> None:
        for step in self.history:
            self._execute(step)
            if not self.alive:
                self.history.remove(step)
                return

    def _family(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            return [self.process, *self.process.children(recursive=True)]
        return []

    def _usage(self) -> tuple[float, float, bool]:
        """Processor seconds so far, gigabytes now, and whether it is waiting for a core."""
        seconds, gigabytes, queueing = 0.0, 0.0, False
        for process in self._family():
            with suppress(psutil.Error):
                seconds += sum(process.cpu_times()[:2])
                gigabytes += process.memory_info().rss / 1e9
                queueing |= sys.platform == "linux" and process.status() == psutil.STATUS_RUNNING
        return seconds, gigabytes, queueing

    def _execute(self, step: Step) -> Outcome:
        with suppress(OSError):  # a dead kernel shows in the wait
            self.pipe.send(step)
        outcome = self._wait(self.limits.seconds)
        if outcome.error == "time" and os.name == "posix":
            with suppress(psutil.Error):
                self.process.send_signal(signal.SIGINT)
            if self._wait(2.0).error == "KeyboardInterrupt":
                return outcome
        if outcome.stopped:
            self.close()
        return outcome

    def _wait(self, seconds: float) -> Outcome:
        """Time counts while the cell computes or sleeps, not while a busy machine keeps it waiting."""
        spent, before = 0.0, self._usage()[0]
        while spent < seconds:
            if CANCELLED.is_set():
                raise KeyboardInterrupt
            try:
                done = self.pipe.poll(POLL)
                if disk_used(self.folder) > MOST_DISK:
                    return Outcome("disk", f"wrote over {MOST_DISK / 1e9:g} GB and was stopped", True)
                if done:  # JSON, because a pickle could run the student's code in this process
                    return Outcome(*json.loads(self.pipe.recv_bytes(LONGEST_REPLY)))
            except (EOFError, OSError):
                return Outcome("death", "killed its kernel", True)
            used, gigabytes, queueing = self._usage()
            if gigabytes > self.limits.gigabytes:
                return Outcome("memory", f"took over {self.limits.gigabytes:g} GB and was stopped", True)
            spent += used - before if queueing or used - before > 0.1 * POLL else POLL
            before = used
        return Outcome("time", f"did not finish in {seconds:g} s and was stopped", True)
