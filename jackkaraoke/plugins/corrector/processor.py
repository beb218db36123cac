"""The corrector on the audio thread: hear the pitch, choose a target, and sing."""

import math

import numpy as np

from jackkaraoke.dsp.chords import NO_CHORD, chord_tone
from jackkaraoke.dsp.history import History
from jackkaraoke.dsp.melody import Melody
from jackkaraoke.dsp.vocoder.live import Vocoder
from jackkaraoke.dsp.vocoder.tracker import Tracker
from jackkaraoke.host.clock import Block
from jackkaraoke.host.ports import Port
from jackkaraoke.music.pitch import hz_to_note, note_to_hz
from jackkaraoke.native.jit import kernel
from jackkaraoke.plugins.corrector.controls import FROM_CHORDS, FROM_MIDI, Controls
from jackkaraoke.plugins.corrector.harmony import Harmony
from jackkaraoke.plugins.corrector.midi import Keyboard, Transcriber
from jackkaraoke.plugins.corrector.picker import Picker
from jackkaraoke.plugins.corrector.reader import Reader
from jackkaraoke.plugins.corrector.scales import CHROMATIC, KEY_ROOTS, SCALE_MASKS, transposed
from jackkaraoke.plugins.corrector.tuner import Dynamics, Tuner, approach
from jackkaraoke.plugins.corrector.voice import Voice
from jackkaraoke.plugins.guide import Guide

_HARMONIES = 2
_ABOVE_ALL_KEYS = 128
_PAST_S = 0.08  # the vocoder's latency and its longest window
_LEVEL_S = 0.02
_MOST_LEAD_S = 0.03
_KNOB_S = 0.02  # smooths a control's steps
_PATIENCE = 0.03  # of the note pickers: a vibrato of 80 cents each way does not change the note


class Correction(Controls):
    """Pitches are fractional MIDI notes, where 0 is none."""

    # Posted by the Python half
    melody: Melody
    from_song: bool  # the template is the song's own voice, not `melody`
    note_mask: int  # overrides the scale
    tape: Melody  # takes down what is sung, if it has any rows

    voices: list[Voice]  # the lead, then the harmonies'
    harmonies: list[Harmony]
    _guide: Guide
    _tied: bool  # to the guide's playhead
    _fast: bool
    _rate: int
    _hop_s: float
    _clock_frames: int
    _mic: History
    _tracker: Tracker
    _vocoder: Vocoder
    _moved: bool  # the lead has been changed during this note
    _keyboard: Keyboard
    _reader: Reader
    _picker: Picker
    _tuner: Tuner
    _dynamics: Dynamics
    _lead_picker: Picker
    _transcriber: Transcriber
    # The controls of these names, smoothed
    _amount: float
    _vibrato: float
    _shift: float
    _formant: float

    def __init__(self, rate: int, fast: bool, guide: Guide, tied: bool) -> None:
        self._rate, self._fast, self._guide, self._tied = rate, fast, guide, tied
        self.melody, self.tape = Melody(), Melody()
        self._mic, self._tracker, self._vocoder = History(round(_PAST_S * rate)), Tracker(rate), Vocoder(rate)
        hop_s = self._hop_s = self._tracker.hop_frames / rate
        ports = self.out, *(Port() for _ in range(_HARMONIES))
        self.voices = [Voice(rate, self._mic, self._vocoder, fast, port, n) for n, port in enumerate(ports)]
        self.harmonies = [Harmony(voice, hop_s) for voice in self.voices[1:]]
        self._keyboard, self._reader, self._transcriber = Keyboard(), Reader(hop_s), Transcriber(hop_s)
        self._picker, self._lead_picker = Picker(hop_s, _PATIENCE), Picker(hop_s, _PATIENCE)
        self._tuner, self._dynamics = Tuner(hop_s), Dynamics(hop_s)
        self.latency = self.voices[0].latency

    @kernel
    def process(self, block: Block) -> None:
        if self.seek.fired:
            self._clock_frames = round(self.seek.value * self._rate)
        if block.tick:
            hop = self._tracker.hop_frames
            due = block.clock % hop == 0
            if due:
                self._tracker.hear(self._mic.latest(hop, 0))
            age_frames = max(self.latency - hop, 0)  # of the sound that leaves at the end of this hop
            sung_hz = self._tracker.hz(age_frames)
            if due:
                self._steer(block, sung_hz, age_frames)
            if not self._fast:
                self._vocoder.analyse(self._mic, sung_hz)
                for index in range(len(self.voices)):
                    self.voices[index].tick(sung_hz)
        self._mic.write(self.mic.samples(block))
        for index in range(len(self.voices)):
            self.voices[index].render(block)
        if self.playing:
            self._clock_frames += block.frames

    @kernel
    def _steer(self, block: Block, sung_hz: float, age_frames: int) -> None:
        self._smooth_controls(_KNOB_S if block.clock else 0.0)
        self._keyboard.read(self.midi, block.clock)
        # Every pitch from here on is against the reference tuning.
        tuning = hz_to_note(self.tuning_hz) - 69
        sung, level_db = hz_to_note(sung_hz) - tuning if sung_hz else 0.0, self._level_db(age_frames)
        seconds, rolling = self._template_time(block, age_frames)
        if rolling and sung:
            self.tape.take_down(seconds, sung + tuning - self._guide.key, level_db)

        target = self._target(sung, seconds, rolling, tuning, level_db)
        self._tuner.tune(sung, target, self.retune_ms / 1000, self._vibrato)
        correction = self._amount * self._tuner.correction
        # Once moved, a note stays so to its end: the way back to the dry voice is silent only in a gap.
        asked = (target > 0 and self._amount > 0) or self._shift != 0 or self._formant != 0
        self._moved = sung > 0 and not self.bypass and (self._moved or asked)
        hop = self._tracker.hop_frames
        self.voices[0].aim(sung_hz if self._moved else 0.0, correction + self._shift, self._formant, hop)
        self.voices[0].gain.aim(1.0 if self.bypass else 10 ** (self._dynamics.gain_db / 20))

        corrected = sung + correction if sung else 0.0
        self._harmonise(0.0 if self.bypass else corrected, sung_hz, correction)
        self._transcriber.hear(corrected, level_db, self.midi_out, block.clock)
        self.pitch = round(10 * sung_hz) / 10
        self.target = round(10 * note_to_hz(target + tuning)) / 10 if target else 0.0

    @kernel
    def _smooth_controls(self, time_s: float) -> None:
        self._amount = approach(self._amount, self.amount, self._hop_s, time_s)
        self._vibrato = approach(self._vibrato, self.vibrato, self._hop_s, time_s)
        self._shift = approach(self._shift, self.shift, self._hop_s, time_s)
        self._formant = approach(self._formant, self.formant, self._hop_s, time_s)

    @kernel
    def _level_db(self, age_frames: int) -> float:
        frames, energy = round(_LEVEL_S * self._rate), np.float32(0)
        sound = self._mic.latest(frames, max(age_frames - frames // 2, 0))
        for n in range(frames):
            energy += sound[n] * sound[n]
        return 10 * math.log10(energy / frames + 1e-12)

    @kernel
    def _template_time(self, block: Block, age_frames: int) -> tuple[float, bool]:
        """The time in the template that the singer heard while making this sound, and whether it runs."""
        playhead, age_s = self._guide.playhead, age_frames / self._rate
        now_s = playhead.seconds if self._tied else self._clock_frames / self._rate
        self.position = round(100 * now_s) / 100
        if self._tied:
            return now_s - playhead.speed * (age_s + block.round_trip_s), playhead.rolling
        return now_s - age_s, self.playing

    @kernel
    def _target(self, sung: float, seconds: float, rolling: bool, tuning: float, level_db: float) -> float:
        """Held keys come first, then the template, then the scale."""
        melody, reader = self._guide.melody if self.from_song else self.melody, self._reader
        offset = self._guide.key - (0.0 if melody.written else tuning)
        seconds += min(self.retune_ms / 1000, _MOST_LEAD_S)  # so that a slide or a vibrato comes out on time
        reader.read(melody, seconds, self.slack_ms / 1000, sung - offset if sung and rolling else 0.0)
        self._dynamics.follow(level_db, reader.level_db, self.loudness * reader.has_level)
        keys = 0 if self.harmony_from == FROM_MIDI else self._keyboard.mask
        note = float(self._picker.pick(keys if keys else self._scale_mask(), sung))
        return reader.note + offset if reader.note and not keys else note

    @kernel
    def _scale_mask(self) -> int:
        mask = self.note_mask if self.note_mask else transposed(SCALE_MASKS[self.scale], KEY_ROOTS[self.key])
        return transposed(mask, round(self._guide.key))

    @kernel
    def _harmonise(self, corrected: float, sung_hz: float, correction: float) -> None:
        scale, chord = self._scale_mask(), self._guide.chord
        mask = transposed(scale, round(self.shift)) if scale else CHROMATIC
        if self.harmony_from == FROM_CHORDS and chord != NO_CHORD:
            mask = 1 << chord_tone(chord, 0) | 1 << chord_tone(chord, 1) | 1 << chord_tone(chord, 2)
        lead = corrected + self._shift if corrected else 0.0
        lead_note = self._lead_picker.pick(CHROMATIC, lead)
        taken, hop = _ABOVE_ALL_KEYS, self._tracker.hop_frames
        for index in range(len(self.harmonies)):
            harmony = self.harmonies[index]
            if not (harmony.interval and harmony.level and lead_note):
                note = 0
            elif self.harmony_from == FROM_MIDI:
                note = taken = self._keyboard.highest_below(taken)
            else:
                note = taken = harmony.choose(lead_note, mask, taken)
            harmony.sing(note, lead, sung_hz, correction + self._shift, self._formant, hop)
