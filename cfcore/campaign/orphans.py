"""End joblib's workers when this process is killed, which they would outlive by minutes or hours.

A thread in each worker could not do it, as SCIP lets no other thread run. So a guard process holds a pipe
from this one, which the system closes however this process ends.
"""

import atexit
import multiprocessing
import os
import threading
import time
from contextlib import suppress
from functools import cache
from typing import IO

from cfcore.campaign.interrupts import helper

# Each line lists the workers. On Windows, os.kill ends a process whatever the signal.
_GUARD = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
line = ""
for line in sys.stdin:
    pass
for pid in line.split():
    try:
        os.kill(int(pid), getattr(signal, "SIGKILL", signal.SIGTERM))
    except OSError:
        pass
"""
_PAUSE = 0.5  # s between lists, so that the number of a worker that has ended is soon forgotten


@cache
def guard_workers(owner: int) -> None:
    """From now on no worker outlives the process `owner`, even while joblib keeps it for the next run."""
    guard = helper(_GUARD, start_new_session=True)
    threading.Thread(target=_list_workers, args=[guard.stdin], name="cfcore-guard", daemon=True).start()
    atexit.register(guard.kill)
    if guard.stdin and hasattr(os, "register_at_fork"):  # a copy of the pipe would keep it open
        os.register_at_fork(after_in_child=guard.stdin.close)


def _list_workers(pipe: IO[bytes]) -> None:
    with suppress(OSError):  # the guard is gone
        while True:
            pids = [
                str(child.pid) for child in multiprocessing.active_children() if "LokyProcess" in child.name
            ]
            pipe.write(f"{' '.join(pids)}\n".encode())
            time.sleep(_PAUSE)
