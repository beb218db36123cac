"""The inner loop of a matrix product, in vector instructions.

LLVM will not keep a tile of sums in registers by itself, and a kernel cannot call BLAS. It does split
these vectors to fit whatever the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

# With 256-bit registers, either shape keeps eight sums in flight, which hides the time that each one takes.
TILE_ROWS, TILE_LANES = 4, 16
ROW_LANES = 64

_FUSED = ("contract",)


def _tile_product(rows: int, lanes: int, weight: Any) -> Any:
    """`f(inputs, panel, outputs, row, column)` sets `outputs[row : row + rows, column : column + lanes]`.

    `panel` has `lanes` columns: a row of biases, then a row for each column of `inputs`. Its items are
    of the type `weight`, and the others' are float32. All are C-contiguous, and nothing is checked.
    """
    floats, first = ir.VectorType(ir.FloatType(), lanes), ir.VectorType(ir.IntType(32), lanes)(None)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        inputs, panel, outputs = (
            context.make_array(signature.args[n])(context, builder, args[n]) for n in range(3)
        )
        row, column = args[3:]
        zero, one = row.type(0), row.type(1)

        def address(matrix: Any, down: Any, across: Any) -> Any:
            width = builder.extract_value(matrix.shape, 1)
            return builder.gep(matrix.data, [builder.add(builder.mul(down, width), across)])

        def panel_row(down: Any) -> Any:
            stored = ir.VectorType(context.get_data_type(weight), lanes)
            values = builder.load(builder.bitcast(address(panel, down, zero), stored.as_pointer()), align=2)
            return values if weight == types.float32 else builder.sitofp(values, floats)

        downs = [builder.add(row, row.type(n)) for n in range(rows)]
        sums = [cgutils.alloca_once_value(builder, panel_row(zero)) for _ in downs]
        with cgutils.for_range(builder, builder.extract_value(inputs.shape, 1)) as loop:
            weights = panel_row(builder.add(loop.index, one))
            for down, total in zip(downs, sums, strict=True):
                value = builder.insert_element(
                    floats(None), builder.load(address(inputs, down, loop.index)), zero
                )
                product = builder.fmul(builder.shuffle_vector(value, value, first), weights, flags=_FUSED)
                builder.store(builder.fadd(builder.load(total), product, flags=_FUSED), total)
        for down, total in zip(downs, sums, strict=True):
            target = builder.bitcast(address(outputs, down, column), floats.as_pointer())
            builder.store(builder.load(total), target, align=4)

    matrix = types.Array(types.float32, 2, "C")
    signature = types.void(matrix, types.Array(weight, 2, "C"), matrix, types.intp, types.intp)
    return intrinsic(lambda _, inputs, panel, outputs, row, column: (signature, emit))


multiply_row = _tile_product(1, ROW_LANES, types.int16)
multiply_tile = _tile_product(TILE_ROWS, TILE_LANES, types.float32)
