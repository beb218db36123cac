import numpy as np
import pytest

from jackkaraoke.dsp.masks.cells import CELL_HZ, CELLS, framing_at
from jackkaraoke.dsp.masks.features import GLIDE, LEVEL, NOVELTY, UNREST, WIDTH, Features
from jackkaraoke.dsp.stft import Analyser, Synthesiser
from tests.rig import noise, sine


def spectra(samples, framing):
    analyser, padded = Analyser(framing), np.pad(samples, (framing.size, 0))
    for start in range(framing.hop, len(samples) + 1, framing.hop):
        analyser.analyse(padded[start:])
        yield analyser.spectrum


def described(samples, rate=48000, right=1.0):
    features = Features(framing_at(rate))
    for spectrum in spectra(samples, framing_at(rate)):
        features.hear(spectrum, right * spectrum)
    return features.values


def cell(hz):
    return abs(CELL_HZ - hz).argmin()


@pytest.mark.parametrize("rate", [16000, 44100, 96000])
def test_unit_gains_give_the_sound_back_one_hop_behind_the_frame(rate):
    framing, sound = framing_at(rate), noise(0.2, rate=rate)
    synthesiser, hops = Synthesiser(framing), []
    for spectrum in spectra(sound, framing):
        synthesiser.synthesise(spectrum, np.ones(framing.bins, np.float32))
        hops.append(synthesiser.finished.copy())
    back = np.concatenate(hops[1:])
    np.testing.assert_allclose(back, sound[: len(back)], atol=1e-5)


@pytest.mark.parametrize("rate", [16000, 44100, 96000])
def test_a_tone_has_the_same_level_in_the_same_cell_at_every_rate(rate):
    found, usual = described(sine(1000, 1.0, rate=rate), rate), described(sine(1000, 1.0))
    assert found[:, LEVEL].argmax() == cell(1000)
    assert found[cell(1000), LEVEL] == pytest.approx(usual[cell(1000), LEVEL], abs=0.05)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_glide_is_told_from_a_steady_tone(direction):
    t = np.arange(24000) / 48000 - 0.5
    gliding = described(np.sin(2 * np.pi * (1000 * t + direction * 150 * t**2)).astype(np.float32))
    steady = described(sine(1000, 0.5))
    at = gliding[:, LEVEL].argmax()
    assert direction * gliding[at, GLIDE] > 0.5 > abs(steady[cell(1000), GLIDE])
    assert gliding[at, UNREST] > steady[cell(1000), UNREST] + 0.2


def test_width_is_nothing_in_the_middle_and_most_in_antiphase():
    assert not described(noise(0.2))[:, WIDTH].any()
    np.testing.assert_allclose(described(noise(0.2), right=-1.0)[: CELLS - 1, WIDTH], 2, atol=0.01)


def test_silence_is_forgotten_when_sound_begins():
    after_silence = described(np.concatenate([np.zeros(96000, np.float32), noise(0.5)]))
    assert abs(after_silence[:, NOVELTY].mean()) < 0.3
