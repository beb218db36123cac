"""Pitch correctors and shifters."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyworld
from scipy.signal import correlate

from benchmarks.peers.listening import Dio
from benchmarks.peers.rubber_band import r3
from benchmarks.processes import call, scratch_folder
from benchmarks.quality.systems import Corrected
from benchmarks.signals import LIVE_RATE, RATE, Array, cents, held, read, resampled, track_pitch, write

_FAT1 = "http://gareus.org/oss/lv2/fat1"


class _Modeless:
    def to_template(self, mic: Array, template: Path) -> Corrected | None:
        return None

    def to_semitones(self, mic: Array) -> Corrected | None:
        return None

    def shift(self, mic: Array, semitones: int) -> Corrected | None:
        return None


class Untouched(_Modeless):
    def to_template(self, mic: Array, template: Path) -> Corrected:
        return Corrected(mic)

    def to_semitones(self, mic: Array) -> Corrected:
        return Corrected(mic)


class RubberBand(_Modeless):
    def shift(self, mic: Array, semitones: int) -> Corrected:
        shifted = r3(resampled(mic, RATE, LIVE_RATE), 1, semitones, keep_formants=True)
        return Corrected(resampled(shifted, LIVE_RATE, RATE))


class Fat1(_Modeless):
    def to_semitones(self, mic: Array) -> Corrected:
        """At its quickest. Its latency is found by letting the voice through uncorrected."""
        with scratch_folder() as folder:
            voice = resampled(mic, RATE, LIVE_RATE)
            source, out = write(folder / "in.wav", voice, LIVE_RATE), folder / "out.wav"
            fat1(source, out, corr=0)
            latency = int(correlate(read(out), voice)[len(voice) - 1 :].argmax())
            fat1(source, out, filter=0.02, bias=0)
            return Corrected(read(out, RATE, start=latency), latency / LIVE_RATE)


class World:
    """Offline."""

    def to_template(self, mic: Array, template: Path) -> Corrected:
        model = track_pitch(read(template, RATE))
        return _retuned(mic, lambda times, own: (cents(held(*model, times)) - own + 600) % 1200 - 600)

    def to_semitones(self, mic: Array) -> Corrected:
        return _retuned(mic, lambda _, own: own.round(-2) - own)

    def shift(self, mic: Array, semitones: int) -> Corrected:
        return _retuned(mic, lambda _, own: np.full_like(own, 100 * semitones))


def _retuned(mic: Array, change_cents: Callable[[Array, Array], Array]) -> Corrected:
    times, hz = Dio().pitch(mic)
    new_hz = hz * 2 ** (np.nan_to_num(change_cents(times, cents(hz))) / 1200)
    return Corrected(_synthesised(mic, RATE, times, hz, new_hz))


def resynthesise(voice: Array, rate: int) -> Array:
    """DIO, CheapTrick, D4C and synthesis alone, for timing."""
    hz, times = pyworld.dio(voice, rate)
    return _synthesised(voice, rate, times, hz, hz)


def _synthesised(voice: Array, rate: int, times: Array, hz: Array, new_hz: Array) -> Array:
    envelope, aperiodicity = pyworld.cheaptrick(voice, hz, times, rate), pyworld.d4c(voice, hz, times, rate)
    return np.asarray(pyworld.synthesize(new_hz, envelope, aperiodicity, rate))


def fat1(source: Path, target: Path, block: int = 128, **controls: float) -> None:
    settings = [word for name, value in controls.items() for word in ("-p", f"{name}:{value}")]
    call("lv2file", "-i", source, "-o", target, "-b", str(block), *settings, _FAT1)
