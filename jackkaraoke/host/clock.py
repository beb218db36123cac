"""Time as processors see it."""

from jackkaraoke.native.struct import Struct


class Block(Struct):
    """The stretch of time that one call of `process` covers."""

    frames: int  # at most TICK_FRAMES; 0 when the call only delivers a trigger
    clock: int  # frames since the rack started, at the first frame
    tick: bool  # whether `clock` is a multiple of TICK_FRAMES, and there are frames
    rate: int
    round_trip_s: float  # from our outputs, through the room, back to our inputs, by JACK's figures
    transport_rolling: bool  # JACK transport; never in a render
    transport_s: float  # JACK transport's position at the first frame


class Playhead(Struct):
    """Where a player is, at the sound now leaving it, for other plugins and DAWs to follow."""

    rolling: bool
    seconds: float  # in the song or score
    speed: float = 1.0  # song seconds per second
    beats: float  # since the start, with the fraction
    bar: int = 1  # from 1
    beat: int = 1  # in the bar, from 1
    beats_per_bar: int = 4
    bpm: float = 120.0  # as heard, so with `speed` in it
