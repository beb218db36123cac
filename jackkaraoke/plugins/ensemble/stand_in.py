"""The voice of one missing part: its singer's take where there is one, and the synthetic voice elsewhere."""

import math

import numpy as np

from jackkaraoke.dsp.basics import copy, last_started
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.dsp.vocoder.frame import width
from jackkaraoke.dsp.vocoder.synthesis import Synthesiser
from jackkaraoke.dsp.voice import SyntheticVoice
from jackkaraoke.host.clock import Block
from jackkaraoke.host.ports import Port
from jackkaraoke.music.pitch import note_to_hz
from jackkaraoke.native.arrays import Doubles, Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.ensemble.chart import Line

TAKE_CELL_S = 0.01
#: The voice is told the time this much early, so that its glides and attacks straddle the beat.
ANTICIPATION_S = 0.025
_GLIDE_S, _ATTACK_S, _RELEASE_S = 0.012, 0.012, 0.03  # each of two poles
_COMMITTED_S = 0.06  # having begun a note, it goes back only if the time falls this far before it
_DIP_S, _DIP = 0.07, 0.4  # before a repeated note
_VIBRATO_HZ, _VIBRATO_WANDER_HZ = 5.4, 0.4
_STRAIGHT_S, _BLOOM_S = 0.25, 0.3  # a note starts without vibrato
_WANDER_HZ, _WANDER_SEMITONES = 0.37, 0.025
_SHIMMER_PER_SEMITONE = 0.25  # loudness follows vibrato a little
_FRAME_S = 0.008  # smooths the take's frames, so that no move through it is a cut
_INAUDIBLE = 1e-6


class Take(Struct):
    """A recording laid along the score. The tables have an item for every TAKE_CELL_S of score time."""

    frames: Floats2  # for the vocoder, with the singer's own dynamics levelled out to 1
    rows: Floats  # where in `frames` to read; negative for silence
    bends: Floats  # semitones: the singer's vibrato, without their tuning
    vowel_ends_s: Doubles  # for each note, the last score time that can be drawn out; negative if not sung

    def __init__(self, rate: int, notes: int) -> None:
        """An empty one."""
        self.frames, self.rows, self.bends = zeros((2, width(rate))), zeros(1) - 1, zeros(1)
        self.vowel_ends_s = zeros(notes, float) - 1


class Direction(Struct):
    """What all the missing parts are asked for at one moment."""

    score_s: float
    speed: float
    is_held: bool
    tuning: float
    rms: float
    openness: float
    vibrato_semitones: float


class Lag(Struct):
    """Two poles in a row: follows a step without a corner."""

    value: float
    _inner: float

    @kernel
    def follow(self, target: float, pace: float) -> float:
        self._inner += pace * (target - self._inner)
        self.value += pace * (self._inner - self.value)
        return self.value


class StandIn(Struct):
    out: Port
    line: Line
    note: float  # that it is singing, or 0
    _tick_s: float
    _index: int  # of the note
    _age_s: float  # of the note
    _clock_s: float
    _vibrato_turns: float
    _vibrato: float
    _bend: float
    _pitch: Lag
    _synthetic_rms: Lag
    _take_rms: Lag
    _synthetic: SyntheticVoice
    _vocoder: Synthesiser
    _frame: Floats
    _is_fresh: bool  # `_frame` holds nothing to fade from
    _stagger: int

    def __init__(self, rate: int, line: Line, seed: int) -> None:
        self.out, self.line, self._tick_s = Port(), line, TICK_FRAMES / rate
        self._pitch, self._synthetic_rms, self._take_rms = Lag(), Lag(), Lag()
        self._synthetic = SyntheticVoice(rate, note_to_hz(float(np.median(line.notes))), seed)
        self._vocoder, self._frame = Synthesiser(rate, seed), zeros(width(rate))
        self._clock_s, self._stagger = float(seed), seed * TICK_FRAMES  # no two voices move as one

    @kernel
    def sing(self, block: Block, direction: Direction, take: Take, is_missing: bool) -> None:
        if block.tick:
            rms = direction.rms if is_missing else 0.0
            if rms > 0 or self.note > 0:
                self._steer(block, direction, take, rms)
        if self.note > 0:
            out, samples = self.out.samples(block), self._synthetic.samples[block.clock % TICK_FRAMES :]
            copy(samples, out)
            self._vocoder.add(out)

    @kernel
    def _steer(self, block: Block, direction: Direction, take: Take, rms: float) -> None:
        if rms > 0:  # a voice that is fading out stays on its note
            self._choose_note(direction.score_s)
        vowel_end_s = take.vowel_ends_s[self._index]
        take_s = min(direction.score_s, vowel_end_s) if direction.is_held else direction.score_s
        cell = min(max(round(take_s / TAKE_CELL_S), 0), len(take.rows) - 1)
        synthetic = self._swell(self._synthetic_rms, rms * self._shape(direction.score_s) * (vowel_end_s < 0))
        is_kept_waiting = direction.is_held and take_s < self.line.starts_s[self._index]  # on a consonant
        recorded = self._swell(self._take_rms, 0.0 if is_kept_waiting or take.rows[cell] < 0 else rms)
        if self.note == 0:
            self._is_fresh = True
            self._pitch.follow(self.line.notes[self._index] + direction.tuning, 1.0)
        # A take has its own vibrato, except where it stands still.
        own_vibrato = 0.0 if vowel_end_s < 0 else min(max(direction.speed, 0.0), 1.0)
        self._bend += (take.bends[cell] * own_vibrato - self._bend) * self._tick_s / _FRAME_S
        waver = self._waver(direction.vibrato_semitones * (1 - own_vibrato))
        note = self._pitch.follow(self.line.notes[self._index] + direction.tuning, self._tick_s / _GLIDE_S)
        hz = note_to_hz(note + waver + self._bend)
        is_heard = synthetic + recorded > _INAUDIBLE
        synthetic *= (1 + _SHIMMER_PER_SEMITONE * waver) * (synthetic > _INAUDIBLE)
        self._synthetic.sing(hz, synthetic, direction.openness)
        self._vocoder.glide(hz, TICK_FRAMES if self.note > 0 else 0)
        if (block.clock + self._stagger) % self._vocoder.hop_frames == 0:
            if rms > 0 and take.rows[cell] >= 0:
                self._read(take, take.rows[cell], self._vocoder.hop_frames / block.rate)
            self._is_fresh |= recorded <= _INAUDIBLE
            self._vocoder.shape(self._frame, hz, 1.0, 0.0 if self._is_fresh else recorded)
        self.note = note if is_heard else 0.0

    @kernel
    def _choose_note(self, score_s: float) -> None:
        """In a rest, the coming note takes over once the last has died away."""
        line = self.line
        index = max(last_started(line.starts_s, score_s), 0)
        if index + 1 < len(line.notes) and score_s > (line.ends_s[index] + line.starts_s[index + 1]) / 2:
            index += 1
        is_wavering = index == self._index - 1 and score_s > line.starts_s[self._index] - _COMMITTED_S
        if index != self._index and not is_wavering:
            self._index, self._age_s = index, 0.0

    @kernel
    def _shape(self, score_s: float) -> float:
        """The synthetic voice's loudness, from 0 to 1."""
        line, index = self.line, self._index
        is_joined = index > 0 and line.ends_s[index - 1] == line.starts_s[index]
        if score_s >= line.ends_s[index] or (score_s < line.starts_s[index] and not is_joined):
            self._age_s = 0.0
            return 0.0
        is_repeated = index + 1 < len(line.notes) and line.notes[index + 1] == line.notes[index]
        return _DIP if is_repeated and score_s > line.starts_s[index + 1] - _DIP_S else 1.0

    @kernel
    def _swell(self, rms: Lag, target: float) -> float:
        return rms.follow(target, self._tick_s / (_ATTACK_S if target > rms.value else _RELEASE_S))

    @kernel
    def _waver(self, vibrato_semitones: float) -> float:
        """Vibrato, and the slow unsteadiness without which a voice is an organ. In semitones."""
        self._age_s, self._clock_s = self._age_s + self._tick_s, self._clock_s + self._tick_s
        wander = math.sin(2 * math.pi * _WANDER_HZ * self._clock_s)
        self._vibrato_turns += (_VIBRATO_HZ + _VIBRATO_WANDER_HZ * wander) * self._tick_s
        wanted = vibrato_semitones if self._age_s > _STRAIGHT_S else 0.0
        self._vibrato += (wanted - self._vibrato) * self._tick_s / (_BLOOM_S if wanted else _RELEASE_S)
        return self._vibrato * math.sin(2 * math.pi * self._vibrato_turns) + _WANDER_SEMITONES * wander

    @kernel
    def _read(self, take: Take, row: float, hop_s: float) -> None:
        whole = min(int(row), len(take.frames) - 2)
        before, after, frame = take.frames[whole], take.frames[whole + 1], self._frame
        between, pace = (
            np.float32(row - whole),
            np.float32(1 if self._is_fresh else hop_s / (hop_s + _FRAME_S)),
        )
        for n in range(len(frame)):
            frame[n] += pace * (before[n] + between * (after[n] - before[n]) - frame[n])
        self._is_fresh = False
