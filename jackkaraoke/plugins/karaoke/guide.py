"""What other plugins read from a karaoke plugin on the audio thread. Times are song seconds."""

import numpy as np

from jackkaraoke.dsp.chords import NO_CHORD, chord_tone
from jackkaraoke.dsp.level import SILENCE_DB
from jackkaraoke.host.clock import Playhead
from jackkaraoke.media.timeline import Timeline
from jackkaraoke.native.arrays import Doubles, Floats, Ints, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct


@kernel
def last_started(starts: Doubles, seconds: float) -> int:
    """The index of the last of the sorted `starts` that is not after `seconds`, or -1."""
    low, high = 0, len(starts)
    while low < high:
        middle = (low + high) // 2
        if starts[middle] <= seconds:
            low = middle + 1
        else:
            high = middle
    return low - 1


class Melody(Struct):
    """The record's voice, untransposed, with item `n` at `n * hop_s`. What is not yet known is silent."""

    hop_s: float
    note: Floats  # MIDI numbers with their fractions; 0 where nobody sings
    confidence: Floats  # 0 to 1
    level_db: Floats

    def __init__(self, hop_s: float = 0.01, length: int = 0) -> None:
        self.hop_s, self.note, self.confidence = hop_s, zeros(length), zeros(length)
        self.level_db = zeros(length) + SILENCE_DB

    @kernel
    def note_at(self, seconds: float) -> float:
        at = round(seconds / self.hop_s)
        return float(self.note[at]) if 0 <= at < len(self.note) else 0.0


class Chart(Struct):
    """A song's beats and chords, untransposed. `Chart(Timeline())` has none."""

    beat_starts_s: Doubles
    beat_numbers: Ints  # in the bar, from 1
    bar_numbers: Ints  # of each beat, from 1
    bar_lengths: Ints  # of each beat's bar
    chord_starts_s: Doubles
    chord_ends_s: Doubles
    chords: Ints  # numbered as in dsp.chords

    def __init__(self, timeline: Timeline) -> None:
        self.beat_starts_s = np.array([beat.start_s for beat in timeline.beats])
        self.beat_numbers = numbers = np.array([beat.position for beat in timeline.beats], np.int64)
        self.bar_numbers = bars = np.cumsum(np.diff(numbers, prepend=numbers[:1]) <= 0)
        lengths = np.zeros(len(numbers) + 2, np.int64)
        np.maximum.at(lengths, bars, numbers)
        last = bars.max(initial=1)
        lengths[last] = max(lengths[last], lengths[last - 1])  # the song may end within its last bar
        self.bar_lengths = lengths[bars]
        self.chord_starts_s = np.array([chord.start_s for chord in timeline.chords])
        self.chord_ends_s = np.array([chord.end_s for chord in timeline.chords])
        triads = (chord.triad for chord in timeline.chords)
        self.chords = np.array([triad.root + 12 * triad.minor if triad else NO_CHORD for triad in triads])

    @kernel
    def chord_index(self, seconds: float) -> int:
        """-1 where the chart has no chord."""
        index = last_started(self.chord_starts_s, seconds)
        return index if index >= 0 and seconds < self.chord_ends_s[index] else -1

    @kernel
    def chord_at(self, seconds: float) -> int:
        index = self.chord_index(seconds)
        return int(self.chords[index]) if index >= 0 else NO_CHORD

    @kernel
    def chord_mask(self, seconds: float) -> int:
        """The chord's pitch classes, with bit 0 for C. 0 for no chord."""
        chord, mask = self.chord_at(seconds), 0
        for degree in range(0 if chord == NO_CHORD else 3):
            mask |= 1 << chord_tone(chord, degree)
        return mask


class Guide(Struct):
    """One for the plugin's life, changed only on ticks. `Guide()` stands in for no karaoke plugin.

    `melody` and `chart` are swapped when a song loads, so never keep them from one block to the next.
    """

    playhead: Playhead
    key: int  # semitones by which the song now sounds above its melody and chart
    lag_s: float  # real time by which the microphone lags the playhead: the round trip and the offset
    melody: Melody
    chart: Chart
    jumps: int  # counts seeks, loops and changes of song

    def __init__(self) -> None:
        self.playhead, self.melody, self.chart = Playhead(), Melody(), Chart(Timeline())
