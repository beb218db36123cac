"""What the tasks ask of the product and of its peers alike. Voices are mono, at `signals.RATE`."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from benchmarks.quality.groups import Group, Microphone
from benchmarks.signals import Array


class Following(NamedTuple):
    times_s: Array
    positions_s: Array  # in the song or the score
    audio: Array | None = None  # from one that makes a sound


class Corrected(NamedTuple):
    audio: Array  # lined up with the microphone
    latency_s: float | None = None  # of one that works live


class Separator(Protocol):
    def separate(self, song: Path) -> dict[str, Array]:
        """The mono `vocals`, `harmonic` and `drums` of the folder's `mixture.flac`, at its rate."""


class Follower(Protocol):
    def follow(self, song: Path, mic: Array) -> Following: ...

    def follow_group(self, group: Group, mics: Sequence[Microphone], missing: str) -> Following: ...


class Corrector(Protocol):
    """None means that it has no such mode."""

    def to_template(self, mic: Array, template: Path) -> Corrected | None: ...

    def to_semitones(self, mic: Array) -> Corrected | None: ...

    def shift(self, mic: Array, semitones: int) -> Corrected | None: ...


class PitchTracker(Protocol):
    def pitch(self, mic: Array) -> tuple[Array, Array]:
        """Times, and the pitch in Hz from each one on; 0 when unvoiced."""


class MusicListener(Protocol):
    def chords(self, mic: Array) -> tuple[Array, Array]:
        """Times, and the chord from each one on, such as `C#:min`; `N` for none."""

    def beats(self, song: Path) -> Array:
        """Their times."""
