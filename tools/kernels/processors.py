"""The kernels as an object file for each kind of processor, which runs on every operating system.

So the bytes that are tested on one system are those that run on the others. For that the code calls no
library, leaves alone what Windows and macOS reserve, and has entry points in both calling conventions.

Slots are as in `linking`, but an array is passed in one: the address of the fields of NumPy's PyArrayObject.
Filling all its slots in Python would take as long as a small solve.
"""

import re
import struct
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import accumulate
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import types
from numba.np.numpy_support import as_dtype

from tools.kernels.frontend import Program
from tools.kernels.linking import POINTER, SLOT, entry_point, link, runtime

V3 = "cx16 sahf popcnt sse3 ssse3 sse4.1 sse4.2 avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave".split()  # noqa: SIM905
V4 = [*V3, "avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"]
# The fastest first, with the instructions that each may use. The tree of the proof counts bits in vectors.
X86_NEEDS = {"x86-64-v4-popcnt": [*V4, "avx512vpopcntdq"], "x86-64-v4": V4, "x86-64-v3": V3, "x86-64": []}
BUILDS = {  # LLVM's architecture, processor and further features
    "x86-64-v4-popcnt": ("x86_64", "x86-64-v4", "+avx512vpopcntdq"),
    "x86-64-v4": ("x86_64", "x86-64-v4", ""),
    "x86-64-v3": ("x86_64", "x86-64-v3", ""),
    "x86-64": ("x86_64", "x86-64", ""),
    "aarch64": ("aarch64", "generic", "+reserve-x18"),  # macOS and Windows keep that register
}
# Windows may overwrite what lies below the stack, and grows a stack only page by page.
PORTABLE = 'nounwind noredzone "probe-stack"="inline-asm"'
LIBRARY = ("memset", "memcpy", "memmove", "ceil")  # in native.ll; LLVM may call them after it has optimised
FORMATS = {types.float64: "d", types.int64: "q", types.boolean: "?7x", types.none: ""}
FOR_WINDOWS = """
declare i32 @{name}(ptr, ptr)
define win64cc i32 @windows_{name}(ptr %arguments, ptr %results) {{
  %status = call i32 @{name}(ptr %arguments, ptr %results) noinline
  ret i32 %status
}}
"""


def _leaves(kinds: Iterable[Any]) -> Iterator[Any]:
    """The numbers and arrays in nested tuples."""
    for kind in kinds:
        if isinstance(kind, types.BaseTuple):
            yield from _leaves(kind.types)  # type: ignore[attr-defined]
        else:
            yield kind


def describe(kernel: Any) -> dict[str, Any]:
    """What cfcore/kernels/native.py needs to call it. Slots and results are in the formats of `struct`."""
    arguments = list(_leaves(kernel.signature.args))
    arrays = [(as_dtype(kind.dtype), kind.ndim) for kind in arguments if isinstance(kind, types.Array)]
    description = {
        "slots": "".join(FORMATS.get(kind, "q") for kind in arguments),
        "arrays": [[dtype.kind, dtype.itemsize, ndim, True] for dtype, ndim in arrays],  # True: contiguous
    }
    results = list(_leaves([kernel.signature.return_type]))
    if isinstance(results[0], types.Array):
        starts = accumulate((5 + 2 * kind.ndim for kind in results), initial=0)
        fields = [[str(kind.dtype), kind.ndim, at] for kind, at in zip(results, starts, strict=False)]
        return description | {"coefficients": fields}
    return description | {"results": "".join(FORMATS[kind] for kind in results)}


def _from_numpy(name: str, kernel: Any) -> str:
    """The entry point `name`, which gives each array its slots and calls `slots_name`."""
    module = ir.Module(name)
    kind = ir.FunctionType(ir.IntType(32), [POINTER, POINTER])
    function = ir.Function(module, kind, name)
    builder = ir.IRBuilder(function.append_basic_block())
    arguments, results = function.args

    def read(row: ir.Value, i: int, element: ir.Type = SLOT) -> ir.Value:
        return builder.load(builder.gep(row, [SLOT(i)], source_etype=SLOT), typ=element)

    values = []
    for i, leaf in enumerate(_leaves(kernel.signature.args)):
        if not isinstance(leaf, types.Array):
            values.append(read(arguments, i))
            continue
        fields = read(arguments, i, POINTER)  # data, nd, dimensions, strides
        shape = [read(read(fields, 2, POINTER), axis) for axis in range(leaf.ndim)]
        strides = [read(read(fields, 3, POINTER), axis) for axis in range(leaf.ndim)]
        size = reduce(builder.mul, shape)
        values += [
            SLOT(0),
            SLOT(0),
            size,
            SLOT(as_dtype(leaf.dtype).itemsize),
            read(fields, 0),
            *shape,
            *strides,
        ]
    slots = builder.alloca(SLOT, len(values))
    for i, value in enumerate(values):
        builder.store(value, builder.gep(slots, [SLOT(i)]))
    inner = ir.Function(module, kind, f"slots_{name}")
    builder.ret(builder.call(inner, [builder.bitcast(slots, POINTER), results]))
    return str(module)


def undefined_symbols(code: bytes) -> list[str]:
    """The names that an ELF object needs from outside."""
    sections = {section.name(): section.data() for section in llvm.ObjectFileRef.from_data(code).sections()}
    symbols = struct.iter_unpack("<I2xH16x", sections[b".symtab"])
    names = [sections[b".strtab"][start:] for start, section in symbols if start and not section]
    return [name.partition(b"\0")[0].decode() for name in names]


def compile_object(program: Program, build: str) -> bytes:
    """The object file of one of the BUILDS."""
    architecture, processor, features = BUILDS[build]
    target = llvm.Target.from_triple(f"{architecture}-unknown-linux-gnu")
    machine = target.create_target_machine(processor, features, opt=3, reloc="pic", codemodel="small")
    names = [*program.kernels, "release"]
    entries = [entry_point(f"slots_{name}", kernel) for name, kernel in program.kernels.items()]
    entries += [_from_numpy(name, kernel) for name, kernel in program.kernels.items()]
    entries += [FOR_WINDOWS.format(name=name) for name in names]
    exports = [*names, *(f"windows_{name}" for name in names), *LIBRARY, "host"]
    module = link([*runtime("native"), *entries, *program.modules], exports, machine)
    text = re.sub(r"(?m)^(define .*) \{$", rf"\1 {PORTABLE} {{", str(module))
    code = machine.emit_object(llvm.parse_assembly(text))
    if missing := undefined_symbols(code):
        raise NotImplementedError(f"the kernels call {', '.join(missing)}; define that in native.ll")
    return code
