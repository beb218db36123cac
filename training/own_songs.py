"""A user's own multitracks, laid out as MUSDB is: a folder of stems for each song."""

from pathlib import Path
from typing import Any

import numpy as np

from jackkaraoke.errors import UserError
from jackkaraoke.media.audio import SUFFIXES
from jackkaraoke.media.stem_folder import find_stems
from training.recordings import read
from training.speech import track_pitch


def find_songs(folder: Path) -> list[Path]:
    """Every folder at or under `folder` that holds audio."""
    songs = sorted({path.parent for path in folder.rglob("[!.]*") if path.suffix.lower() in SUFFIXES})
    if not songs:
        raise UserError(f"{folder} holds no audio; give a folder that has a folder of stems for each song")
    return songs


def read_song(folder: Path) -> dict[str, Any]:
    """Without a drum stem, the rest is a `backing` whose drums are unknown."""
    vocals, harmonic, drums = find_stems(folder)
    if not harmonic:
        raise UserError(f"{folder} has no instruments; add them, as `other.wav` or `accompaniment.wav`")
    files = (
        {"vocals": vocals, "harmonic": harmonic, "drums": drums}
        if drums
        else {"vocals": vocals, "backing": harmonic}
    )
    tracks = {name: [read(path) for path in paths] for name, paths in files.items()}
    frames = min(track.shape[1] for group in tracks.values() for track in group)
    stems = {name: np.sum([track[:, :frames] for track in group], axis=0) for name, group in tracks.items()}
    pitch_hz = track_pitch(stems["vocals"].mean(axis=0, dtype=np.float64))[0]
    return {name: stem.astype(np.float16) for name, stem in stems.items()} | {"pitch_hz": pitch_hz}
