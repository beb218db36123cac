import numpy as np
import pytest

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
