"""Plays a stereo recording at any speed and pitch: a phase vocoder, then a resampler."""

import math

import numpy as np

from jackkaraoke.dsp.attacks import ATTACK_FRAMES
from jackkaraoke.dsp.basics import copy
from jackkaraoke.dsp.phase_vocoder import PhaseVocoder
from jackkaraoke.native.arrays import Bytes, Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

MOST_SPARE_FRAMES = 512  # how early `add` or `skip` may be called, by `spare`
_TAPS = 32
_PHASES = 64
_KAISER_BETA = 8.0
_ATTACK_REACH = 0.42  # of a frame, on each side of its centre; beyond it the windows hide an attack
_FADE_IN_S = 0.004
_JUMP_FRAMES = 3  # further than any speed takes it in a hop
_NO_ATTACK = -(2**62)


class Stretcher(Struct):
    """Its owner keeps the playhead and the recording, and so the stretcher has no latency.

    Before `spare` runs out, fill `vocoder.source` from the frame that `locate` gives, and call `add`.
    Frames overlap, so a jump of the playhead cross-fades by itself, and calling `skip` instead fades out.
    `pitch` is a ratio of frequencies from 0.5 to 2.
    """

    vocoder: PhaseVocoder
    _out: Floats2  # (channel, frame), before resampling
    _read: float
    _complete: int  # the frames of `_out` before this need no more added
    _centre: int  # of the last frame, in the recording
    _attack: int  # the one that the last frame was aligned to
    _in_step: bool
    _in_attack: bool
    _continues: bool  # whether the next frame has one to continue
    _primed: bool
    _fade_frames: int
    _sinc: Floats2  # (phase, tap)

    def __init__(self, rate: int, frame_s: float) -> None:
        self.vocoder = vocoder = PhaseVocoder(1 << round(math.log2(frame_s * rate)))
        self._out = zeros((2, 2 * vocoder.size + 2 * _TAPS + MOST_SPARE_FRAMES))
        self._read, self._complete, self._attack = _TAPS // 2, _TAPS, _NO_ATTACK
        self._fade_frames = round(_FADE_IN_S * rate)
        offsets = np.arange(1 - _TAPS // 2, 1 + _TAPS // 2) - np.linspace(0, 1, _PHASES + 1)[:, None]
        window = np.i0(_KAISER_BETA * np.sqrt(1 - (2 * offsets / _TAPS) ** 2)) / np.i0(_KAISER_BETA)
        self._sinc = (np.sinc(offsets) * window).astype(np.float32)

    @kernel
    def spare(self) -> float:
        """How many frames are ready. Playing one takes `pitch` of them."""
        return self._complete - self._read - _TAPS // 2

    @kernel
    def lead(self) -> float:
        """How far the next frame's centre lies ahead of what is now played, in the same units."""
        return self._complete + self.vocoder.size // 2 - self._read

    @kernel
    def primer_frames(self) -> int:
        """How much of the recording `prime` needs."""
        return self._complete + self.vocoder.size - self.vocoder.hop - int(self._read)

    @kernel
    def prime(self, channel: int, source: Floats, start: int) -> None:
        """Starts the sound at once with `source`, which is the recording from frame `start` on.

        It stands for the frames that would have come before, as they would be at a speed of 1.
        """
        first, gain, hop = int(self._read), self.vocoder.gain, self.vocoder.hop
        out, ready = self._out[channel, first:], self._complete - first
        for n in range(len(source)):
            share = 1.0
            for later in range(n - ready, -1, -hop):
                share -= gain[later]
            out[n] += share * min(n / self._fade_frames, 1.0) * source[n]
        self._centre = start + ready + self.vocoder.size // 2 - hop
        self._continues, self._primed = False, True

    @kernel
    def locate(self, centre: float, ratio: float, attacks: Bytes) -> int:
        """Where `vocoder.source` must start. `ratio` is the speed over the pitch.

        `centre` is the playhead's frame after `lead`. Near an attack the frames are read one hop apart
        instead, so that all of them put it in the same place, and that place is on time.
        """
        size, hop, reach = self.vocoder.size, self.vocoder.hop, _ATTACK_REACH * self.vocoder.size
        if abs(centre - self._centre) > _JUMP_FRAMES * size:
            self._continues = self._primed = False
        attack = _nearest_attack(attacks, centre, reach * max(ratio, 1.0))
        distance = (attack - centre) / ratio
        in_attack = attack != _NO_ATTACK and abs(distance) < reach
        if self._primed or (in_attack and self._in_attack and attack == self._attack and self._continues):
            centre = self._centre + hop
        elif attack != _NO_ATTACK:
            centre = attack - min(max(distance, -reach), reach)
        self._in_step = round(centre) == self._centre + hop
        self._centre, self._attack, self._in_attack = round(centre), attack, in_attack
        return self._centre - size // 2 - hop

    @kernel
    def add(self, pitch: float) -> None:
        vocoder = self.vocoder
        self._make_room()
        vocoder.analyse()
        if self._continues:
            vocoder.turn(self._in_step, self._in_attack)
        else:
            vocoder.rest()
        for channel in range(2):
            vocoder.synthesise(channel, 1 / pitch, self._out[channel, self._complete - vocoder.hop :])
        self._continues, self._primed = True, False

    @kernel
    def skip(self) -> None:
        self._make_room()
        self._continues = self._primed = False

    @kernel
    def play(self, pitch: float, left: Floats, right: Floats) -> None:
        read, out = self._read, self._out
        if pitch == 1 and read % 1 == 0:
            copy(out[0, int(read) :], left)
            copy(out[1, int(read) :], right)
        else:
            for n in range(len(left)):
                at = read + n * pitch
                phase, first = (at - int(at)) * _PHASES, int(at) + 1 - _TAPS // 2
                below, above, part = self._sinc[int(phase)], self._sinc[int(phase) + 1], np.float32(phase % 1)
                from_left, from_right = out[0, first:], out[1, first:]
                sum_left = sum_right = np.float32(0)
                for tap in range(len(below)):
                    weight = below[tap] + part * (above[tap] - below[tap])
                    sum_left += weight * from_left[tap]
                    sum_right += weight * from_right[tap]
                left[n], right[n] = sum_left, sum_right
        self._read += len(left) * pitch

    @kernel
    def _make_room(self) -> None:
        """Drops what has been played, and counts one more hop as complete."""
        played = int(self._read) - _TAPS // 2
        for channel in range(2):
            out, kept = self._out[channel], self._out[channel, played:]
            copy(kept, out)
            out[len(kept) :] = 0.0
        self._read -= played
        self._complete += self.vocoder.hop - played


@kernel
def _nearest_attack(attacks: Bytes, centre: float, reach: float) -> int:
    nearest = _NO_ATTACK
    first, last = math.ceil((centre - reach) / ATTACK_FRAMES), math.floor((centre + reach) / ATTACK_FRAMES)
    for block in range(max(first, 0), min(last + 1, len(attacks))):
        if attacks[block] and abs(block * ATTACK_FRAMES - centre) < abs(nearest - centre):
            nearest = block * ATTACK_FRAMES
    return nearest
