"""The karaoke plugin's audio thread: its transport, and what it shows."""

import math

from jackkaraoke.analysis.stems import Stems
from jackkaraoke.dsp.basics import copy
from jackkaraoke.dsp.chords import transpose_chord
from jackkaraoke.dsp.level import SILENCE_DB, Ramp
from jackkaraoke.dsp.mel import BANDS
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.host.clock import Block
from jackkaraoke.host.ports import Stereo
from jackkaraoke.media.stem_folder import DRUMS, HARMONIC, VOCALS
from jackkaraoke.music.pitch import note_to_hz
from jackkaraoke.native.jit import kernel
from jackkaraoke.plugins.karaoke.accompanist import Accompanist
from jackkaraoke.plugins.karaoke.backing import Backing
from jackkaraoke.plugins.karaoke.chart import Chart
from jackkaraoke.plugins.karaoke.controls import Controls
from jackkaraoke.plugins.karaoke.loop import Loop
from jackkaraoke.plugins.karaoke.metronome import Metronome
from jackkaraoke.plugins.karaoke.player import Player
from jackkaraoke.plugins.karaoke.track import Track

_GLIDE_SEMITONES_PER_S = 100.0
_GLIDE_SPEED_PER_S = 8.0
_TRANSPORT_SLACK_S = 0.002


class Deck(Controls):
    track: Track
    chart: Chart
    backing: Backing
    _player: Player
    _accompanist: Accompanist
    _metronome: Metronome
    _click_left: Ramp
    _click_right: Ramp
    _loop: Loop
    _frame: float  # of the song, at the next tick
    _speed: float
    _semitones: float
    _started: bool  # `playing` as of the last tick
    _sounding: bool
    _following: bool
    _frame_rate: int

    def __init__(self, rate: int) -> None:
        super().__init__(rate)
        self.track, self.backing, self._loop = Track(Stems(0, rate)), Backing(), Loop()
        self.chart, self.backing.mix, self._frame_rate = self.backing.chart, self.mix, rate
        self._player, self._accompanist, self._metronome = Player(rate), Accompanist(rate), Metronome(rate)
        self._click_left, self._click_right = Ramp(rate, 2.0), Ramp(rate, 2.0)

    @kernel
    def process(self, block: Block) -> None:
        if block.frames == 0:
            self._obey()
            return
        if block.tick:
            self._tick(block)
        at = block.clock % TICK_FRAMES
        self._emit(block, VOCALS, self.vocals_out)
        self._emit(block, HARMONIC, self.harmonic_out)
        self._emit(block, DRUMS, self.drums_out)
        self.mix_stems(block)
        left, right = self.mix.left.samples(block), self.mix.right.samples(block)
        click = self.click_out.samples(block)
        copy(self._metronome.out[at:], click)
        self._click_left.add(click, left)
        self._click_right.add(click, right)
        if self._accompanist.hear(self.mic.samples(block), left, right, block.round_trip_s):
            self._show()
        unplayed = (TICK_FRAMES - at - block.frames) * self._speed * self._sounding
        self.position = round(max(self._frame - unplayed, 0.0) / self._frame_rate * 1e4) / 1e4

    @kernel
    def _obey(self) -> None:
        if self.play.fired or self.pause.fired or self.stop.fired:
            self.playing = self.play.fired
        if self.stop.fired:
            self._go_to(self.loop_start if self._loop.active else 0.0, True)
        if self.seek.fired:
            self._go_to(self.seek.value, False)
        if self.change.fired:
            self.backing.guide.melody = self.track.melody
            self._started = False
            self._go_to(self.change.value, True)

    @kernel
    def _go_to(self, seconds: float, afresh: bool) -> None:
        self._frame = min(max(round(seconds * self._frame_rate), 0), self.track.stems.frames)
        self._accompanist.start(self._frame / self._frame_rate, self.tempo, afresh)

    @kernel
    def _tick(self, block: Block) -> None:
        track, metronome = self.track, self._metronome
        self._loop.set(
            self.looping and not self.transport, self.loop_start, min(self.loop_end, track.duration_s)
        )
        self._start_and_stop(block)
        can_play = track.duration_s > 0 and self._player.can_play(track, self._frame / self._frame_rate)
        self.waiting = self.playing and not can_play
        self.counting = self.playing and can_play and metronome.count_left_s > 0
        sounding = self.playing and can_play and not self.counting and self._frame < track.stems.frames
        self._pace(block, sounding)
        self._sounding, seconds = sounding, self._frame / self._frame_rate
        pitch = math.exp(self._semitones * math.log(2) / 12)
        self._player.tick(track, self._loop, self._frame, self._speed, pitch, sounding)
        if self.counting:
            metronome.count(self._speed)
        elif sounding:
            metronome.beat(self.chart, seconds, self._speed)
        metronome.sound()
        self._click_left.aim(self.count_in_level if metronome.counted else self.click)
        self._click_right.aim(self._click_left.target)
        self._tell_peers(seconds)
        if sounding:
            self._frame += TICK_FRAMES * self._speed
            back_s = self._loop.overshoot_s(seconds, self._frame / self._frame_rate)
            if back_s > 0:
                self._frame -= back_s * self._frame_rate
                self._accompanist.wrap(back_s)

    @kernel
    def _start_and_stop(self, block: Block) -> None:
        ended = self._frame >= self.track.stems.frames > 0
        if self.transport:
            self.playing, self._metronome.count_left_s = block.transport_rolling, 0.0
            wanted_s = min(block.transport_s, self.track.duration_s)
            if abs(wanted_s - self._frame / self._frame_rate) > _TRANSPORT_SLACK_S:
                self._go_to(wanted_s, True)
        elif self.playing and not self._started:
            if ended:
                self._go_to(0.0, True)
            self._metronome.start_count(self.chart, self._frame / self._frame_rate, self.count_in)
        elif ended:
            self.playing, self._frame = False, self.track.stems.frames
        self._started = self.playing

    @kernel
    def _pace(self, block: Block, sounding: bool) -> None:
        """Sets the speed and the pitch, which glide while there is sound."""
        accompanist, seconds = self._accompanist, self._frame / self._frame_rate
        accompanist.lag_s = self.backing.lag_s = block.round_trip_s + self.offset_ms / 1000
        accompanist.tightness, accompanist.cues.transposition = self.tightness, self.key
        accompanist.guard.listener.threshold_db = self.threshold
        follows = self.follow and self.mic.connected and not self.transport
        if follows and sounding:
            if not self._following or accompanist.uses_dtw != (self.follower == 1):
                accompanist.uses_dtw = self.follower == 1
                accompanist.start(seconds, self.tempo, False)
            accompanist.steer(self.track, self._loop, seconds, self.tempo)
            if accompanist.leap_s != 0 and self.leap:
                self._go_to(seconds + accompanist.leap_s, False)
        self._following = follows and sounding
        speed = accompanist.speed if self._following else 1.0 if self.transport else self.tempo
        glide_s = TICK_FRAMES / self._frame_rate if self._sounding else math.inf
        self._speed = _towards(self._speed, speed, _GLIDE_SPEED_PER_S * glide_s)
        self._semitones = _towards(self._semitones, self.key, _GLIDE_SEMITONES_PER_S * glide_s)

    @kernel
    def _tell_peers(self, seconds: float) -> None:
        guide, playhead = self.backing.guide, self.backing.guide.playhead
        playhead.rolling, playhead.seconds, playhead.speed = self._sounding, seconds, self._speed
        self.chart.count(playhead)
        guide.key, self.backing.chart = self._semitones, self.chart
        guide.chord = transpose_chord(self.chart.chord_at(seconds), round(self.key))
        self.bar, self.beat, self.bpm = playhead.bar, playhead.beat, round(10 * playhead.bpm) / 10
        self.rate = round(1000 * self._speed) / 1000 * self._sounding

    @kernel
    def _emit(self, block: Block, stem: int, port: Stereo) -> None:
        at = block.clock % TICK_FRAMES
        copy(self._player.out[stem, 0, at:], port.left.samples(block))
        copy(self._player.out[stem, 1, at:], port.right.samples(block))

    @kernel
    def _show(self) -> None:
        listener, melody = self._accompanist.guard.listener, self.track.melody
        cell = min(round(self._frame / self._frame_rate / melody.hop_s), len(melody.note) - 1)
        note = melody.note_in(cell) * self._sounding
        self.record_pitch = round(10 * note_to_hz(note + self.key)) / 10 if note > 0 else 0.0
        self.singer_pitch = round(10 * listener.pitch_hz) / 10
        self.confidence = round(100 * self._accompanist.confidence) / 100 * self._following
        for band in range(BANDS):
            self.singer_spectrum[band] = round(max(listener.mel.bands_db[band], SILENCE_DB))
            self.record_spectrum[band] = SILENCE_DB + self.track.bands[cell, band] * self._sounding


@kernel
def _towards(value: float, target: float, most: float) -> float:
    return min(max(target, value - most), value + most)
