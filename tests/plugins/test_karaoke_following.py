"""How the karaoke plugin behaves with a singer."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks import duet
from jackkaraoke.host.offline import Spill
from tests import ballad
from tests.rig import RATE, run


class Performance:
    def __init__(self, song, path, mic=None, send=(), spills=(), **keys):
        plugins = {"song": {"type": "karaoke", "song": song, "mic": "mic", "playing": True, **keys}}
        mic = ballad.voice(path, -12.3, 0.02) if mic is None else mic
        watch = ["/song/position", "/song/rate", "/song/confidence"]
        self.path = path
        self.out = run(plugins, {"mic": mic}, blocks=[960], send=send, spills=spills, watch=watch)

    def values(self, name, start_s, end_s):
        return np.array([self.out.at(f"/song/{name}", t) for t in np.arange(start_s, end_s, 0.2) + 1e-6])

    def ahead_s(self, start_s, end_s):
        singer = self.path[np.round(100 * np.arange(start_s, end_s, 0.2)).astype(int)]
        return self.values("position", start_s, end_s) - singer

    def worst_s(self, start_s, end_s):
        return abs(self.ahead_s(start_s, end_s)).max()


@pytest.mark.parametrize("follower", ["belief", "dtw"])
@pytest.mark.parametrize("tempo", [0.85, 1.15])
def test_it_follows_a_quiet_flat_singer_an_octave_down(ballad_song, follower, tempo):
    sung = Performance(ballad_song, ballad.path((0, 0), (2, 2), (13, 2 + 11 * tempo)), follower=follower)
    assert sung.worst_s(9, 13) < (0.12 if follower == "belief" else 0.5)
    assert sung.values("rate", 9, 13).mean() == pytest.approx(tempo, abs=0.05)
    assert sung.values("confidence", 9, 13).mean() > 0.8


def test_it_follows_a_hummer_by_the_tune_alone(ballad_song):
    path = ballad.path((0, 0), (2, 2), (12, 13.2), (22, 22))
    sung = Performance(ballad_song, path, ballad.voice(path, -12, vowel=0.0))
    assert sung.worst_s(5, 22) < 0.35
    assert sung.values("rate", 5, 22) == pytest.approx(1, abs=0.3)


def test_it_follows_around_another_tempo_and_key(ballad_song):
    path = ballad.path((0, 0), (2, 2.8), (8, 12.4))
    assert Performance(ballad_song, path, ballad.voice(path, 5), tempo=1.4, key=5).worst_s(6, 8) < 0.15


def test_with_no_singer_or_with_follow_off_the_tempo_is_exact(ballad_song):
    path = ballad.path((0, 0), (6, 5))
    assert (Performance(ballad_song, path, np.zeros(6 * RATE, np.float32)).values("rate", 0.1, 6) == 1).all()
    assert (Performance(ballad_song, path, follow=False).values("rate", 0.1, 6) == 1).all()


def test_it_keeps_the_singers_tempo_through_silence_and_takes_them_back(ballad_song):
    path = ballad.path((0, 0), (2, 2), (21, 22.9))
    sung = Performance(ballad_song, path, ballad.voice(np.where((path > 10) & (path < 17), np.nan, path)))
    assert sung.values("rate", 12, 15.5) == pytest.approx(1.1, abs=0.04)
    assert sung.values("rate", 9, 16).min() > 0.85
    assert sung.worst_s(19.5, 21) < 0.15


@pytest.mark.parametrize("lingers_at_s", [6.3, 8.95], ids=["held note", "late entry"])
def test_it_waits_for_the_singer(ballad_song, lingers_at_s):
    at = lingers_at_s
    sung = Performance(ballad_song, ballad.path((0, 0), (at, at), (at + 1.2, at), (at + 7.2, at + 6)))
    assert sung.values("rate", at, at + 3).min() < 0.7
    assert sung.worst_s(at + 5.5, at + 7) < 0.2
    assert np.diff(sung.values("position", 0, at + 7)).min() > 0


def test_wrong_words_and_notes_do_not_throw_it(ballad_song):
    path = ballad.path((0, 0), (16, 16))
    sung = Performance(ballad_song, path, ballad.voice(np.where((path > 9) & (path < 12), 33 - path, path)))
    assert sung.values("rate", 9, 16) == pytest.approx(1, abs=0.3)
    assert sung.worst_s(14.5, 16) < 0.15


@pytest.mark.parametrize("to_s", [0.5, 16.5])
def test_it_finds_a_singer_who_goes_elsewhere_unless_told_not_to(ballad_song, to_s):
    path = ballad.path((0, 0), (8.5, 8.5), (8.51, to_s), (17.5, to_s + 8.99))
    mic = ballad.voice(path, -0.3)
    assert Performance(ballad_song, path, mic).worst_s(16.8, 17.5) < 0.2
    assert Performance(ballad_song, path, mic, leap=False).worst_s(16.8, 17.5) > 4


def test_it_finds_a_singer_who_comes_in_late_after_a_seek(ballad_song):
    path = ballad.path((0, 0), (4.5, 4.5), (4.51, 11.9), (12, 19.39))
    assert Performance(ballad_song, path, send=[(4.5, "/song/seek", 12.5)]).worst_s(9, 12) < 0.15


def test_it_stays_with_the_singer_around_a_loop(ballad_song):
    unwound = ballad.path((0, 0), (2, 2), (15, 16.3))
    sung = Performance(
        ballad_song,
        np.where(unwound < 7, unwound, 1.5 + (unwound - 7) % 5.5),
        looping=True,
        loop_start=1.5,
        loop_end=7,
    )
    assert abs((sung.ahead_s(8, 15) + 2.75) % 5.5 - 2.75).max() < 0.15


def test_it_never_chases_the_loudspeakers(ballad_song):
    spills = [Spill("song_mix_l", "mic", -6, 25), Spill("song_mix_r", "mic", -14, 70)]
    path = ballad.path((0, 0), (13, 13))
    alone = Performance(ballad_song, path, np.zeros(13 * RATE, np.float32), spills=spills, vocals=1)
    assert alone.values("rate", 0.1, 13) == pytest.approx(1, abs=0.02)
    path = ballad.path((0, 0), (2, 2), (13, 11.5))
    assert (
        Performance(ballad_song, path, ballad.voice(path, -12), spills=spills, vocals=0.33).worst_s(9, 13)
        < 0.15
    )


def test_the_round_trip_is_compensated(ballad_song):
    sung = Performance(ballad_song, ballad.path((0, -0.3), (8, 7.7)), offset_ms=300)
    assert sung.ahead_s(3, 8) == pytest.approx(0.3, abs=0.04)


def test_a_singer_who_sits_behind_the_beat_does_not_drag_the_song(ballad_song):
    sung = Performance(ballad_song, ballad.path((0, -0.08), (12, 11.92)))
    assert sung.ahead_s(6, 12).mean() > 0.03


@pytest.mark.parametrize(("behind_s", "slowest"), [(-0.05, 0.97), (0.08, 0.97), (0.2, 0.8)])
def test_a_singer_who_only_goes_with_the_backing_does_not_run_away_with_it(ballad_song, behind_s, slowest):
    singer = duet.Singer(tempo=1.0, compliance=1.0, catch_up_s=0.2, behind_s=behind_s)
    tempi = duet.tempi(Path(ballad_song), Path(ballad_song), singer, tightness=0.5)
    assert slowest < tempi.min() <= tempi.max() < 1.03


@pytest.mark.parametrize(("tightness", "most_s"), [(0.5, 0.22), (1, 0.08)])
def test_a_singer_who_means_to_go_far_slower_is_followed(ballad_song, tightness, most_s):
    sung = Performance(ballad_song, ballad.path((0, 0), (2, 2), (14, 11)), tightness=tightness)
    assert sung.worst_s(9, 14) < most_s


def test_tightness_trades_following_for_steadiness(ballad_song):
    t = np.arange(0, 12, 0.01)
    loose, tight = (
        Performance(ballad_song, t + 0.2 * (1 - np.cos(0.8 * np.maximum(t - 2, 0))), tightness=x)
        for x in (0, 1)
    )
    assert tight.ahead_s(5, 12).std() < 0.8 * loose.ahead_s(5, 12).std()
    assert loose.values("rate", 5, 12).std() < 0.5 * tight.values("rate", 5, 12).std()
