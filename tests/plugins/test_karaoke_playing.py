"""The karaoke plugin's sound and transport, with no singer."""

import numpy as np
import pytest

from jackkaraoke.analysis.song import Song
from jackkaraoke.errors import UserError
from jackkaraoke.host.offline import OfflineDriver
from jackkaraoke.host.rack import Rack
from jackkaraoke.host.session import Session
from tests import ballad
from tests.rig import (
    RATE,
    allocations,
    assert_block_size_does_not_matter,
    build,
    noise,
    rms,
    roughness,
    run,
    sine,
)


def deck(song, **keys):
    return {"song": {"type": "karaoke", "song": song, "playing": True, **keys}}


def backing(folder, samples, rate=RATE):
    return ballad.write_stems(folder, rate, vocals=sine(300, 0.1, rate=rate), other=samples)


def peak_hz(samples, rate=RATE):
    return (
        abs(np.fft.rfft(samples * np.hanning(len(samples)), 8 * len(samples))).argmax()
        * rate
        / 8
        / len(samples)
    )


@pytest.fixture(scope="module")
def hum(tmp_path_factory):
    return backing(tmp_path_factory.mktemp("hum"), sine(103, 6))


@pytest.mark.parametrize("rate", [16000, 44100, 48000, 96000, 192000])
def test_it_is_transparent_at_a_speed_of_one_even_after_a_seek(tmp_path, rate):
    sound = np.array([noise(2, rate=rate), noise(2, rate=rate, seed=1)])
    out = run(deck(backing(tmp_path, sound, rate)), seconds=1.2, rate=rate, send=[(0.6, "/song/seek", 1.25)])
    heard, jump = (
        np.array([out.audio["song_mix_l"], out.audio["song_mix_r"]]),
        -(-round(0.6 * rate) // 64) * 64,
    )
    np.testing.assert_allclose(heard[:, rate // 100 : jump], sound[:, rate // 100 : jump], atol=1e-4)
    later = heard[:, jump + rate // 4 :]
    np.testing.assert_allclose(later, sound[:, round(1.5 * rate) :][:, : later.shape[1]], atol=1e-4)


@pytest.mark.parametrize(
    ("tempo", "key"), [(0.5, 0), (2, 0), (1, 12), (1, -12), (0.5, 12), (2, -12), (1.13, 3)]
)
def test_a_held_chord_stays_pure_at_any_speed_and_key(tmp_path, tempo, key):
    tones = np.array([196.0, 246.9, 293.7, 2000.0])
    song = backing(tmp_path, sum(sine(hz, 4, 0.1) for hz in tones))
    out = run(deck(song, tempo=tempo, key=key), seconds=1.5, watch=["/song/position"])
    heard = out.audio["song_mix_l"][RATE // 2 :]
    power = abs(np.fft.rfft(heard * np.kaiser(RATE, 12))) ** 2
    near = abs(np.arange(len(power))[:, None] - tones * 2 ** (key / 12)).min(axis=1) < 6
    assert 10 * np.log10(power[~near].sum() / power[near].sum()) < -30
    assert rms(heard) == pytest.approx(0.1 * np.sqrt(2), rel=0.03)
    assert out.last("/song/position") == pytest.approx(1.5 * tempo, abs=0.002)


@pytest.mark.parametrize("stem", ["other", "drums"])
@pytest.mark.parametrize("tempo", [0.5, 0.85, 1.3, 2.0])
def test_attacks_stay_sharp_and_on_time(tmp_path, stem, tempo):
    t = np.arange(3 * RATE) / RATE
    hits = noise(3, 0.3) * np.exp(-(t % 0.5) / 0.005) * (t > 0.25)
    song = ballad.write_stems(tmp_path, vocals=sine(300, 0.1), **{stem: hits})
    heard = run(deck(song, tempo=tempo), seconds=2.8 / tempo).audio["song_mix_l"]
    for at in (round(hit_s / tempo * RATE) for hit_s in (1.0, 1.5, 2.0, 2.5)):
        attack = np.sum(heard[at - 240 : at + 720] ** 2)
        assert attack == pytest.approx(np.sum(hits[RATE : RATE + 720] ** 2), rel=0.3)
        assert np.sum(heard[at - 4000 : at - 240] ** 2) < 0.003 * attack


def test_the_stereo_image_stays_still(tmp_path):
    sound = noise(2) + sine(440, 2)
    out = run(deck(backing(tmp_path, [sound, -0.5 * sound]), tempo=0.7, key=2), seconds=1.5)
    np.testing.assert_allclose(out.audio["song_mix_r"], -0.5 * out.audio["song_mix_l"], atol=2e-4)


def test_a_higher_key_does_not_alias(tmp_path):
    out = run(deck(backing(tmp_path, sine(18000, 2)), key=12), seconds=1)
    assert rms(out.audio["song_mix_l"][RATE // 4 :]) < 1e-4


def test_nothing_clicks(hum, tmp_path):
    other = backing(tmp_path, sine(131, 0.77))
    moves = [("pause",), ("play",), ("seek", 3.01), ("tempo", 2), ("key", 7), ("tempo", 0.5), ("key", -5)]
    moves += [
        ("loop", 1, 1.503),
        ("tempo", 2),
        ("stop",),
        ("play",),
        ("seek", 5.9),
        ("play",),
        ("load", other),
    ]
    send = [(0.31 * (n + 1), f"/song/{name}", *args) for n, (name, *args) in enumerate(moves)]
    send += [(0.7, "/song/pause"), (0.705, "/song/play")]
    out = run(deck(hum), seconds=5.5, send=send)
    assert not out.errors
    assert 0.2 < abs(out.audio["song_mix_l"]).max() < 0.55
    assert roughness(out.audio["song_mix_l"]) < 2e-3


def test_pause_keeps_the_place_stop_goes_back_and_the_end_stops(hum):
    send = [(0.5, "/song/pause"), (1.0, "/song/stop"), (1.2, "/song/seek", 5.5), (1.5, "/song/play")]
    out = run(
        deck(hum), seconds=2.7, send=[*send, (2.5, "/song/play")], watch=["/song/position", "/song/playing"]
    )
    assert [out.at("/song/position", t) for t in (0.9, 1.1, 1.4, 2.4, 2.7)] == pytest.approx(
        [0.5, 0, 5.5, 6, 0.2], abs=0.003
    )
    assert not out.at("/song/playing", 2.4)
    assert not out.audio["song_mix_l"][round(0.65 * RATE) : round(1.5 * RATE)].any()


def test_a_loop_keeps_time_and_can_end_with_the_song(hum):
    send = [(0, "/song/loop", 5, 99), (3.2, "/song/loop", 0, 0), (3.3, "/song/loop", 2, 2.1)]
    out = run(deck(hum), seconds=4.5, send=send, watch=["/song/position"])
    assert [out.at("/song/position", t) for t in (0.5, 1.5, 2.5, 4.4)] == pytest.approx(
        [5.5, 5.5, 5.5, 6], abs=0.003
    )
    assert out.errors == [("/song/loop", "a loop must cover at least 0.5 s of the song")]


def test_the_count_in_leads_into_the_beats_of_the_click(ballad_song):
    plugins = deck(ballad_song, playing=False, count_in=4, tempo=1.25, harmonic=0, drums=0)
    out = run(
        plugins, seconds=3.1, send=[(0, "/song/seek", 1.8), (0.1, "/song/play")], watch=["/song/position"]
    )
    loud = np.flatnonzero(abs(out.audio["song_click"]) > 0.05)
    clicks_s = loud[np.diff(loud, prepend=-RATE) > RATE // 10] / RATE
    assert clicks_s == pytest.approx(0.1 + 0.4 * np.arange(8), abs=0.003)
    assert out.at("/song/position", 1.7) == pytest.approx(2.0, abs=0.005)
    mix = out.audio["song_mix_l"]
    assert abs(mix[: round(1.6 * RATE)]).max() > 0.3 > 1e-3 > abs(mix[round(1.8 * RATE) :]).max()


def test_it_holds_cleanly_where_the_song_is_not_yet_separated(hum, monkeypatch):
    def only_the_start(song, waiting):
        song.cancel()
        return waiting[0]

    monkeypatch.setattr(Song, "_most_wanted", only_the_start)
    out = run(deck(hum), seconds=4, send=[(3.5, "/song/seek", 1)], watch=["/song"])
    assert out.at("/song/waiting", 3.4)
    assert 2.5 < out.at("/song/position", 3.0) == out.at("/song/position", 3.4) < 3
    assert out.last("/song/progress") == 0.5
    assert not out.last("/song/waiting")
    assert roughness(out.audio["song_mix_l"]) < 2e-3
    assert out.rack.plugins["song"]._current._wanted_s == pytest.approx(1.5, abs=0.05)


def test_a_bad_file_leaves_the_old_song_playing(hum, tmp_path):
    (tmp_path / "bad.wav").write_text("not audio")
    send = [(0.2, "/song/load", str(tmp_path / "bad.wav")), (0.3, "/song/song", str(tmp_path / "bad.wav"))]
    out = run(deck(hum), seconds=0.6, send=[*send, (0.4, "/song/method", "magic")])
    assert [("bad.wav" in reason, "magic" in reason) for _, reason in out.errors] == [(1, 0), (1, 0), (0, 1)]
    assert (out.last("/song/song"), out.last("/song/progress")) == (hum, 1)
    np.testing.assert_allclose(out.audio["song_mix_l"][500:], sine(103, 0.6)[500:], atol=1e-4)


def test_the_set_list_goes_both_ways_and_past_a_bad_file(tmp_path):
    (tmp_path / "bad.wav").write_text("not audio")
    for hz in 200, 400:
        backing(tmp_path / str(hz), sine(hz, 3))
    plugins = {"song": {"type": "karaoke", "set_list": ["200", "bad.wav", "400"], "playing": True}}
    send = [(0.4, "/song/next"), (0.5, "/song/next"), (1.0, "/song/next"), (1.1, "/song/set_song", 1)]
    out = run(
        plugins, seconds=1.6, send=[*send, (1.2, "/song/previous")], folder=tmp_path, watch=["/song/title"]
    )
    heard = out.audio["song_mix_l"]
    assert [round(peak_hz(heard[at : at + 9600])) for at in (9600, 38400, 67200)] == [200, 400, 200]
    assert out.state("/song/title")[1].tolist() == ["200", "400", "200"]
    assert [address for address, _ in out.errors] == ["/song/load", "/song/next", "/song/previous"]
    assert out.rack.control("/song/set_songs").send([]) == [0, 3, "200", "bad.wav", "400"]
    assert out.rack.control("/song/songs").send([]) == [0, 3, "200", "400", "bad.wav"]


def test_a_song_longer_than_its_memory_plays_whole_and_jumps_without_waiting(tmp_path, monkeypatch):
    monkeypatch.setattr("jackkaraoke.analysis.timelines.analysed", lambda *_: None)
    rate = 16000
    sound = noise(150, rate=rate)
    send = [(1, "/song/seek", 90), (3, "/song/loop", 60, 148), (63, "/song/stop"), (64, "/song/play")]
    song = deck(backing(tmp_path, sound, rate))
    out = run(song, seconds=65, rate=rate, blocks=(1600,), send=send, watch=["/song/waiting"])
    for at_s, song_s, length_s in (1, 90, 58), (59, 60, 4), (64, 60, 1):
        heard = out.audio["song_mix_l"][at_s * rate :][: length_s * rate]
        due = sound[song_s * rate :][: length_s * rate]
        np.testing.assert_allclose(heard[rate // 4 : -rate // 4], due[rate // 4 : -rate // 4], atol=1e-4)
    assert not out.state("/song/waiting")[1].any()


def test_a_wrong_method_is_found_before_anything_starts(tmp_path):
    table = {"format": 1, "plugins": {"song": {"type": "karaoke", "method": "nett"}}}
    with pytest.raises(UserError, match=r'method: .*did you mean "net"'):
        Rack(Session(tmp_path / "s.toml", table), RATE, live=False)


def test_it_obeys_jack_transport(hum):
    rack = build(deck(hum, transport=True, tempo=1.5))
    driver, block, out = OfflineDriver(rack, {}), rack.engine.block, np.zeros((9, 4800), np.float32)
    for rolling, start_s, position_s in (
        (False, 2.0, 2.0),
        (True, 2.0, 2.1),
        (True, 4.0, 4.1),
        (True, 9.0, 6.0),
    ):
        block.transport_rolling, block.transport_s = rolling, start_s
        driver.run(out)
        assert rack.plugins["song"].seen.position == pytest.approx(position_s, abs=0.002)


def test_a_rebuilt_rack_keeps_the_place(hum):
    before = run(deck(hum), seconds=0.5).rack
    after = build(deck(hum, playing=False), rate=44100)
    after.plugins["song"].resume(before.plugins["song"])
    OfflineDriver(after, {}).run(np.zeros((9, 128), np.float32))
    assert after.plugins["song"].seen.position == pytest.approx(0.5, abs=0.002)
    assert after.plugins["song"].duration_s() == pytest.approx(6)


def test_without_a_song_it_is_silent():
    out = run(
        {"song": {"type": "karaoke", "playing": True, "mic": "mic"}}, {"mic": sine(220, 0.3)}, watch=["/song"]
    )
    assert not out.audio["song_mix_l"].any()
    assert out.last("/song/singer_pitch") == pytest.approx(220, abs=1)


def test_block_size_does_not_matter(ballad_song):
    mic = ballad.voice(ballad.path((0, 0.5), (2.5, 3.4)))
    send = [(0, "/song/seek", 0.5), (1.0, "/song/key", 2), (1.5, "/song/loop", 1, 2.5), (2.2, "/song/pause")]
    assert_block_size_does_not_matter(deck(ballad_song, mic="mic", click=1), {"mic": mic}, send=send)


def test_the_callback_allocates_nothing(ballad_song):
    rack = build(
        deck(ballad_song, mic="mic") | {"coach": {"type": "coach", "mic": "mic", "song": "song"}}, ["mic"]
    )
    driver = OfflineDriver(rack, {"mic": ballad.voice(ballad.path((0, 0), (6, 6)))})
    driver.run(np.zeros((9, 2 * RATE), np.float32))
    before = allocations()
    rack.engine.cycle(4096)
    assert allocations() == before
