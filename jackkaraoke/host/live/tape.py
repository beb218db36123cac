"""A second JACK client that plays arrays into ports and records others: for the demo and for `doctor`."""

import time
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from jackkaraoke.errors import UserError
from jackkaraoke.host.live import libjack
from jackkaraoke.native.arrays import Floats, Floats2, Ints, zeros
from jackkaraoke.native.callbacks import c_address, struct_at
from jackkaraoke.native.machine import floats_at
from jackkaraoke.native.struct import Struct, address_of

_STALLED_S = 30.0


class _Reels(Struct):
    rolling: bool
    position: int
    outputs: Ints  # port handles
    inputs: Ints
    played: Floats2
    recorded: Floats2

    def __init__(self, outputs: list[int], inputs: list[int], frames: int) -> None:
        self.outputs, self.inputs = np.array(outputs), np.array(inputs)
        self.played, self.recorded = zeros((len(outputs), frames)), zeros((len(inputs), frames))


_reels_at = struct_at(_Reels)


def _process(frames: int, address: int) -> int:
    reels = _reels_at(address)
    at = reels.position
    count = min(frames, reels.played.shape[1] - at) if reels.rolling else 0
    for index, port in enumerate(reels.outputs):
        samples = floats_at(libjack.port_get_buffer(port, frames), frames)
        for n in range(frames):
            samples[n] = reels.played[index, at + n] if n < count else 0.0
    for index, port in enumerate(reels.inputs):
        samples = floats_at(libjack.port_get_buffer(port, frames), frames)
        for n in range(count):
            reels.recorded[index, at + n] = samples[n]
    reels.position = at + count
    return 0


class Tape:
    """Plays `play` (by the full name of the port to feed) while it records the ports in `record`.

    It closes a loop in JACK's graph, which adds one buffer between what it plays and what it records.
    """

    def __init__(
        self, server: str | None, play: Mapping[str, Floats], record: Sequence[str], frames: int
    ) -> None:
        self.client = client = libjack.open_client(libjack.private_name("tape"), server)
        outputs = [client.outports.register(f"play_{n}") for n in range(len(play))]
        inputs = [client.inports.register(f"record_{n}") for n in range(len(record))]
        self._reels = _Reels([*map(libjack.handle, outputs)], [*map(libjack.handle, inputs)], frames)
        for row, samples in zip(self._reels.played, play.values(), strict=True):
            row[: len(samples)] = samples[:frames]
        process = c_address(_process, "i4(u4, intp)")
        libjack.set_callback(client, "set_process_callback", process, address_of(self._reels))
        client.activate()
        for port, other in zip(outputs + inputs, [*play, *record], strict=True):
            try:
                port.connect(other)
            except (
                libjack.JackError,
                ValueError,
            ) as error:  # the second is for a port of the wrong direction
                verb = "play into" if port.is_output else "record from"
                self.close()
                raise UserError(f'cannot {verb} "{other}"; jack_lsp lists the ports') from error

    def start(self) -> None:
        self._reels.rolling = True

    def run(self) -> Floats2:
        """Plays to the end, and gives the recording."""
        self.start()
        reached, when = 0, time.monotonic()
        while not self.finished:
            time.sleep(0.02)
            if self.position > reached:
                reached, when = self.position, time.monotonic()
            elif time.monotonic() - when > _STALLED_S:
                raise UserError("the JACK server has stopped running cycles")
        return self.recorded

    @property
    def position(self) -> int:
        return self._reels.position

    @property
    def finished(self) -> bool:
        return self.position == int(self._reels.played.shape[1])

    @property
    def recorded(self) -> Floats2:
        return self._reels.recorded[:, : self.position]

    def close(self) -> None:
        self.client.deactivate()
        self.client.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
