import numpy as np
import pytest

from tests.rig import RATE, assert_block_size_does_not_matter, noise, rms, roughness, run, sine


def desk(voice=None, **keys):
    return {"main": {"type": "mixer", "channels": {"voice": "in"}, "voice": voice or {}, **keys}}


def impulse(seconds=2):
    samples = np.zeros(seconds * RATE, np.float32)
    samples[0] = 0.5
    return samples


def test_quiet_sound_passes_untouched_after_the_reported_latency():
    sound = noise(0.5)
    out = run(desk(), {"in": sound})
    for port in "main_l", "main_r":
        np.testing.assert_array_equal(out.aligned(port), sound[:-48])


def test_a_stereo_channel_keeps_its_sides():
    plugins = {"main": {"type": "mixer", "channels": {"song": ["a", "b"]}, "song": {"fader": 0.5}}}
    out = run(plugins, {"a": sine(200, 0.5), "b": np.zeros(10, np.float32)})
    assert rms(out.audio["main_l"]) == pytest.approx(0.125 / np.sqrt(2), rel=0.01)
    assert not out.audio["main_r"].any()


def test_pan_mute_and_fader_move_without_a_click():
    moves = [(0.2, "/main/voice/pan", -1), (0.4, "/main/voice/fader", 2), (0.6, "/main/voice/mute", 1)]
    out = run(desk(), {"in": sine(101, 1)}, send=moves)
    left, right = out.audio["main_l"], out.audio["main_r"]
    assert abs(right[int(0.25 * RATE) :]).max() < 1e-6
    assert abs(left[int(0.5 * RATE) : int(0.6 * RATE)]).max() == pytest.approx(0.5, rel=0.01)
    assert not left[int(0.65 * RATE) :].any()
    assert max(roughness(left[100:]), roughness(right[100:])) < 1e-3


@pytest.mark.parametrize("rate", [44100, 48000, 96000])
def test_the_limiter_holds_any_input_under_full_scale(rate):
    wild = noise(1, 3.0, rate) * (np.arange(rate) % 9000 < 500)
    wild[[1000, 2000, 3000]] = np.nan, np.inf, 1e30
    out = run(
        desk({"fader": 2.0, "echo": 1.0}, master=2.0), {"in": wild}, rate=rate, watch=["/main/limiting"]
    )
    assert 0.9 < abs(out.audio["main_l"]).max() < 0.97
    assert out.state("/main/limiting")[1].max() > 20


def test_the_limiter_turns_down_rather_than_clips_and_lets_go():
    out = run(desk(), {"in": np.concatenate([sine(100, 1, 2.0), sine(100, 2, 0.5)])}).audio["main_l"]
    spectrum = abs(np.fft.rfft(out[RATE // 2 : RATE]))
    assert spectrum[150] < 0.02 * spectrum[50]
    assert abs(out[-RATE // 4 :]).max() == 0.5


def test_the_echo_repeats_at_its_time_and_feedback():
    keys = {"echo": 1.0, "echo_ms": 200, "echo_feedback": 0.5, "reverb": 0.0}
    out = run(desk({"echo": 1.0}, **keys), {"in": impulse()}).aligned("main_l")
    assert abs(out[1:]).argmax() + 1 == 9600
    assert [out[n * 9600 : n * 9600 + 100].sum() for n in (1, 2, 3)] == pytest.approx(
        [0.5, 0.25, 0.125], 0.01
    )


def test_the_reverb_is_wide_and_decays_in_its_time():
    out = run(desk({"echo": 1.0}, echo=0.0, reverb_s=1.5), {"in": impulse()})
    left, right = out.audio["main_l"][4800:], out.audio["main_r"][4800:]
    early, late = (rms(np.convolve(left[at : at + 9600], np.hanning(48))) for at in (4800, 28800))
    assert 20 * np.log10(early / late) == pytest.approx(20, abs=3)
    assert abs(np.corrcoef(left, right)[0, 1]) < 0.3


def test_block_size_does_not_matter():
    moves = [(0.1, "/main/voice/pan", 0.5), (0.2, "/main/echo_ms", 50), (0.21, "/main/echo_ms", 300)]
    assert_block_size_does_not_matter(desk({"echo": 0.8}), {"in": noise(0.6, 0.5)}, send=moves)
