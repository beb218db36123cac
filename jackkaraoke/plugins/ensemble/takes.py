"""Turns a recording of an absent singer into a Take: vocoder frames, laid along the score."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from jackkaraoke.dsp.vocoder.frame import LEVEL
from jackkaraoke.dsp.vocoder.recording import analyse
from jackkaraoke.errors import UserError
from jackkaraoke.media.audio import AudioFile, read_mono
from jackkaraoke.music.pitch import hz_to_note
from jackkaraoke.native.arrays import Doubles, Floats
from jackkaraoke.plugins.ensemble.alignment import Alignment, align
from jackkaraoke.plugins.ensemble.chart import Line
from jackkaraoke.plugins.ensemble.stand_in import ANTICIPATION_S, TAKE_CELL_S, Take

_HOP_S = 0.01
_LONGEST_S = 15 * 60
_LEAST_FIT = 0.5  # good amateurs reach 0.8, and another part of the same piece about 0.3
_BLEED = 3.0  # nepers (26 dB) under the loud notes; a fainter tone is someone else's
_ATTACK_HOPS, _FULL_ATTACK = 4, 0.7  # a rise of 6 dB in 40 ms
_CONSONANT_S = 0.12  # of sound before a note's vowel and after it, kept at its own speed
_HEAD_S = 0.05
_DYNAMICS_S = 1.5  # slower changes of loudness give way to the group's
_MOST_BOOST, _HIGHEST_PEAK = 1.2, 0.8  # nepers
_VIBRATO_S, _WIDEST_BEND = 0.2, 0.3  # a slower change of pitch, or a wider one in semitones, is ironed out
_VOWEL = 0.7  # nepers under a note's median level that still count as its vowel


def load_take(path: Path, line: Line, part: str, rate: int) -> Take:
    with AudioFile(path) as file:
        if file.frames > _LONGEST_S * file.rate:
            raise UserError(f"{path.name} is longer than {_LONGEST_S // 60} minutes; trim it to one run")
    analysis = analyse(read_mono(path, rate), rate, _HOP_S)
    levels, is_voiced = analysis.frames[:, LEVEL].astype(np.float64), analysis.pitch_hz > 0
    if is_voiced.sum() * _HOP_S < _VIBRATO_S:
        raise UserError(f"{path.name} has no singing in it")
    is_voiced &= levels > np.quantile(levels[is_voiced], 0.9) - _BLEED
    sung = hz_to_note(np.where(is_voiced, analysis.pitch_hz, np.nan).astype(np.float64))
    found = align(sung, _attacks(levels), _HOP_S, line.notes, line.ends_s - line.starts_s)
    if found.fit < _LEAST_FIT:
        raise UserError(f'{path.name} does not sound like the part "{part}"; check the part and the piece')

    take = Take(rate, len(line.notes))
    take.frames = analysis.frames
    take.frames[:, LEVEL] = _levelled(levels, is_voiced)
    _lay_out(take, line, found, sung, levels)
    return take


def _attacks(levels: Doubles) -> Floats:
    padded = np.pad(levels, _ATTACK_HOPS // 2, "edge")
    return np.clip((padded[_ATTACK_HOPS:] - padded[:-_ATTACK_HOPS]) / _FULL_ATTACK, 0, 1).astype(np.float32)


def _smoothed(values: Doubles, weights: Doubles, seconds: float) -> Doubles:
    """A weighted running mean, which is 0 where nothing has weight."""
    half = round(seconds / _HOP_S)
    window = np.hanning(2 * half + 1)
    sums, totals = (np.convolve(np.pad(x, half), window, "valid") for x in (values * weights, weights))
    return sums / np.maximum(totals, 1e-9)


def _levelled(levels: Doubles, is_voiced: NDArray[np.bool_]) -> Doubles:
    power = _smoothed(np.exp(2 * levels), is_voiced.astype(np.float64), _DYNAMICS_S)
    usual = np.maximum(np.log(power + 1e-20) / 2, np.median(levels[is_voiced]) - _MOST_BOOST)
    return np.minimum(levels - usual, _HIGHEST_PEAK)


def _lay_out(take: Take, line: Line, found: Alignment, sung: Doubles, levels: Doubles) -> None:
    """Each note's vowel starts on the beat and takes up the stretch. Consonants keep their speed."""
    times_s = np.arange(round((line.ends_s[-1] + 1) / TAKE_CELL_S)) * TAKE_CELL_S - ANTICIPATION_S / 2
    rows, bends = np.full(len(times_s), -1.0), np.zeros(len(sung))
    for at, (start_s, end_s) in enumerate(zip(found.starts_s, found.ends_s, strict=True)):
        index, hops = found.first + at, slice(round(start_s / _HOP_S), round(end_s / _HOP_S))
        is_vowel = ~np.isnan(sung[hops]) & (levels[hops] > np.median(levels[hops]) - _VOWEL)
        if not is_vowel.any():
            continue
        bends[hops] = _vibrato(sung[hops])
        due_s, over_s = line.starts_s[index], line.ends_s[index]
        room_s = (over_s - due_s) / 3
        vowel_end_s = start_s + np.flatnonzero(is_vowel)[-1] * _HOP_S
        head_s = min(_HEAD_S, room_s, (vowel_end_s - start_s) / 2)
        # What lies between two joined notes is the first one's closing sound, then the second's opening.
        is_joined = at + 1 < len(found.starts_s) and line.starts_s[index + 1] == over_s
        between_s = found.starts_s[at + 1] - vowel_end_s if is_joined else np.inf
        knots = [(due_s - min(_CONSONANT_S, start_s), start_s - min(_CONSONANT_S, start_s))]
        knots += [(due_s, start_s), (due_s + head_s, start_s + head_s)]
        if between_s < 2 * _CONSONANT_S:
            tail_s = min(between_s, room_s, _CONSONANT_S)
            knots += [(over_s - tail_s, vowel_end_s), (over_s, vowel_end_s + between_s)]
        else:
            tail_s = min(_CONSONANT_S, room_s) if is_joined else 0.0
            knots += [
                (over_s - tail_s, vowel_end_s),
                (over_s - tail_s + _CONSONANT_S, vowel_end_s + _CONSONANT_S),
            ]
        score_s, take_s = np.array(knots).T
        first, last = np.searchsorted(times_s, score_s[[0, -1]])
        is_ours = (rows[first:last] < 0) | (times_s[first:last] >= due_s)
        rows[first:last][is_ours] = np.interp(times_s[first:last][is_ours], score_s, take_s) / _HOP_S
        take.vowel_ends_s[index] = max(over_s - tail_s - room_s / 2, 0.0)
    take.rows = np.minimum(rows, len(sung) - 1).astype(np.float32)
    take.bends = np.where(rows < 0, 0, np.interp(rows, np.arange(len(sung)), bends)).astype(np.float32)


def _vibrato(sung: Doubles) -> Doubles:
    off = np.nan_to_num(sung - np.nanmedian(sung), nan=np.inf)
    is_near = abs(off) < 1
    off = np.where(is_near, off, 0.0)
    quick = (off - _smoothed(off, is_near.astype(np.float64), _VIBRATO_S)) * is_near
    return _WIDEST_BEND * np.tanh(quick / _WIDEST_BEND)
