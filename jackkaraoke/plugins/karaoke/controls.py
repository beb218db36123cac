"""The karaoke plugin's ports, parameters and state."""

from jackkaraoke.dsp.level import SILENCE_DB
from jackkaraoke.dsp.mel import BANDS
from jackkaraoke.host.ports import Port
from jackkaraoke.host.processor import (
    Trigger,
    button,
    choice,
    fader,
    param,
    port_in,
    port_out,
    signal,
    state,
    switch,
    trigger,
)
from jackkaraoke.music.pitch import HIGHEST_HZ
from jackkaraoke.native.arrays import Floats
from jackkaraoke.plugins.karaoke.accompanist import FASTEST, FOLLOWERS
from jackkaraoke.plugins.stems import StemProcessor

LONGEST_S = 86400.0
_SPECTRUM = f"{BANDS} mel bands from 80 Hz to 6.5 kHz."


class Controls(StemProcessor):
    mic: Port = port_in("The singer to follow.", optional=True, through=False)
    click_out: Port = port_out("A click on every beat, and the count-in.")

    vocals: float = fader(0.0, "The record's voice in the mix. About a third makes a good guide.")
    click: float = fader(0.0, "The level of the beats' click in the mix.")
    count_in_level: float = fader(1.0, "The level of the count-in in the mix.")
    playing: bool = switch(False, "Whether the song plays. It turns itself off at the end.")
    tempo: float = param(1.0, 0.5, 2.0, "The speed, or when following, the speed that is expected.", "x")
    key: float = param(0.0, -12.0, 12.0, "Transposes the song.", "semitones")
    count_in: int = param(0, 0, 16, "The clicks before the song starts or resumes.", "beats")
    follow: bool = switch(True, "Whether the song follows the singer.")
    follower: int = choice("belief", FOLLOWERS, "The method: a belief over place and tempo, or online DTW.")
    tightness: float = param(0.5, 0.0, 1.0, "From a steady backing to one that follows every note.")
    leap: bool = switch(True, "Whether the song jumps to a singer who has gone elsewhere in it.")
    offset_ms: float = param(0.0, -200.0, 500.0, "Round-trip latency that JACK does not know of.", "ms")
    threshold: float = param(-60.0, SILENCE_DB, 0.0, "Quieter sound in the microphone is not singing.", "dB")
    looping: bool = switch(False, "Whether the song goes back to loop_start on reaching loop_end.")
    loop_start: float = param(0.0, 0.0, LONGEST_S, "Where the loop starts.", "s")
    loop_end: float = param(0.0, 0.0, LONGEST_S, "Where the loop ends, at least half a second later.", "s")
    transport: bool = switch(False, "Obeys JACK transport, in place of playing, tempo, loop and singer.")

    play: Trigger = button("Plays, from the start if the song has ended.")
    pause: Trigger = button("Stops where it is.")
    stop: Trigger = button("Stops, and goes back to the start of the loop or of the song.")
    seek: Trigger = trigger("Goes to this time in the song.", 0.0, LONGEST_S, "s")
    change: Trigger = signal()  # comes with a new track, and the time at which to start it

    position: float = state("The song second now leaving the outputs.", "s", 0.0)
    rate: float = state("The speed at which the song is going; 0 when it is not.", "x", 0.0, FASTEST)
    confidence: float = state("How sure the follower is of the singer's place; 0 with no singer.", "", 0, 1)
    waiting: bool = state("The song is held up until more of it is separated.")
    counting: bool = state("The count-in is running.")
    bar: int = state("The bar, from 1.")
    beat: int = state("The beat in the bar, from 1.")
    bpm: float = state("The tempo as heard.", "bpm")
    singer_pitch: float = state("The singer's pitch; 0 when there is none.", "Hz", 0.0, HIGHEST_HZ)
    record_pitch: float = state("The record's sung pitch in the present key, or 0.", "Hz", 0.0, HIGHEST_HZ)
    singer_spectrum: Floats = state(f"The singer in {_SPECTRUM}", "dB", SILENCE_DB, 0.0, length=BANDS)
    record_spectrum: Floats = state(f"The record's voice in {_SPECTRUM}", "dB", SILENCE_DB, 0.0, length=BANDS)
