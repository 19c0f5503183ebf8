"""The kernels as a WebAssembly module, for lab/solver/machine.js."""

import re
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import types

from tools.kernels.frontend import Program
from tools.kernels.linking import declare, entry_point, link, runtime

FEATURES = "+simd128,+bulk-memory,+nontrapping-fptoint"  # in every browser since Safari 16.4
EXPORTS = ("lay_out", "solve_set", "search_sets", "search_pilots")
IMPORTS = {"allocate", "heartbeat"}  # from machine.js


def _describe(kind: Any) -> Any:
    if isinstance(kind, types.Array) and kind.layout == "C":
        return {"dtype": _describe(kind.dtype), "ndim": kind.ndim}
    if hasattr(kind, "types"):  # a tuple
        items = [_describe(item) for item in kind.types]
        return {"fields": dict(zip(kind.fields, items, strict=True))} if hasattr(kind, "fields") else items
    if (name := str(types.unliteral(kind))) in ("float64", "int64", "uint64", "bool", "none"):
        return name
    raise TypeError(f"{kind} cannot be passed to or from the browser")


def describe(kernel: Any) -> dict[str, Any]:
    """The types of its arguments and its result, as machine.js reads them."""
    signature = kernel.signature
    return {"args": [_describe(kind) for kind in signature.args], "returns": _describe(signature.return_type)}


def _hook(name: str, compiled: Any) -> str:
    """Code that takes the place of a function without arguments or result, and calls the import `name`."""
    module = ir.Module(name)
    function = declare(module, compiled)
    builder = ir.IRBuilder(function.append_basic_block())
    builder.call(ir.Function(module, ir.FunctionType(ir.VoidType(), []), name), [])
    builder.ret(function.ftype.return_type(0))
    return str(module)


def compile_module(program: Program) -> bytes:
    """The module with the EXPORTS."""
    target = llvm.Target.from_triple("wasm32-unknown-unknown")
    machine = target.create_target_machine(features=FEATURES, opt=3, reloc="static", codemodel="default")
    entries = [entry_point(name, program.kernels[name]) for name in EXPORTS]
    modules = [text.replace("llvm.smul.with.overflow.i64", "checked_product") for text in program.modules]
    heartbeat = _hook("heartbeat", program.heartbeat)
    module = link([*runtime("wasm"), heartbeat, *entries, *modules], EXPORTS, machine)
    needed = {value.name for value in [*module.functions, *module.global_variables] if value.is_declaration}
    if missing := sorted(name for name in needed - IMPORTS if not name.startswith("llvm.")):
        raise NotImplementedError(f"the kernels call {', '.join(missing)}; define that in wasm.ll")

    # Given the names of its exports, LLVM's object file is itself a module, so no linker is needed.
    text = str(module)
    for name in EXPORTS:
        text = re.sub(rf"(?m)^(define .*@{name}\(.*) \{{$", rf'\1 "wasm-export-name"="{name}" {{', text)
    return _without_custom_sections(machine.emit_object(llvm.parse_assembly(text)))


def _without_custom_sections(module: bytes) -> bytes:
    """Drop the sections with id 0, which hold symbols and relocations for a linker."""
    kept, start = [module[:8]], 8
    while start < len(module):
        size, end = 0, start + 1
        for shift in range(0, 35, 7):  # the size is in LEB128
            size, end = size | (module[end] & 127) << shift, end + 1
            if module[end - 1] < 128:
                break
        if module[start]:
            kept.append(module[start : end + size])
        start = end + size
    return b"".join(kept)
