"""The inner loop of a matrix product, in vector instructions.

LLVM will not keep a tile of sums in registers by itself, and a kernel cannot call BLAS. It does split
these vectors to fit whatever the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 16
TILE_ROWS = 4  # with 256-bit registers, that is eight sums in flight

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_LANE_ZERO = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
_FUSED = ("contract",)


def _tile_product(rows: int) -> Any:
    """`f(inputs, panel, outputs, row, column)` sets `outputs[row : row + rows, column : column + LANES]`.

    `panel` has `LANES` columns: a row of biases, then a row for each column of `inputs`. All three are
    C-contiguous float32 matrices, and nothing is checked.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        inputs, panel, outputs = (
            context.make_array(signature.args[n])(context, builder, args[n]) for n in range(3)
        )
        row, column = args[3:]
        zero, one = row.type(0), row.type(1)

        def address(matrix: Any, down: Any, across: Any) -> Any:
            width = builder.extract_value(matrix.shape, 1)
            return builder.gep(matrix.data, [builder.add(builder.mul(down, width), across)])

        def vector(matrix: Any, down: Any, across: Any) -> Any:
            return builder.bitcast(address(matrix, down, across), _VECTOR.as_pointer())

        downs = [builder.add(row, row.type(n)) for n in range(rows)]
        sums = [
            cgutils.alloca_once_value(builder, builder.load(vector(panel, zero, zero), align=4))
            for _ in downs
        ]
        with cgutils.for_range(builder, builder.extract_value(inputs.shape, 1)) as loop:
            weights = builder.load(vector(panel, builder.add(loop.index, one), zero), align=4)
            for down, total in zip(downs, sums, strict=True):
                value = builder.insert_element(
                    _VECTOR(None), builder.load(address(inputs, down, loop.index)), zero
                )
                product = builder.fmul(
                    builder.shuffle_vector(value, value, _LANE_ZERO), weights, flags=_FUSED
                )
                builder.store(builder.fadd(builder.load(total), product, flags=_FUSED), total)
        for down, total in zip(downs, sums, strict=True):
            builder.store(builder.load(total), vector(outputs, down, column), align=4)

    matrix = types.Array(types.float32, 2, "C")
    signature = types.void(matrix, matrix, matrix, types.intp, types.intp)
    return intrinsic(lambda _, inputs, panel, outputs, row, column: (signature, emit))


multiply_row = _tile_product(1)
multiply_tile = _tile_product(TILE_ROWS)
