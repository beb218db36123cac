import numpy as np
import pytest
from scipy import signal

from jackkaraoke.dsp.biquad import Cascade, high_pass, low_pass
from jackkaraoke.dsp.vocoder.frame import LEVEL
from jackkaraoke.dsp.vocoder.recording import analyse, track
from jackkaraoke.dsp.vocoder.synthesis import Synthesiser
from tests.rig import RATE, noise, rms, sine
from tests.vowels import (
    AH,
    band_db,
    envelope,
    hz,
    line,
    noise_db,
    note_at,
    notes_between,
    power,
    sing,
    wobble,
)


def cents_off(found_hz, true_hz):
    return abs(1200 * np.log2(np.maximum(found_hz, 1) / true_hz))


def synthesise(frames, pitch_hz, formant_ratio=1.0):
    """A hop for each frame."""
    synthesiser = Synthesiser(RATE)
    out = np.zeros((len(frames), synthesiser.hop_frames), np.float32)
    synthesiser.glide(float(pitch_hz), 0)
    for frame, hop in zip(frames, out, strict=True):
        synthesiser.shape(frame, float(pitch_hz), formant_ratio, 1.0)
        synthesiser.add(hop)
    return out.ravel()


def again(sound, pitch_hz, formant_ratio=1.0):
    return synthesise(analyse(sound, RATE, 256 / RATE).frames[20:-20], pitch_hz, formant_ratio)[512:]


@pytest.mark.parametrize(("design", "kind"), [(low_pass, "low"), (high_pass, "high")])
def test_the_filters_are_butterworth(design, kind):
    sound, out = noise(0.1), np.zeros(4800, np.float32)
    Cascade(design(900, 4, RATE)).apply(sound, out)
    np.testing.assert_allclose(out, signal.lfilter(*signal.butter(4, 900, kind, fs=RATE), sound), atol=1e-6)


@pytest.mark.parametrize("rate", [16000, 44100, 96000])
def test_the_pitch_is_found_over_the_whole_range(rate):
    for note in np.linspace(36, 88.9, 12):
        found = track(sing(line((note, 0.25), rate=rate), rate=rate), rate, 0.01)
        assert cents_off(found[8:22], hz(note)).max() < 5, note


@pytest.mark.parametrize("note", [40, 57, 76])
def test_a_note_is_timed_from_its_start_to_its_end_with_its_vibrato(note):
    notes = wobble(line((0, 0.2), (note, 0.5), (0, 0.2)), 0.7)
    found = track(sing(notes) + noise(0.9, 1e-3), RATE, 0.01)
    assert np.flatnonzero(found)[[0, -1]] == pytest.approx([20, 70], abs=2)
    assert cents_off(found[25:66], hz(notes[::480][25:66])).max() < 20


@pytest.mark.parametrize("note", [45, 64])
def test_rumble_louder_than_the_voice_is_ignored(note):
    rumble = sine(22, 0.5, 0.4) + sine(37, 0.5, 0.2) + 0.2
    assert cents_off(track(sing(line((note, 0.5))) + rumble, RATE, 0.01)[10:45], hz(note)).max() < 10


def test_a_missing_fundamental_is_heard():
    found = track(sing(line((48, 0.4)), harmonics=range(2, 40)), RATE, 0.01)
    assert cents_off(found[8:36], hz(48)).max() < 5


def test_noise_hum_and_silence_have_no_pitch():
    for sound in noise(2), sine(60, 1, 0.01), sine(50, 1, 0.01), np.zeros(RATE, np.float32):
        assert not track(sound, RATE, 0.01)[5:-5].any()


def test_a_formant_passing_over_a_harmonic_does_not_take_the_pitch():
    swell = sine(4 * hz(57), 0.8, 1.0) * np.pad(np.hanning(9600), 14400)
    assert cents_off(track(sing(line((57, 0.8))) + swell, RATE, 0.01)[5:75], hz(57)).max() < 30


@pytest.mark.parametrize(("first", "second"), [(50, 62), (62, 50), (57, 64), (60, 72)])
def test_a_true_leap_is_followed(first, second):
    found = track(sing(line((first, 0.3), (second, 0.3))), RATE, 0.01)
    assert cents_off(found[34:56], hz(second)).max() < 10


@pytest.mark.parametrize("semitones", [-5, 0, 4])
def test_the_envelope_and_the_level_stay_when_the_pitch_moves(semitones):
    pitch_hz = hz(48 + semitones)
    out = again(sing(line((48, 0.6))), pitch_hz)
    frequency, spectrum = power(out)
    harmonics = pitch_hz * np.arange(2, 4000 // pitch_hz)
    found = [spectrum[abs(frequency - harmonic) < 20].sum() for harmonic in harmonics]
    assert np.std(10 * np.log10(found / envelope(harmonics) ** 2)) < 0.7
    assert rms(out) == pytest.approx(0.1, rel=0.03)


def test_the_formants_can_be_moved_alone():
    out = again(sing(line((45, 0.6)), formants=[(1500, 120)]), 110, 1.25)
    frequency, spectrum = power(out)
    assert frequency[(spectrum * (frequency > 900)).argmax()] == pytest.approx(1875, abs=60)
    assert note_at(out, 0.2) == pytest.approx(45, abs=0.03)


@pytest.mark.parametrize("note", [43, 60, 79])
def test_a_clean_voice_gets_no_hiss_and_keeps_its_top(note):
    sound = sing(wobble(line((note, 0.7)), 0.3), top_hz=18000)
    out = again(sound, hz(note))
    assert noise_db(out, hz(note), 0, 4000) < -24
    assert band_db(out, 9000, 16000) == pytest.approx(band_db(sound[5632:-5120], 9000, 16000), abs=1.5)


def test_breath_is_kept_in_its_own_band_and_does_not_buzz():
    hiss = signal.lfilter(*signal.butter(4, 4000, "high", fs=RATE), noise(0.8, 0.03))
    sound = (sing(line((55, 0.8)), top_hz=3000) + hiss).astype(np.float32)
    out = again(sound, hz(55))
    assert noise_db(out, hz(55), 0, 2000) < -27
    assert noise_db(out, hz(55), 4500, 9000) > -1.5
    assert band_db(out, 4500, 16000) == pytest.approx(band_db(sound, 4500, 16000), abs=1.5)


def test_a_changing_vowel_does_not_bend_the_pitch():
    vowels = [
        analyse(sing(line((52, 0.3)), formants=f), RATE).frames[15] for f in (AH, [(280, 60), (2300, 90)])
    ]
    shares = np.abs(np.arange(150) % 30 / 15 - 1, dtype=np.float32)[:, None]
    out = synthesise(shares * vowels[0] + (1 - shares) * vowels[1], hz(52))
    assert np.std(notes_between(out, 0.1, 0.7)) < 0.06


def test_a_consonant_is_analysed_as_noise_at_its_level():
    analysis = analyse(noise(0.6), RATE, 256 / RATE)
    assert np.exp(analysis.frames[10:-10, LEVEL]).mean() == pytest.approx(0.1, rel=0.05)
    out = synthesise(analysis.frames[10:-10], 200)
    assert rms(out) == pytest.approx(0.1, rel=0.15)
    assert noise_db(out, 200) > -0.5
