"""The singers together: who is really singing, who can be trusted, their tuning and their loudness."""

import math
from collections.abc import Sequence

from jackkaraoke.dsp.basics import between
from jackkaraoke.dsp.level import SILENCE_DB
from jackkaraoke.music.pitch import folded
from jackkaraoke.native.arrays import Doubles, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.ensemble.microphone import Microphone, closeness

_SAME_SEMITONES = 0.4
_BLEED_DB = 12.0  # the same pitch this much fainter than in another microphone is that singer's
_SPILL_DB = 8.0  # a missing part's pitch this much fainter than a singer's habit is the loudspeaker
_USUAL_S = 3.0  # this and the other times are the memories of running means
_ARRIVE_S, _LEAVE_S, _SLIGHT_PRESENCE = 0.3, 1.5, 0.02
_ACCURACY_S = 3.0
_USELESS, _SOUND = 0.3, 0.75  # accuracies, against the best singer's, for no trust and for full trust
_QUICKEST_TUNING_S, _TUNING_S = 0.15, 2.5  # just after a start, and later
_OUTLIER_SEMITONES = 0.12  # a singer pulls the group's tuning no harder for being further off than this
_WIDEST_BIAS = 1.0
_FIT_S = 0.5
_LOUDNESS_S, _UNHEARD_LOUDNESS_S = 0.35, 0.08  # while a missing part sounds, and while none does
_FIRST_DB = -26.0  # for a part that begins alone


class Group(Struct):
    microphones: list[Microphone]
    own_notes: Doubles  # what each missing part is singing, or 0
    tuning: float  # semitones above the score
    is_singing: bool
    voices: float  # how many are, each counted by their trust
    fit: float = 1.0  # the recent share of tones that were the notes due
    loudness_db: float = _FIRST_DB  # of one typical singer; it stands still while they rest
    _tuned_s: float  # singing heard since the tuning was last set

    def __init__(self, microphones: Sequence[Microphone], parts: int) -> None:
        self.microphones, self.own_notes = list(microphones), zeros(parts, float)

    @kernel
    def retune(self, tuning: float) -> None:
        """Takes a rough tuning, which the next notes will quickly put right."""
        self.tuning, self._tuned_s, self.fit = tuning, 0.0, 1.0

    @kernel
    def listen(self, cell: int, step_s: float) -> None:
        """Decides each microphone's `note` and trust. Trust is relative, so someone always has it."""
        best_accuracy = best_presence = 0.0
        for index in range(len(self.microphones)):
            mic = self.microphones[index]
            is_foreign = mic.hears_hum(step_s) or mic.is_away or self._is_another_voice(mic, cell)
            mic.note = 0.0 if is_foreign else mic.listener.note
            if mic.note > 0:
                mic.presence += (1 - mic.presence) * step_s / _ARRIVE_S
            if self._has_part(mic):
                best_presence = max(best_presence, mic.presence)
                best_accuracy = max(best_accuracy, mic.accuracy * min(2 * mic.presence, 1.0))
        self.is_singing, self.voices, level_db = False, 0.0, 0.0
        for index in range(len(self.microphones)):
            mic = self.microphones[index]
            trust = between(mic.accuracy / (best_accuracy + 1e-6), _USELESS, _SOUND)
            mic.tone_trust = trust if self._has_part(mic) else 0.0
            presence = (mic.presence + _SLIGHT_PRESENCE) / (best_presence + _SLIGHT_PRESENCE)
            mic.silence_trust = mic.tone_trust * min(presence, 1.0)
            self.is_singing |= mic.note > 0 and mic.tone_trust > 0.5
            if mic.note > 0:
                self.voices += mic.tone_trust
                level_db += mic.tone_trust * mic.listener.level_db
        if self.is_singing:
            lag_s = _UNHEARD_LOUDNESS_S
            for note in self.own_notes:
                lag_s = _LOUDNESS_S if note > 0 else lag_s
            self.loudness_db += (level_db / self.voices - self.loudness_db) * step_s / lag_s

    @kernel
    def is_due(self, cell: int) -> bool:
        """Whether anyone who can be relied on has a note there."""
        for index in range(len(self.microphones)):
            if (
                self.microphones[index].silence_trust > 0.5
                and self.microphones[index].expected.pitch[cell] > 0
            ):
                return True
        return False

    @kernel
    def learn(self, cell: int, step_s: float) -> None:
        """Compares each singer with their note at the place where the group is thought to be."""
        if not self.is_singing:
            return
        right = total = 0.0
        for index in range(len(self.microphones)):
            mic = self.microphones[index]
            written = mic.expected.pitch[cell]
            if mic.note == 0:
                mic.presence -= mic.presence * step_s / _LEAVE_S if written > 0 else 0.0
                continue
            off = folded(mic.note - self.tuning - mic.bias - written)
            match = math.sqrt(closeness(off)) if written > 0 else 0.0
            mic.accuracy += (match - mic.accuracy) * step_s / _ACCURACY_S
            mic.bias += match * off * step_s / min(_QUICKEST_TUNING_S + self._tuned_s, _TUNING_S)
            mic.bias = min(max(mic.bias, -_WIDEST_BIAS), _WIDEST_BIAS)
            pace = 1.0 if mic.usual_db == SILENCE_DB else match * step_s / _USUAL_S
            mic.usual_db += pace * (mic.listener.level_db - mic.usual_db)
            right, total = right + mic.tone_trust * match, total + mic.tone_trust
        self.fit += (right / total - self.fit) * step_s / _FIT_S
        self._tuned_s += step_s
        self._centre()

    @kernel
    def _centre(self) -> None:
        """Moves what the singers' biases share into the tuning: in effect, their median."""
        pull, total = 0.0, 1e-6
        for index in range(len(self.microphones)):
            mic = self.microphones[index]
            pull += mic.silence_trust * min(max(mic.bias, -_OUTLIER_SEMITONES), _OUTLIER_SEMITONES)
            total += mic.silence_trust
        self.tuning += pull / total
        for index in range(len(self.microphones)):
            mic = self.microphones[index]
            mic.bias -= pull / total if mic.note > 0 else 0.0

    @kernel
    def _has_part(self, mic: Microphone) -> bool:
        return not mic.is_away and mic.line.notes[0] > 0

    @kernel
    def _is_another_voice(self, mic: Microphone, cell: int) -> bool:
        heard = mic.listener
        for index in range(len(self.microphones)):
            other = self.microphones[index].listener
            is_same = other.note > 0 and abs(folded(other.note - heard.note)) < _SAME_SEMITONES
            if is_same and other.level_db > heard.level_db + _BLEED_DB:
                return True
        if heard.level_db < mic.usual_db - _SPILL_DB or mic.expected.pitch[cell] == 0:
            for note in self.own_notes:
                if note > 0 and abs(folded(note - heard.note)) < _SAME_SEMITONES:
                    return True
        return False
