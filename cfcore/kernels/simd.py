"""Eight floats of either precision, or eight 64-bit words, that are computed on as one (SIMD).

LLVM turns them into whatever vectors the processor or the browser has. Operators work lane by lane, and a
number on either side stands for eight copies of itself.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from cfcore.kernels.compiler import define
from cfcore.kernels.interface import LANES

Singles = NDArray[np.float32]
Simd = Any  # for annotations: the type exists in compiled code only
_INDEX = ir.IntType(32)


class _SimdType(types.Type):
    def __init__(self, dtype: Any, element: Any) -> None:
        self.dtype = dtype
        self.vector = ir.VectorType(element, LANES)
        super().__init__(f"Lanes_{dtype}")


_floats = _SimdType(types.float64, ir.DoubleType())
_words = _SimdType(types.uint64, ir.IntType(64))
_singles = _SimdType(types.float32, ir.FloatType())
_OF = {kind.dtype: kind for kind in (_floats, _singles, _words)}


@register_model(_SimdType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.vector)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _vectors(context: Any, builder: Any, kind: Any, kinds: Any, values: Any) -> list[Any]:
    """These values as lanes of one kind."""

    def spread(given: Any, value: Any) -> Any:
        value = context.cast(builder, value, given, kind.dtype)
        return _shuffle(builder, builder.insert_element(kind.vector(None), value, _INDEX(0)), [0] * LANES)

    return [
        value if given == kind else spread(given, value) for given, value in zip(kinds, values, strict=True)
    ]


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    return _vectors(context, builder, signature.return_type, signature.args, values)


def _operator(function: Any, instructions: dict[Any, str]) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        emit = getattr(builder, instructions[signature.return_type])
        return emit(*_operands(context, builder, signature, values))

    results = {}
    for kind in instructions:
        for other in {kind, kind.dtype, types.uint64 if kind == _words else types.float64}:
            results[kind, other] = results[other, kind] = kind
    type_callable(function)(lambda context: lambda a, b: results.get((a, b)))
    for pair in results:
        lower_builtin(function, *pair)(lower)


_OF_FLOATS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
_OF_WORDS = {"add": "add", "sub": "sub", "and": "and_", "or": "or_", "lshift": "shl", "rshift": "lshr"}
_INSTRUCTIONS = {_floats: _OF_FLOATS, _singles: _OF_FLOATS, _words: _OF_WORDS}
for _name in _OF_FLOATS | _OF_WORDS:
    _of_kind = {kind: table[_name] for kind, table in _INSTRUCTIONS.items() if _name in table}
    _operator(getattr(operator, f"__{_name}__"), _of_kind)
    _operator(getattr(operator, f"__i{_name}__"), _of_kind)


def _accessors(step: int) -> tuple[Any, Any]:
    """A load and a store, whose last index counts in steps of so many entries."""

    def address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = signature.args[0]
        assert kind.layout == "C"
        *rows, last = cgutils.unpack_tuple(builder, values[1]) if kind.ndim > 1 else [values[1]]
        indices = [*rows, builder.mul(last, last.type(step))]
        array = context.make_array(kind)(context, builder, values[0])
        pointer = cgutils.get_item_pointer(context, builder, kind, array, indices)
        return builder.bitcast(pointer, _OF[kind.dtype].vector.as_pointer())

    def load(typing: Any, array: Any, index: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.load(address(context, builder, signature, values), align=4)

        return _OF[array.dtype](array, _index_type(array)), lower

    def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            (lanes,) = _vectors(context, builder, _OF[array.dtype], [value], values[2:])
            builder.store(lanes, address(context, builder, signature, values), align=4)

        return types.none(array, _index_type(array), value), lower

    return define(load), define(store)


def _index_type(array: Any) -> Any:
    return types.intp if array.ndim == 1 else types.UniTuple(types.intp, array.ndim)


load, store = _accessors(1)  # of `array[i]` and the seven entries after it
get, put = _accessors(LANES)  # of the i-th eight entries, such as an AP's or a slot's


@define
def splat(typing: Any, value: Any) -> Any:
    """Eight copies of a number."""
    return _OF[value](value), lambda *call: _operands(*call)[0]


def _choice(holds: Any) -> Any:
    """Lane by lane, `then` where the `test` holds, and else `otherwise`."""

    def choose(typing: Any, test: Any, then: Any, otherwise: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            test, then, otherwise = _operands(context, builder, signature, values)
            return builder.select(holds(builder, test), then, otherwise)

        return test(test, then, otherwise), lower

    return define(choose)


if_positive = _choice(lambda builder, test: builder.fcmp_ordered(">", test, test.type(None)))  # NaN is not
if_zero = _choice(lambda builder, test: builder.icmp_unsigned("==", test, test.type(None)))  # of words


@define
def count_bits(typing: Any, words: Any) -> Any:
    """How many bits of each word are set."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_words.vector, [_words.vector])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.ctpop.v8i64"), values)

    return _words(_words), lower


@define
def zero_lanes(typing: Any, words: Any) -> Any:
    """A number whose bit i says that word i is zero."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zero = builder.icmp_unsigned("==", values[0], _words.vector(None))
        return builder.zext(builder.bitcast(zero, ir.IntType(LANES)), ir.IntType(64))

    return types.uint64(_words), lower


@define
def permute(typing: Any, words: Any, order: Any) -> Any:
    """In lane i, `words[order[i]]`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = values[0]
        for i in map(_INDEX, range(LANES)):
            word = builder.extract_element(values[0], builder.extract_element(values[1], i))
            result = builder.insert_element(result, word, i)
        return result

    return _words(_words, _words), lower


def _lesser(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_unsigned("<", a, b), a, b)


@define
def lesser(typing: Any, a: Any, b: Any) -> Any:
    """Word by word, the lesser."""
    return _words(a, b), lambda context, builder, *call: _lesser(builder, *_operands(context, builder, *call))


def _reduction(combine: Any) -> Any:
    def reduce(typing: Any, lanes: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            (vector,) = values
            for step in (4, 2, 1):
                vector = combine(builder, vector, _shuffle(builder, vector, [i ^ step for i in range(LANES)]))
            return builder.extract_element(vector, _INDEX(0))

        return lanes.dtype(lanes), lower

    return define(reduce)


lane_sum = _reduction(lambda builder, a, b: (builder.add if a.type == _words.vector else builder.fadd)(a, b))
lane_min = _reduction(_lesser)  # of words
lane_max = _reduction(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))  # no NaN
