import subprocess

import imageio_ffmpeg
import numpy as np
import pytest
import soundfile

from jackkaraoke.errors import UserError
from jackkaraoke.media import audio
from jackkaraoke.media.audio import AudioFile, at_most_stereo, read_audio, read_mono, write_audio
from tests.record import save, sdr_db
from tests.rig import noise, rms, sine

FORMATS = [".wav", ".flac", ".ogg", ".mp3", ".aiff", ".w64"]
TONE = np.stack([sine(440, 3), sine(660, 3)])


@pytest.fixture
def ffmpeg(tmp_path, monkeypatch):
    (tmp_path / "ffmpeg").symlink_to(imageio_ffmpeg.get_ffmpeg_exe())
    monkeypatch.setenv("PATH", str(tmp_path))
    return lambda *arguments: subprocess.run(["ffmpeg", "-v", "error", *arguments], check=True)


def cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    return path


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_format_reads_under_any_name(tmp_path, suffix):
    samples, rate = read_audio(save(tmp_path / f"さくら песня #1{suffix}", TONE, 48000))
    assert (samples.shape, rate) == (TONE.shape, 48000)
    assert sdr_db(samples, TONE) > 20


@pytest.mark.parametrize(("subtype", "rate"), [("PCM_U8", 8000), ("PCM_24", 11025), ("DOUBLE", 192000)])
def test_any_depth_and_rate(tmp_path, subtype, rate):
    path = save(tmp_path / "a.wav", sine(440, 1, rate=rate), rate, subtype=subtype)
    assert sdr_db(read_mono(path, 48000), sine(440, 1)) > 25


@pytest.mark.parametrize("suffix", FORMATS)
def test_any_stretch_is_that_of_the_whole(tmp_path, suffix):
    path = save(tmp_path / f"a{suffix}", noise(3), 48000)
    whole = np.pad(read_audio(path)[0], ((0, 0), (1000, 9000)))
    with AudioFile(path) as file:
        for start in 100_001, -1000, 50_000, 140_000, 70_000:
            np.testing.assert_allclose(
                file.read(start, start + 9000), whole[:, 1000 + start :][:, :9000], atol=1e-5
            )


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_truncated_file_is_refused(tmp_path, capfd, suffix):
    with pytest.raises(UserError, match=f"a{suffix} is cut short"):
        AudioFile(cut(save(tmp_path / f"a{suffix}", noise(3), 48000)))
    assert not capfd.readouterr().err


def test_a_streamed_wave_is_not_taken_for_a_truncated_one(tmp_path):
    data = bytearray(save(tmp_path / "a.wav", TONE, 48000, subtype="PCM_16").read_bytes())
    data[4:8] = data[40:44] = b"\xff" * 4
    (tmp_path / "a.wav").write_bytes(data)
    assert read_audio(tmp_path / "a.wav")[0].shape == TONE.shape


@pytest.mark.parametrize("options", [(), ("-ac", "2"), ("-ar", "22050"), ("-ar", "8000", "-ac", "2")])
@pytest.mark.parametrize("first", ["quiet", "loud"])
def test_an_mp3_that_does_not_state_its_length_is_read_whole(tmp_path, ffmpeg, first, options):
    halves = [np.zeros(4 * 48000), noise(4)][:: 1 if first == "quiet" else -1]
    source = save(tmp_path / "a.wav", np.concatenate(halves), 48000)
    ffmpeg("-i", source, *options, "-q:a", "4", "-write_xing", "0", tmp_path / "a.mp3")
    assert len(read_mono(tmp_path / "a.mp3", 48000)) / 48000 == pytest.approx(8, abs=0.25)


def test_an_mp3_is_found_after_junk_and_a_misnamed_file_is_read(tmp_path):
    path = save(tmp_path / "a.mp3", TONE, 48000)
    path.write_bytes(b"junk" * 99 + path.read_bytes())
    assert sdr_db(read_audio(path)[0], TONE) > 20
    assert sdr_db(read_audio(save(path, TONE, 48000, format="WAV"))[0], TONE) > 70


def test_bad_files_give_their_cause(tmp_path, capfd):
    (tmp_path / "empty.wav").touch()
    (tmp_path / "text.mp3").write_text("<html>Not found</html>" * 50)
    (tmp_path / "text.raw").write_text("no header")
    (tmp_path / "folder.wav").mkdir()
    save(tmp_path / "header.wav", np.zeros(0))
    causes = {
        "empty.wav": "is empty",
        "header.wav": "is empty",
        "text.mp3": "is not audio",
        "text.raw": "is not audio",
        "folder.wav": "is a folder",
        "absent.wav": "cannot be read: No such file",
    }
    for name, cause in causes.items():
        with pytest.raises(UserError, match=f"^{name} {cause}"):
            read_audio(tmp_path / name)
    assert not capfd.readouterr().err


def test_a_long_file_is_refused_before_it_is_decoded(tmp_path, monkeypatch):
    path = save(tmp_path / "a.flac", np.zeros(3601 * 1000, np.int16), 1000)
    monkeypatch.setattr(soundfile.SoundFile, "read", None)
    with pytest.raises(UserError, match="longer than the limit of 60 minutes"):
        read_audio(path)


def test_silence_is_audio_and_damaged_floats_become_it(tmp_path):
    path = save(tmp_path / "a.wav", np.array([0, np.nan, np.inf, -3e38], np.float32))
    assert read_mono(path, 16000).tolist() == [0, 0, 0, 0]


@pytest.mark.parametrize("channels", [3, 5, 6, 8])
def test_surround_keeps_its_sides_and_its_centre(channels):
    left, right = at_most_stereo(np.eye(channels, dtype=np.float32))
    assert left[0] == right[1] > 0 == left[1] == right[0]
    assert left[2] == right[2] > 0
    assert (left + right).min() > 0
    if channels > 3:
        assert left[-1] == right[-2] == 0


@pytest.mark.parametrize("name", ["a song.m4a", "-clip: 1.mp4", "a.mkv"])
def test_ffmpeg_decodes_the_rest(tmp_path, ffmpeg, name):
    picture = [] if name.endswith("m4a") else ["-f", "lavfi", "-i", "color=size=16x16:duration=3"]
    ffmpeg(*picture, "-i", save(tmp_path / "a.wav", TONE, 48000), f"file:{tmp_path / name}")
    samples, rate = read_audio(tmp_path / name)
    assert (len(samples), rate) == (2, 48000)
    assert samples.shape[1] / rate == pytest.approx(3, abs=0.05)
    assert rms(samples) == pytest.approx(rms(TONE), rel=0.05)


def test_what_ffmpeg_cannot_give_has_its_cause(tmp_path, ffmpeg, monkeypatch):
    source = save(tmp_path / "a.wav", TONE, 48000)
    ffmpeg("-f", "lavfi", "-i", "color=size=16x16:duration=1", tmp_path / "mute.mp4")
    ffmpeg("-i", source, tmp_path / "a.m4a", "-movflags", "faststart", tmp_path / "b.m4a")
    with pytest.raises(UserError, match="has no audio track"):
        read_audio(tmp_path / "mute.mp4")
    with monkeypatch.context() as patch, pytest.raises(UserError, match="longer than the limit"):
        patch.setattr(audio, "MOST_S", 2)
        read_audio(tmp_path / "a.m4a")
    for name in "a.m4a", "b.m4a":
        with pytest.raises(UserError, match="cut short"):
            read_audio(cut(tmp_path / name))
    (tmp_path / "ffmpeg").unlink()
    with pytest.raises(UserError, match="needs ffmpeg, which is not installed"):
        read_audio(tmp_path / "a.m4a")


def test_writing_is_exact(tmp_path):
    write_audio(tmp_path / "new" / "a.wav", 8 * TONE, 48000)
    np.testing.assert_array_equal(read_audio(tmp_path / "new" / "a.wav")[0], 8 * TONE)


def test_a_wave_too_large_for_its_header_is_rf64(tmp_path, monkeypatch):
    monkeypatch.setattr(audio, "_MOST_WAV_BYTES", TONE.nbytes - 1)
    write_audio(tmp_path / "a.wav", TONE, 48000)
    assert soundfile.info(tmp_path / "a.wav").format == "RF64"
    np.testing.assert_array_equal(read_audio(tmp_path / "a.wav")[0], TONE)
