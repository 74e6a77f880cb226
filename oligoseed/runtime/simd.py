"""Bit operations and 512-bit vectors for kernels, as portable LLVM instructions.

A vector holds as many elements of an array's type as fit in 64 bytes. LLVM maps it onto whatever
the processor has: one AVX-512 register, two of AVX2, or four of SSE2 or NEON. Vectors support
`+ - * & | ^ << >>` and comparisons, with each other or with a scalar on the right.

A `native` array has vectors of `NATIVE_BYTES`, which are 32 without AVX-512. They suit a kernel
with more live vectors than AVX2 has pairs of registers.

Bit sets are signed 64-bit integers throughout, because numba turns a mix of signed and unsigned
into floats. Use `shift_right` where the top bit may be set: `>>` copies it.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike

from oligoseed._arrays import Array

VECTOR_BYTES = 64
WORD_LANES = 8
LOOKED_UP = 5
#: Those of the processor that numba compiles for.
_FEATURES = (get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES).split(
    ","
)
#: A native vector, and how many of them make a whole one.
NATIVE_BYTES, NATIVE_PARTS = (64, 1) if "+avx512bw" in _FEATURES else (32, 2)

Vector = Any
_Emit = Callable[..., Any]


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, lanes: int) -> None:
        self.element, self.lanes = element, lanes
        super().__init__(name=f"Vector({element} x {lanes})")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


register_model(_VectorType)(_VectorModel)


def _define(function: Any, result: Callable[..., Any], emit: _Emit, *accepts: Any) -> None:
    """Teach numba a function: `result` maps argument types to its type, `emit` writes its code."""

    def typer(context: Any) -> Callable[..., Any]:
        return result

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(_Call(context, builder, signature, values))

    type_callable(function)(typer)
    lower_builtin(function, *(accepts or [types.VarArg(types.Any)]))(lower)


def _instruction(result: Callable[..., Any], emit: _Emit) -> Callable[..., Any]:
    def only_in_kernels(*arguments: Any) -> Any:
        raise NotImplementedError("this instruction exists only in compiled kernels")

    _define(only_in_kernels, result, emit)
    return only_in_kernels


class _Call:
    """One call that is being turned into LLVM code."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder, self.values = context, builder, values
        self.types, self.result = signature.args, signature.return_type

    def argument(self, index: int, wanted: Any = None) -> Any:
        """An argument as the wanted type (the result's by default); a scalar fills all lanes."""
        wanted = wanted or self.result
        value, given = self.values[index], self.types[index]
        if isinstance(given, _VectorType):
            return value
        if not isinstance(wanted, _VectorType):
            return self.context.cast(self.builder, value, given, wanted)
        blank = ir.Constant(self.context.get_value_type(wanted), None)
        first = self.builder.insert_element(
            blank, self.argument(index, wanted.element), cgutils.int32_t(0)
        )
        everywhere = ir.Constant(ir.VectorType(cgutils.int32_t, wanted.lanes), None)
        return self.builder.shuffle_vector(first, blank, everywhere)

    def intrinsic(self, name: str, *values: Any) -> Any:
        kind = values[0].type
        suffix = f"v{kind.count}{kind.element}" if isinstance(kind, ir.VectorType) else str(kind)
        prototype = ir.FunctionType(kind, [value.type for value in values])
        module = self.builder.module
        function = cgutils.get_or_insert_function(module, prototype, f"llvm.{name}.{suffix}")
        return self.builder.call(function, values)

    def address(self, vector: Any = None) -> Any:
        """Where the vector starts, for arguments (contiguous array, index on its first axis)."""
        context, builder, vector = self.context, self.builder, vector or _vector_of(self.types[0])
        array = context.make_array(self.types[0])(context, builder, self.values[0])
        offset = self.argument(1, types.intp)
        extents = cgutils.unpack_tuple(builder, array.shape)[1:]
        for extent in [offset.type(vector.lanes)] if len(extents) == 2 else extents:
            offset = builder.mul(offset, extent)
        if context.enable_boundscheck:
            for index in (offset, builder.add(offset, offset.type(vector.lanes - 1))):
                cgutils.do_boundscheck(context, builder, index, array.nitems)
        pointer = builder.gep(array.data, [offset])
        return builder.bitcast(pointer, context.get_value_type(vector).as_pointer())


def _vector_of(array: Any) -> _VectorType:
    size = NATIVE_BYTES if array.ndim == 3 else VECTOR_BYTES
    return _VectorType(array.dtype, size * 8 // array.dtype.bitwidth)


def _vector_or_word(*given: Any) -> Any:
    return next((kind for kind in given if isinstance(kind, _VectorType)), types.int64)


def _define_arithmetic(function: Any, name: str) -> None:
    def result(left: Any, right: Any) -> Any:
        return left if isinstance(left, _VectorType) else None

    def emit(call: _Call) -> Any:
        prefix = "f" if isinstance(call.result.element, types.Float) else ""
        return getattr(call.builder, prefix + name)(call.argument(0), call.argument(1))

    _define(function, result, emit, _VectorType, types.Any)


def _define_comparison(function: Any, symbol: str) -> None:
    def result(left: Any, right: Any) -> Any:
        return _VectorType(types.boolean, left.lanes) if isinstance(left, _VectorType) else None

    def emit(call: _Call) -> Any:
        return call.builder.icmp_signed(symbol, call.values[0], call.argument(1, call.types[0]))

    _define(function, result, emit, _VectorType, types.Any)


for _function, _name in (
    (operator.add, "add"),
    (operator.sub, "sub"),
    (operator.mul, "mul"),
    (operator.and_, "and_"),
    (operator.or_, "or_"),
    (operator.xor, "xor"),
    (operator.lshift, "shl"),
    (operator.rshift, "ashr"),
):
    _define_arithmetic(_function, _name)
for _function, _name in ((operator.eq, "=="), (operator.le, "<="), (operator.ge, ">=")):
    _define_comparison(_function, _name)


def _emit_store(call: _Call) -> Any:
    call.builder.store(call.argument(2, _vector_of(call.types[0])), call.address(), align=1)
    return call.context.get_dummy_value()


def _emit_prefetch(call: _Call) -> Any:
    array = call.context.make_array(call.types[0])(call.context, call.builder, call.values[0])
    address = call.builder.gep(array.data, [call.argument(1, types.intp)])
    prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    function = cgutils.get_or_insert_function(call.builder.module, prototype, "llvm.prefetch.p0")
    for_reading_data = map(cgutils.int32_t, (0, 3, 1))
    call.builder.call(
        function, [call.builder.bitcast(address, cgutils.voidptr_t), *for_reading_data]
    )
    return call.context.get_dummy_value()


def _emit_gather(call: _Call) -> Any:
    builder, vector = call.builder, call.context.get_value_type(call.result)
    array = call.context.make_array(call.types[0])(call.context, builder, call.values[0])
    result = ir.Constant(vector, None)
    for lane in map(cgutils.int32_t, range(vector.count)):
        index = builder.extract_element(call.values[1], lane)
        index = index if index.type.width == 64 else builder.zext(index, ir.IntType(64))
        if call.context.enable_boundscheck:
            cgutils.do_boundscheck(call.context, builder, index, array.nitems)
        element = builder.load(builder.gep(array.data, [index]))
        result = builder.insert_element(result, element, lane)
    return result


def _emit_load_pairs(call: _Call) -> Any:
    context, builder = call.context, call.builder
    array = context.make_array(call.types[0])(context, builder, call.values[0])
    pair, parts = ir.VectorType(ir.IntType(64), 2), []
    for argument in range(1, 5):
        index = call.argument(argument, types.intp)
        for end in (0, 1) if context.enable_boundscheck else ():
            cgutils.do_boundscheck(
                context, builder, builder.add(index, index.type(end)), array.nitems
            )
        pointer = builder.bitcast(builder.gep(array.data, [index]), pair.as_pointer())
        parts.append(builder.load(pointer, align=1))
    while len(parts) > 1:
        lanes = 2 * parts[0].type.count
        order = ir.Constant(ir.VectorType(cgutils.int32_t, lanes), list(range(lanes)))
        parts = [builder.shuffle_vector(*parts[i : i + 2], order) for i in range(0, len(parts), 2)]
    return parts[0]


def _emit_widened(call: _Call) -> Any:
    narrow = _VectorType(call.types[0].dtype, WORD_LANES)
    values = call.builder.load(call.address(narrow), align=1)
    return call.builder.sext(values, call.context.get_value_type(call.result))


def _emit_lane_bits(call: _Call) -> Any:
    bits = call.builder.bitcast(call.values[0], ir.IntType(call.types[0].lanes))
    return call.builder.zext(bits, ir.IntType(64))


def _emit_unzip(first: int) -> _Emit:
    def emit(call: _Call) -> Any:
        lanes = call.result.lanes
        order = ir.Constant(ir.VectorType(cgutils.int32_t, lanes), list(range(first, 2 * lanes, 2)))
        return call.builder.shuffle_vector(*call.values, order)

    return emit


def _emit_look_up(call: _Call) -> Any:
    """LLVM has no portable instruction for this. Without AVX2, each entry is selected in turn."""
    builder, (table, indices) = call.builder, call.values
    if "+avx2" in _FEATURES:
        prototype = ir.FunctionType(table.type, [table.type] * 2)
        name = "llvm.x86.avx512.pshuf.b.512" if NATIVE_BYTES == 64 else "llvm.x86.avx2.pshuf.b"
        shuffle = cgutils.get_or_insert_function(builder.module, prototype, name)
        return builder.call(shuffle, [table, indices])
    result, lanes = indices, table.type.count
    for entry in range(LOOKED_UP):
        everywhere = ir.Constant(ir.VectorType(cgutils.int32_t, lanes), [entry] * lanes)
        chosen = builder.icmp_signed("==", indices, ir.Constant(indices.type, [entry] * lanes))
        result = builder.select(chosen, builder.shuffle_vector(table, table, everywhere), result)
    return result


#: load(array, i): the vector at `array[i]`; for a two-dimensional array, at the start of row i.
load = _instruction(
    lambda array, index: _vector_of(array),
    lambda call: call.builder.load(call.address(), align=1),
)
#: store(array, i, vector or scalar): the reverse of `load`.
store = _instruction(lambda array, index, value: types.none, _emit_store)
#: load_words(array, i): `WORD_LANES` smaller numbers from `array[i]` on, each as a word.
load_words = _instruction(lambda array, index: _VectorType(types.int64, WORD_LANES), _emit_widened)
#: gather(array, indices): each lane's element of a contiguous array, which is read as flat.
gather = _instruction(lambda array, indices: _vector_of(array), _emit_gather)
#: load_pairs(words, i, j, k, l): the two words from each of those indices, in a flat reading.
load_pairs = _instruction(
    lambda words, first, second, third, fourth: _vector_of(words), _emit_load_pairs
)
#: prefetch(array, i): start fetching `array[i]` into the cache. It may lie beyond the end.
prefetch = _instruction(lambda array, index: types.none, _emit_prefetch)
#: splat(array, scalar): a vector of the array's type with the scalar in every lane.
splat = _instruction(lambda array, value: _vector_of(array), lambda call: call.argument(1))
#: where(comparison, a, b): lane by lane, a if the comparison holds and otherwise b.
where = _instruction(
    lambda condition, yes, no: _vector_or_word(yes, no),
    lambda call: call.builder.select(call.values[0], call.argument(1), call.argument(2)),
)
#: lane_bits(comparison): a word with bit i set if the comparison holds in lane i.
lane_bits = _instruction(lambda condition: types.int64, _emit_lane_bits)
#: look_up(table, indices): for native vectors of bytes, each lane's entry of a table that repeats
#: every 16 lanes. The indices are below `LOOKED_UP`.
look_up = _instruction(lambda table, indices: indices, _emit_look_up)
#: evens(a, b), odds(a, b): every second lane of a, and then of b.
evens = _instruction(lambda a, b: a, _emit_unzip(0))
odds = _instruction(lambda a, b: a, _emit_unzip(1))


def _elementwise(name: str) -> Callable[..., Any]:
    return _instruction(
        lambda a, b: _vector_or_word(a, b),
        lambda call: call.intrinsic(name, call.argument(0), call.argument(1)),
    )


# The rest work on vectors and on single words alike.
minimum = _elementwise("smin")
maximum = _elementwise("smax")
unsigned_minimum = _elementwise("umin")
#: add_clipped(a, b): a sum that stops at the ends of its type's range.
add_clipped = _elementwise("sadd.sat")
popcount = _instruction(
    lambda word: _vector_or_word(word), lambda call: call.intrinsic("ctpop", call.argument(0))
)
reverse_bits = _instruction(
    lambda word: _vector_or_word(word), lambda call: call.intrinsic("bitreverse", call.argument(0))
)
trailing_zeros = _instruction(
    lambda word: _vector_or_word(word),
    lambda call: call.intrinsic("cttz", call.argument(0), cgutils.false_bit),
)
leading_zeros = _instruction(
    lambda word: _vector_or_word(word),
    lambda call: call.intrinsic("ctlz", call.argument(0), cgutils.false_bit),
)
#: shift_right(word, n): shift by 0 to 63, bringing in zeros.
shift_right = _instruction(
    lambda word, n: _vector_or_word(word, n),
    lambda call: call.builder.lshr(call.argument(0), call.argument(1)),
)
#: funnel(low, high, n): the 64 bits that start at bit n % 64 of the double word high:low.
funnel = _instruction(
    lambda low, high, n: _vector_or_word(low, high, n),
    lambda call: call.intrinsic("fshr", call.argument(1), call.argument(0), call.argument(2)),
)


def signed(word: int) -> int:
    """A Python integer's low 64 bits, as the signed word that kernels take."""
    return (word + 2**63) % 2**64 - 2**63


def aligned(rows: int, kind: DTypeLike = np.int8) -> Array:
    """Zeroed rows of one vector, each on one line of the processor's cache."""
    room = np.zeros(VECTOR_BYTES * (rows + 1), np.int8)
    start = -room.ctypes.data % VECTOR_BYTES
    return room[start : start + VECTOR_BYTES * rows].view(kind).reshape(rows, -1)


def native(rows: Array) -> Array:
    """The same memory, in which each row of `aligned` is `NATIVE_PARTS` vectors."""
    return rows.reshape(NATIVE_PARTS * len(rows), 1, -1)
