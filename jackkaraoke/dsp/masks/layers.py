"""Neural layers for the audio thread. Each works on a fixed number of rows, which share its weights."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from jackkaraoke.native.arrays import Floats, Floats2, Floats3, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.native.tiles import ROW_LANES, TILE_LANES, TILE_ROWS, multiply_row, multiply_tile

_LARGEST_WORD = 32767


class Dense(Struct):
    """Fill `inputs`, `run`, and read `outputs`, whose rows are padded to whole vectors.

    With rows that fill no tile, each weight is used once, and fetching it takes longer than using it. Such a
    layer holds its weights in 16 bits, under a scale for each output.
    """

    inputs: Floats2
    outputs: Floats2
    _panels: Floats3  # one of these two is empty
    _packed: Annotated[NDArray[np.int16], 3]
    _scales: Floats

    def __init__(self, rows: int, weight: np.ndarray, bias: np.ndarray) -> None:
        """`weight` is outputs by inputs."""
        packs = rows % TILE_ROWS > 0
        lanes = ROW_LANES if packs else TILE_LANES
        table = np.pad(np.column_stack([bias, weight]), ((0, -len(bias) % lanes), (0, 0)))
        self._scales = np.maximum(abs(table).max(axis=1) / _LARGEST_WORD, np.finfo(np.float32).tiny)
        values = np.rint(table / self._scales[:, None]) if packs else table
        panels = values.reshape(-1, lanes, table.shape[1]).transpose(0, 2, 1)
        self._panels, self._packed = (panels[:0], panels) if packs else (panels, panels[:0])
        self.inputs, self.outputs = zeros((rows, weight.shape[1])), zeros((rows, len(table)))

    @kernel
    def run(self) -> None:
        inputs, outputs, panels, packed = self.inputs, self.outputs, self._panels, self._packed
        for index in range(len(panels)):
            for row in range(0, len(inputs), TILE_ROWS):
                multiply_tile(inputs, panels[index], outputs, row, index * TILE_LANES)
        for row in range(len(inputs) if len(packed) else 0):
            for index in range(len(packed)):
                multiply_row(inputs, packed[index], outputs, row, index * ROW_LANES)
            sums, scales = outputs[row], self._scales
            for n in range(len(sums)):
                sums[n] *= scales[n]


class Across(Struct):
    """Adds to each row what it and its two neighbours suggest."""

    _dense: Dense

    def __init__(self, rows: int, weight: np.ndarray, bias: np.ndarray) -> None:
        self._dense = Dense(rows, weight, bias)

    @kernel
    def add_to(self, values: Floats2) -> None:
        rows, width = values.shape
        for tap in range(3):
            first, last = max(1 - tap, 0), min(rows + 1 - tap, rows)
            place(
                values[first + tap - 1 : last + tap - 1],
                self._dense.inputs[first:last],
                tap * width,
                width,
                0.0,
            )
        self._dense.run()
        add(self._dense.outputs, values, 0.0)


class Memory(Struct):
    """An LSTM whose output is added to its input. The gates are in torch's order."""

    _gates: Dense  # of the input and the last output, side by side
    _cells: Floats2

    def __init__(self, rows: int, weight: np.ndarray, bias: np.ndarray) -> None:
        self._gates, self._cells = Dense(rows, weight, bias), zeros((rows, len(bias) // 4))

    @kernel
    def add_to(self, values: Floats2) -> None:
        rows, width = values.shape
        place(values, self._gates.inputs, 0, width, ALL)
        self._gates.run()
        for row in range(rows):
            gates, cells = self._gates.outputs[row], self._cells[row]
            admit, keep, offer, show = gates, gates[width:], gates[2 * width :], gates[3 * width :]
            output, value = self._gates.inputs[row, width:], values[row]
            for n in range(width):
                cells[n] = sigmoid(keep[n]) * cells[n] + sigmoid(admit[n]) * tanh(offer[n])
            for n in range(width):
                output[n] = sigmoid(show[n]) * tanh(cells[n])
                value[n] += output[n]


#: As a `least` value, this lets all through, where 0 makes a rectifier.
ALL = -np.inf


@kernel
def place(source: Floats2, target: Floats2, column: int, width: int, least: float) -> None:
    """Copies the first `width` of each row to `target`, from `column` on."""
    floor = np.float32(least)
    for row in range(len(source)):
        old, new = source[row], target[row, column:]
        for n in range(width):
            new[n] = max(old[n], floor)


@kernel
def add(source: Floats2, target: Floats2, least: float) -> None:
    floor = np.float32(least)
    for row in range(len(target)):
        more, total = source[row], target[row]
        for n in range(len(total)):
            total[n] += max(more[n], floor)


@kernel
def tanh(x: np.float32) -> np.float32:
    """Lambert's continued fraction, within 0.0001. Unlike a library call, it vectorises."""
    reach = np.float32(4.97)  # where the fraction comes to 1
    x = min(max(x, -reach), reach)
    square = x * x
    above = ((square + np.float32(378)) * square + np.float32(17325)) * square + np.float32(135135)
    below = ((np.float32(28) * square + np.float32(3150)) * square + np.float32(62370)) * square
    return x * above / (below + np.float32(135135))


@kernel
def sigmoid(x: np.float32) -> np.float32:
    half = np.float32(0.5)
    return half + half * tanh(half * x)
