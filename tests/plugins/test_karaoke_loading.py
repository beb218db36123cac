"""Loading on a live rack, with the separation let through one chunk at a time."""

import queue
import threading

import numpy as np
import pytest

from jackkaraoke.analysis.song import Song
from jackkaraoke.host.offline import OfflineDriver
from tests.record import save
from tests.rig import RATE, build, rms, roughness, sine

PATIENCE_S = 300  # only so that a failure ends
TONE = sine(220, 30)


class Stage:
    def __init__(self, folder, monkeypatch):
        self._asked, self._allowed = queue.Queue(), threading.Semaphore(0)
        separate = Song._stems_or_silence

        def when_allowed(song, chunk, warn):
            self._asked.put(chunk.start_s)
            self._allowed.acquire(timeout=PATIENCE_S)
            return separate(song, chunk, warn)

        monkeypatch.setattr(Song, "_stems_or_silence", when_allowed)
        song = {"type": "karaoke", "song": "a.wav", "method": "rpca", "playing": True, "vocals": 1}
        save(folder / "a.wav", TONE, RATE)
        self.rack = build({"song": song}, folder=folder, live=True)
        self._driver = OfflineDriver(self.rack, {})
        self.chunk_s = self._asked.get(timeout=PATIENCE_S)

    def finish_chunk(self):
        self._allowed.release()
        self.chunk_s = self._asked.get(timeout=PATIENCE_S)

    def play(self, seconds):
        blocks = np.zeros((round(seconds * RATE / 480), len(self._driver.outputs), 480), np.float32)
        for block in blocks:
            self._driver.run(block)
        return blocks[:, self._driver.outputs.index("song_mix_l")].ravel()

    def send(self, name, *args):
        self.rack.control(f"/song/{name}").send(list(args))

    def get(self, name):
        return self.rack.control(f"/song/{name}").get()

    def close(self):
        self._allowed.release(100)
        self.rack.close()


@pytest.fixture
def stage(tmp_path, monkeypatch):
    stage = Stage(tmp_path, monkeypatch)
    stage.finish_chunk()
    yield stage
    stage.close()


def test_it_plays_from_the_first_chunk_and_holds_cleanly_when_the_work_is_behind(stage):
    before = stage.play(4)
    held_s = stage.get("position")
    assert stage.get("waiting") and stage.get("progress") == 0.1 and 2 < held_s < 3
    assert rms(before[RATE : 2 * RATE]) == pytest.approx(rms(TONE), rel=0.02)
    assert not before[-RATE // 2 :].any()
    stage.finish_chunk()
    after = stage.play(1)
    assert not stage.get("waiting") and stage.get("position") == pytest.approx(held_s + 1, abs=0.15)
    assert roughness(np.concatenate([before, after])[RATE:]) < 0.01 * TONE.max()


def test_a_seek_moves_the_work(stage):
    stage.send("seek", 22)
    stage.play(0.5)
    assert stage.get("waiting")
    stage.finish_chunk()
    assert stage.chunk_s == 19
    stage.finish_chunk()
    assert rms(stage.play(1)[RATE // 2 :]) == pytest.approx(rms(TONE), rel=0.02)
    assert stage.get("position") == pytest.approx(23, abs=0.15)


def test_the_song_plays_on_past_a_bad_file(stage, tmp_path):
    (tmp_path / "b.wav").write_bytes((tmp_path / "a.wav").read_bytes()[:9999])
    stage.play(0.5)
    running = set(threading.enumerate())
    stage.send("load", "b.wav")
    for thread in set(threading.enumerate()) - running:
        thread.join(PATIENCE_S)
    assert rms(stage.play(1)) == pytest.approx(rms(TONE), rel=0.02)
    assert list(stage.rack.errors) == [
        ("/song/load", "b.wav is cut short: its end is missing; copy it again")
    ]
    assert stage.get("title") == "a"
