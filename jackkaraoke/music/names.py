"""The names of notes and pitch classes."""

PITCH_CLASSES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
#: Semitones above C.
LETTERS = {name: semitones for semitones, name in enumerate(PITCH_CLASSES) if len(name) == 1}
ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "b": -1, "♭": -1}


def note_name(note: float, pitch_classes: tuple[str, ...] = PITCH_CLASSES) -> str:
    """60 is "C4"."""
    octave, pitch_class = divmod(round(note), 12)
    return f"{pitch_classes[pitch_class]}{octave - 1}"
