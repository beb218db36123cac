import numpy as np
import pytest

from jackkaraoke.dsp.chords import CHORD_NAMES, NO_CHORD, chord_templates, chord_tone, transpose_chord
from jackkaraoke.dsp.listener import listen
from tests.rig import RATE, noise, sine


def tone(hz, seconds=0.5, rate=RATE, harmonics=range(1, 9), slope=1.0):
    return sum(sine(hz * n, seconds, 0.1 / n**slope, rate) for n in harmonics if hz * n < 7000)


def cents_off(heard, hz):
    return abs(1200 * np.log2(heard.pitch_hz[10:] / hz)).max()


@pytest.mark.parametrize("rate", [16000, 22050, 44100, 48000, 96000, 192000])
@pytest.mark.parametrize("hz", [65.4, 110, 261.6, 700, 1397])
def test_pitch_over_the_whole_range(rate, hz):
    assert cents_off(listen(tone(hz, rate=rate), rate), hz) < (20 if hz < 100 else 10)


@pytest.mark.parametrize("harmonics", [[1], [2, 3, 4, 5], [1, 3, 5, 7]])
def test_the_octave_is_right_with_harmonics_missing(harmonics):
    assert cents_off(listen(tone(196, harmonics=harmonics), RATE), 196) < 5


def test_noise_hum_dc_and_silence_are_unvoiced():
    for sound in noise(0.5), sine(50, 0.5), sine(60, 0.5), np.ones(RATE // 2), np.zeros(RATE // 2):
        heard = listen(sound, RATE)
        assert not heard.pitch_hz[10:].any()
        assert np.isfinite(heard.mfcc).all()


def test_the_level_is_rms_and_the_threshold_applies_to_it():
    assert listen(sine(440, 0.5, 0.1), RATE).level_db[10:] == pytest.approx(-23.0, abs=0.1)
    assert not listen(sine(440, 0.5, 0.1), RATE, threshold_db=-20).pitch_hz.any()


def test_times_are_those_of_the_sound():
    heard = listen(np.concatenate([tone(220), tone(294)]), RATE)
    assert heard.times_s[np.argmax(heard.pitch_hz > 260)] == pytest.approx(0.5, abs=0.02)
    assert heard.times_s[20 + heard.onset[20:].argmax()] == pytest.approx(0.5, abs=0.02)


def test_mfccs_show_colour_and_not_level():
    dull, quiet, bright = (
        listen(x, RATE).mfcc[-1] for x in (tone(220), tone(220) / 10, tone(220, slope=0.0))
    )
    assert quiet == pytest.approx(dull, abs=0.1)
    assert abs(bright - dull).max() > 2


def test_chroma_and_templates_name_a_triad():
    chroma = listen(tone(220) + tone(261.6) + tone(329.6), RATE).chroma[10:].mean(axis=0)
    chord = int((chord_templates() @ chroma).argmax())
    assert CHORD_NAMES[chord] == "A:min"
    assert [chord_tone(chord, degree) for degree in range(3)] == [9, 0, 4]
    assert CHORD_NAMES[transpose_chord(chord, 4)] == "C#:min"
    assert transpose_chord(NO_CHORD, -3) == NO_CHORD
