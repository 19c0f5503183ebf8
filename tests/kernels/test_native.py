"""The shipped machine code: that it is up to date, which build is chosen, and how it is called."""

import gc
import json
import shutil
import subprocess
import sys
import tracemalloc
from functools import cache

import llvmlite.binding as llvm
import numpy as np
import pytest

import cfcore as cf
from cfcore import kernels
from cfcore.allocation.coefficients import coefficients_of, radio_of
from cfcore.kernels import native
from cfcore.model.formulas import uncorrelated_moments
from tests.networks import REFERENCE
from tools import ROOT, lab
from tools.kernels import fingerprint, is_stale

X86 = json.loads(native.MANIFEST.read_bytes())["x86-64"]
FASTEST = next(iter(X86))


def test_the_shipped_code_is_that_of_the_sources():
    assert not is_stale(), "The kernels have changed. Run `make kernels`, and commit what it writes."


def test_any_change_to_a_kernel_makes_it_stale_but_windows_line_endings_do_not(tmp_path):
    for folder in ("cfcore/kernels", "tools/kernels"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    source = tmp_path / "cfcore/kernels/dual.py"
    source.write_text(source.read_text(encoding="utf-8"), encoding="utf-8", newline="\r\n")
    assert fingerprint(tmp_path) == fingerprint()
    source.write_bytes(source.read_bytes() + b"GAP = 1e-3\n")
    assert fingerprint(tmp_path) != fingerprint()


def test_the_shipped_code_names_no_folder_of_its_builder():
    for path in [lab.CODE, *native.FOLDER.glob("*.o")]:
        assert b"site-packages" not in path.read_bytes()


@pytest.mark.parametrize("build", native.suitable_builds())
def test_each_build_that_this_processor_can_run_finds_the_known_optima(build, monkeypatch):
    monkeypatch.setattr(native, "suitable_builds", lambda: [build])
    monkeypatch.setattr(native, "_entry_points", cache(native._entry_points.__wrapped__))
    for case in REFERENCE:
        if case.get("optimal"):
            net = cf.Network(**case["network"])
            for form in (net, net.replace(moments=uncorrelated_moments(net))):
                assert cf.solve(form, "optimal").total_power == pytest.approx(case["optimal"], rel=2e-6)
    net = cf.random_network(10, 8, tau_p=2)
    assert cf.design_pilots(net, range(1, 9)).solution.total_power < cf.solve(net).total_power


@pytest.mark.parametrize("missing", X86[FASTEST])
def test_a_processor_gets_no_build_with_an_instruction_that_it_lacks(missing, monkeypatch):
    monkeypatch.setattr(llvm, "get_process_triple", lambda: "x86_64-apple-darwin")
    monkeypatch.setattr(
        llvm, "get_host_cpu_features", lambda: {name: name != missing for name in X86[FASTEST]}
    )
    builds = native.suitable_builds()
    assert builds[-1] == "x86-64" and not any(missing in X86[build] for build in builds)


def test_another_kind_of_processor_is_named(monkeypatch):
    monkeypatch.setattr(llvm, "get_process_triple", lambda: "powerpc64le-unknown-linux-gnu")
    with pytest.raises(ImportError, match="x86 or ARM processor, not powerpc64le"):
        native.suitable_builds()


def test_every_kernel_runs_without_numba():
    code = """if True:
        import sys; sys.modules["numba"] = None
        import cfcore as cf
        net = cf.random_network(6, 4)
        cf.solve(net, "optimal"), cf.design_pilots(net), cf.plan([net, net]), cf.diagnose(net)
    """
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True).returncode == 0


@pytest.mark.parametrize("gain", [np.ones((3, 4), np.float32), np.ones((4, 3)).T, np.ones(12), 1.0])
def test_an_array_of_another_type_is_refused(gain):
    with pytest.raises(TypeError, match="lay_out needs arrays"):
        kernels.call("lay_out", radio_of(cf.random_network(3, 4))._replace(gain=gain), 0)


def test_memory_that_cannot_be_had_is_an_error():
    with pytest.raises(MemoryError, match="more memory"):
        kernels.call("lay_out", radio_of(cf.random_network(3, 4)), 2**52)


def test_returned_arrays_outlive_their_tuple_and_no_kernel_leaks():
    net = cf.random_network(12, 8)
    row = coefficients_of(net).g[0, 0]
    wanted = row.copy()

    def held_after_work():
        cf.solve(net, "optimal"), cf.solve(net), cf.design_pilots(net)
        gc.collect()
        return sum(trace.size for trace in tracemalloc.take_snapshot().filter_traces([ours]).traces)

    ours = tracemalloc.Filter(True, native.__file__)
    tracemalloc.start()
    try:
        loaded = held_after_work()  # with the machine code's entry points, if this is their first use
        assert held_after_work() - loaded < 1000  # the coefficients alone are 8 KB
    finally:
        tracemalloc.stop()
    assert (row == wanted).all() and row.ctypes.data % 64 == 0
