"""The tune "New Britain" (1829) with John Newton's words (1779), both in the public domain, in four parts."""

from pathlib import Path
from typing import NamedTuple

import mido

from jackkaraoke.media.atomic import replacing

TITLE = "Amazing Grace"
BPM = 104
BEAT_S = 60 / BPM
BEATS_PER_BAR = 3
PARTS = ("Soprano", "Alto", "Tenor", "Bass")
FIRST_BEAT = 2  # the tune starts on an upbeat

# One phrase a line. Each entry is beats:syllable:chord, then the four parts' MIDI notes.
# "_" ends a word, and an empty syllable carries the last one on.
_PHRASES = """\
1:A:G:62,59,55,43 2:ma:G:67,62,59,43 .5:zing_:G:71,67,62,43 .5::G:67,62,59,43 2:grace,_:G:71,67,62,55 \
1:how_:D:69,66,60,50 2:sweet_:C:67,64,60,48 1:the_:C:64,60,55,48 2:sound_:G:62,59,55,43
1:That_:G:62,59,55,47 2:saved_:G:67,62,59,43 .5:a_:G:71,67,62,43 .5::G:67,62,59,47 2:wretch_:Em:71,67,64,52 \
1:like_:D:69,66,62,50 5:me!_:D:74,66,57,50
1:I_:G:71,67,62,55 1.5:once_:G:74,67,59,55 .5::G:71,67,62,55 .5:was_:G:74,67,59,47 .5::G:71,67,62,47 \
2:lost,_:G:67,62,59,43 1:but_:G:62,59,55,47 1.5:now_:C:64,60,55,48 .5::C:67,64,60,48 .5:am_:C:67,64,60,52 \
.5::C:64,60,55,48 2:found,_:G:62,59,55,43
1:Was_:G:62,59,55,47 2:blind,_:Em:67,64,59,52 .5:but_:Em:71,67,59,52 .5::Em:67,64,59,52 2:now_:G:71,67,62,50 \
1:I_:D:69,66,60,50 5:see._:G:67,62,59,43"""
_BREATH_BEATS = 0.35  # taken from the end of each phrase
_TICKS = 480


class Step(NamedTuple):
    """One chord of the setting."""

    beat: float
    beats: float
    syllable: str
    chord: str
    notes: tuple[int, ...]  # in the order of PARTS
    phrase: int
    sung_beats: float


def _steps() -> list[Step]:
    steps, beat = [], float(FIRST_BEAT)
    for phrase, line in enumerate(_PHRASES.splitlines()):
        entries = line.split()
        for entry in entries:
            length, syllable, chord, notes = entry.split(":")
            beats, pitches = float(length), tuple(map(int, notes.split(",")))
            sung = beats - _BREATH_BEATS * (entry is entries[-1])
            steps.append(Step(beat, beats, syllable.replace("_", " "), chord, pitches, phrase, sung))
            beat += beats
    return steps


STEPS = _steps()
BEATS = STEPS[-1].beat + STEPS[-1].beats


def write_score(path: Path) -> None:
    tempo = mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(BPM))
    tracks = [
        mido.MidiTrack([tempo, mido.MetaMessage("time_signature", numerator=BEATS_PER_BAR, denominator=4)])
    ]
    for part, name in enumerate(PARTS):
        track, now = mido.MidiTrack([mido.MetaMessage("track_name", name=name)]), 0
        for step in STEPS:
            start, length = round(step.beat * _TICKS), round(step.sung_beats * _TICKS)
            track.append(mido.Message("note_on", channel=part, note=step.notes[part], time=start - now))
            track.append(mido.Message("note_off", channel=part, note=step.notes[part], time=length))
            now = start + length
        tracks.append(track)
    with replacing(path) as temporary:
        mido.MidiFile(ticks_per_beat=_TICKS, tracks=tracks).save(temporary)


def lyrics(start_s: float) -> str:
    """Enhanced LRC, for a recording in which beat 0 is at `start_s`."""

    def stamp(beat: float) -> str:
        minutes, seconds = divmod(start_s + beat * BEAT_S, 60)
        return f"{minutes:02.0f}:{seconds:05.2f}"

    lines = [f"[ti:{TITLE}]"]
    for phrase in range(STEPS[-1].phrase + 1):
        steps = [step for step in STEPS if step.phrase == phrase]
        words = "".join(f"<{stamp(step.beat)}>{step.syllable}" for step in steps if step.syllable)
        lines.append(f"[{stamp(steps[0].beat)}]{words}<{stamp(steps[-1].beat + steps[-1].sung_beats)}>")
    return "\n".join(lines) + "\n"
