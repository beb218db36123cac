"""Tells JACK the latency of each of our ports."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from jackkaraoke.host.live import libjack
from jackkaraoke.host.wiring import Wiring
from jackkaraoke.native.arrays import Ints2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct


class Latencies(Struct):
    """JACK's default takes every input to reach every output at once. These are the real paths."""

    paths: Ints2  # (input port or 0, output port, least frames, most frames)
    _range: Annotated[NDArray[np.uint32], 1]

    def __init__(self, wiring: Wiring, handles: Mapping[str, int]) -> None:
        rows = [
            (handles.get(origin, 0), handles[output], least, most)
            for output in wiring.outputs
            for origin, (least, most) in wiring.paths[output].items()
        ]
        self.paths, self._range = np.reshape(rows, (-1, 4)), zeros(2, np.uint32)

    @kernel
    def propagate(self, mode: int) -> None:
        """The latency callback: capture latency flows to the outputs, playback latency to the inputs."""
        source, target = (0, 1) if mode == libjack.CAPTURE else (1, 0)
        found = self._range
        for port in self.paths[:, target]:
            least, most = 1 << 31, 0
            for path in self.paths:
                if path[target] == port:
                    found[:] = 0
                    if path[source]:
                        libjack.port_get_latency_range(path[source], mode, found.ctypes.data)
                    least, most = min(least, found[0] + path[2]), max(most, found[1] + path[3])
            if port:
                found[0], found[1] = least, most
                libjack.port_set_latency_range(port, mode, found.ctypes.data)
