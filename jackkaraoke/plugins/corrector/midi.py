"""The corrector's MIDI: keys held on its input, and the sung notes on its output."""

import numpy as np

from jackkaraoke.host.ports import MidiIn, MidiOut
from jackkaraoke.native.arrays import Ints, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.corrector.picker import Picker
from jackkaraoke.plugins.corrector.scales import CHROMATIC

_NOTE_OFF, _NOTE_ON, _CONTROL = 0x80, 0x90, 0xB0
_SUSTAIN, _ALL_SOUND_OFF, _ALL_NOTES_OFF = 64, 120, 123
_UP, _SUSTAINED, _DOWN = range(3)

_PATIENCE = 0.06  # long, so that a slide does not play every note on its way
_SHORTEST_S = 0.04  # of a note, and of a rest
_SOFTEST_DB = -60.0


class Keyboard(Struct):
    """The keys that are down or held by the pedal, on any channel."""

    mask: int  # their pitch classes
    _keys: Ints
    _pedal: bool

    def __init__(self) -> None:
        self._keys = zeros(128, np.int64)

    @kernel
    def read(self, midi: MidiIn, before_clock: int) -> None:
        keys, changed = self._keys, False
        while midi.next(before_clock):
            kind, first, changed = midi.status & 0xF0, midi.first & 0x7F, True
            if kind == _NOTE_ON and midi.second > 0:
                keys[first] = _DOWN
            elif kind in (_NOTE_ON, _NOTE_OFF):
                keys[first] = min(keys[first], _SUSTAINED if self._pedal else _UP)
            elif kind == _CONTROL and first in (_SUSTAIN, _ALL_SOUND_OFF, _ALL_NOTES_OFF):
                self._pedal = first == _SUSTAIN and midi.second >= 64
                for key in range(len(keys)):
                    if first != _SUSTAIN or (keys[key] == _SUSTAINED and not self._pedal):
                        keys[key] = _UP
        if changed:
            self.mask = 0
            for key in range(len(keys)):
                self.mask |= int(keys[key] != _UP) << key % 12

    @kernel
    def highest_below(self, limit: int) -> int:
        """The highest held key under `limit`, or 0."""
        for key in range(limit - 1, 0, -1):
            if self._keys[key] != _UP:
                return key
        return 0


class Transcriber(Struct):
    """Plays the notes that a voice sings, one at a time, on channel 1."""

    _picker: Picker
    _hop_s: float
    _sounding: int
    _differed_s: float

    def __init__(self, hop_s: float) -> None:
        self._picker, self._hop_s = Picker(hop_s, _PATIENCE), hop_s

    @kernel
    def hear(self, pitch: float, level_db: float, out: MidiOut, clock: int) -> None:
        """Call it every hop, with a pitch of 0 for silence."""
        note = self._picker.pick(CHROMATIC, pitch)
        self._differed_s = 0.0 if note == self._sounding else self._differed_s + self._hop_s
        if self._differed_s >= _SHORTEST_S:
            if self._sounding:
                out.send(clock, _NOTE_OFF, self._sounding, 0)
            if note:
                out.send(clock, _NOTE_ON, note, min(max(round(127 * (1 - level_db / _SOFTEST_DB)), 1), 127))
            self._sounding, self._differed_s = note, 0.0
