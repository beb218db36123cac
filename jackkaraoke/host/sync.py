"""MIDI clock and song position from a player's playhead, so that a DAW or a drum machine follows it."""

import math

from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.errors import UserError
from jackkaraoke.host.clock import Block, Playhead
from jackkaraoke.host.plugin import Host, Plugin
from jackkaraoke.host.ports import MidiOut
from jackkaraoke.host.processor import Processor
from jackkaraoke.native.jit import kernel

SONG_POSITION, CLOCK, START, CONTINUE, STOP = 0xF2, 0xF8, 0xFA, 0xFB, 0xFC
_PULSES_PER_BEAT = 24
_PULSES_PER_STEP = 6  # song position counts sixteenth notes
_LAST_STEP = 2**14 - 1
_JUMP_PULSES = 12  # further than this from the count, the playhead has been moved


class MidiClock(Processor):
    out: MidiOut
    playhead: Playhead
    _running: bool
    _pulses: float  # the playhead, carried on between its updates
    _reported_beats: float = -1.0
    _next_pulse: int
    _due_clock: int = -1

    def __init__(self, playhead: Playhead) -> None:
        self.out, self.playhead = MidiOut(), playhead

    @kernel
    def process(self, block: Block) -> None:
        if block.tick:
            self._plan(block)
        if block.clock <= self._due_clock < block.clock + block.frames:
            self.out.send(self._due_clock, CLOCK, 0, 0)

    @kernel
    def _plan(self, block: Block) -> None:
        playhead = self.playhead
        per_frame = _PULSES_PER_BEAT * max(playhead.bpm, 1.0) / (60 * block.rate)
        self._pulses += per_frame * TICK_FRAMES
        if playhead.beats != self._reported_beats or not self._running:
            self._reported_beats, self._pulses = playhead.beats, _PULSES_PER_BEAT * playhead.beats
        self._pulses = min(self._pulses, _PULSES_PER_BEAT * playhead.beats + 1)  # a held playhead holds it
        rolling = playhead.rolling and self._pulses > -1
        if self._running and (not rolling or abs(self._pulses - self._next_pulse) > _JUMP_PULSES):
            self.out.send(block.clock, STOP, 0, 0)
            self._running = False
        if rolling and not self._running:
            step = max(math.ceil((self._pulses - 1) / _PULSES_PER_STEP), 0)
            sent = min(step, _LAST_STEP)
            self.out.send(block.clock, SONG_POSITION, sent & 0x7F, sent >> 7)
            self.out.send(block.clock, CONTINUE if step else START, 0, 0)
            self._running, self._next_pulse = True, step * _PULSES_PER_STEP
        wait = (self._next_pulse - self._pulses) / per_frame
        if self._running and wait < TICK_FRAMES:
            self._due_clock = block.clock + max(int(wait), 0)
            self._next_pulse += 1


def playhead_of(host: Host, name: str | None, key: str) -> Playhead | None:
    """The playhead of the plugin that a key of `[sync]` names."""
    if name is None:
        return None
    plugin = host.built(name)
    if not plugin or not (playhead := plugin.playhead()):
        raise UserError(f'{key}: "{name}" is not a player; name a karaoke or ensemble plugin')
    return playhead


def clock_plugin(host: Host, player: str, playhead: Playhead) -> Plugin[MidiClock]:
    plugin = Plugin[MidiClock]("sync", host)
    plugin.dsp = MidiClock(playhead)
    plugin.add_output("midi", plugin.dsp.out)
    plugin.peers[player] = "midi_clock"
    return plugin
