"""What each demo loads, feeds to the rack, and shows."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from jackkaraoke.demo import band, tune
from jackkaraoke.demo.singers import Timing, perform
from jackkaraoke.folders import bundled_folder
from jackkaraoke.host.session import Session
from jackkaraoke.native.arrays import Floats

Read = Callable[[str], Any]  # an address's present value
_RUBATO = 0.15
_OFF_CENTS = 80.0
_SINK_CENTS = 60.0
_BLEED = 0.1


@dataclass(frozen=True)
class Scene:
    story: str
    session: Session
    microphones: Callable[[int], dict[str, Floats]]  # by input, for a sample rate
    is_ready: Callable[[Read], bool]
    cue: list[str]  # switched on as the microphones start
    show: Callable[[Read, float], dict[str, str]]  # labelled lines, for so many seconds in


def karaoke(folder: Path) -> Scene:
    timing = Timing(band.RECORD.start_s, _RUBATO)

    def show(read: Read, seconds: float) -> dict[str, str]:
        singer_s = float(band.RECORD.seconds(timing.beat(seconds)))
        pitch, target = read("/lead/pitch"), read("/lead/target")
        moved = f"{1200 * math.log2(target / pitch):+4.0f} cents" if pitch and target else ""
        return {
            "words": read("/song/line"),
            "backing": _following(read("/song/rate"), read("/song/position") - singer_s),
            "voice": f"{pitch:5.1f} Hz sung, {target:5.1f} Hz heard, {moved}" if moved else "",
        }

    return Scene(
        f'A singer with free tempo and poor pitch sings "{tune.TITLE}".\n'
        "The backing follows, and the voice is corrected.",
        _session(
            "karaoke",
            folder,
            song={"song": str(band.write_song(folder))},
            lead={"amount": 1.0, "slack_ms": 250},
        ),
        lambda rate: {"mic": perform(0, timing, rate, off_cents=_OFF_CENTS, shift=-12)},
        lambda read: read("/song/progress") >= 1,
        ["/song/playing"],
        show,
    )


def choir(folder: Path) -> Scene:
    timing = Timing(0.0, _RUBATO)

    def microphones(rate: int) -> dict[str, Floats]:
        voices = {
            name.lower(): perform(part, timing, rate, off_cents=12.0, sink_cents=_SINK_CENTS)
            for part, name in enumerate(tune.PARTS)
            if name != "Tenor"
        }
        room = np.sum(list(voices.values()), axis=0)
        return {name: voice + _BLEED * (room - voice) for name, voice in voices.items()}

    def show(read: Read, seconds: float) -> dict[str, str]:
        apart_s = read("/choir/position") - timing.beat(seconds) * tune.BEAT_S
        is_following = read("/choir/status") == "following"
        return {
            "place": f"bar {read('/choir/bar'):2} beat {read('/choir/beat')}, {read('/choir/status')}",
            "tenor": _following(read("/choir/tempo") / tune.BPM, apart_s) if is_following else "",
            "tuning": f"{read('/choir/drift'):+4.0f} cents",
        }

    score = str(bundled_folder("sessions") / "amazing-grace.mid")
    return Scene(
        f'Three singers rehearse "{tune.TITLE}" in free tempo, and sink as they go.\n'
        "The rack sings the tenor.",
        _session("a-cappella", folder, choir={"score": score, "missing": ["Tenor"]}),
        microphones,
        lambda read: True,
        ["/choir/playing"],
        show,
    )


SCENES = {"karaoke": karaoke, "choir": choir}


def _session(name: str, folder: Path, **changes: dict[str, Any]) -> Session:
    """A bundled session with some keys changed, and with no real microphone connected."""
    table = Session(bundled_folder("sessions") / f"{name}.toml").table
    for plugin, keys in changes.items():
        table["plugins"][plugin] |= keys
    return Session(folder / f"{name}.toml", table | {"connect": {}, "osc": {"port": 0}})


def _following(rate: float, ahead_s: float) -> str:
    return f"{100 * rate:3.0f}% tempo, {1000 * abs(ahead_s):3.0f} ms {'ahead' if ahead_s > 0 else 'behind'}"
