"""Eight floats at a time, for short loops where the compiler's own vectoriser costs more than it gains.

Lanes add, subtract and multiply. Indices are not checked, and are never negative.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import ConcreteTemplate, infer_global
from numba.extending import models, register_model
from numpy.typing import NDArray

from jackkaraoke.native.arrays import Floats, zeros
from jackkaraoke.native.machine import instruction

WIDTH = 8
_CACHE_LINE_BYTES = 64
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_SAMPLES = types.float32[::1]


class Lanes(Protocol):
    """Exists only inside kernels."""

    def __add__(self, other: "Lanes") -> "Lanes": ...
    def __sub__(self, other: "Lanes") -> "Lanes": ...
    def __mul__(self, other: "Lanes") -> "Lanes": ...


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _define(operation: Any, opcode: str) -> None:
    infer_global(operation)(type(opcode, (ConcreteTemplate,), {"cases": [_LANES(_LANES, _LANES)]}))
    lower_builtin(operation, _LanesType, _LanesType)(
        lambda context, builder, signature, args: getattr(builder, opcode)(*args, flags=["contract"])
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _place(context: Any, builder: Any, array: Any, index: Any) -> Any:
    first = builder.gep(context.make_array(_SAMPLES)(context, builder, array).data, [index], inbounds=True)
    return builder.bitcast(first, _VECTOR.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), picks))


def _load(context: Any, builder: Any, array: Any, index: Any) -> Any:
    return builder.load(_place(context, builder, array, index), align=4)


def _store(context: Any, builder: Any, array: Any, index: Any, lanes: Any) -> None:
    builder.store(lanes, _place(context, builder, array, index), align=4)


def _spread(context: Any, builder: Any, value: Any) -> Any:
    one = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return _shuffle(builder, one, one, [0] * WIDTH)


def _transpose(context: Any, builder: Any, source: Any, step: Any, out: Any, out_step: Any) -> None:
    rows = [_load(context, builder, source, builder.mul(step, step.type(row))) for row in range(WIDTH)]
    half = WIDTH // 2
    zips = [[start + n // 2 + WIDTH * (n % 2) for n in range(WIDTH)] for start in (0, half)]
    for _ in range(half.bit_length()):  # log2(WIDTH) perfect shuffles
        rows = [
            _shuffle(builder, rows[row], rows[row + half], picks) for row in range(half) for picks in zips
        ]
    for row, lanes in enumerate(rows):
        _store(context, builder, out, builder.mul(out_step, step.type(row)), lanes)


#: `array[index : index + WIDTH]`
load: Callable[[Floats, int], Lanes] = instruction(_load, _LANES, _SAMPLES, types.intp)
store: Callable[[Floats, int, Lanes], None] = instruction(_store, types.void, _SAMPLES, types.intp, _LANES)
#: The same value in every lane.
spread: Callable[[float], Lanes] = instruction(_spread, _LANES, types.float32)
#: (source, its row length, out, its row length): transposes the square at the start of `source`.
transpose: Callable[[Floats, int, Floats, int], None] = instruction(
    _transpose, types.void, _SAMPLES, types.intp, _SAMPLES, types.intp
)


def aligned_zeros(shape: tuple[int, ...]) -> NDArray[np.float32]:
    """Zeros that start on a cache line, so that no load of lanes straddles two."""
    room = zeros(math.prod(shape) + _CACHE_LINE_BYTES // 4)
    start = -room.ctypes.data % _CACHE_LINE_BYTES // 4
    return room[start : start + math.prod(shape)].reshape(shape)
