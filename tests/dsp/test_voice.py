import numpy as np
import pytest

from jackkaraoke.dsp.voice import sing
from tests.rig import RATE, rms, roughness


def power_spectrum(samples, rate=RATE):
    return np.fft.rfftfreq(len(samples), 1 / rate), abs(np.fft.rfft(samples * np.hanning(len(samples)))) ** 2


@pytest.mark.parametrize(("hz", "rate"), [(82, 44100), (220, 48000), (440, 16000), (1000, 96000)])
@pytest.mark.parametrize("openness", [0, 1])
def test_it_sings_the_pitch_at_the_loudness(hz, rate, openness):
    samples = sing(np.full(200, hz), 0.1, 0.01, rate, openness)[rate:]
    at, power = power_spectrum(samples, rate)
    assert rms(samples) == pytest.approx(0.1, rel=0.01)
    assert power[abs(at - hz * np.round(at / hz)) <= 2].sum() > 0.999 * power.sum()
    assert power[hz] > 0.01 * power.max()


def test_ah_is_brighter_than_oo():
    oo, ah = (power_spectrum(sing(np.full(100, 130), 0.1, 0.01, RATE, openness)) for openness in (0, 1))
    assert np.average(ah[0], weights=ah[1]) > 1.4 * np.average(oo[0], weights=oo[1])


def test_a_slide_and_a_rest_make_no_click():
    contour = np.concatenate([np.zeros(10), np.geomspace(200, 400, 50), np.zeros(20)])
    samples = sing(contour, 0.1, 0.01, RATE, 0)
    assert not samples[: 9 * 480 - 64].any()
    assert not samples[62 * 480 :].any()
    assert roughness(samples) < 2 * roughness(sing(np.full(50, 400), 0.1, 0.01, RATE, 0)[480:])
