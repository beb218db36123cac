"""The ensemble on the audio thread."""

from collections.abc import Sequence

import numpy as np

from jackkaraoke.dsp.basics import copy
from jackkaraoke.dsp.level import Meter, Ramp
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.dsp.voice import VOWELS
from jackkaraoke.host.clock import Block, Playhead
from jackkaraoke.host.ports import Port
from jackkaraoke.host.processor import (
    Processor,
    Trigger,
    choice,
    fader,
    meter,
    param,
    port_out,
    signal,
    state,
    switch,
)
from jackkaraoke.native.arrays import Floats, Floats2, Ints, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.ensemble.chart import Chart
from jackkaraoke.plugins.ensemble.conductor import COUNTING, FOLLOWING, MODES, OFF, WAITING, Conductor
from jackkaraoke.plugins.ensemble.group import Group
from jackkaraoke.plugins.ensemble.microphone import Microphone
from jackkaraoke.plugins.ensemble.stand_in import ANTICIPATION_S, Direction, StandIn, Take

_TAPE_S = 8  # for which the disk may stall during a recording
_VOWEL_S = 0.1
_LOUDEST_RMS = 0.2  # leaves room for a voice's peaks
_RING_S = 0.3  # for which the room still sounds after a cue


class Cast(Struct):
    """Who is missing, and what they left behind. It is replaced whole."""

    is_missing: Ints  # for each part
    takes: list[Take]
    is_away: Ints  # for each microphone

    def __init__(self, is_missing: Sequence[bool], takes: Sequence[Take], is_away: Sequence[bool]) -> None:
        self.is_missing, self.takes, self.is_away = np.array(is_missing), list(takes), np.array(is_away)


class Cue(Struct):
    """A sound for the singers."""

    samples: Floats
    counts_in: bool  # the piece starts as it ends

    def __init__(self, samples: Floats, counts_in: bool = False) -> None:
        self.samples, self.counts_in = samples, counts_in


class Choir(Processor):
    mix: Port = port_out("All the missing parts, with the starting pitches and the count-in.")
    playing: bool = switch(False, "Armed: listens for the singers, and comes in with them.")
    fader: float = fader(1.0, "The missing parts' level, against a typical singer's microphone.")
    vowel: int = choice("oo", VOWELS, "What the synthetic voice sings.")
    vibrato: float = param(15.0, 0.0, 60.0, "How far the synthetic voice's vibrato swings.", "cents")
    key: int = param(0, -12, 12, "How far above the score the group means to sing.", "semitones")
    pace: float = param(1.0, 0.5, 2.0, "The tempo to expect and to count in, against the written one.")
    threshold: float = param(-60.0, -90.0, 0.0, "Quieter sound is not taken for singing.", "dB")
    status: int = state("What it is doing; `alone` is while nobody present has a note.", choices=MODES)
    position: float = state("The place in the score, at the written tempo, with repeats played out.", "s", 0)
    bar: int = state("The bar, as printed.", "", 0)
    beat: int = state("The beat in the bar, from 1.", "", 1)
    tempo: float = state("The group's tempo.", "bpm", 0, 400)
    drift: float = state("How far the group is above the score's pitch, beyond `key`.", "cents", -400, 400)
    confidence: float = state("How sure it is of the place.", "", 0.0, 1.0)
    level: float = meter("The peak level of the mix.")

    go: Trigger = signal()  # to `cue_s`, and play `next_cue`
    reloop: Trigger = signal()
    cue_s: float  # where the next start is expected
    usual_pace: float = 1.0  # the group's usual tempo, against `pace`
    loop_start_s: float
    loop_end_s: float  # 0 for no loop
    cast: Cast
    next_cue: Cue
    playhead: Playhead
    stand_ins: list[StandIn]
    tape: Floats2  # a ring of each microphone's latest sound
    taped: int  # frames written to it, ever
    _conductor: Conductor
    _direction: Direction
    _step_ticks: int
    _heard_late_s: float
    _cue: Cue
    _cue_at: int
    _cue_gain: Ramp
    _deaf_s: float
    _meter: Meter

    def __init__(
        self,
        rate: int,
        chart: Chart,
        microphones: Sequence[Microphone],
        stand_ins: Sequence[StandIn],
        cast: Cast,
    ) -> None:
        self.stand_ins, self.cast, self.playhead = list(stand_ins), cast, Playhead()
        self._conductor, self._direction = Conductor(chart, Group(microphones, len(stand_ins))), Direction()
        self._step_ticks = round(chart.cell_s * rate / TICK_FRAMES)
        spectrum = microphones[0].listener.spectrum
        self._heard_late_s = spectrum.delay_s
        self.next_cue = self._cue = Cue(zeros(0))
        self._cue_gain, self._meter = Ramp(rate, 10.0), Meter(rate)
        self.tape = zeros((len(microphones), _TAPE_S * rate // TICK_FRAMES * TICK_FRAMES))

    @kernel
    def process(self, block: Block) -> None:
        if self.reloop.fired:
            self._set_loop()
        if self.go.fired:
            self._conductor.wait_at(self.cue_s, True)
        microphones = self._conductor.group.microphones
        for index in range(len(microphones)):
            microphones[index].hear(block)
            copy(
                microphones[index].source.samples(block), self.tape[index, self.taped % self.tape.shape[1] :]
            )
        self.taped += block.frames
        if block.tick:
            self._attend(block)
            self._conduct(block)
            self._direct(block)
        mix = self.mix.samples(block)
        for index in range(len(self.stand_ins)):
            stand_in = self.stand_ins[index]
            stand_in.sing(block, self._direction, self.cast.takes[index], self.cast.is_missing[index] > 0)
            self._conductor.group.own_notes[index] = stand_in.note
            samples = stand_in.out.samples(block)
            for n in range(len(mix) if stand_in.note > 0 else 0):
                mix[n] += samples[n]
        cue = self._cue.samples[self._cue_at : self._cue_at + block.frames]
        self._cue_gain.add(cue, mix[: len(cue)])
        self._cue_at += len(cue)
        self._meter.hear(mix)

    @kernel
    def _set_loop(self) -> None:
        chart = self._conductor.chart
        self._conductor.unwind()
        chart.loop_start = round(self.loop_start_s / chart.cell_s)
        chart.loop_end = max(round(self.loop_end_s / chart.cell_s), chart.loop_start + 1)
        if self.loop_end_s == 0:
            chart.loop_start = chart.loop_end = 0
        if self._conductor.mode == WAITING:
            self._conductor.wait_at(self.cue_s, True)

    @kernel
    def _attend(self, block: Block) -> None:
        """Acts on changed parameters, and on a new cue once the old one has faded."""
        conductor, group, belief = self._conductor, self._conductor.group, self._conductor.tracker.belief
        for index in range(len(group.microphones)):
            group.microphones[index].is_away = self.cast.is_away[index] > 0
            group.microphones[index].listener.threshold_db = self.threshold
        is_changed = self.key != conductor.key
        if is_changed:
            conductor.key = group.tuning = self.key
        if self.pace != belief.nominal:
            conductor.tempo = conductor.usual_tempo = belief.nominal = self.pace
        is_sounding = self._cue_at < len(self._cue.samples)
        if self.next_cue is not self._cue:
            self._cue_gain.aim(0.0)
            if not is_sounding or self._cue_gain.value == 0:
                self._begin_cue(block)
        self._deaf_s = _RING_S if is_sounding else self._deaf_s - TICK_FRAMES / block.rate
        if not self.playing:
            if conductor.mode != OFF:
                conductor.wait_at(conductor.chart.wrap(max(conductor.position_s, 0.0)), True)
            conductor.mode = OFF
        elif conductor.mode == OFF or (is_changed and conductor.mode == WAITING):
            conductor.wait_at(self.cue_s, True)

    @kernel
    def _begin_cue(self, block: Block) -> None:
        self._cue, self._cue_at = self.next_cue, 0
        self._cue_gain.jump(1.0)
        if self._cue.counts_in:
            self._conductor.count_in(self.cue_s, len(self._cue.samples) / block.rate)
        elif len(self._cue.samples):
            self._conductor.group.retune(self._conductor.key)

    @kernel
    def _conduct(self, block: Block) -> None:
        """One step's work is spread over its first ticks."""
        conductor, stage = self._conductor, block.clock // TICK_FRAMES % self._step_ticks
        conductor.lead_s = self._heard_late_s + block.round_trip_s
        if stage == 0:
            conductor.predict()
        elif stage == 1:
            conductor.correct()
        elif stage == 2 and (self._deaf_s <= 0 or conductor.mode != WAITING):
            conductor.reconsider()
        elif stage == 3:
            self._show()
        conductor.move(TICK_FRAMES / block.rate)
        playhead = self.playhead
        conductor.chart.point(playhead, max(conductor.chart.wrap(conductor.position_s), 0.0), conductor.tempo)
        playhead.rolling, playhead.speed = conductor.mode >= FOLLOWING, max(conductor.speed, 0.0)
        self.position, self.bar, self.beat = (
            round(1000 * playhead.seconds) / 1000,
            playhead.bar,
            playhead.beat,
        )
        self.status, self.cue_s = conductor.mode, conductor.cue_s

    @kernel
    def _show(self) -> None:
        conductor, group = self._conductor, self._conductor.group
        self.tempo, self.drift = round(self.playhead.bpm), round(100 * (group.tuning - conductor.key))
        self.usual_pace = conductor.usual_tempo / self.pace
        self.confidence, self.level = round(100 * conductor.confidence) / 100, self._meter.db()
        heard_s = conductor.tracker.position_s if conductor.mode >= FOLLOWING else conductor.entry_s
        cell = conductor.chart.index_at(heard_s + conductor.chart.cell_s / 2)
        for index in range(len(group.microphones)):
            group.microphones[index].show(group.microphones[index].expected.pitch[cell], group.tuning)

    @kernel
    def _direct(self, block: Block) -> None:
        conductor, direction = self._conductor, self._direction
        direction.score_s = conductor.chart.wrap(conductor.position_s + ANTICIPATION_S * conductor.tempo)
        direction.speed, direction.is_held = conductor.speed / conductor.tempo, conductor.holding > 0.5
        direction.tuning, direction.vibrato_semitones = conductor.group.tuning, self.vibrato / 100
        voice = conductor.voice if conductor.mode > COUNTING else 0.0
        direction.rms = min(self.fader * 10 ** (conductor.group.loudness_db / 20), _LOUDEST_RMS) * voice
        direction.openness += (self.vowel - direction.openness) * TICK_FRAMES / block.rate / _VOWEL_S
