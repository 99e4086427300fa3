"""Vectors of 16 floats for kernels, which LLVM turns into the vector instructions that the processor has.

Numba vectorises only long loops, and ours have a few dozen steps. In a kernel that runs as Python a vector is a NumPy
array, and gives the same numbers. Vectors can be added, subtracted and multiplied, and nothing is checked for range.
"""

import operator
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import lower_builtin, models, register_model, type_callable

from milp_interdict.kernels.compiled import Function, inlined_helper
from milp_interdict.model.arrays import Array

WIDTH = 16
ALL_LANES = (1 << WIDTH) - 1

_IN_LLVM = ir.VectorType(ir.FloatType(), WIDTH)
_LANE_NUMBERS = ir.VectorType(ir.IntType(32), WIDTH)
_CACHE_LINE = 64


class _VectorType(types.Type):
    """The type that Numba gives a vector."""


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _IN_LLVM)


_VECTOR = _VectorType("vector")


def new_vectors(count: int) -> Array:
    """Return so many vectors of zeros, end to end, none of which straddles two cache lines."""
    memory = np.zeros((count + 1) * WIDTH, np.float32)
    begin = -memory.ctypes.data % _CACHE_LINE // memory.itemsize
    return memory[begin : begin + count * WIDTH]


@inlined_helper
def first_lanes(count: int) -> int:
    """Return the bits of so many lanes, which must not be negative, or of all if there are fewer."""
    return (1 << (count if count < WIDTH else WIDTH)) - 1


def _compiled_as(emit: Callable[..., Any], result: Any, *kinds: Any) -> Callable[[Function], Function]:
    """Have kernels call `emit` in place of a function. A number is first converted to its kind."""

    def register(function: Function) -> Function:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = []
            for value, given, kind in zip(arguments, signature.args, kinds, strict=True):
                if kind is types.Array:
                    values.append(context.make_array(given)(context, builder, value).data)
                else:
                    values.append(context.cast(builder, value, given, kind))
            return emit(builder, *values)

        type_callable(function)(lambda _: wraps(function)(lambda *_: result))
        lower_builtin(function, *[types.Any] * len(kinds))(lower)
        function.emitted_by = emit  # type: ignore[attr-defined]  # so that the store of kernels notices a change there
        return function

    return register


def _address(builder: Any, data: Any, at: Any) -> Any:
    return builder.bitcast(builder.gep(data, [at]), _IN_LLVM.as_pointer())


def _emit_load(builder: Any, data: Any, at: Any) -> Any:
    return builder.load(_address(builder, data, at), align=4)


@_compiled_as(_emit_load, _VECTOR, types.Array, types.int64)
def load(array: Array, at: int) -> Array:
    """Return the vector that begins at this place of a contiguous array of float32."""
    return array[at : at + WIDTH].copy()


def _emit_store(builder: Any, data: Any, at: Any, vector: Any) -> None:
    builder.store(vector, _address(builder, data, at), align=4)


@_compiled_as(_emit_store, types.void, types.Array, types.int64, _VECTOR)
def store(array: Array, at: int, vector: Array) -> None:
    """Write a vector there."""
    array[at : at + WIDTH] = vector


def _emit_filled(builder: Any, number: Any) -> Any:
    in_first_lane = builder.insert_element(ir.Constant(_IN_LLVM, None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(in_first_lane, in_first_lane, ir.Constant(_LANE_NUMBERS, None))


@_compiled_as(_emit_filled, _VECTOR, types.float32)
def filled(number: Any) -> Array:
    """Return the vector with this number in every lane."""
    return np.full(WIDTH, number, np.float32)


def _emit_select(builder: Any, lanes: Any, inside: Any, outside: Any) -> Any:
    return builder.select(builder.bitcast(lanes, ir.VectorType(ir.IntType(1), WIDTH)), inside, outside)


@_compiled_as(_emit_select, _VECTOR, types.uint16, _VECTOR, _VECTOR)
def select(lanes: int, inside: Array, outside: Array) -> Array:
    """Return `inside` in the lanes whose bits are set, and `outside` in the others."""
    return np.where(lanes >> np.arange(WIDTH) & 1, inside, outside)


def _emit_minimum(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", one, other), one, other)


@_compiled_as(_emit_minimum, _VECTOR, _VECTOR, _VECTOR)
def minimum(one: Array, other: Array) -> Array:
    """Return the lesser number in each lane."""
    return np.where(one < other, one, other)


def _emit_maximum(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", one, other), one, other)


@_compiled_as(_emit_maximum, _VECTOR, _VECTOR, _VECTOR)
def maximum(one: Array, other: Array) -> Array:
    """Return the greater number in each lane."""
    return np.where(one > other, one, other)


def _emit_running_minimum(builder: Any, vector: Any) -> Any:
    distance = 1
    while distance < WIDTH:
        earlier = ir.Constant(_LANE_NUMBERS, [max(lane - distance, 0) for lane in range(WIDTH)])
        vector = _emit_minimum(builder, vector, builder.shuffle_vector(vector, vector, earlier))
        distance *= 2
    return vector


@_compiled_as(_emit_running_minimum, _VECTOR, _VECTOR)
def running_minimum(vector: Array) -> Array:
    """Return in each lane the least number up to that lane."""
    return np.minimum.accumulate(vector)


def _emit_any_less(builder: Any, one: Any, other: Any) -> Any:
    lanes = builder.bitcast(builder.fcmp_ordered("<", one, other), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", lanes, ir.IntType(WIDTH)(0))


@_compiled_as(_emit_any_less, types.boolean, _VECTOR, _VECTOR)
def any_less(one: Array, other: Array) -> bool:
    """Return whether the first vector is less in some lane."""
    return bool((one < other).any())


def _folded(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    """Combine the upper half of the lanes with the lower, until one lane is left."""
    half = WIDTH
    while half := half // 2:
        upper = ir.Constant(_LANE_NUMBERS, [half + lane % half for lane in range(WIDTH)])
        vector = combine(vector, builder.shuffle_vector(vector, vector, upper))
    return builder.extract_element(vector, ir.IntType(32)(0))


def _emit_total(builder: Any, vector: Any) -> Any:
    return _folded(builder, vector, builder.fadd)


@_compiled_as(_emit_total, types.float32, _VECTOR)
def total(vector: Array) -> Any:
    """Return the sum of the lanes, in the same order of additions on every processor."""
    while half := len(vector) // 2:
        vector = vector[:half] + vector[half:]
    return vector[0]


def _emit_greatest(builder: Any, vector: Any) -> Any:
    return _folded(builder, vector, lambda one, other: _emit_maximum(builder, one, other))


@_compiled_as(_emit_greatest, types.float32, _VECTOR)
def greatest(vector: Array) -> Any:
    """Return the greatest number in any lane."""
    return vector.max()


def _add_operator(function: Callable[..., Any], instruction: str) -> None:
    type_callable(function)(lambda _: lambda one, other: _VECTOR if one == other == _VECTOR else None)
    lower_builtin(function, _VECTOR, _VECTOR)(lambda _, builder, __, pair: getattr(builder, instruction)(*pair))


_add_operator(operator.add, "fadd")
_add_operator(operator.sub, "fsub")
_add_operator(operator.mul, "fmul")
_add_operator(operator.truediv, "fdiv")
