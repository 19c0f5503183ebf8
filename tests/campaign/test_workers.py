"""Real processes: the results do not depend on how many there are, or on one being killed."""

import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import cfcore as cf
from cfcore.campaign import records
from cfcore.campaign.workers import on_joblib

METHODS = ["algorithm1", "optimal", "theorem1"]
NETWORK = {"n_aps": 8, "n_users": 6, "progress": False}
LOOPBACK = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}


def assert_identical(a, b, methods=METHODS):
    for method in methods:
        for column in a[method].keys() - {"seconds"}:
            assert np.array_equal(a[method][column], b[method][column]), (method, column)


def wait_for(condition):
    deadline = time.monotonic() + 300  # only so that a broken test ends
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture(scope="module")
def serial():
    return cf.simulate(METHODS, 24, workers=1, **NETWORK)


def test_results_do_not_depend_on_the_workers(serial):
    assert_identical(cf.simulate(METHODS, 24, workers=2, chunk=2, **NETWORK), serial)


def test_one_worker_in_a_process_of_its_own_does_every_task_and_one_at_a_time():
    def task():
        start = time.time()
        time.sleep(0.05)
        return start, time.time(), os.getpid()

    starts, ends, pids = zip(*sorted(on_joblib([task] * 7, 1)), strict=True)
    assert len(starts) == 7 and os.getpid() not in pids
    assert all(end <= start for end, start in zip(ends, starts[1:], strict=False))


def test_a_killed_run_loses_only_the_chunk_in_hand(serial, tmp_path, monkeypatch):
    script = f"""
import itertools, time, cfcore as cf
calls = itertools.count()
def stall(net):
    if next(calls) == 14:
        print("stalled", flush=True)
        time.sleep(600)
    return cf.allocate(net)
cf.simulate([*{METHODS}, stall], 24, folder={str(tmp_path)!r}, workers=1, chunk=4, **{NETWORK})
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as run:
        try:
            assert run.stdout.readline() == "stalled\n"
        finally:
            run.kill()

    computed, network = [], records.network
    monkeypatch.setattr(records, "network", lambda setting, i: computed.append(i) or network(setting, i))
    assert_identical(cf.simulate(METHODS, 24, folder=tmp_path, workers=1, **NETWORK), serial)
    assert computed == list(range(12, 24))


def test_a_local_worker_that_dies_is_reported_and_the_run_resumes(serial, tmp_path):
    last = serial.network(23).gain

    def die_at_the_end(net):
        if np.array_equal(net.gain, last):
            os._exit(1)
        return cf.allocate(net)

    with pytest.raises(ChildProcessError, match="a worker died"):
        cf.simulate([*METHODS, die_at_the_end], 24, folder=tmp_path, workers=2, chunk=2, **NETWORK)
    assert list(tmp_path.glob("optimal.*.npz"))
    assert_identical(cf.simulate(METHODS, 24, folder=tmp_path, workers=1, **NETWORK), serial)


def test_dask_gives_the_same_results_when_a_worker_is_killed(serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    midway, victim, survivors = serial.network(12).gain, tmp_path / "victim", tmp_path / "survivor"

    def stall_once(net):
        """Holds the first worker to reach drop 12 until it is killed."""
        if np.array_equal(net.gain, midway):
            if not victim.exists():
                victim.write_text(str(os.getpid()))
                time.sleep(600)
            survivors.write_text(str(os.getpid()))
        return cf.allocate(net)

    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster, ThreadPoolExecutor(1) as pool:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1"]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command += ["--local-directory", str(tmp_path)]
        workers = [subprocess.Popen(command) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=300)
            options = {"scheduler": address, "folder": tmp_path / "drops", "chunk": 2}
            run = pool.submit(cf.simulate, [*METHODS, stall_once], 24, **options, **NETWORK)
            wait_for(lambda: run.done() or (victim.exists() and victim.read_text()))
            assert not run.done(), run.result()
            psutil.Process(int(victim.read_text())).kill()  # on Windows, a child of the launcher in `workers`
            results = run.result(timeout=300)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()

    assert len({int(victim.read_text()), int(survivors.read_text()), os.getpid()}) == 3
    assert_identical(results, serial)
    assert_identical(cf.simulate(METHODS, 24, folder=tmp_path / "drops", **NETWORK), serial)


def test_a_scheduler_that_is_lost_midway_is_named():
    distributed = pytest.importorskip("distributed")
    quick = pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "5s"})
    with quick, ThreadPoolExecutor(1) as pool:
        with distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster:
            run = pool.submit(cf.simulate, drops=1, scheduler=cluster.scheduler_address, **NETWORK)
            wait_for(lambda: run.done() or cluster.scheduler.tasks)
        with pytest.raises(ConnectionError, match="was lost"):
            run.result(timeout=300)


def test_a_scheduler_that_does_not_answer_is_named():
    dask = pytest.importorskip("dask")
    with socket.socket() as mute, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        mute.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{mute.getsockname()[1]}"
        with pytest.raises(ValueError, match="cannot be reached"):
            cf.simulate(drops=1, scheduler=address, **NETWORK)
        with pytest.raises(ValueError, match="not both"):
            cf.simulate(drops=1, scheduler=address, workers=2, **NETWORK)
