import os

import numpy as np
import pytest

from jackkaraoke.errors import UserError
from jackkaraoke.media.cache import SongCache

ENTRY = {"values": np.arange(50_000.0)}  # 0.4 MB


def test_damage_anywhere_is_a_miss_or_harmless(song_cache):
    cache = SongCache("a")
    cache.save("entry", {"values": np.arange(4.0)})
    (file,) = song_cache.rglob("*.npz")
    whole = file.read_bytes()
    for at in range(len(whole)):
        for damaged in whole[:at], whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]:
            file.write_bytes(damaged)
            found = cache.load("entry")
            assert not found or found["values"].tolist() == [0, 1, 2, 3]


def test_the_song_unused_for_longest_makes_room(song_cache, monkeypatch):
    monkeypatch.setenv("JACKKARAOKE_SONG_CACHE_MB", "1")
    for key in "ab":
        SongCache(key).save("entry", ENTRY)
    for folder in song_cache.iterdir():
        os.utime(folder, (0, 0))
    SongCache("a")
    SongCache("c").save("entry", ENTRY)
    assert [bool(SongCache(key).load("entry")) for key in "abc"] == [True, False, True]


def test_one_song_cannot_pass_the_limit(song_cache, monkeypatch):
    monkeypatch.setenv("JACKKARAOKE_SONG_CACHE_MB", "1")
    for name in "abc":
        SongCache("song").save(name, ENTRY)
    assert len(list(song_cache.rglob("*.npz"))) == 2


def test_a_cache_that_cannot_be_written_is_a_miss(song_cache):
    song_cache.write_text("a file in the folder's place")
    SongCache("a").save("entry", ENTRY)
    assert SongCache("a").load("entry") is None


def test_a_bad_limit_is_named(monkeypatch):
    monkeypatch.setenv("JACKKARAOKE_SONG_CACHE_MB", "2 GB")
    with pytest.raises(UserError, match="JACKKARAOKE_SONG_CACHE_MB"):
        SongCache("a")
