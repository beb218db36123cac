"""A harmony voice: which note it takes, and how it moves there."""

from jackkaraoke.host.processor import choice, fader
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.corrector.scales import nearest
from jackkaraoke.plugins.corrector.tuner import Tuner
from jackkaraoke.plugins.corrector.voice import Voice

# In semitones. Each lies between the sizes that the interval has in a scale, nearer to the usual one.
_INTERVALS = {
    "off": 0.0,
    "octave_below": -12.0,
    "sixth_below": -8.55,
    "fifth_below": -6.9,
    "fourth_below": -5.1,
    "third_below": -3.45,
    "third_above": 3.55,
    "fourth_above": 5.1,
    "fifth_above": 6.9,
    "sixth_above": 8.55,
    "octave_above": 12.0,
}
_SEMITONES = tuple(_INTERVALS.values())
_CLOSEST = 2  # semitones: any nearer to the lead is a clash or a unison
_RETUNE_S = 0.015
_VIBRATO = 0.6  # of the lead's: enough to sound sung, and little enough for the chord to ring


class Harmony(Struct):
    interval: int = choice(
        "off",
        tuple(_INTERVALS),
        "Where this voice lies from the lead. It takes the nearest note that fits, or a held MIDI key.",
    )
    level: float = fader(0.7, "This voice's level.")
    voice: Voice
    note: int  # 0 while silent
    _tuner: Tuner

    def __init__(self, voice: Voice, hop_s: float) -> None:
        self.voice, self._tuner = voice, Tuner(hop_s)

    @kernel
    def choose(self, lead_note: int, mask: int, taken: int) -> int:
        """The note of the mask at about this voice's interval, clear of the lead and of the `taken` note."""
        semitones = _SEMITONES[self.interval]
        if abs(semitones) == 12:
            return lead_note + round(semitones)
        outwards, note = 1 if semitones > 0 else -1, nearest(mask, lead_note + semitones)
        while (note - lead_note) * outwards < _CLOSEST or note == taken or not mask >> note % 12 & 1:
            note += outwards
        return note

    @kernel
    def sing(self, note: int, lead: float, sung_hz: float, shift: float, formant: float, frames: int) -> None:
        """Call it every hop. `lead` is the lead's pitch, which is `shift` above what is sung."""
        self._tuner.tune(lead, float(note), _RETUNE_S if self.note else 0.0, _VIBRATO)
        self.note = note
        self.voice.gain.aim(self.level if note else 0.0)
        if note:
            self.voice.aim(sung_hz, shift + self._tuner.correction, formant, frames)
        elif self.voice.gain.value == 0:  # only now, or the dry voice would show through the fade
            self.voice.rest()
