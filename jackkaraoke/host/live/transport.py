"""JACK transport, on the audio thread: read for the plugins, and driven by a player as timebase master."""

import numpy as np

from jackkaraoke.host.clock import Block, Playhead
from jackkaraoke.host.live import libjack
from jackkaraoke.native.arrays import Ints, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_TICKS_PER_BEAT = 1920
_JUMP_S = 0.25  # a playhead that moves further than it could have played has been sent somewhere


class Transport(Struct):
    client: int
    is_master: bool
    playhead: Playhead
    _rolling: bool
    _seconds: float
    _position: Ints  # room for a `jack_position_t`

    def __init__(self, client: int, master: Playhead | None) -> None:
        self.client, self.is_master, self.playhead = client, master is not None, master or Playhead()
        self._position = zeros(libjack.POSITION.itemsize // 8, np.int64)

    @kernel
    def read(self, block: Block) -> None:
        address = self._position.ctypes.data
        block.transport_rolling = libjack.transport_query(self.client, address) == libjack.ROLLING
        block.transport_s = libjack.position_at(address, 1)[0].frame / block.rate

    @kernel
    def drive(self, rate: int, frames: int) -> None:
        """Starts, stops and locates the transport with the player."""
        if not self.is_master:
            return
        playhead = self.playhead
        jumped = abs(playhead.seconds - self._seconds) > _JUMP_S + 2 * frames / rate
        if jumped or (playhead.rolling and not self._rolling):
            libjack.transport_locate(self.client, int(max(playhead.seconds, 0.0) * rate))
        if playhead.rolling and not self._rolling:
            libjack.transport_start(self.client)
        elif self._rolling and not playhead.rolling:
            libjack.transport_stop(self.client)
        self._rolling, self._seconds = playhead.rolling, playhead.seconds

    @kernel
    def fill(self, address: int) -> None:
        """The timebase callback. It takes everything from the playhead, so nothing can drift."""
        position, playhead = libjack.position_at(address, 1)[0], self.playhead
        position.valid = libjack.POSITION_BBT
        position.bar, position.beat = max(playhead.bar, 1), max(playhead.beat, 1)
        position.tick = int(playhead.beats % 1.0 * _TICKS_PER_BEAT)
        position.bar_start_tick = max(playhead.beats // 1.0 - position.beat + 1, 0.0) * _TICKS_PER_BEAT
        position.beats_per_bar, position.beat_type = max(playhead.beats_per_bar, position.beat), 4.0
        position.ticks_per_beat, position.bpm = _TICKS_PER_BEAT, max(playhead.bpm, 1.0)
