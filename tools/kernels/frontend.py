"""From the kernels' Python to LLVM's language, by numba. No processor has been chosen yet."""

import inspect
import re
from typing import Annotated, Any, NamedTuple, get_args, get_origin, get_type_hints
from unittest import mock

import numba
import numpy as np
from llvmlite import ir
from numba.core import codegen, types
from numba.cpython import slicing

from cfcore.kernels import coefficients, dual, interface, pilots, searches, threads
from cfcore.model.checks import Floats, Indices, Mask

KERNELS = (
    coefficients.lay_out,
    coefficients.lay_out_moments,
    dual.solve_set,
    searches.search_sets,
    pilots.search_pilots,
)
SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}
ELEMENTS = {Floats: np.float64, Indices: np.int64, Mask: np.bool_, interface.Bits: np.uint64}
# These only steer or allocate, so they are compiled for size. The names are as numba mangles them.
STEERING = re.compile(r"kernels\d+(evaluation|reassign|local_search|shared|proof|pilots|[a-z]+\d+new_)")
# An exception's text names the builder's folders, and nothing reads it.
EXCEPTION = re.compile(r'(?m)^ *store .*@"\.const\.picklebuf\..*$')


class Program(NamedTuple):
    """The text of each function's module, and numba's results for the entry points and the heartbeat."""

    modules: list[str]
    kernels: dict[str, Any]
    heartbeat: Any


def numba_type(annotation: Any) -> Any:
    """The type that an annotation stands for. An array has one axis, unless it is annotated with more."""
    if annotation in SCALARS:
        return SCALARS[annotation]
    if hasattr(annotation, "_fields"):
        fields = get_type_hints(annotation, include_extras=True).values()
        return types.BaseTuple.from_types([numba_type(field) for field in fields], annotation)
    array, ndim = get_args(annotation) if get_origin(annotation) is Annotated else (annotation, 1)
    return types.Array(numba.from_dtype(ELEMENTS[array]), ndim, "C")


def _translate(function: Any) -> Any:
    parameters = inspect.signature(function.py_func).parameters.values()
    signature = tuple(numba_type(parameter.annotation) for parameter in parameters)
    function.compile(signature)
    return function.overloads[signature]


def translate() -> Program:
    """Translate the kernels. numba is kept from making machine code, so it is of no other use afterwards."""
    modules = []

    def divert(library: Any, module: ir.Module) -> None:
        if module.name.startswith(("wrapper", "cfunc_wrapper", "nrt")):  # these talk to CPython
            return
        for function in module.functions:
            if not function.is_declaration and STEERING.search(function.name):
                function.attributes.add("optsize")
        modules.append(EXCEPTION.sub("", str(module)))

    with (
        mock.patch.object(codegen.CPUCodeLibrary, "add_ir_module", divert),
        mock.patch.object(codegen.CPUCodeLibrary, "add_linking_library"),
        mock.patch.object(codegen.JITCPUCodegen, "set_env"),
        mock.patch.object(slicing, "fix_index", lambda builder, index, size: index),  # none is negative
    ):
        kernels = {function.__name__: _translate(function) for function in KERNELS}
        return Program(modules, kernels, _translate(threads.heartbeat))
