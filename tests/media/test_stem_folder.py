import pytest

from jackkaraoke.errors import UserError
from jackkaraoke.media.stem_folder import find_stems

FOLDERS = {
    "Demucs": (["vocals.wav"], ["bass.wav", "guitar.wav", "other.wav"], ["drums.wav"], []),
    "Demucs, two stems": (["vocals.mp3"], ["no_vocals.mp3"], [], ["._vocals.mp3", "notes.txt"]),
    "Spleeter": (["vocals.wav"], ["accompaniment.wav"], [], []),
    "MUSDB": (["vocals.wav"], ["bass.wav", "other.wav"], ["drums.wav"], ["accompaniment.wav", "mixture.wav"]),
    "UVR": (
        ["1_Karaoke Drum_(Vocals).flac"],
        ["1_Karaoke Drum_(Instrumental).flac"],
        [],
        ["Karaoke Drum.mp3"],
    ),
    "UVR, with drums": (
        ["a_(Vocals).wav"],
        ["a_(Instrumental).wav"],
        [],
        ["a_(Drums).wav", "a_(No Drums).wav"],
    ),
    "UVR, four stems": (["1_A_(Vocals).wav"], ["1_A_(Other).wav"], ["1_A_(Drums).wav"], ["A.mp3"]),
    "a DAW": (
        ["07 LeadVox.aif", "08 Vocal Double.aif"],
        ["03 Bass DI.aif", "04 Keys (Master Tuned).aif", "09 Backing Vocals.aif"],
        ["01 Kick.aif", "02 Snare.aif"],
        ["Click.aif", "Master.aif", "Rough Mix 2.aif"],
    ),
    "two formats": (["vocals.wav"], ["no_vocals.wav"], [], ["vocals.mp3", "no_vocals.mp3"]),
    "a voice alone": (["VOCALS.WAV"], [], [], []),
}


@pytest.mark.parametrize("maker", FOLDERS)
def test_each_file_finds_its_stem(tmp_path, maker):
    for names in FOLDERS[maker]:
        for name in names:
            (tmp_path / name).touch()
    assert [[path.name for path in stem] for stem in find_stems(tmp_path)] == list(FOLDERS[maker][:3])


def test_a_folder_needs_vocals(tmp_path):
    (tmp_path / "no_vocals.wav").touch()
    with pytest.raises(UserError, match="not a folder of stems"):
        find_stems(tmp_path)
