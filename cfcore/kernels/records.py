"""Records: a class whose instances compiled code passes by address.

numba passes a named tuple as a row of numbers, about eight for each array in it. The searches hold dozens of
arrays, and such calls would make the code large and slow.
"""

import hashlib
from dataclasses import dataclass, fields
from inspect import signature
from typing import Any, TypeVar, dataclass_transform

from llvmlite import ir
from numba import types
from numba.core import cgutils, imputils
from numba.core.typing import templates
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

Class = TypeVar("Class", bound=type)


class _Record(types.Type):
    def __init__(self, name: str, names: list[str], kinds: list[Any]) -> None:
        self.names = names
        self.content = types.Tuple(kinds)
        digest = hashlib.sha256(self.content.name.encode()).hexdigest()[:16]  # keeps each symbol short
        super().__init__(f"{name}_{digest}")


@register_model(_Record)
class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        members = [("meminfo", types.MemInfoPointer(types.byte)), ("data", types.CPointer(kind.content))]
        super().__init__(manager, kind, members)


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = _Record

    def generic_resolve(self, kind: Any, name: str) -> Any:  # type: ignore[override]
        return kind.content[kind.names.index(name)] if name in kind.names else None


def _field(builder: Any, kind: Any, value: Any, name: str) -> tuple[Any, Any]:
    """The type and the address of a field."""
    place = kind.names.index(name)
    return kind.content[place], cgutils.gep_inbounds(builder, builder.extract_value(value, 1), 0, place)


@lower_getattr_generic(_Record)
def _get(context: Any, builder: Any, kind: Any, value: Any, name: str) -> Any:
    field, address = _field(builder, kind, value, name)
    return imputils.impl_ret_borrowed(context, builder, field, context.unpack_value(builder, field, address))


@lower_setattr_generic(_Record)
def _set(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    field, address = _field(builder, signature.args[0], values[0], name)
    context.pack_value(builder, field, context.cast(builder, values[1], signature.args[1], field), address)


def _destructor(context: Any, module: Any, kind: Any) -> Any:
    signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, cgutils.intp_t, cgutils.voidptr_t])
    name = f"release_{kind}"
    content = kind.content
    if name in module.globals:
        return module.globals[name]
    function = ir.Function(module, signature, name)
    function.linkage = "linkonce_odr"
    builder = ir.IRBuilder(function.append_basic_block())
    address = builder.bitcast(function.args[0], context.get_data_type(content).as_pointer())
    context.nrt.decref(builder, content, context.unpack_value(builder, content, address))
    builder.ret_void()
    return function


def _make(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    content = signature.return_type.content
    made = context.make_helper(builder, signature.return_type)
    size = context.get_constant(types.uintp, context.get_abi_sizeof(context.get_data_type(content)))
    made.meminfo = context.nrt.meminfo_alloc_dtor(
        builder, size, _destructor(context, builder.module, signature.return_type)
    )
    made.data = builder.bitcast(context.nrt.meminfo_data(builder, made.meminfo), made.data.type)
    whole = context.make_tuple(builder, content, values)
    context.nrt.incref(builder, content, whole)
    context.pack_value(builder, content, whole, made.data)
    return made._getvalue()


@dataclass_transform()
def record(cls: Class) -> Class:
    """A dataclass that a kernel or maker can make, from all its fields by name.

    Setting a field counts no references, so it may be set only to a number or to a view of the same memory.
    """
    names = [field.name for field in fields(dataclass(cls))]

    class Call(templates.AbstractTemplate):
        key = cls

        def generic(self, args: Any, kws: Any) -> Any:
            kinds = [types.unliteral(kws[name]) for name in names]
            return _Record(cls.__name__, names, kinds)(*kinds).replace(pysig=signature(cls))

    templates.infer_global(cls, types.Function(Call))
    lower_builtin(cls, types.VarArg(types.Any))(_make)
    return cls
