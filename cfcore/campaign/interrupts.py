"""Notice Ctrl-C whoever catches it, so that an unfinished answer is never taken for a result.

A search may catch KeyboardInterrupt and return its best set so far. SCS, ECOS and SCIP go further:
they replace the signal handler of the whole process while they run, so Python never hears of it.
"""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from multiprocessing import resource_tracker
from subprocess import DEVNULL, PIPE, Popen
from typing import Any

_witnessed: ContextVar[Callable[[], bool] | None] = ContextVar("witnessed", default=None)

# Answers each byte with whether Ctrl-C has been pressed.
_WITNESS = """
import os, signal
pressed = []
signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
while os.read(0, 1):
    os.write(1, b"y" if pressed else b"n")
"""


def helper(code: str, **options: Any) -> Popen[bytes]:
    """Run `code` in a bare Python, which starts in milliseconds, with pipes to and from it."""
    command = [sys.executable, "-I", "-S", "-c", code]
    return Popen(command, bufsize=0, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, **options)


@contextmanager
def witness() -> Iterator[None]:
    """In the block, `interruptible` also notices a Ctrl-C that a solver has kept to itself.

    It asks a child process, since terminals and Jupyter send Ctrl-C to a program's children too.
    """
    try:
        child = helper(_WITNESS)
    except OSError:  # no process can be started here
        yield
        return

    def pressed() -> bool:
        assert child.stdin and child.stdout
        with suppress(OSError):
            child.stdin.write(b"?")
        return child.stdout.read(1) == b"y"

    with child:
        token = _witnessed.set(pressed)
        try:
            pressed()  # waits until it listens
            yield
        finally:
            _witnessed.reset(token)
            child.kill()


@contextmanager
def interruptible() -> Iterator[None]:
    """Raise KeyboardInterrupt after the block if Ctrl-C was pressed in it."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = False

    def press(*_: Any) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, press)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        witnessed = _witnessed.get()
        if pressed or (witnessed and witnessed()):
            raise KeyboardInterrupt


@contextmanager
def deaf_children() -> Iterator[None]:
    """Processes started in the block never get Ctrl-C, and leave stopping to their parent. Not on Windows."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # which the first worker would start, and which lifts the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
