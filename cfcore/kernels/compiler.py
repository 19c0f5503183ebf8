"""Compile with numba: cached where a cache can be written, and never in silence."""

import gc
import hashlib
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite.binding import parse_assembly
from numba.core import caching, event
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from cfcore.lock import locked

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, but NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
# These files only steer, as makers do. Their loops are not worth the time to unroll.
_STEERING = {"evaluation", "reassign", "local_search", "shared", "proof", "pilots"}
PATIENCE = 600  # s that a process waits for another that is compiling


def _stamp() -> str:
    """A hash of the kernels' sources."""
    paths = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, paths))).hexdigest()


class _Cache(caching.FunctionCache):
    """numba's cache, but renewed when any file of this package changes. A bad disk only costs time."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _stamp()

    def holds(self, sig: Any, target_context: Any) -> bool:
        with suppress(Exception):
            return self._index_key(sig, target_context.codegen()) in self._cache_file._load_index()
        return False

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a cut or outdated pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:
            print(f"cfcore: the compiled solver cannot be kept for next time: {error}", file=sys.stderr)
            with suppress(OSError):
                self.flush()  # or the index could name a file of an older version


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It may allocate, and other threads run meanwhile."""
    compiled: Any = numba.njit(**_OPTIONS | {"nogil": True, "_nrt": True})(function)
    with suppress(RuntimeError, OSError):  # neither the package's folder nor the user's cache can be written
        compiled._cache = _Cache(function)
    return compiled


def prepare(compiled: Any, examples: Sequence[Any]) -> None:
    """Compile a kernel for arguments like these alone. If another process is compiling, wait for its work."""
    signature = tuple(map(numba.typeof, examples))
    cache = compiled._cache
    end = time.monotonic() + PATIENCE
    with ExitStack() as turn:
        while isinstance(cache, _Cache) and not cache.holds(signature, compiled.targetctx):
            try:
                turn.enter_context(locked(Path(cache.cache_path)))
                break
            except OSError as error:
                if not isinstance(error, BlockingIOError) or time.monotonic() > end:
                    break
                time.sleep(0.1)
        turn.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(10**7)  # looking for garbage would take a tenth of the time
        compiled.compile(signature)
    compiled.disable_compile()


class _Inner(CPUDispatcher):
    """Compiled once for all constants: numba would compile `f(1)` and `f(2)` apart."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class _Deferred(Compiler):
    """Leaves optimising and machine code to the kernel. numba would do both again at each level of calls."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        library = self.state.library = self.state.targetctx.codegen().create_library("inner")

        add = library.add_ir_module

        def add_marked(module: Any) -> None:
            if self.state.flags.nrt or self.state.func_id.modname.rpartition(".")[2] in _STEERING:
                for function in module.functions:
                    if not function.is_declaration:
                        function.attributes.add("optsize")
            add(module)

        def set_aside() -> None:
            module = library._shared_module = library._final_module
            for function in module.functions:
                if not function.is_declaration:
                    function.linkage = "linkonce_odr"
            # Nothing calls it from Python, but numba stores a pointer in its environment.
            places = [value.name for value in module.global_variables if "NumbaEnv" in value.name]
            stub = parse_assembly("".join(f'@"{place}" = common global i64 0\n' for place in places))
            stub.triple = module.triple
            stub.data_layout = module.data_layout
            library._final_module = stub

        library.add_ir_module = add_marked
        library._optimize_final_module = set_aside


def _inner(function: Function, allocates: bool) -> Function:
    options = _OPTIONS | {"nopython": True, "no_cpython_wrapper": True, "_nrt": allocates}
    return _Inner(function, targetoptions=options, pipeline_class=_Deferred)  # type: ignore[return-value]


def maker(function: Function) -> Function:
    """Compile a function that allocates arrays for a kernel."""
    return _inner(function, allocates=True)


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls. It cannot allocate, and so counts no references."""
    return _inner(function, allocates=False)


class _Announcer(event.Listener):
    said = False

    def on_start(self, compiling: event.Event) -> None:
        if not self.said and str(compiling.data["dispatcher"].py_func.__module__).startswith("cfcore."):
            self.said = True
            print(
                "cfcore: compiling the solver for this machine (up to half a minute, once)...",
                file=sys.stderr,
            )

    def on_end(self, compiling: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
