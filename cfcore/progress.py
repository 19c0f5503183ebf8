"""Progress on standard error, in a terminal and in a notebook. Quick work shows nothing.

The environment variable TQDM_DISABLE turns it off, as for every program that uses tqdm.
"""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from tqdm import tqdm

DELAY = 2.0  # s before anything is shown
PAUSE = 1.0  # s between updates

_SILENCED = ContextVar("silenced", default=False)


@contextmanager
def silenced() -> Iterator[None]:
    """Show no progress for what the block does, as when it is one step of work that has its own bar."""
    token = _SILENCED.set(True)
    try:
        yield
    finally:
        _SILENCED.reset(token)


def _is_off(shown: bool) -> bool:
    return not shown or _SILENCED.get() or bool(os.environ.get("TQDM_DISABLE"))


def bar(label: str, items: Iterable[Any] | None = None, shown: bool = True, **keywords: Any) -> tqdm:
    """A bar over `items`, or one to `update` by hand. The keywords are tqdm's, such as `total` and `unit`."""
    return tqdm(items, label, disable=_is_off(shown), delay=DELAY, mininterval=PAUSE, miniters=0, **keywords)


@contextmanager
def reporting(describe: Callable[[], str], shown: bool) -> Iterator[None]:
    """Keep showing `describe()` while the block runs. It is for work whose length is not known."""
    if _is_off(shown):  # a thread would cost a small solve a third of its time
        yield
        return
    with bar("", bar_format="{desc} ({elapsed})") as line:

        def show() -> None:
            line.set_description_str(describe(), refresh=False)
            line.update(0)

        with _repeating(show):
            yield


@contextmanager
def counting(label: str, total: int, done: int, shown: bool) -> Iterator[Callable[[int], Any]]:
    """A function that advances a bar. The bar's clock runs even while a long step does."""
    line = bar(label, shown=shown, total=total, initial=done, unit="", smoothing=0)
    with line, _repeating(lambda: line.update(0)):
        yield line.update


@contextmanager
def _repeating(action: Callable[[], Any]) -> Iterator[None]:
    done = threading.Event()

    def repeat() -> None:
        while not done.wait(PAUSE):
            action()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
