"""How compiled code is stopped, by a time limit or by Ctrl-C, and how its threads take turns.

Python runs signal handlers only between its own instructions. So a long kernel runs in a second thread
and keeps looking at a *stop flag*, which the first thread sets. A stopped kernel returns what it has proved.
So every loop that can be long must ask `is_set(stop)`.
"""

from typing import Any

from numba import types

from cfcore.kernels.compiler import define, helper
from cfcore.kernels.interface import MOST_SOLVES, SOLVES, STOP
from cfcore.model.checks import Indices


@define
def is_set(typing: Any, stop: Any) -> Any:
    """Whether the first entry of an array, which another thread may change, is not zero."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flag = builder.load_atomic(context.make_array(stop)(context, builder, values[0]).data, "monotonic", 8)
        return builder.icmp_signed("!=", flag, flag.type(0))  # a plain read could be moved out of its loop

    return types.boolean(stop), lower


@define
def swap(typing: Any, counts: Any, value: Any) -> Any:
    """Put `value` into `counts[0]` and return what was there, as one step that orders all memory."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = context.make_array(counts)(context, builder, values[0]).data
        return builder.atomic_rmw("xchg", first, values[1], "seq_cst")

    return types.int64(counts, types.int64), lower


@helper
def lock(counts: Indices) -> None:
    """Wait for the lock in `counts[0]`, which other threads hold only briefly."""
    while swap(counts, 1):
        while is_set(counts):  # only reads, which leaves the holder in peace
            pass


@helper
def unlock(counts: Indices) -> None:
    """Release that lock."""
    swap(counts, 0)


@helper
def heartbeat() -> None:
    """Called at every solve, and now and then in the tree. A browser, with one thread, puts its own here."""


@helper
def count_solve(stop: Indices) -> None:
    """Note that one more set is being solved."""
    heartbeat()
    stop[SOLVES] += 1
    if stop[SOLVES] > stop[MOST_SOLVES]:
        stop[STOP] = 1
