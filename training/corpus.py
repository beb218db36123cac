"""Builds the corpus: a file for each speaker and each piece. What is there already is kept."""

import zlib
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

import mido
import numpy as np

from training import arranging, own_songs, sources, speech
from training.recordings import read, save

_ARRANGEMENTS = 2  # of each MIDI file
_ARRANGEMENT_S = 24.0
_RECORD_S = 80.0

Job = tuple[str, Callable[[np.random.Generator], dict[str, Any]]]


def build(jobs: list[Job], corpus: Path, seed: int) -> Iterator[str]:
    """Gives each file's name once it is written."""
    for name, make in jobs:
        if not (path := corpus / f"{name}.npz").exists():
            save(path, **make(np.random.default_rng([seed, zlib.crc32(name.encode())])))
            yield name


def own_jobs(folder: Path) -> Iterator[Job]:
    for song in own_songs.find_songs(folder):
        yield f"songs/{'-'.join(song.resolve().parts[-2:])}", partial(_own, song)


def free_jobs(share: Path) -> Iterator[Job]:
    for name, paths, seconds in sources.speakers(share):
        yield f"speakers/{name}", partial(speech.analyse, paths, seconds)
    for kind, stem, patterns in (
        ("guitars", "harmonic", sources.GUITARS),
        ("records", "backing", sources.RECORDS),
    ):
        for path in sources.find(share, patterns):
            yield f"{kind}/{path.parent.name}-{path.stem}", partial(_recorded, path, stem)
    for take in range(_ARRANGEMENTS):
        for path in sources.find(share, sources.MIDI):
            yield (
                f"bands/{path.stem}-{take}",
                partial(_rendered, arranging.render, path, share / sources.SOUNDFONT),
            )
    for path, kit in zip(sources.find(share, sources.MIDI), cycle(sources.find(share, sources.KITS))):
        yield f"kits/{path.stem}", partial(_rendered, arranging.render_drums, path, kit)


def _own(song: Path, _: np.random.Generator) -> dict[str, Any]:
    return own_songs.read_song(song)


def _recorded(path: Path, stem: str, rng: np.random.Generator) -> dict[str, Any]:
    return {stem: read(path, rng.uniform(0.1, 0.3), _RECORD_S).astype(np.float16)}


def _rendered(
    render: Callable[..., dict[str, Any]], path: Path, soundfont: Path, rng: np.random.Generator
) -> dict[str, Any]:
    try:
        stems = render(path, soundfont, _ARRANGEMENT_S, rng)
    except mido.KeySignatureError:
        return {}
    return {name: samples.astype(np.float16) for name, samples in stems.items()}
