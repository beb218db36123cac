import errno
import os
import threading

import numpy as np
import pytest

from jackkaraoke.analysis.spool import Spool
from jackkaraoke.analysis.stems import Stems
from jackkaraoke.errors import UserError
from tests.record import sdr_db

RATE, FRAMES = 11025, 30000
SLOW = 600  # a rate at which a long song is small


def read(stems, start, stop, stem=2, channel=1):
    out = np.full(stop - start, np.nan, np.float32)
    stems.read(stem, channel, start, out)
    return out


def counting(seconds=200):
    """A song whose every sample is the number of its second, from 1."""
    spool = Spool(seconds * SLOW, SLOW)
    spool.write(0, np.tile(np.arange(1, seconds + 1, dtype=np.float32).repeat(SLOW), (3, 1, 1)))
    spool.publish(0, seconds)
    return spool


def heard(spool, second):
    return set(read(spool.stems, second * SLOW, (second + 1) * SLOW).round(2).tolist())


def broken(*_):
    raise OSError(errno.EIO, "it broke")


@pytest.mark.parametrize("level", [1e-6, 30.0])
def test_any_level_keeps_its_precision(level):
    samples = level * np.random.default_rng(0).standard_normal((3, 2, FRAMES), np.float32)
    spool = Spool(FRAMES, RATE)
    spool.write(0, samples)
    spool.publish(0, 3)
    for stem, channel in np.ndindex(3, 2):
        found = read(spool.stems, -77, FRAMES + 4000, stem, channel)
        assert sdr_db(found / level, np.pad(samples[stem, channel], (77, 4000)) / level) > 88


def test_only_what_is_published_can_be_read():
    spool = Spool(FRAMES, RATE)
    spool.write(0, np.ones((3, 1, FRAMES), np.float32))
    spool.publish(1, 2)
    spool.keep(0.0)
    stems = spool.stems
    assert stems.is_ready(RATE, 2 * RATE) and stems.is_ready(-9, 0) and stems.is_ready(FRAMES, FRAMES + 9)
    assert not stems.is_ready(RATE - 1, RATE + 1) and not stems.is_ready(RATE, 2 * RATE + 1)
    assert read(stems, RATE - 2, RATE + 2) == pytest.approx([0, 0, 1, 1])


def test_the_stand_in_is_silent():
    assert read(Stems(0, RATE), -2, 2).tolist() == [0, 0, 0, 0]


def test_an_hour_takes_the_memory_of_a_minute():
    assert Spool(3600 * 48000, 48000).stems.words.nbytes == Spool(60 * 48000, 48000).stems.words.nbytes < 30e6


def test_the_playhead_is_there_at_once_and_the_landings_stay():
    spool = counting()
    for second in [150, *range(60, 200), 7, 199]:
        spool.keep(second + 0.5, 55.0, 0.0)
        assert (heard(spool, second - 1), heard(spool, second)) == ({second}, {second + 1})
        if second > 70 and second != 150:
            assert (heard(spool, 0), heard(spool, 55)) == ({1}, {56})
    assert heard(spool, 100) == {0}


def test_a_row_that_is_being_reused_is_never_heard():
    spool, done, wrong = counting(), threading.Event(), set()

    def listen():
        while not done.is_set():
            whole = read(spool.stems, 0, 200 * SLOW).round(2).reshape(200, SLOW)
            wrong.update(whole[(whole != 0) & (whole != np.arange(1, 201)[:, None])])

    listener = threading.Thread(target=listen)
    listener.start()
    for second in np.random.default_rng(0).integers(200, size=2000):
        spool.keep(second)
    done.set()
    listener.join()
    assert not wrong


def test_with_no_disk_the_song_stays_in_memory(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("JACKKARAOKE_CACHE", str(tmp_path / "file"))
    spool = counting()
    spool.keep(150)
    assert heard(spool, 150) == {151}


def test_a_disk_that_fails_gives_silence_and_says_so(monkeypatch):
    spool = counting()
    monkeypatch.setattr(os, "pread", broken)
    with pytest.raises(UserError, match=r"cannot be read back.*it broke"):
        spool.keep(150)
    assert spool.stems.is_ready(149 * SLOW, 150 * SLOW) and heard(spool, 149) == {0}


def test_nothing_is_left_on_the_disk(monkeypatch, tmp_path):
    monkeypatch.setenv("JACKKARAOKE_CACHE", str(tmp_path))
    spool = counting()
    file = spool._file
    assert os.fstat(file).st_size > 0 and not any((tmp_path / "spool").iterdir())
    del spool
    with pytest.raises(OSError, match="Bad file descriptor"):
        os.fstat(file)
