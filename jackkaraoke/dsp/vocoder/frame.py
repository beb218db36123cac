"""A frame: one moment of a voice, with its pitch taken out.

It is a flat array, and any weighted mean of frames is a frame. It holds the level, the noise's share of the
amplitude at each of KNOTS_HZ, and the cepstrum of the amplitude envelope.
"""

import math

from jackkaraoke.dsp.tick import TICK_FRAMES

#: Between the knots, the noise's share runs in straight lines.
KNOTS_HZ = (0.0, 600.0, 1500.0, 2500.0, 3750.0, 5250.0, 7000.0, 9500.0, 13000.0, 18000.0)

LEVEL = 0  # the natural logarithm of the RMS
NOISE = 1
CEPSTRUM = NOISE + len(KNOTS_HZ)

_HOP_S = 0.005
_ENVELOPE_S = 0.02  # bins of 50 Hz or less hold the envelope of the lowest voice


def hop_frames(rate: int) -> int:
    """The time from one frame to the next: about 5 ms, and a power of two from a tick."""
    return max(TICK_FRAMES, 1 << round(math.log2(_HOP_S * rate)))


def envelope_size(rate: int) -> int:
    """The size of the transform between an envelope and its cepstrum."""
    return 1 << math.ceil(math.log2(_ENVELOPE_S * rate))


def width(rate: int) -> int:
    """The length of a frame."""
    return CEPSTRUM + envelope_size(rate) // 2
