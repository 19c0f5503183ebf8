"""Load the machine code that suits this processor, and call its kernels.

The code needs nothing from the system but memory, so the same file runs on Linux, macOS and Windows.
`tools/kernels/processors.py` describes the slots through which values pass.
"""

import ctypes
import json
import os
import struct
import threading
import time
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from cfcore.kernels.interface import STOP, Coefficients
from cfcore.model.checks import Indices

FOLDER = Path(__file__).with_name("compiled")
MANIFEST = FOLDER / "kernels.json"
WINDOWS = os.name == "nt"  # which passes arguments in other registers
RETURNED = (0, -2)  # numba's status for a value, and for None

_ENTRY_POINT = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_char_p, ctypes.c_void_p)
_RESULTS = ctypes.c_int64 * 64


@cache
def _manifest() -> Any:
    return json.loads(MANIFEST.read_bytes())


def suitable_builds() -> list[str]:
    """The builds whose every instruction this processor has, the fastest first."""
    import llvmlite.binding as llvm

    if llvm.get_process_triple().startswith(("aarch64", "arm64")):
        return ["aarch64"]
    if not llvm.get_process_triple().startswith("x86_64"):
        raise ImportError(f"cfcore needs a 64-bit x86 or ARM processor, not {llvm.get_process_triple()}")
    features = llvm.get_host_cpu_features()
    return [build for build, needs in _manifest()["x86-64"].items() if all(map(features.get, needs))]


@cache
def _entry_points() -> dict[str, Any]:
    import llvmlite.binding as llvm

    build = suitable_builds()[0]
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    module = llvm.parse_assembly("")
    module.triple = "aarch64-linux" if build == "aarch64" else "x86_64-linux"  # the files are ELF everywhere
    machine = llvm.Target.from_triple(module.triple).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(module, machine, use_lmm=True)  # keeps code and constants close
    engine.add_object_file(llvm.ObjectFileRef.from_data((FOLDER / f"{build}.o").read_bytes()))
    engine.finalize_object()

    host = (ctypes.c_void_p * 3).from_address(engine.get_global_value_address("host"))  # see native.ll
    host[0] = ctypes.cast(ctypes.pythonapi.PyMem_RawMalloc, ctypes.c_void_p)
    host[1] = ctypes.cast(ctypes.pythonapi.PyMem_RawFree, ctypes.c_void_p)
    host[2] = WINDOWS
    prefix = "windows_" if WINDOWS else ""
    names = [*_manifest()["kernels"], "release"]
    found = {name: _ENTRY_POINT(engine.get_function_address(prefix + name)) for name in names}
    engine.detach()  # never unloaded, as a thread may be in a kernel when Python exits
    return found


def _flatten(values: tuple[Any, ...], slots: list[Any], arrays: list[Any]) -> None:
    """Append a slot for each number and each array, and the arrays' types."""
    for value in values:
        if isinstance(value, np.ndarray):
            slots.append(id(value) + object.__basicsize__)  # the fields that NumPy's C interface reads
            arrays.append([value.dtype.kind, value.itemsize, value.ndim, value.flags.c_contiguous])
        elif isinstance(value, tuple):
            _flatten(value, slots, arrays)
        else:
            slots.append(value)


class _Memory(ctypes.c_ubyte * 2**60):  # type: ignore[misc]
    """All addresses, as the base of the arrays that a kernel has returned. It releases them with the last."""

    def __del__(self) -> None:
        for owner in self.owners:
            self.release(None, owner)


def _adopt(slots: Any, fields: list[tuple[str, int, int]]) -> list[np.ndarray]:
    memory = _Memory.from_address(1)
    memory.owners = [slots[at] for _, _, at in fields]
    memory.release = _entry_points()["release"]
    arrays = []
    for dtype, ndim, at in fields:
        shape = slots[at + 5 : at + 5 + ndim]
        arrays.append(np.ndarray(shape, dtype, memory, slots[at + 4] - 1))
    return arrays


def call(name: str, *arguments: Any) -> Any:
    """Call a kernel. Other threads run meanwhile."""
    kernel = _manifest()["kernels"][name]
    slots: list[Any] = []
    arrays: list[Any] = []
    _flatten(arguments, slots, arrays)
    if arrays != kernel["arrays"]:
        raise TypeError(f"{name} needs arrays of {kernel['arrays']}, got {arrays}")
    results = _RESULTS()
    if _entry_points()[name](struct.pack(kernel["slots"], *slots), results) not in RETURNED:
        raise MemoryError("the solver needs more memory than this computer has free")
    if "coefficients" in kernel:
        return Coefficients(*_adopt(results, kernel["coefficients"]))
    return struct.unpack_from(kernel["results"], results)


def run(name: str, *arguments: Any, stop: Indices, deadline: float, workers: int = 1) -> Any:
    """Call a kernel whose last argument is the flag `stop`, and set that at `deadline` (``time.monotonic``).

    Ctrl-C sets it too, and is raised once the kernel has returned. Several `workers` make the call at once.
    """
    outcomes: list[Any] = []
    finished = threading.Event()

    def work() -> None:
        try:
            outcomes.append(call(name, *arguments, stop))
        except BaseException as error:
            stop[STOP] = 1
            outcomes.append(error)
        if len(outcomes) == workers:
            finished.set()

    stop[STOP] = time.monotonic() >= deadline
    try:
        for _ in range(workers):
            threading.Thread(target=work, daemon=True).start()
        while time.monotonic() < deadline and not finished.is_set():
            finished.wait(min(0.05, deadline - time.monotonic()))  # briefly, as Windows cannot interrupt it
        stop[STOP] = 1
        finished.wait()
    except BaseException:
        stop[STOP] = 1
        finished.wait(1.0)
        raise
    for outcome in outcomes:
        if isinstance(outcome, BaseException):
            raise outcome
    return outcomes[0]
