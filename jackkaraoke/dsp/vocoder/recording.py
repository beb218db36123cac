"""The vocoder's analysis of a whole recording, by the same code that runs live."""

from dataclasses import dataclass

import numpy as np

from jackkaraoke.dsp.history import History
from jackkaraoke.dsp.vocoder.aperiodicity import Aperiodicity
from jackkaraoke.dsp.vocoder.envelope import Envelope
from jackkaraoke.dsp.vocoder.frame import CEPSTRUM, NOISE, width
from jackkaraoke.dsp.vocoder.tracker import Tracker
from jackkaraoke.native.arrays import Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel

_LOOKAHEAD_S = 0.05  # longer than any window, so each is centred and each estimate final
_UNVOICED_HZ = 300.0  # sets the window for consonants: 10 ms


@dataclass(frozen=True)
class Analysis:
    """Row `n` describes the time `n * hop_s`."""

    hop_s: float
    pitch_hz: Floats  # 0 where unvoiced
    frames: Floats2  # all noise where unvoiced


def track(samples: Floats, rate: int, hop_s: float) -> Floats:
    """The pitch in Hz at every multiple of `hop_s`, and 0 where there is none."""
    tracker = Tracker(rate)
    hop = tracker.hop_frames
    late_hops = round(_LOOKAHEAD_S * rate / hop)
    padded = np.pad(np.asarray(samples, np.float32), (0, (late_hops + 2) * hop))
    pitch_hz = zeros(len(padded) // hop + 1)
    _track(tracker, padded, late_hops * hop, pitch_hz[1:])
    rows = np.rint(np.arange(0, len(samples), hop_s * rate) / hop).astype(int)
    at_rows: Floats = pitch_hz[late_hops + rows]
    return at_rows


def analyse(samples: Floats, rate: int, hop_s: float = 0.01) -> Analysis:
    """Frames for a `Synthesiser` of the same rate."""
    pitch_hz, late = track(samples, rate, hop_s), round(_LOOKAHEAD_S * rate)
    padded = np.pad(np.asarray(samples, np.float32), (0, late + 1))
    voice, envelope, aperiodicity = History(2 * late), Envelope(rate), Aperiodicity(rate)
    frames = zeros((len(pitch_hz), width(rate)))
    frames[:, NOISE:CEPSTRUM] = 1.0
    for row, (frame, hz) in enumerate(zip(frames, pitch_hz.tolist(), strict=True)):
        voice.write(padded[voice.written : round(row * hop_s * rate) + late])
        envelope.measure(voice, hz or _UNVOICED_HZ, late, frame)
        if hz:
            aperiodicity.measure(voice, hz, late, not (row and pitch_hz[row - 1]), frame)
    return Analysis(hop_s, pitch_hz, frames)


@kernel
def _track(tracker: Tracker, samples: Floats, late_frames: int, pitch_hz: Floats) -> None:
    hop = tracker.hop_frames
    for index in range(len(pitch_hz)):
        tracker.hear(samples[index * hop : (index + 1) * hop])
        pitch_hz[index] = tracker.hz(late_frames)
