"""The corrector's ports, parameters and state."""

from jackkaraoke.host.ports import MidiIn, MidiOut, Port
from jackkaraoke.host.processor import (
    Processor,
    Trigger,
    choice,
    param,
    port_in,
    port_out,
    state,
    switch,
    trigger,
)
from jackkaraoke.plugins.corrector.scales import KEYS, SCALES

FROM_CHORDS, FROM_SCALE, FROM_MIDI = range(3)


class Controls(Processor):
    mic: Port = port_in("The singer.")
    midi: MidiIn = port_in("Held keys are the target, or the harmony.", optional=True, through=False)
    out: Port = port_out("The corrected voice.")
    midi_out: MidiOut = port_out("The notes that are sung, after correction and before `shift`.")

    amount: float = param(1.0, 0.0, 1.0, "How far the pitch is moved towards the target.")
    retune_ms: float = param(5.0, 0.0, 500.0, "The time constant of that move. 0 snaps.", "ms")
    vibrato: float = param(0.0, 0.0, 1.0, "How much of the singer's own vibrato and sliding is kept.")
    shift: float = param(0.0, -12.0, 12.0, "Transposes the voice, whatever the amount.", "semitones")
    formant: float = param(0.0, -6.0, 6.0, "Shifts the formants. Not with the fast engine.", "semitones")
    bypass: bool = switch(False, "Passes the dry voice, with the same latency, and silences the harmony.")

    scale: int = choice("off", SCALES, "The notes to correct to, wherever no template or MIDI key gives one.")
    key: int = choice("C", KEYS, "The scale's first note, before the song is transposed.")
    tuning_hz: float = param(440.0, 400.0, 480.0, "The pitch of A for scales, scores and MIDI.", "Hz")

    playing: bool = switch(False, "Runs the template's own clock. With a `song`, that is followed instead.")
    seek: Trigger = trigger("Moves the template's own clock.", 0.0, 86400.0, "s")
    slack_ms: float = param(
        150.0,
        0.0,
        400.0,
        "How early or late a note may be, and still get its own pitch from a template.",
        "ms",
    )
    loudness: float = param(0.0, 0.0, 1.0, "How much of the template's swells and fades is transferred.")

    harmony_from: int = choice(
        "chords",
        ("chords", "scale", "midi"),
        "What gives the harmony its notes. Where the song has no chord, the scale does.",
    )

    pitch: float = state("The pitch that is sung, or 0.", "Hz", 0.0, 1500.0)
    target: float = state("The pitch that it is corrected to, or 0.", "Hz", 0.0, 1500.0)
    position: float = state("The time in the template.", "s", 0.0)
