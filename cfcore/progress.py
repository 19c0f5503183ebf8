"""Progress on standard error, in a terminal and in a notebook. Quick work shows nothing."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

DELAY = 2.0  # s before anything is shown
PAUSE = 1.0  # s between updates


def bar(label: str, items: Iterable[Any] | None = None, shown: bool = True, **keywords: Any) -> tqdm:
    """A bar over `items`, or one to `update` by hand. The keywords are tqdm's, such as `total` and `unit`."""
    return tqdm(items, label, disable=not shown, delay=DELAY, mininterval=PAUSE, miniters=0, **keywords)


@contextmanager
def reporting(describe: Callable[[], str], shown: bool) -> Iterator[None]:
    """Keep showing `describe()` while the block runs. It is for work whose length is not known."""
    with bar("", shown=shown, bar_format="{desc} ({elapsed})") as line:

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
