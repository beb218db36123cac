import numpy as np
import pytest
from scipy import signal

from tests.plugins.corrector.session import both_engines, correct, corrected, lead, save
from tests.rig import RATE, assert_block_size_does_not_matter, noise, rms, roughness, run
from tests.vowels import hz, line, noise_db, note_at, notes_between, sing


def soft(notes):
    """A voice with so little top that any click stands out."""
    return sing(notes, harmonics=range(1, 4), formants=())


@pytest.mark.parametrize(("engine", "most_ms"), [("vocoder", 20), ("fast", 5)])
@pytest.mark.parametrize("rate", [16000, 44100, 96000, 192000])
def test_every_rate_is_corrected_within_the_latency(engine, most_ms, rate):
    sound = sing(line((57.3, 0.3), rate=rate), rate=rate)
    out = correct(sound, {"engine": engine, "scale": "chromatic"}, rate=rate)
    assert out.rack.wiring.latency("lead_out") <= most_ms * rate / 1000
    assert note_at(out.audio["lead_out"], 0.2, rate=rate) == pytest.approx(57, abs=0.05)


@both_engines
@pytest.mark.parametrize("keys", [{}, {"scale": "major", "amount": 0}, {"shift": 3, "bypass": True}])
def test_with_nothing_to_do_the_voice_is_only_delayed(engine, keys):
    sound = sing(line((57.3, 0.3)))
    out = corrected(sound, engine=engine, **keys)
    np.testing.assert_array_equal(out, sound[: len(out)])


@both_engines
def test_consonants_between_vowels_are_untouched(engine):
    notes = line((0, 0.2), (55, 0.3), (0, 0.2), (59, 0.3))
    sound = (sing(notes) + np.diff(noise(1, 0.03), prepend=0) * (notes == 0)).astype(np.float32)
    out = corrected(sound, engine=engine, shift=2)
    for start, stop in (0, 9000), (25600, 33000):
        np.testing.assert_array_equal(out[start:stop], sound[start:stop])
    assert [note_at(out, t) for t in (0.35, 0.85)] == pytest.approx([57, 61], abs=0.05)


@both_engines
@pytest.mark.parametrize(("note", "shift"), [(36.5, 3), (45, -12), (45, 12), (69, -5), (86, 2)])
def test_a_shift_is_clean_and_as_loud_from_bass_to_soprano(engine, note, shift):
    out = corrected(sing(line((note, 0.7))), engine=engine, amount=0, shift=shift)
    assert note_at(out, 0.4, 0.08) == pytest.approx(note + shift, abs=0.05)
    assert noise_db(out[9600:], hz(note + shift)) < -25
    assert rms(out[9600:]) == pytest.approx(0.1, rel=0.1)


@both_engines
@pytest.mark.parametrize("note", [43, 57, 72])
def test_notes_start_and_end_without_a_click(engine, note):
    sound = soft(line(*[(0, 0.1), (note + 0.3, 0.153)] * 4, (0, 0.1)))
    out = corrected(sound, engine=engine, scale="chromatic")
    assert roughness(out) < 2 * roughness(sound) + 2.5e-3
    assert abs(out).max() < 1.4 * abs(sound).max()


@pytest.mark.parametrize("at_s", np.linspace(0.2, 0.21, 5))
def test_the_vocoder_joins_a_held_note_in_phase(at_s):
    sound = sing(line((57.1, 0.4)), harmonics=[1])
    out = correct(sound, {}, send=[(at_s, "/lead/scale", "chromatic")]).audio["lead_out"]
    levels = np.sqrt(np.convolve(out[4800:] ** 2, np.ones(218) / 218, "valid"))
    assert 0.085 < levels.min() < levels.max() < 0.125
    assert note_at(out, 0.33) == pytest.approx(57, abs=0.02)


@both_engines
def test_every_control_moves_without_zipper_noise(engine):
    sound = soft(line((55.4, 1.3)))
    moves = {"amount": (0, 1), "retune_ms": (200, 0), "shift": (2, -1), "formant": (3, -2), "vibrato": (1, 0)}
    send = [
        (0.2 + 0.2 * n + step / 30, f"/lead/{name}", values[step % 2])
        for n, (name, values) in enumerate(moves.items())
        for step in range(6)
    ]
    out = correct(sound, {"engine": engine, "scale": "major"}, send=send).audio["lead_out"]
    assert roughness(out[4800:]) < 4 * roughness(sound[4800:-4800])
    assert abs(np.diff(notes_between(out, 0.15, 1.2))).max() < 1.3


@both_engines
@pytest.mark.parametrize("kind", ["silence", "dc", "clipped", "nan", "impulses", "tiny"])
def test_bad_input_gives_bounded_output_and_is_forgotten(engine, kind):
    voice = sing(line((57.3, 0.4)))
    bad = {
        "silence": 0 * voice,
        "dc": 0 * voice + 1,
        "clipped": np.clip(100 * voice, -1, 1),
        "nan": np.where(np.arange(len(voice)) % 700 < 3, np.float32([np.nan, np.inf, -np.inf] * 6400), voice),
        "impulses": (np.arange(len(voice)) % 400 == 0).astype(np.float32),
        "tiny": voice * 1e-38,
    }[kind]
    keys = {"engine": engine, "scale": "chromatic", "shift": -3, "harmony_1": {"interval": "octave_below"}}
    out = correct(np.concatenate([bad, voice]), keys)
    for samples in out.audio.values():
        assert abs(samples).max() <= 1.8
    assert note_at(out.audio["lead_out"], 0.7) == pytest.approx(54, abs=0.05)


@both_engines
def test_block_size_does_not_matter(engine, tmp_path):
    template = save(tmp_path / "t.json", line((58, 0.3), (60, 0.3)))
    keys = {"engine": engine, "template": template, "loudness": 1, "harmony_1": {"interval": "third_above"}}
    sound = sing(line((57, 0.25), (0, 0.05), (61, 0.2))) + noise(0.5, 0.002)
    send = [(0.05, "/lead/playing", 1), (0.2, "/lead/shift", 2), (0.33, "/lead/seek", 0.1)]
    assert_block_size_does_not_matter(lead(**keys), {"mic": sound}, send=send)


@both_engines
@pytest.mark.parametrize("rate", [22050, 48000, 88200])
def test_the_extremes_of_pitch_and_of_every_control_stay_bounded(engine, rate):
    random = np.random.default_rng(0)
    steps = [(note, random.uniform(0.02, 0.2)) for note in random.choice([0, 35.6, 37, 60, 86, 89.3], 20)]
    sound = sum(sing(line(*steps, rate=rate), rate=rate, harmonics=[k]) / k for k in (1, 2))
    extremes = {"shift": (-12, 12), "formant": (-6, 6), "bypass": (0, 0, 1), "tuning_hz": (400, 480)}
    extremes |= {"harmony_1/interval": (0, 1, 10), "harmony_2/interval": (2, 9), "scale": (0, 1, 13)}
    send = [
        (t, f"/lead/{name}", int(random.choice(v)))
        for t in np.arange(40) / 20
        for name, v in extremes.items()
    ]
    out = correct(sound, {"engine": engine}, send=send, rate=rate)
    assert not out.errors
    for samples in out.audio.values():
        assert 0.05 < abs(samples).max() < 1


@both_engines
def test_rough_entries_and_wild_leaps_put_nothing_above_the_voices_own_top(engine):
    """A click or a chirp shows in a band that the input leaves empty."""
    notes = line(*[(0, 0.051), (43, 0.1), (0, 0.004), (72, 0.1), (45, 0.1), (0, 0.002), (69, 0.1)] * 4)
    sound = signal.sosfilt(
        signal.butter(16, 5000, fs=RATE, output="sos"), sing(notes) + noise(2, 0.01)[: len(notes)]
    )
    out = corrected(sound.astype(np.float32), engine=engine, scale="major")
    assert abs(signal.sosfilt(signal.butter(12, 12000, "high", fs=RATE, output="sos"), out)).max() < 1e-3


def test_a_loud_voice_is_not_made_to_clip():
    sound = sing(line((0, 0.05), (45, 0.4)))
    assert 0.7 < abs(corrected(0.9 * sound / abs(sound).max(), shift=-7)[4800:]).max() < 1


def test_six_correctors_are_independent():
    plugins = {f"v{n}": {"type": "corrector", "mic": f"m{n}", "scale": "chromatic"} for n in range(6)}
    out = run(plugins, {f"m{n}": sing(line((45.3 + 5 * n, 0.3))) for n in range(6)})
    found = [note_at(out.audio[f"v{n}_out"], 0.2) for n in range(6)]
    assert found == pytest.approx(range(45, 75, 5), abs=0.03)
