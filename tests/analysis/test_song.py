import numpy as np
import pytest

from jackkaraoke.analysis.separation.rpca import Rpca
from jackkaraoke.analysis.song import Song
from jackkaraoke.errors import UserError
from jackkaraoke.media.audio import resample
from tests.record import record, save, save_stems, sdr_db
from tests.rig import sine


def left_channels(song):
    stems = np.zeros((3, song.frames), np.float32)
    for stem, out in enumerate(stems):
        song.stems.read(stem, 0, 0, out)
    return stems


def worked(path, rate=16000):
    song = Song(path, rate, "rpca")
    song.work()
    return song


@pytest.mark.parametrize("rate", [16000, 44100])
def test_the_stems_sum_to_the_song_at_any_rate_and_in_any_order(tmp_path, rate):
    mix = record().mix[:-1234]
    song = Song(save(tmp_path / "a.wav", mix), rate, "rpca")
    song.seek(12)
    song.work()
    assert sdr_db(left_channels(song).sum(axis=0), resample(mix[None], 16000, rate)[0]) > 80


def test_a_folders_files_may_differ_in_rate_length_and_channels(tmp_path):
    save(tmp_path / "vocals.flac", sine(440, 2, rate=22050), 22050)
    save(tmp_path / "bass.wav", [sine(110, 4), sine(55, 4)], 48000)
    save(tmp_path / "other.wav", sine(220, 4, rate=8000), 8000)
    vocals, harmonic, drums = left_channels(worked(tmp_path, 48000))
    assert sdr_db(vocals, np.pad(sine(440, 2), (0, 96000))) > 45
    assert sdr_db(harmonic, sine(110, 4) + sine(220, 4)) > 45
    assert not drums.any()


def test_a_seek_moves_the_work_and_each_chunk_is_told_before_it_is_ready(tmp_path):
    song, told = Song(save_stems(tmp_path, record()), 16000), []

    def on_chunk(chunk):
        assert not song.stems.is_ready(chunk.start, chunk.start + 1)
        np.testing.assert_allclose(
            chunk.vocals[chunk.margin : -chunk.margin], record().stems[0, chunk.start : chunk.stop]
        )
        told.append((chunk.start / 16000, song.progress))
        song.seek(13)

    song.work(on_chunk)
    assert told == [(0, 0), (11, 3 / 16), (3, 8 / 16)]
    assert song.progress == 1 and song.stems.is_ready(0, song.frames)


def test_lyrics_come_first_and_the_analysis_last(tmp_path):
    (tmp_path / "words.lrc").write_text("[00:01]la")
    song, told = Song(save_stems(tmp_path, record()), 16000), []
    song.work(
        on_timeline=lambda timeline: told.append((song.progress, len(timeline.lyrics), bool(timeline.beats)))
    )
    assert told == [(0, 1, False), (1, 1, True)]


def test_damage_in_the_middle_is_told_once_and_played_as_silence(tmp_path):
    mix = np.tile(record().mix, 2)
    data = bytearray(save(tmp_path / "vocals.flac", mix).read_bytes())
    data[len(data) * 15 // 32 : len(data) // 2] = bytes(len(data) // 2 - len(data) * 15 // 32)
    (tmp_path / "vocals.flac").write_bytes(data)
    song, warnings = Song(tmp_path, 16000), []
    song.work(on_warning=warnings.append)
    assert len(warnings) == 1 and warnings[0].startswith("vocals.flac is damaged")
    mix[11 * 16000 : 19 * 16000] = 0
    assert sdr_db(left_channels(song)[0], mix) > 20


def test_cancel_ends_the_work(tmp_path):
    song = Song(save_stems(tmp_path, record()), 16000)
    song.work(lambda _: song.cancel())
    assert song.progress == 3 / 16 and not song.timeline.beats


def test_the_cache_goes_by_content_and_mends_itself(tmp_path, song_cache, monkeypatch):
    first = worked(save(tmp_path / "a.wav", record().mix[:80000]))
    separate, calls = Rpca.separate, []
    monkeypatch.setattr(Rpca, "separate", lambda *args: calls.append(1) or separate(*args))
    again = worked((tmp_path / "a.wav").rename(tmp_path / "b.wav"))
    assert not calls and again.timeline.notes == first.timeline.notes
    np.testing.assert_array_equal(left_channels(again), left_channels(first))

    min(song_cache.rglob("stems*")).write_bytes(b"damaged")
    np.testing.assert_array_equal(left_channels(worked(tmp_path / "b.wav")), left_channels(first))
    assert len(calls) == 1
    worked(save(tmp_path / "b.wav", -record().mix[:80000]))
    assert len(calls) == 3


def test_a_song_that_cannot_play_is_refused_when_it_is_opened(tmp_path, monkeypatch):
    with pytest.raises(UserError, match=r"^a\.wav is silent$"):
        Song(save(tmp_path / "a.wav", np.zeros(99999)), 48000)
    with pytest.raises(UserError, match="outside the session's folder"):
        Song(save_stems(tmp_path / "stems", record()), 48000, allows=lambda path: path.stem != "drums")
    monkeypatch.setenv("JACKKARAOKE_SONG_CACHE_MB", "lots")
    with pytest.raises(UserError, match="JACKKARAOKE_SONG_CACHE_MB"):
        Song(tmp_path / "stems", 48000)
