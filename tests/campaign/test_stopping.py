"""Ctrl-C, a kill and a second run, with real processes and signals."""

import errno
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import filelock
import psutil
import pytest

import cfcore as cf

SMALL = {"n_aps": 6, "n_users": 4, "workers": 1, "progress": False}
posix = pytest.mark.skipif(os.name == "nt", reason="a test cannot press Ctrl-C for one program alone")

START = """
import ctypes, os, signal, sys, time
import cfcore as cf
from cfcore.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits none
"""


@contextmanager
def running(code):
    """A program with a process group of its own, as in a terminal."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with psutil.Popen([sys.executable, "-c", START + code], **options) as run:
        try:
            yield run
        finally:
            with suppress(psutil.NoSuchProcess):
                for process in [*run.children(recursive=True), run]:
                    process.kill()


def wait_for(condition):
    deadline = time.monotonic() + 120  # only so that a broken test ends
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def well_into_a_solve(run):
    """Whether the program or one of its workers has used more CPU time than starting takes."""
    return max(sum(process.cpu_times()[:2]) for process in [run, *run.children()]) > 4


@posix
@pytest.mark.parametrize("flags", ["--methods misocp", "--backend scs"])
def test_ctrl_c_stops_a_solver_that_would_swallow_it_and_saves_nothing_of_that_drop(flags, tmp_path):
    pytest.importorskip("pyscipopt" if "misocp" in flags else "scs")
    words = ["simulate", *flags.split(), "--drops", "4000", "--chunk", "1000", "--workers", "1"]
    with running(f"sys.exit(main({[*words, '--quiet', '--folder', str(tmp_path)]}))") as run:
        wait_for(lambda: run.poll() is not None or well_into_a_solve(run))
        run.send_signal(signal.SIGINT)
        assert run.communicate(timeout=120)[1].endswith("Stopped. The same command resumes.\n")
        assert run.returncode == 130
    assert not list(tmp_path.glob("*.npz"))


@posix
def test_ctrl_c_stops_a_users_own_method_that_hides_it(tmp_path):
    code = f"""
import numpy as np, scipy.sparse, scs
def mine(net):
    rng = np.random.default_rng(0)
    data = dict(A=scipy.sparse.csc_matrix(rng.normal(size=(40, 20))), b=np.ones(40), c=rng.normal(size=20))
    never = dict(eps_abs=0, eps_rel=0, eps_infeas=0, max_iters=10**9)
    solver = scs.SCS(data, dict(l=40), verbose=False, **never)
    print("solving", flush=True)
    print(solver.solve()["info"]["status"])
    return cf.allocate(net)
cf.simulate(["all_on", mine], 1, folder={str(tmp_path)!r}, **{SMALL})
"""
    with running(code) as run:
        assert run.stdout.readline() == "solving\n"
        start = run.cpu_times().user
        wait_for(lambda: run.cpu_times().user > start + 0.1)
        os.killpg(run.pid, signal.SIGINT)
        out, err = run.communicate(timeout=120)
    assert "interrupted" in out and err.endswith("KeyboardInterrupt\n")
    assert not list(tmp_path.glob("*.npz"))


@posix
def test_ctrl_c_as_the_workers_start_prints_one_line():
    with running("sys.exit(main('simulate --drops 9999 --workers 2 --quiet'.split()))") as run:

        def importing():
            with suppress(psutil.Error):
                workers = [child for child in run.children() if "--process-name" in child.cmdline()]
                return any(worker.cpu_times().user > 0.05 for worker in workers)

        wait_for(importing)
        os.killpg(run.pid, signal.SIGINT)
        lines = run.communicate(timeout=120)[1].splitlines()
    assert [line for line in lines if line] == ["Stopped. With --folder, a stopped run can resume."]


def test_a_run_holds_its_folder_until_it_is_killed_and_takes_its_workers_along(tmp_path):
    cf.simulate("all_on", 2, folder=tmp_path, **SMALL)
    code = f"""
def stuck(net):
    os.write(1, b"%d\\n" % os.getpid())
    if os.name == "nt":
        time.sleep(600)
    ctypes.PyDLL(None).sleep(600)  # lets no other thread run, like SCIP
cf.simulate(["algorithm1", stuck], 2, folder={str(tmp_path)!r}, **{SMALL | {"workers": 2}})
"""
    with running(code) as run:
        workers = [psutil.Process(int(run.stdout.readline())) for _ in range(2)]
        try:
            for seed in (0, 1):
                with pytest.raises(ValueError, match="another run is using it"):
                    cf.simulate("algorithm1", 2, folder=tmp_path, seed=seed, **SMALL)
            assert cf.simulate("all_on", 2, folder=tmp_path, **SMALL).drops == 2  # reading needs no lock
            workers[0].parent().kill()
            wait_for(lambda: not any(map(alive, workers)))
        finally:
            for worker in filter(alive, workers):
                worker.kill()
        run.wait()
    cf.simulate("algorithm1", 2, folder=tmp_path, **SMALL)
    assert sorted(path.name for path in tmp_path.glob("*.npz")) == ["algorithm1.npz", "all_on.npz"]


@posix
def test_a_program_that_forks_after_a_run_still_ends():
    code = """
import multiprocessing
from cfcore.campaign.workers import on_joblib
assert list(on_joblib([int], 1)) == [0]
pool = multiprocessing.get_context("fork").Pool(1)
"""
    with running(code) as run:
        assert run.wait(120) == 0


def test_on_a_disk_without_locks_two_settings_are_never_mixed(tmp_path, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    def second_run(net):
        cf.simulate("all_on", 1, folder=tmp_path, seed=1, **SMALL)
        (tmp_path / "all_on.npz").rename(tmp_path / "all_on.0.npz")  # as it was before that run ended
        return cf.allocate(net)

    monkeypatch.setattr(filelock.FileLock, "acquire", no_locks)
    with pytest.raises(ValueError, match="seed is 1 there"):
        cf.simulate(["all_on", second_run], 1, folder=tmp_path, **SMALL)
