"""A song's beats and chords, for kernels. Times are song seconds."""

import numpy as np

from jackkaraoke.dsp.basics import last_started
from jackkaraoke.dsp.chords import NO_CHORD
from jackkaraoke.host.clock import Playhead
from jackkaraoke.media.timeline import Timeline
from jackkaraoke.native.arrays import Doubles, Ints
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_USUAL_BEAT_S, _USUAL_BAR = 0.5, 4  # for a song whose beats are not known
_BEATS_AVERAGED = 4  # on each side


class Chart(Struct):
    """Untransposed. `Chart(Timeline())` has none."""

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
        self.bar_numbers = bars = np.cumsum(np.diff(numbers, prepend=numbers[:1]) <= 0, dtype=np.int64)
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
    def beat_s(self, seconds: float) -> float:
        """The length of the beats around this time."""
        starts = self.beat_starts_s
        index = last_started(starts, seconds)
        first, last = max(index - _BEATS_AVERAGED, 0), min(index + _BEATS_AVERAGED, len(starts) - 1)
        if last <= first or starts[last] <= starts[first]:
            return _USUAL_BEAT_S
        return float(starts[last] - starts[first]) / (last - first)

    @kernel
    def count(self, playhead: Playhead) -> None:
        """Fills in the musical time from `playhead.seconds`. Outside the chart the pulse goes on evenly."""
        starts, seconds, beat_s = self.beat_starts_s, playhead.seconds, self.beat_s(playhead.seconds)
        playhead.bpm = 60 * playhead.speed / beat_s
        if len(starts) == 0:
            playhead.beats, playhead.beats_per_bar = seconds / beat_s, _USUAL_BAR
            playhead.bar = int(playhead.beats) // _USUAL_BAR + 1
            playhead.beat = int(playhead.beats) % _USUAL_BAR + 1
            return
        index = max(last_started(starts, seconds), 0)
        if starts[index] <= seconds and index + 1 < len(starts):
            beat_s = starts[index + 1] - starts[index]
        playhead.beats = max(self.beat_numbers[0] - 1 + index + (seconds - starts[index]) / beat_s, 0.0)
        playhead.bar, playhead.beat = self.bar_numbers[index], self.beat_numbers[index]
        playhead.beats_per_bar = self.bar_lengths[index]
