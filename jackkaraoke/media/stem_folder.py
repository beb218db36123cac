"""Finds which file is which stem in a folder from Demucs, Spleeter, UVR or a DAW."""

import re
from itertools import takewhile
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
    "mix": r"^(rough |full |final )?(mixture|mix|mixdown|master|original|stereo out)$",
}


def audio_files(folder: Path) -> list[Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise UserError(f"{folder.name} cannot be read: {error.strerror}") from error
    return [path for path in paths if path.suffix.lower() in SUFFIXES and not path.name.startswith(".")]


def find_stems(folder: Path) -> list[list[Path]]:
    """The files to sum for each of STEMS. A whole backing counts as harmonic."""
    paths = {path.stem: path for path in audio_files(folder)}  # one format of each
    words = {path: _words(name) for name, path in paths.items()}
    title = takewhile(lambda nth: len(set(nth)) == 1, zip(*words.values(), strict=False))
    for skipped in len(list(title)), 0:  # a title that all names start with may hold any word
        by_role: dict[str, list[Path]] = {role: [] for role in _ROLES}
        for path, name in words.items():
            by_role[_role(" ".join(name[skipped:]), titled=skipped > 0)].append(path)
        if not by_role["vocals"]:
            continue
        if by_role["backing"] and not (by_role["drums"] and by_role["instrument"]):
            return [by_role["vocals"], by_role["backing"][:1], []]
        return [by_role["vocals"], by_role["instrument"], by_role["drums"]]
    raise UserError(f'{folder.name} is not a folder of stems: no audio file in it has "vocals" in its name')


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _role(words: str, *, titled: bool) -> str:
    if titled and not words:  # the title alone names the song itself
        return "mix"
    return next(
        (role for role, pattern in _ROLES.items() if re.search(rf"\b({pattern})\b", words)), "instrument"
    )
