"""What the shipped weights are trained on: Debian packages whose licences allow it.

Paths are relative to `usr/share`. docs/splitter.md credits each source and names its licence.
"""

import shutil
import subprocess
import zipfile
from collections.abc import Iterator
from pathlib import Path

from jackkaraoke.errors import UserError

PACKAGES = (
    *(f"asterisk-core-sounds-{language}-g722" for language in ("en", "fr", "it", "ru")),
    "asterisk-moh-opsound-g722",
    "avldrums.lv2-soundfont",
    "fillets-ng-data-cs",
    "fillets-ng-data-nl",
    "fluid-soundfont-gm",
    "fretsonfire-songs-muldjord",
    "fretsonfire-songs-sectoid",
    "hyperrogue-music",
    "klettres-data",
    "ktuberling-data",
    "nexuiz-music",
    "openttd-openmsx",
    "planetblupi-music-midi",
    "simutrans-data",
    "singularity-music",
    "xmoto-data",
)
SOUNDFONT = "sounds/sf2/FluidR3_GM.sf2"
KITS = ("sounds/sf2/*_4_LV2.sf2",)
MIDI = ("games/openttd/baseset/**/*.mid", "games/simutrans/music/*.mid", "planetblupi/music/*.mid")
GUITARS = ("games/fretsonfire/data/songs/*/*/guitar.ogg",)
RECORDS = (
    "asterisk/moh/*.g722",
    "games/fretsonfire/data/songs/*/*/song.ogg",
    "games/nexuiz/data/sound/cdtracks/*.ogg",
    "games/singularity/music/*.ogg",
    "games/xmoto/Textures/Musics/*.ogg",
    "hyperrogue/music/*.ogg",
)
_NOT_SPEECH = ("beep", "tone", "monkeys")
_LONG_S, _SHORT_S = 200.0, 45.0  # taken from a speaker of sentences, and from one of single words


def fetch(folder: Path) -> Path:
    """Unpacks the packages into `folder` without installing them. Gives their `usr/share`."""
    share, done = folder / "usr/share", folder / "complete"
    if not done.exists():
        if missing := [tool for tool in ("apt-get", "dpkg", "fluidsynth") if not shutil.which(tool)]:
            raise UserError(f"the free material needs Debian's {' and '.join(missing)}; or use --no-free")
        folder.mkdir(parents=True, exist_ok=True)
        if subprocess.run(["apt-get", "download", *PACKAGES], cwd=folder).returncode:
            raise UserError("the packages could not be downloaded; try `apt-get update` first")
        for package in folder.glob("*.deb"):
            subprocess.run(["dpkg", "-x", package.resolve(), folder.resolve()], check=True)
            package.unlink()
        for archive in share.glob("games/nexuiz/data/*.pk3"):
            zipfile.ZipFile(archive).extractall(archive.parent)
        done.touch()
    return share


def find(share: Path, patterns: tuple[str, ...]) -> list[Path]:
    return sorted(path for pattern in patterns for path in share.glob(pattern))


def speakers(share: Path) -> Iterator[tuple[str, list[Path], float]]:
    """Each speaker's name and recordings, and the seconds to take from them."""
    for language in "en", "fr", "it", "ru":
        prompts = find(share, (f"asterisk/sounds/{language}_*_*/*.g722",))
        spoken = [path for path in prompts if not any(word in path.name for word in _NOT_SPEECH)]
        yield f"asterisk-{language}", spoken, _LONG_S
    for language in "cs", "nl":
        for role in "m", "v":  # the game's two leading parts
            lines = find(share, (f"games/fillets-ng/sound/*/{language}/*-{role}-*.ogg",))
            yield f"fillets-{language}-{role}", lines, _LONG_S
    for game, folders in ("klettres", "klettres/*"), ("ktuberling", "ktuberling/sounds/*"):
        for folder in find(share, (folders,)):
            words = find(folder, ("**/*.ogg", "**/*.wav", "**/*.opus"))
            if words and "@" not in folder.name:  # those are one recording under several spellings
                yield f"{game}-{folder.name}", words, _SHORT_S
