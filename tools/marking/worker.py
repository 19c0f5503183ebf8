"""The process that runs one submission. Importing this module does the work that all submissions share."""

import gc
import io
import json
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import cvxpy as cp
import matplotlib.pyplot as plt
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from coursework import coursekit
from tools.marking.confinement import confine
from tools.marking.session import Outcome, Session

IGNORED_MAGICS = "pip conda uv matplotlib config load_ext autoreload"


def warm_up() -> None:
    """Load what the libraries load only at their first use."""
    net = coursekit.network(coursekit.EXAMPLE)
    solver = coursekit.Solver(net)
    solver.solve(net.max_power > 0)
    solver.weighted(net.max_power)
    coursekit.optimum(net)
    cp.Problem(cp.Minimize(cp.norm(cp.Variable(2) - 1))).solve(solver=cp.CLARABEL)
    plt.switch_backend("Agg")
    plt.semilogy([1, 100])
    plt.savefig(io.BytesIO(), format="png")
    plt.close()
    gc.freeze()


def notebook_shell(folder: str) -> InteractiveShell:
    """IPython, in which exit() ends only its cell, and `!` and `%pip` lines are passed over."""
    shell: Any = InteractiveShell.instance(
        config=Config(HistoryManager={"enabled": False}), ipython_dir=folder
    )
    shell.magics_manager.magics["line"] |= dict.fromkeys(IGNORED_MAGICS.split(), lambda line: None)
    shell.system = lambda command: None
    shell.user_ns.update(exit=sys.exit, quit=sys.exit)
    return shell


def end_with_parent() -> None:
    multiprocessing.parent_process().join()  # type: ignore[union-attr]
    os._exit(1)


def serve(pipe: Connection, folder: Path, confined: bool) -> None:
    if hasattr(os, "setsid"):
        os.setsid()  # Ctrl-C is for the parent
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for stream in (0, 1, 2):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    os.chdir(folder)
    tempfile.tempdir = home = str(folder)
    os.environ.update(HOME=home, USERPROFILE=home, TMPDIR=home)
    sys.path.insert(0, home)
    shell = notebook_shell(home)
    session, outcome = Session(shell.user_ns, shell.transform_cell, confined), Outcome()
    try:
        if confined:
            confine(folder, session.refuse)
    except Exception as error:
        outcome = Outcome("confinement", str(error))
    threading.Thread(target=end_with_parent, daemon=True).start()
    while True:
        pipe.send_bytes(json.dumps(outcome).encode())
        outcome = session.run(pipe.recv())


warm_up()
