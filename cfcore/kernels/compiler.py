"""The kinds of function that numba compiles. `make kernels` turns them into what is shipped.

None may allocate in a loop, as the browser frees memory only between calls. Every array that they allocate
starts on a cache line, where SIMD loads are fastest. An index is never checked, and must not be negative.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import types
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "nopython": True,
    "fastmath": {"reassoc", "contract", "nsz"},  # sums may be reordered, but NaN and infinity still count
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}


class _Dispatcher(CPUDispatcher):
    """Compiled once for all constants: numba would compile `f(1)` and `f(2)` apart."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


def maker(function: Function) -> Function:
    """A function that may allocate arrays and records."""
    return _Dispatcher(function, targetoptions=_OPTIONS | {"_nrt": True})  # type: ignore[return-value]


def helper(function: Function) -> Function:
    """A function that cannot allocate. It counts no references, so it may return views only to a helper."""
    return _Dispatcher(function, targetoptions=_OPTIONS | {"_nrt": False})  # type: ignore[return-value]


def define(function: Any) -> Any:
    """An intrinsic: it gets the types of its callers' arguments, and returns a signature and LLVM code."""
    return intrinsic(function)


kernel = maker  # an entry point, which is compiled for the types that it is annotated with
