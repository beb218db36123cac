"""Finds which file is which stem in a folder from Demucs, Spleeter, UVR or a DAW."""

import re
from pathlib import Path

from jackkaraoke.errors import UserError
from jackkaraoke.media.audio import SUFFIXES

STEMS = ("vocals", "harmonic", "drums")
VOCALS, HARMONIC, DRUMS = range(len(STEMS))

# Tried in this order on a name's words. A track that matches none is an instrument.
_ROLES = {
    "backing": r"(no|without|minus) (vocals?|voice|vox)|accompaniment|instrumental|karaoke|backing track",
    "unused": r"(no|minus) (drums|bass|other|guitar|piano)|click|metronome",
    "instrument": r"(backing|background|bg|harmony) (vocals?|vox)|bvs?|bgvs?|harmonies",
    "vocals": r"(lead)?(vocals?|vox)|voice|voc|a ?capp?ella|singer",
    "drums": r"drums?|drumkit|kick|snare|toms?|hi ?hats?|hats?|cymbals?|overheads?|perc|percussion|claps?",
    "mix": r"mixture|mix|mixdown|master|original|stereo out",
}


def audio_files(folder: Path) -> list[Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise UserError(f"{folder.name} cannot be read: {error.strerror}") from error
    return [path for path in paths if path.suffix.lower() in SUFFIXES and not path.name.startswith(".")]


def find_stems(folder: Path) -> list[list[Path]]:
    """The files to sum for each of STEMS. A whole backing counts as harmonic."""
    paths = list({path.stem: path for path in audio_files(folder)}.values())  # one format of each
    by_role: dict[str, list[Path]] = {role: [] for role in _ROLES}
    for path, words in zip(paths, _telling_words(paths), strict=True):
        matching = (role for role, pattern in _ROLES.items() if re.search(rf"\b({pattern})\b", words))
        by_role[next(matching, "instrument")].append(path)
    if not by_role["vocals"]:
        raise UserError(
            f'{folder.name} is not a folder of stems: no audio file in it has "vocals" in its name'
        )
    if by_role["backing"] and not (by_role["drums"] and by_role["instrument"]):
        return [by_role["vocals"], by_role["backing"][:1], []]
    return [by_role["vocals"], by_role["instrument"], by_role["drums"]]


def _telling_words(paths: list[Path]) -> list[str]:
    """Each name without the numbers, and without the opening words that all share, such as a title."""
    spaced = (re.sub(r"(?<=[a-z])(?=[A-Z])", " ", path.stem) for path in paths)
    names = [re.findall(r"[^\W\d_]+", name.casefold()) for name in spaced]
    while len(names) > 1 and all(len(words) > 1 and words[0] == names[0][0] for words in names):
        names = [words[1:] for words in names]
    return [" ".join(words) for words in names]
