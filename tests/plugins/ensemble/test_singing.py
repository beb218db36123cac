import numpy as np
import pytest

from jackkaraoke.dsp.listener import listen
from jackkaraoke.errors import UserError
from jackkaraoke.media.audio import write_audio
from tests.plugins.ensemble.group import RATE, between, path_of, pitch_of, silence, through
from tests.rig import assert_block_size_does_not_matter, noise, rms, roughness

OPENING = through(0, 7.5)


def brightness(samples):
    power = abs(np.fft.rfft(samples * np.hanning(len(samples)))) ** 2
    return np.average(np.fft.rfftfreq(len(samples), 1 / RATE), weights=power)


def test_it_follows_the_groups_loudness(rehearsal):
    out = rehearsal.run(rehearsal.microphones(OPENING, rms=np.where(OPENING < 4, 0.02, 0.1)))
    levels = [rms(between(out.audio["choir_soprano"], *span)) for span in ((2, 4), (5.5, 7.5))]
    assert levels == pytest.approx([0.02, 0.1], rel=0.2)


def test_the_missing_parts_can_change_and_the_mix_is_their_sum(rehearsal):
    sent = [(3.0, "/choir/missing", "alto", 3), (3.1, "/choir/missing", "descant")]
    out = rehearsal.run(rehearsal.microphones(OPENING), sent)
    assert not between(out.audio["choir_soprano"], 4, 7.5).any()
    assert not between(out.audio["choir_alto"], 0, 3).any()
    assert min(rehearsal.on_note(out, OPENING, part, after_s=3.2) for part in ("Alto", "Tenor")) > 0.85
    parts = sum(samples for port, samples in out.audio.items() if port != "choir_mix")
    np.testing.assert_allclose(out.audio["choir_mix"], parts, atol=1e-6)
    assert '1 "Soprano", 2 "Alto"' in out.errors[0][1]
    assert out.last("/choir/parts") == ["Soprano", "Alto", "Tenor", "Bass"]
    assert out.last("/choir/standing_in") == ["Alto", "Tenor"]


def test_nothing_makes_it_click(rehearsal):
    path = path_of(through(0, 3.2), through(14, 17), through(2, 5))
    sent = [(1.1, "/choir/fader", 0.2), (1.3, "/choir/fader", 1), (2.2, "/choir/goto", 5)]
    sent += [
        (5.5, "/choir/playing", 0),
        (6.5, "/choir/pitches"),
        (6.9, "/choir/playing", 1),
        (7.0, "/choir/goto", 2),
    ]
    inputs = rehearsal.microphones(path, ("Soprano", "Alto"))
    out = rehearsal.run(inputs, sent, missing=["Bass"])
    steady = rehearsal.run(rehearsal.microphones(OPENING, ("Soprano", "Alto")), missing=["Bass"])
    assert roughness(out.audio["choir_bass"]) < 1.3 * roughness(steady.audio["choir_bass"])


def test_a_long_note_has_a_light_vibrato(rehearsal):
    out = rehearsal.run(rehearsal.microphones(through(14, 20)))
    cents = 100 * pitch_of(out.audio["choir_soprano"], 600)[480:580]
    assert 15 < np.ptp(cents) < 45
    assert abs(np.fft.rfft(cents - cents.mean())).argmax() in (5, 6)


def write_take(rehearsal, path, part="Tenor", rate=RATE):
    """Its words: "ah" in the odd bars and "oo" in the even ones. It starts flat, and sinks."""
    semitones = np.linspace(-1.4, -2.2, len(path))
    samples = rehearsal.voice(part, path, semitones, 0.2, np.nan_to_num(path) % 4 < 2, rate)
    write_audio(rehearsal.folder / "take.wav", samples + noise(len(samples) / rate, 1e-3, rate), rate)
    return {"missing": ["Tenor"], "takes": {"tenor": "take.wav"}}


def test_a_take_out_of_tempo_and_tune_keeps_its_words_in_the_groups_time_and_tuning(rehearsal):
    sung = path_of(
        silence(2), through(0, 4, 0.6), silence(1.5), through(4, 10, 1.4), silence(0.3), through(14, 20)
    )
    keys, path = write_take(rehearsal, sung), through(0, 18)
    out = rehearsal.run(rehearsal.microphones(path, ("Soprano", "Alto", "Bass"), semitones=0.7), **keys)
    tenor = out.audio["choir_tenor"]
    assert rehearsal.on_note(out, path, "Tenor", semitones=0.7) > 0.8
    ah, oo = (
        [brightness(between(tenor, at + 0.4, at + 1.9)) for at in starts]
        for starts in ((0, 4, 8, 16), (2, 6, 14))
    )
    assert min(ah) > 1.3 * max(oo)
    assert rms(between(tenor, 2, 8)) == pytest.approx(0.05, rel=0.25)
    assert not between(tenor, 11, 13.5).any()


def test_the_synthetic_voice_sings_what_a_take_leaves_out(rehearsal):
    keys = write_take(rehearsal, through(4, 10))
    out = rehearsal.run(rehearsal.microphones(OPENING, ("Soprano", "Bass")), **keys)
    assert rehearsal.on_note(out, OPENING, "Tenor") > 0.8
    first, third = (brightness(between(out.audio["choir_tenor"], at + 0.4, at + 1.9)) for at in (0, 4))
    assert third > 1.3 * first


def test_a_take_stays_on_its_vowel_through_a_fermata(rehearsal):
    keys, path = write_take(rehearsal, through(0, 10)), path_of(through(0, 7), through(7, 8, 0.25))
    out = rehearsal.run(rehearsal.microphones(path, ("Soprano", "Bass")), **keys)
    held = listen(between(out.audio["choir_tenor"], 7.5, 10.8), RATE)
    assert np.ptp(held.level_db[10:]) < 4
    assert held.pitch_hz[10:] == pytest.approx(196, rel=0.02)


def test_a_take_can_be_given_over_osc_and_a_wrong_one_is_refused(rehearsal):
    keys, inputs = write_take(rehearsal, through(0, 20), "Soprano"), rehearsal.microphones(through(0, 1))
    with pytest.raises(UserError, match='wav does not sound like the part "Tenor"'):
        rehearsal.run(inputs, **keys)
    out = rehearsal.run(
        inputs, [(0.2, "/choir/take", "bass", "take.wav"), (0.4, "/choir/take", 1, "take.wav")]
    )
    assert len(out.errors) == 1
    assert list(out.rack.plugins["choir"].takes) == ["Soprano"]


def test_block_size_does_not_matter(rehearsal):
    keys = write_take(rehearsal, through(0, 3), rate=48000)
    inputs = rehearsal.microphones(through(0, 1.2), ("Alto", "Bass"), rate=48000)
    assert_block_size_does_not_matter(rehearsal.plugins(inputs, **keys), inputs, folder=rehearsal.folder)
