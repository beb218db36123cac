"""The manual's pages, and made-up files under the names that they use."""

import re
import shutil
import zipfile
from functools import cache
from pathlib import Path

import numpy as np

from jackkaraoke.demo import band, singers, tune
from jackkaraoke.media.audio import read_audio, write_audio
from tests.notation import direction, musicxml
from tests.rig import RATE

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page.read_text() for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
SECONDS = 10  # the first line of the tune, and a little more
_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")


def blocks(language, pages=PAGES):
    pattern = rf"```{language}\n(.*?)```"
    return [(name, text) for name in pages for text in re.findall(pattern, PAGES[name], re.DOTALL)]


def quoted(page):
    """What the page sets in backticks, outside its blocks."""
    return re.findall(r"`([^`]+)`", re.sub(r"```.*?```", "", PAGES[page], flags=re.DOTALL))


@cache
def voice(part="Soprano", off_cents=0.0):
    return singers.perform(tune.PARTS.index(part), band.RECORD, RATE, off_cents=off_cents)[: SECONDS * RATE]


def _record(scratch):
    stems = [read_audio(path, RATE)[0] for path in band.write_song(scratch).glob("*.flac")]
    return sum(np.broadcast_to(stem[:, : SECONDS * RATE], (2, SECONDS * RATE)) for stem in stems)


def _score():
    """The tune with a bar for each chord, and the mark B."""
    parts = {}
    for index, name in enumerate(tune.PARTS):
        notes = [divmod(step.notes[index], 12) for step in tune.STEPS]
        bars = [
            f"{_NAMES[n]}{octave - 1}:{s.beats}" for (octave, n), s in zip(notes, tune.STEPS, strict=True)
        ]
        bars[9] = f"{direction('<rehearsal>B</rehearsal>')} {bars[9]}"
        parts[name] = " | ".join(bars)
    return musicxml(parts, tune.BPM)


def furnish(tmp_path):
    """Fills a test's folder as a reader's would be."""
    return shutil.copytree(_originals(tmp_path.parent), tmp_path, dirs_exist_ok=True)


@cache
def _originals(scratch):
    folder, record = scratch / "reader", _record(scratch)
    for name in "my song.mp3", "songs/ave.flac", "songs/danny.mp3":
        write_audio(folder / name, record, RATE)
    for name in "take.wav", "voice.wav":
        write_audio(folder / name, voice(off_cents=60.0), RATE)
    write_audio(folder / "takes/locus_iste-eli-001.wav", voice("Tenor"), RATE)
    with zipfile.ZipFile(folder / "locus-iste.mxl", "w") as archive:
        archive.writestr("score.xml", _score())
    return folder
