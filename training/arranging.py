"""Renders MIDI files as bands that they were not written for, with the drums apart."""

import subprocess
import tempfile
from pathlib import Path

import mido
import numpy as np

from jackkaraoke.native.arrays import Floats2
from training.recordings import RATE, read

_DRUM_CHANNEL = 9
_KICK = 36  # the lowest note of an acoustic kit
_KITS = (0, 1, 2, 3, 8, 9, 10, 16, 17, 18, 24, 25, 32, 33, 40)
_BASSES = range(32, 40)
_VOICE_LIKE = (52, 53, 54, 85, 91)  # sampled choirs must not be taught as backing
_FIRST_EFFECT = 96
#: Pianos, organs, guitars (twice as likely), strings, brass, reeds, flutes, leads and pads.
_BAND = (0, 1, 2, 4, 5, 7, 11, 16, 17, 18, 21, 22, *range(24, 31), *range(24, 31), 40, 41, 42, 48, 49, 50)
_BAND += (56, 57, 61, 62, 64, 65, 66, 68, 71, 73, 75, 80, 81, 88, 89, 90)
_TICKS_PER_S = 960  # at mido's default resolution and tempo
_VOLUME = 7

Timed = list[tuple[float, mido.Message]]


def render(path: Path, soundfont: Path, seconds: float, rng: np.random.Generator) -> dict[str, Floats2]:
    """The `harmonic` and `drums` stems of an excerpt."""
    events = _rearranged(_excerpt(path, seconds, rng), rng)
    drums = [(at, message) for at, message in events if message.channel == _DRUM_CHANNEL]
    rest = [(at, message) for at, message in events if message.channel != _DRUM_CHANNEL]
    return {"harmonic": _play(rest, soundfont, seconds), "drums": _play(drums, soundfont, seconds)}


def render_drums(path: Path, kit: Path, seconds: float, rng: np.random.Generator) -> dict[str, Floats2]:
    """The `drums` of an excerpt, on a SoundFont that holds one acoustic kit as its first instrument."""
    strokes = [
        (
            at,
            message.copy(
                channel=0, note=max(message.note, _KICK), velocity=int(rng.uniform(0.8, 1) * message.velocity)
            ),
        )
        for at, message in _excerpt(path, seconds, rng)
        if message.channel == _DRUM_CHANNEL and message.type == "note_on" and message.velocity
    ]
    return {"drums": _play(strokes, kit, seconds)} if strokes else {}


def _excerpt(path: Path, seconds: float, rng: np.random.Generator) -> Timed:
    messages = list(mido.MidiFile(path, clip=True))
    times = np.cumsum([message.time for message in messages]) * rng.uniform(0.9, 1.4)
    times -= rng.uniform(0, max(times[-1] - seconds, 0))
    return [
        (max(at, 0.0), message)
        for at, message in zip(times, messages, strict=True)
        if at < seconds and not message.is_meta and hasattr(message, "channel")
        if at >= 0 or not message.type.startswith("note")
    ]


def _rearranged(events: Timed, rng: np.random.Generator) -> Timed:
    programs = dict.fromkeys(range(16), 0)
    programs |= {
        message.channel: message.program for _, message in events if message.type == "program_change"
    }
    setup = []
    for channel, program in programs.items():
        if channel == _DRUM_CHANNEL:
            program = rng.choice(_KITS)
        elif program in _BASSES:
            program = rng.choice(_BASSES)
        elif program in _VOICE_LIKE or program >= _FIRST_EFFECT or rng.random() < 0.65:
            program = rng.choice(_BAND)
        setup.append(mido.Message("program_change", channel=channel, program=int(program)))
        setup.append(
            mido.Message("control_change", channel=channel, control=_VOLUME, value=rng.integers(70, 120))
        )
    kept = [
        (at, m) for at, m in events if m.type != "program_change" and not m.is_cc(_VOLUME) and not m.is_cc(0)
    ]
    return [(0.0, message) for message in setup] + kept


def _play(events: Timed, soundfont: Path, seconds: float) -> Floats2:
    ticks = np.diff([0, *(round(at * _TICKS_PER_S) for at, _ in events)])
    track = mido.MidiTrack(
        message.copy(time=int(tick)) for (_, message), tick in zip(events, ticks, strict=True)
    )
    track.append(mido.MetaMessage("marker", time=_TICKS_PER_S))  # lets the last notes ring
    track.extend(mido.Message("control_change", channel=channel, control=120) for channel in range(16))
    with tempfile.TemporaryDirectory() as folder:
        midi, wave = Path(folder, "in.mid"), Path(folder, "out.wav")
        mido.MidiFile(tracks=[track]).save(midi)
        options = f"-niq -R0 -C0 -r{RATE} -O float -o synth.dynamic-sample-loading=1 -o synth.lock-memory=0"
        command = ["fluidsynth", *options.split(), "-F", str(wave), str(soundfont), str(midi)]
        subprocess.run(command, check=True, capture_output=True)
        samples = read(wave, seconds=seconds)
    return np.pad(samples, ((0, 0), (0, round(seconds * RATE) - samples.shape[1])))
