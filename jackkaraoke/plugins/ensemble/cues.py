"""Makes the starting pitches and the count-in, as sound that the audio thread has only to play."""

import bisect
from collections.abc import Sequence

import numpy as np

from jackkaraoke.dsp.voice import sing
from jackkaraoke.media.score import Part, Score
from jackkaraoke.music.pitch import note_to_hz
from jackkaraoke.native.arrays import Floats, zeros

_RMS = 0.06
_PITCH_S, _PITCH_FADE_S, _CONTOUR_S = 0.8, 0.12, 0.01
_DOWNBEAT_HZ, _BEAT_HZ = 2600.0, 1950.0  # above any sung pitch
_CLICK_S, _CLICK_PEAK = 0.04, 0.25
_FEWEST_CLICKS = 3


def starting_pitches(parts: Sequence[Part], from_s: float, key: float, rate: int) -> Floats:
    """Each part's next note in turn, from the bottom up. A note that two parts share is given once."""
    firsts = (next((note for note in part.notes if note.end_s > from_s + 1e-3), None) for part in parts)
    times_s = np.arange(0, _PITCH_S, _CONTOUR_S)
    edge = np.clip(np.minimum(times_s, times_s[-2] - times_s) / _PITCH_FADE_S, 0, 1)
    rms = _RMS * np.sin(np.pi / 2 * edge) ** 2
    tones = [
        sing(np.full(len(rms), note_to_hz(float(pitch + key))), rms, _CONTOUR_S, rate, openness=0.0)
        for pitch in sorted({note.pitch for note in firsts if note})
    ]
    return np.concatenate([zeros(0), *tones])


def count_in(score: Score, to_s: float, tempo: float, rate: int) -> Floats:
    """The beats that lead up to `to_s`, from a downbeat. The sound ends just as `to_s` is due."""
    beat = score.beats[max(bisect.bisect_right(score.beats, to_s + 1e-3, key=lambda b: b.start_s) - 1, 0)]
    count = beat.number - 1
    while count < _FEWEST_CLICKS:
        count += beat.per_bar
    length_s = (count * beat.length_s + to_s - beat.start_s) / tempo
    click_s = np.arange(round(_CLICK_S * rate)) / rate
    fall = _CLICK_PEAK * (1 - click_s / _CLICK_S) ** 4
    samples = zeros(round(length_s * rate))
    for index in range(count + 1):
        place = samples[round(index * beat.length_s / tempo * rate) :][: len(click_s)]
        if len(place) == len(click_s):
            place += fall * np.sin(2 * np.pi * (_BEAT_HZ if index % beat.per_bar else _DOWNBEAT_HZ) * click_s)
    return samples
