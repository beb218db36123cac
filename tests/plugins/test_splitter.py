import numpy as np
import pytest

from jackkaraoke.analysis.separation.weights import read_weights, write_weights
from tests import band
from tests.rig import RATE, assert_block_size_does_not_matter, noise, rms, roughness, run, sine

STEMS = "vocals", "harmonic", "drums"


def splitter(source="in", **keys):
    return {"split": {"type": "splitter", "source": source, **keys}}


@pytest.mark.parametrize("rate", [16000, 22050, 44100, 48000, 96000, 192000])
def test_the_stems_add_up_to_the_input_within_32_ms(rate):
    inputs = {"l": noise(0.3, rate=rate), "r": noise(0.3, rate=rate, seed=1)}
    out = run(splitter(["l", "r"]), inputs, rate=rate)
    latency = out.rack.wiring.latency("split_mix_l")
    assert latency <= 0.032 * rate
    for side, sound in inputs.items():
        whole = sum(out.aligned(f"split_{stem}_{side}") for stem in STEMS)
        np.testing.assert_allclose(whole, sound[:-latency], atol=1e-6)
        np.testing.assert_allclose(out.aligned(f"split_mix_{side}"), sound[:-latency], atol=1e-6)


def test_faders_change_the_mix_and_not_the_stems():
    sound = {"in": noise(0.3)}
    plain, faded = run(splitter(), sound), run(splitter(vocals=0, harmonic=0.5, drums=2), sound)
    stems = [plain.audio[f"split_{stem}_l"] for stem in STEMS]
    np.testing.assert_array_equal(faded.audio["split_vocals_l"], stems[0])
    np.testing.assert_allclose(faded.audio["split_mix_l"], 0.5 * stems[1] + 2 * stems[2], atol=1e-6)


@pytest.mark.parametrize("method", ["net", "classical"])
def test_a_fader_moves_without_a_click(method):
    out = run(splitter(method=method), {"in": sine(100, 1.0)}, send=[(0.7, "/split/harmonic", 0.0)])
    mix = out.audio["split_mix_l"]
    assert rms(mix[-RATE // 10 :]) < 0.5 * rms(mix[RATE // 2 : RATE * 6 // 10])
    assert roughness(mix[RATE // 2 :]) < 1e-3


def test_block_size_does_not_matter():
    assert_block_size_does_not_matter(splitter(), {"in": noise(0.3) + sine(330, 0.3)})


@pytest.mark.parametrize(
    ("method", "rate", "least_db"),
    [("net", 16000, 4), ("net", 44100, 4), ("net", 96000, 4), ("classical", 48000, 2)],
)
def test_each_stem_is_nearer_the_truth_than_the_mix_is(method, rate, least_db):
    truths = band.stems(rate)
    mix = sum(truths.values())
    out = run(splitter(method=method), {"in": mix}, rate=rate)
    for stem, truth in truths.items():
        assert band.gain_db(out.aligned(f"split_{stem}_l"), truth, mix) > least_db, stem


def test_a_sound_on_one_side_stays_there():
    out = run(splitter(["l", "r"]), {"l": sum(band.stems(RATE, 1).values()), "r": np.zeros(RATE, np.float32)})
    for stem in STEMS:
        assert rms(out.audio[f"split_{stem}_l"]) > 1e-3
        assert not out.audio[f"split_{stem}_r"].any()


@pytest.mark.parametrize("gain", [0.003, 30.0])
def test_the_inputs_level_does_not_matter(gain):
    mix = sum(band.stems(RATE, 1).values())
    usual, scaled = (run(splitter(), {"in": g * mix}).audio["split_vocals_l"] / g for g in (1.0, gain))
    assert rms(scaled - usual) < 0.01 * rms(usual)


def test_a_song_after_silence_is_split_as_one_at_the_start():
    mix, silence = sum(band.stems(RATE, 2).values()), np.zeros(4 * RATE, np.float32)
    usual = run(splitter(method="classical"), {"in": mix}).audio["split_vocals_l"]
    late = run(splitter(method="classical"), {"in": np.concatenate([silence, mix])}).audio["split_vocals_l"]
    assert not late[: len(silence)].any()
    assert rms(late[len(silence) :] - usual) < 0.1 * rms(usual)


@pytest.mark.parametrize("method", ["net", "classical"])
def test_wild_input_gives_finite_output(method):
    wild = np.concatenate([noise(0.2, 1e30), np.full(9600, np.nan), np.ones(9600), noise(0.2, 1e-30)])
    out = run(splitter(method=method), {"in": wild.astype(np.float32)})
    assert all(np.isfinite(samples).all() for samples in out.audio.values())


def test_the_method_changes_without_a_click():
    tone, changes = sine(300, 1.0), [(0.503, "/split/method", "classical"), (0.751, "/split/method", "net")]
    changed, steady = (run(splitter(), {"in": tone}, send=send).audio for send in (changes, ()))
    assert rms(changed["split_vocals_l"] - steady["split_vocals_l"]) > 0.005
    assert roughness(changed["split_vocals_l"][RATE // 4 :]) < 2 * roughness(tone)


def test_weights_of_ones_own_are_used(tmp_path):
    weights = dict(read_weights())
    weights["shares.bias"] = np.repeat([60.0, 0.0, 0.0], len(weights["shares.bias"]) // 3)
    write_weights(tmp_path / "all voice.npz", weights)
    sound = noise(0.3)
    out = run(splitter(weights="all voice.npz"), {"in": sound}, folder=tmp_path)
    vocals = out.aligned("split_vocals_l")
    np.testing.assert_allclose(vocals, sound[: len(vocals)], atol=1e-4)
