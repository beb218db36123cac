"""Hears one microphone: pitch, level, timbre, chroma and onsets, about every 10 ms."""

import math
from dataclasses import dataclass

import numpy as np

from jackkaraoke.dsp.chroma import fold_chroma
from jackkaraoke.dsp.level import SILENCE_DB, to_db
from jackkaraoke.dsp.mel import MFCCS, Mel
from jackkaraoke.dsp.shs import Shs
from jackkaraoke.dsp.spectrum import HOP_S, Spectrum
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.music.pitch import hz_to_note
from jackkaraoke.native.arrays import Doubles, Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_DYNAMICS_DB = 23.0  # a tone this far below the recent singing is the room, or someone else
_FORGET_DB_PER_S = 2.0
_RISE_S = 0.1  # slow, so that one pop does not deafen it
_SCALARS = 4  # the columns of a recording's table that come before the MFCCs


class Listener(Struct):
    """`if listener.hear(samples): ...` in every block. The fields change only when it is true.

    They describe the sound of `spectrum.delay_s` ago, and come every `spectrum.hop_s`.
    """

    threshold_db: float = -60.0  # quieter sound is never voiced
    tuning_semitones: float  # how far above A = 440 Hz the chroma's classes lie
    pitch_hz: float  # 0 when unvoiced
    note: float  # the same as a MIDI number with its fraction; 0 when unvoiced
    periodicity: float  # 0 for noise, 1 for a steady tone
    level_db: float = SILENCE_DB  # RMS
    onset: float  # the mean rise of the mel bands over 20 ms, in dB
    mfcc: Floats
    chroma: Floats  # 12, from C, with a length of 1
    spectrum: Spectrum
    shs: Shs
    mel: Mel
    _power_scale: float
    _singing_db: float = SILENCE_DB  # how loud the voice has lately been

    def __init__(self, rate: int, stagger: int = 0, hop_s: float = HOP_S) -> None:
        """Give each of several listeners its own `stagger`, from 0, to spread their work over the ticks."""
        self.spectrum = spectrum = Spectrum(rate, stagger, hop_s)
        self.shs, self.mel = Shs(spectrum), Mel(spectrum)
        self.mfcc, self.chroma = self.mel.mfcc, zeros(12)
        self._power_scale = 1 / ((len(spectrum.magnitude) - 1) * float(spectrum.window @ spectrum.window))

    @kernel
    def hear(self, samples: Floats) -> bool:
        if not self.spectrum.hear(samples):
            return False
        self.describe()
        fold_chroma(self.spectrum, self.tuning_semitones, self.chroma)
        return True

    @kernel
    def describe(self) -> None:
        """All but the chroma, for a caller that feeds `spectrum` itself in order to clean it first."""
        magnitude, power = self.spectrum.magnitude[2:], np.float32(0)  # DC is no sound
        for k in range(len(magnitude)):
            power += magnitude[k] * magnitude[k]
        self.level_db = to_db(math.sqrt(power * self._power_scale))
        self.shs.track()
        self.mel.describe()
        self._singing_db -= _FORGET_DB_PER_S * self.spectrum.hop_s
        voiced = self.shs.voiced and self.level_db > max(self.threshold_db, self._singing_db - _DYNAMICS_DB)
        if voiced and self.level_db > self._singing_db:
            self._singing_db += self.spectrum.hop_s / _RISE_S * (self.level_db - self._singing_db)
        self.pitch_hz = self.shs.hz if voiced else 0.0
        self.note = hz_to_note(self.shs.hz) if voiced else 0.0
        self.periodicity, self.onset = self.shs.periodicity, self.mel.onset


@dataclass(frozen=True)
class Heard:
    """A Listener's fields over a whole recording, one row for each hop."""

    hop_s: float
    times_s: Doubles  # of the sound that each row describes, so the first is just below 0
    pitch_hz: Floats
    periodicity: Floats
    level_db: Floats
    onset: Floats
    mfcc: Floats2
    chroma: Floats2


def listen(samples: Floats, rate: int, threshold_db: float = -60.0) -> Heard:
    """What a Listener hears in a mono recording."""
    listener = Listener(rate)
    listener.threshold_db, spectrum = threshold_db, listener.spectrum
    table = zeros((-(-len(samples) // spectrum.hop_frames), _SCALARS + MFCCS + 12))
    _listen(listener, np.ascontiguousarray(samples, np.float32), table)
    times_s = np.arange(len(table)) * spectrum.hop_s - spectrum.delay_s
    pitch_hz, periodicity, level_db, onset = table[:, :_SCALARS].T.copy()
    mfcc, chroma = table[:, _SCALARS:-12].copy(), table[:, -12:].copy()
    return Heard(spectrum.hop_s, times_s, pitch_hz, periodicity, level_db, onset, mfcc, chroma)


@kernel
def _listen(listener: Listener, samples: Floats, table: Floats2) -> None:
    for start in range(0, len(samples), TICK_FRAMES):
        if listener.hear(samples[start : start + TICK_FRAMES]):
            row = table[start // listener.spectrum.hop_frames]
            row[0], row[1] = listener.pitch_hz, listener.periodicity
            row[2], row[3] = listener.level_db, listener.onset
            for n in range(MFCCS):
                row[_SCALARS + n] = listener.mfcc[n]
            for n in range(12):
                row[_SCALARS + MFCCS + n] = listener.chroma[n]
