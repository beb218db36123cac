"""What a player tells the plugins that sing along with it."""

from typing import Protocol, runtime_checkable

from jackkaraoke.dsp.chords import NO_CHORD
from jackkaraoke.dsp.melody import Melody
from jackkaraoke.host.clock import Playhead
from jackkaraoke.native.struct import Struct


class Guide(Struct):
    """One for the player's whole life. Its kernel updates the fields on ticks."""

    playhead: Playhead
    key: float  # semitones by which the song is transposed
    melody: Melody  # the song's voice, untransposed
    chord: int = NO_CHORD  # the one now sounding, transposed; see `dsp.chords`

    def __init__(self, playhead: Playhead) -> None:
        self.playhead, self.melody = playhead, Melody()


@runtime_checkable
class Guiding(Protocol):
    """A plugin that keeps a Guide."""

    @property
    def melody(self) -> Melody:
        """The loaded song's voice, for Python: a new object for each song."""

    def guide(self) -> Guide: ...
