"""A numba type for eight doubles that are computed together (SIMD).

Kernels treat `Lanes` as they treat a float: arithmetic, `abs`, `min`, `max`, `exp`, `expm1` and `log` work on both,
so an equation is written once. LLVM maps the type onto whatever vector registers the processor has. Being explicit
fixes the order of every sum, so a result cannot depend on where an array lies in memory.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, overload, register_model, type_callable
from numpy import ndarray

from pvcore.compiled.jit import OPTIONS

WIDTH = 8
LOCAL_SETS = 256  # that `local_lanes` has room for: 16 KiB of the stack
Lanes: TypeAlias = float  # how type checkers see it

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_INDEX = ir.IntType(32)
_MANTISSA_BITS = 52
_ROUNDER = 1.5 * 2.0**_MANTISSA_BITS  # adding it rounds to a whole number, which then stands in the lowest bits
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # ln 2 in two parts, the first with spare bits
_LARGEST_EXPONENT = 600.0  # exp saturates here, leaving room for the factors that multiply it
_INLINED = {**OPTIONS, "forceinline": True}


class LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


lanes = LanesType()


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, WIDTH), order))


def _widen(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == lanes:
        return value
    number = context.cast(builder, value, numba_type, types.float64)
    return _shuffle(builder, builder.insert_element(ir.Constant(_DOUBLES, None), number, _INDEX(0)), [0] * WIDTH)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _define_binary(function: Any, emit: Callable[..., Any]) -> None:
    def result_type(a: Any, b: Any) -> Any:
        return lanes if lanes in (a, b) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_widen(context, builder, *pair) for pair in zip(values, signature.args, strict=True)))

    type_callable(function)(lambda _: result_type)
    for operands in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
        lower_builtin(function, *operands)(lower)


def _define_unary(function: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda a: lanes if a == lanes else None)
    lower_builtin(function, LanesType)(lambda context, builder, signature, values: emit(builder, values[0]))


for _functions, _emit in (
    ((operator.add, operator.iadd), ir.IRBuilder.fadd),
    ((operator.sub, operator.isub), ir.IRBuilder.fsub),
    ((operator.mul, operator.imul), ir.IRBuilder.fmul),
    ((operator.truediv,), ir.IRBuilder.fdiv),
    ((max,), _larger),
    ((min,), _smaller),
):
    for _function in _functions:
        _define_binary(_function, _emit)
_define_unary(operator.neg, ir.IRBuilder.fneg)
_define_unary(abs, lambda builder, a: _larger(builder, a, builder.fneg(a)))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    index = cgutils.unpack_tuple(builder, values[1]) if isinstance(index_type, types.BaseTuple) else [values[1]]
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, index)
    return builder.bitcast(pointer, _DOUBLES.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The WIDTH doubles from `array[index]` on. The array must be contiguous and padded to hold them."""
    return lanes(array, index), lambda context, builder, signature, values: builder.load(
        _address(context, builder, signature, values), align=8
    )


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write WIDTH doubles from `array[index]` on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.void(array, index, lanes), emit


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """One number in every lane."""
    return lanes(number), lambda context, builder, signature, values: _widen(context, builder, values[0], number)


@intrinsic
def local_lanes(_: Any) -> Any:
    """Room for LOCAL_SETS sets of lanes, unset, that lasts until the calling function returns.

    Where loops over it have constant lengths, LLVM unrolls them and keeps it in registers.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        room = cgutils.alloca_once(builder, ir.ArrayType(_DOUBLES, LOCAL_SETS))
        return builder.bitcast(room, _DOUBLES.as_pointer())

    return types.CPointer(lanes)(), emit


def _reduction(combine: Callable[..., Any]) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = values[0]
        if signature.args[0] != lanes:
            return value
        for distance in (4, 2, 1):
            value = combine(builder, value, _shuffle(builder, value, [lane ^ distance for lane in range(WIDTH)]))
        return builder.extract_element(value, _INDEX(0))

    def across(_: Any, value: Any) -> Any:
        return types.float64(value), emit

    return intrinsic(across)


total = _reduction(ir.IRBuilder.fadd)  # the sum of the lanes; a float is its own total
largest = _reduction(_larger)


def _integers(value: int) -> Any:
    return ir.Constant(_INTEGERS, [value] * WIDTH)


@intrinsic
def _power_of_two(_: Any, rounded: Any) -> Any:
    """2 ** k, given k + _ROUNDER."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        biased = builder.add(builder.bitcast(values[0], _INTEGERS), _integers(1023))
        return builder.bitcast(builder.shl(biased, _integers(_MANTISSA_BITS)), _DOUBLES)

    return lanes(lanes), emit


@intrinsic
def _binary_exponent(_: Any, value: Any) -> Any:
    """floor(log2(value)) of a positive value."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        biased = builder.lshr(builder.bitcast(values[0], _INTEGERS), _integers(_MANTISSA_BITS))
        return builder.sitofp(builder.sub(biased, _integers(1023)), _DOUBLES)

    return lanes(lanes), emit


def _exp(x: Lanes) -> Lanes:
    """exp(x) = 2**k exp(r) with |r| <= ln(2) / 2, where 13 terms of the series are exact to rounding."""
    x = max(min(x, _LARGEST_EXPONENT), -_LARGEST_EXPONENT)
    rounded = x * (1 / math.log(2.0)) + _ROUNDER
    k = rounded - _ROUNDER
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = 1.0 + r + r2 * (1 / 2 + r * (1 / 6))
    middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040))
    high = 1 / 40320 + r * (1 / 362880) + r2 * (1 / 3628800 + r * (1 / 39916800)) + r4 * (1 / 479001600)
    return (low + r4 * (middle + r4 * high)) * _power_of_two(rounded)


def _expm1(x: Lanes) -> Lanes:
    return math.exp(x) - 1.0


def _log(x: Lanes) -> Lanes:
    """log(x) = k ln 2 + 2 atanh(z) for positive x, to about 1e-11."""
    k = _binary_exponent(x * math.sqrt(2.0))
    mantissa = x * _power_of_two(_ROUNDER - k)
    z = (mantissa - 1.0) / (mantissa + 1.0)
    z2 = z * z
    return k * math.log(2.0) + z * (2.0 + z2 * (2 / 3 + z2 * (2 / 5 + z2 * (2 / 7 + z2 * (2 / 9 + z2 * (2 / 11))))))


def _define_function(function: Any, implementation: Callable[[Lanes], Lanes]) -> None:
    overload(function, jit_options=_INLINED, strict=False)(lambda x: implementation if x == lanes else None)


_define_function(math.exp, _exp)
_define_function(math.expm1, _expm1)
_define_function(math.log, _log)


def padded(count: Any) -> Any:
    """`count` (or an array of counts) rounded up to whole sets of lanes."""
    return (count + WIDTH - 1) // WIDTH * WIDTH


def aligned_zeros(rows: int, count: int) -> ndarray:
    """Rows with room for `count` values, in which no set of lanes straddles two cache lines."""
    memory = np.zeros(rows * padded(count) + WIDTH)
    first = -(memory.ctypes.data // memory.itemsize) % WIDTH
    return memory[first : first - WIDTH].reshape(rows, padded(count))
