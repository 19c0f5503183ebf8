"""Join the kernels and a runtime behind plain entry points, and optimise the whole for one target.

Each entry point takes two addresses, of its arguments and of its result. Both are rows of 8-byte slots, one
for each number of the nested tuples; an array takes the slots that numba gives it (meminfo, parent, size,
item size, data, shape, strides).
"""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir

SLOT = ir.IntType(64)
POINTER = ir.PointerType()

llvm.initialize_all_targets()
llvm.initialize_all_asmprinters()


def runtime(name: str) -> list[str]:
    """The runtime that all targets share, and that of this name."""
    return [Path(__file__).with_name(f"{file}.ll").read_text(encoding="utf-8") for file in ("runtime", name)]


def _scalars(builder: ir.IRBuilder, value: ir.Value) -> Iterator[ir.Value]:
    if isinstance(value.type, ir.Aggregate):
        for i in range(len(value.type)):
            yield from _scalars(builder, builder.extract_value(value, i))
    else:
        yield builder.zext(value, ir.IntType(8)) if value.type == ir.IntType(1) else value


def declare(module: ir.Module, compiled: Any) -> ir.Function:
    """A function of the name and the type that numba gave this one."""
    signature = compiled.signature
    kind = compiled.target_context.call_conv.get_function_type(signature.return_type, signature.args)
    return ir.Function(module, kind, compiled.fndesc.mangled_name)


def entry_point(name: str, compiled: Any) -> str:
    """The code of the entry point `name`, which calls a compiled function and returns numba's status."""
    module = ir.Module(name)
    inner = declare(module, compiled)
    outer = ir.Function(module, ir.FunctionType(inner.ftype.return_type, [POINTER, POINTER]), name)
    builder = ir.IRBuilder(outer.append_basic_block())
    arguments, results = outer.args

    def slot(row: ir.Value, i: int) -> ir.Value:
        return builder.gep(row, [SLOT(i)], source_etype=SLOT)

    returned, raised = (builder.alloca(pointer.pointee) for pointer in inner.ftype.args[:2])
    loaded = [builder.load(slot(arguments, i), typ=each) for i, each in enumerate(inner.ftype.args[2:])]
    status = builder.call(inner, [returned, raised, *loaded])
    for i, value in enumerate(_scalars(builder, builder.load(returned))):
        builder.store(value, slot(results, i))
    builder.ret(status)
    return str(module)


def link(modules: list[str], exports: Collection[str], machine: llvm.TargetMachine) -> llvm.ModuleRef:
    """One optimised module, in which only the `exports` have names. Of two definitions the first counts."""
    whole = llvm.parse_assembly("")
    whole.triple = machine.triple
    whole.data_layout = str(machine.target_data)
    defined: set[str] = set()
    for text in modules:
        part = llvm.parse_assembly(text)
        part.triple = whole.triple
        part.data_layout = whole.data_layout
        names = {f.name for f in part.functions if not f.is_declaration and f.linkage.name == "external"}
        if not names & defined:
            defined |= names
            whole.link_in(part)
    for value in [*whole.functions, *whole.global_variables]:
        if not value.is_declaration and value.name not in exports:
            value.linkage = "private"
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization = True
    tuning.slp_vectorization = True
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(whole, passes)
    whole.verify()
    return whole
