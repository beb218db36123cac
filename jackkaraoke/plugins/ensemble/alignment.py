"""Finds each note of a part in a recording of it: a Viterbi search over whole notes and the gaps between.

The recording may be at any pitch and tempo, may drift, may cut rests short, and may leave out either end.
"""

import math
from dataclasses import dataclass

import numpy as np

from jackkaraoke.music.pitch import folded
from jackkaraoke.native.arrays import Doubles, Floats, Ints, Ints2
from jackkaraoke.native.jit import offline

_ROUGH_S, _FINE_S = 0.08, 0.02  # the frames of the two passes
_SPREAD_SEMITONES = 0.6
# Log-odds in a second, against the recording being something else altogether.
_RIGHT_NOTE, _WRONG_NOTE, _SILENT_NOTE, _TONE_IN_GAP, _SILENT_GAP = 20.0, -20.0, -8.0, -12.0, -0.2
_ONSET = 1.5  # for a note that starts on a clear attack
_ROUGH_STRETCH, _FINE_STRETCH = 0.7, 0.4  # deviations of the logarithm of a note's length
_MOST_STRETCH = 5.0
_DRIFT_NOTES = 15


@dataclass(frozen=True)
class Alignment:
    first: int  # the first note that was found; the others follow it
    starts_s: Doubles
    ends_s: Doubles
    fit: float  # about 1 if every tone in the recording is the right note, at an even tempo


def align(sung: Doubles, onsets: Floats, hop_s: float, notes: Doubles, lengths_s: Doubles) -> Alignment:
    """`sung` holds a MIDI number, or NaN, for every `hop_s`, and `onsets` a strength from 0 to 1."""
    rough, fine = (max(round(frame_s / hop_s), 1) for frame_s in (_ROUGH_S, _FINE_S))

    def search(pitch: Doubles, stride: int, lengths_s: Doubles, stretch: float) -> tuple[float, int, Ints2]:
        attacks = np.maximum.reduceat(onsets, np.arange(0, len(onsets), stride)).astype(np.float64)
        frames = np.nan_to_num(pitch[::stride], nan=-1.0)
        frame_s = stride * hop_s
        odds, first, spans = _search(frames, _ONSET * attacks, frame_s, notes, lengths_s / frame_s, stretch)
        return odds, first, spans * stride

    tries = [search(sung + 12 - half / 2, rough, lengths_s, _ROUGH_STRETCH) for half in range(24)]
    half = int(np.argmax([odds for odds, _, _ in tries]))
    _, first, spans = tries[half]
    sung = sung + 12 - half / 2
    sung = sung - _drift(sung, notes[first:], spans)
    slowness = np.median((spans[:, 1] - spans[:, 0]) * hop_s / lengths_s[first : first + len(spans)])
    odds, first, spans = search(sung, fine, lengths_s * slowness, _FINE_STRETCH)
    starts_s, ends_s = np.minimum(spans, len(sung)).T * hop_s
    # Talk or a second run outside the notes found should count against the fit, but only by half.
    voiced_s, within_s = (
        hop_s * np.isfinite(pitch).sum() for pitch in (sung, sung[spans[0, 0] : spans[-1, 1]])
    )
    return Alignment(first, starts_s, ends_s, odds / _RIGHT_NOTE / math.sqrt(voiced_s * max(within_s, hop_s)))


def _drift(sung: Doubles, notes: Doubles, spans: Ints2) -> Doubles:
    """The singer's tuning at each hop, as a running median over the notes."""
    offs = [folded(sung[start:end] - note) for (start, end), note in zip(spans, notes, strict=False)]
    heard = [(span[0], np.nanmedian(off)) for span, off in zip(spans, offs, strict=True) if (off < 7).any()]
    if not heard:
        return np.zeros(len(sung))
    hops, tunings = np.array(heard).T
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(tunings, _DRIFT_NOTES // 2, "reflect"), _DRIFT_NOTES
    )
    drift: Doubles = np.interp(np.arange(len(sung)), hops, np.median(windows, axis=1))
    return drift


def _search(
    sung: Doubles, attacks: Doubles, frame_s: float, notes: Doubles, lengths: Doubles, stretch: float
) -> tuple[float, int, Ints2]:
    """The best run of consecutive notes: its log-odds, its first note, and each note's span of frames."""
    is_voiced = sung >= 0
    gaps = np.cumsum(np.append(0, np.where(is_voiced, _TONE_IN_GAP, _SILENT_GAP))) * frame_s
    sums = {}
    for note in np.unique(notes):
        match = np.exp(-0.5 * (folded(sung - note) / _SPREAD_SEMITONES) ** 2)
        odds = np.where(is_voiced, _WRONG_NOTE + (_RIGHT_NOTE - _WRONG_NOTE) * np.sqrt(match), _SILENT_NOTE)
        sums[note] = np.cumsum(np.append(0, odds)) * frame_s
    # By note and frame: the note's length if it ends there, and the last one's end if it starts there.
    sung_for, came_from = (np.zeros((len(notes), len(gaps)), np.int32) for _ in range(2))
    ended, attacks = np.full(len(gaps), -1e9), np.append(attacks, 0)
    best, last, end = -math.inf, 0, 0
    for index, (note, length) in enumerate(zip(notes, lengths, strict=True)):
        ended = _add_note(
            ended, gaps, sums[note], attacks, length, stretch, sung_for[index], came_from[index]
        )
        if ended.max() > best:
            best, last, end = float(ended.max()), index, int(ended.argmax())
    spans = []
    while end >= 0:
        start = end - sung_for[last, end]
        spans.append((start, end))
        last, end = last - 1, came_from[last, start]
    return best, last + 1, np.array(spans[::-1], np.int64)


@offline
def _add_note(
    before: Doubles,
    gaps: Doubles,
    sums: Doubles,
    attacks: Doubles,
    length: float,
    stretch: float,
    sung_for: Ints,
    came_from: Ints,
) -> Doubles:
    """From the best log-odds of the last note ending at each frame, those of this one."""
    starting, ending = np.empty(len(before)), np.empty(len(before))
    best, best_at = -1e9, -1
    for frame in range(len(before)):
        if before[frame] - gaps[frame] > best:
            best, best_at = before[frame] - gaps[frame], frame
        came_from[frame] = best_at if best + gaps[frame] > 0 else -1  # else the recording begins here
        starting[frame], ending[frame] = max(best + gaps[frame], 0.0) + attacks[frame] - sums[frame], -1e9
    for frames in range(max(int(length / _MOST_STRETCH), 1), int(length * _MOST_STRETCH) + 2):
        cost = 0.5 * (math.log(frames / max(length, 1.0)) / stretch) ** 2
        ends, lengths = ending[frames:], sung_for[frames:]
        for start in range(len(ends)):
            is_better = starting[start] - cost > ends[start]
            ends[start] = starting[start] - cost if is_better else ends[start]
            lengths[start] = frames if is_better else lengths[start]
    for frame in range(len(ending)):
        ending[frame] += sums[frame]
    return ending
