"""Everything compiled. The kernels know arrays only, and are built unchanged for the CPU and the browser.

Python gets its kernels from `load`, and imports nothing else here but `interface`. So it needs numba
only once a kernel is asked for. Each file imports only from those above it:

    interface     what Python and the kernels pass to each other
    compiler      numba's options and cache
    records       objects that compiled code passes by address
    threads       time limits, Ctrl-C and the lock
    pseudorandom  numbers that look random
    simd          eight numbers as one value
    algebra       small vectors and dense systems
    prices        reading a network's moments and prices
    coefficients  the kernels `lay_out`, for Lemma 2, and `lay_out_moments`
    beams         the dual's map T
    limits        the step in the prices of the power limits
    dual          the least power for one set of APs: the kernel `solve_set`
    certificates  what its prices say about other sets
    evaluation    what a set costs on a stack of snapshots, or on one network
    clashes       what the prices say about other pilots
    reassign      what a set costs if the pilots may change
    local_search  the local search
    covers        the tree of sets that satisfy every cover
    shared        what the workers of a proof share
    strengthening refuting a set, and adding APs to it, in single precision
    proof         the proved optimum
    searches      the kernel `search_sets`, for networks and plans
    pilots        the kernel `search_pilots`, for the pilots, their length and the APs
"""

from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from cfcore.kernels.interface import Best, Coefficients, Designs, Lengths, Prices, Radio, Stack, new_shared

NUMBA = "numba>=0.60,<0.69"  # as in pyproject.toml


class Unavailable(ImportError):
    """numba is missing, is disabled, or cannot compile the kernels."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return (
            f"cfcore's own searches and diagnosis need a working numba, but {self.reason}: run "
            f'`pip install "{NUMBA}"` and leave NUMBA_DISABLE_JIT unset, or keep to the paper\'s methods'
        )


def _examples() -> dict[str, tuple[Any, ...]]:
    """Each kernel's file, and arguments of the types that it is compiled for."""
    floats = np.zeros(1)
    indices = np.zeros(1, np.int64)
    mask = np.zeros(1, bool)
    radio = Radio(floats[None], indices, floats, floats, floats, 0.0, 0.0, 0.0, False)
    net = Coefficients(indices, floats[None, None], floats[None, None], floats, indices[None], indices)
    prices = Prices(floats, floats, floats[None])
    lengths = Lengths(indices, floats[None], floats, floats)
    stack = Stack(net, indices[None], prices, indices, floats, floats[None], floats, floats, 0)
    moments = np.zeros((1, 1, 1))
    moments.flags.writeable = False
    return {
        "lay_out": ("coefficients", radio, 0),
        "lay_out_moments": ("coefficients", moments, moments, floats, floats, indices),
        "solve_set": ("dual", net, floats, mask, 0.0, 0, prices, floats[None], indices),
        "search_sets": (
            "searches",
            stack,
            Best(mask, floats),
            new_shared(1),
            0,
            0.0,
            mask[None],
            floats,
            indices,
        ),
        "search_pilots": (
            "pilots",
            stack,
            radio,
            lengths,
            Designs(indices[None], mask[None], floats),
            indices,
        ),
    }


NAMES = tuple(_examples())


@cache
def _compiled(name: str) -> Any:
    """A kernel, or why there is none."""
    file, *arguments = _examples()[name]
    try:
        import numba

        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            return "NUMBA_DISABLE_JIT is set"
        kernel = getattr(import_module(f"{__name__}.{file}"), name)
        import_module(f"{__name__}.compiler").prepare(kernel, arguments)
    except Exception as error:  # another version of numba can fail in any way
        if isinstance(error, ModuleNotFoundError):
            return f"{error.name} is not installed"
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        return f"it failed to compile ({cause:.100})"
    return kernel


def load(name: str) -> Any:
    """A kernel, compiled or from the cache. Raises `Unavailable`."""
    if isinstance(kernel := _compiled(name), str):
        raise Unavailable(kernel)
    return kernel


def get_ready(*searches: str) -> None:
    """Load the solver and these kernels now, so that compiling does not count against a time limit."""
    for name in ("lay_out", "lay_out_moments", "solve_set", *searches):
        load(name)
