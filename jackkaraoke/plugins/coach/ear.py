"""The coach's audio thread: it hears the pitch and the chord, and logs what is sung against the song."""

import numpy as np

from jackkaraoke.dsp.chord_finder import ChordFinder
from jackkaraoke.dsp.chords import CHORD_NAMES, NO_CHORD, transpose_chord
from jackkaraoke.dsp.level import SILENCE_DB
from jackkaraoke.dsp.spill import SpillGuard
from jackkaraoke.host.clock import Block
from jackkaraoke.host.ports import Port
from jackkaraoke.host.processor import Processor, meter, param, port_in, state
from jackkaraoke.music.names import note_name
from jackkaraoke.music.pitch import HIGHEST_HZ, folded
from jackkaraoke.native.arrays import Doubles2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.plugins.karaoke.backing import Backing

_NOTE_NAMES = ("N", *map(note_name, range(1, 128)))
_VERDICTS = ("none", "right", "wrong")
_HOP_S = 0.005  # half the usual, which takes 3 ms off the delay
_NOTE_LOYALTY = 0.65  # semitones from the note shown, so that vibrato does not flicker between two
_LEEWAY_CELLS = 5  # the record's nearest pitch within this is compared, so a slide is not called a miss
_LOG_ROWS = 4096  # twenty seconds


class Ear(Processor):
    mic: Port = port_in("The voice or instrument.", through=False)
    threshold: float = param(-60.0, SILENCE_DB, 0.0, "Quieter sound has no pitch and no chord.", "dB")
    level: float = meter("The microphone's RMS level, to set the threshold by.")
    pitch: float = state("The pitch; 0 when there is none.", "Hz", 0.0, HIGHEST_HZ)
    note: int = state("The nearest note, such as C#4; N when there is none.", choices=_NOTE_NAMES)
    note_cents: int = state("How far the pitch is above that note.", "cents", -100, 100)
    cents: int = state("How far the pitch is above the record's, in any octave.", "cents", -600, 600)
    comparing: bool = state("Whether the singer and the record both have a pitch, so that `cents` counts.")
    chord: int = state("The chord just played, whatever the song's; N for none.", choices=CHORD_NAMES)
    chord_summed: int = state("The chord played since the song's chord began.", choices=CHORD_NAMES)
    chord_wanted: int = state("The song's chord, as a major or minor one.", choices=CHORD_NAMES)
    chord_verdict: int = state("Whether chord_summed is the song's chord.", choices=_VERDICTS)
    logged: int
    log: Doubles2  # a ring of (song second, MIDI note in the record's key or 0)
    _backing: Backing
    _has_song: bool
    _guard: SpillGuard
    _finder: ChordFinder
    _chord_index: int = -1

    def __init__(self, rate: int, backing: Backing | None) -> None:
        self._backing, self._has_song = backing or Backing(), backing is not None
        self._guard, self._finder = SpillGuard(rate, 1, _HOP_S), ChordFinder(rate, 3)
        self.log = zeros((_LOG_ROWS, 2), np.float64)
        self.chord = self.chord_summed = self.chord_wanted = NO_CHORD

    @kernel
    def process(self, block: Block) -> None:
        mic, listener, mix = self.mic.samples(block), self._guard.listener, self._backing.mix
        listener.threshold_db = self.threshold
        if self._has_song:
            heard = self._guard.hear(
                mic, mix.left.samples(block), mix.right.samples(block), block.round_trip_s
            )
        else:
            heard = listener.spectrum.hear(mic)
            if heard:
                listener.describe()
        self._finder.hear(mic, listener.level_db > self.threshold)
        if heard:
            playhead = self._backing.guide.playhead
            seconds = playhead.seconds - (self._backing.lag_s + listener.spectrum.delay_s) * playhead.speed
            self._show_pitch()
            self._compare_pitch(seconds, playhead.rolling)
            self._compare_chord(seconds, playhead.rolling)

    @kernel
    def _show_pitch(self) -> None:
        listener = self._guard.listener
        self.level, self.pitch = round(10 * listener.level_db) / 10, round(100 * listener.pitch_hz) / 100
        if abs(listener.note - self.note) > _NOTE_LOYALTY:
            self.note = round(listener.note)
        self.note_cents = round(100 * (listener.note - self.note))

    @kernel
    def _compare_pitch(self, seconds: float, rolling: bool) -> None:
        guide, sung = self._backing.guide, self._guard.listener.note
        cell = round(seconds / guide.melody.hop_s)
        self.comparing, nearest = rolling and sung > 0 and guide.melody.note_in(cell) > 0, 6.0
        for near in range(cell - _LEEWAY_CELLS, cell + _LEEWAY_CELLS + 1):
            off = folded(sung - guide.key - guide.melody.note_in(near))
            if guide.melody.note_in(near) > 0 and abs(off) < abs(nearest):
                nearest = off
        self.cents = round(100 * nearest) * self.comparing
        if rolling:
            row = self.log[self.logged % _LOG_ROWS]
            row[0], row[1] = seconds, (sung - guide.key) * (sung > 0)
            self.logged += 1

    @kernel
    def _compare_chord(self, seconds: float, rolling: bool) -> None:
        chart, finder = self._backing.chart, self._finder
        index = chart.chord_index(seconds) if rolling else -1
        if index != self._chord_index or index < 0:
            finder.restart()
        wanted = chart.chords[index] if index >= 0 else NO_CHORD
        self._chord_index, self.chord_wanted = index, transpose_chord(wanted, round(self._backing.guide.key))
        self.chord, self.chord_summed = finder.chord, finder.summed
        judged = finder.summed != NO_CHORD and wanted != NO_CHORD
        self.chord_verdict = (1 if finder.summed == self.chord_wanted else 2) * judged
