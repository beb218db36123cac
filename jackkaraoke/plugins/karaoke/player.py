"""Plays a Track's three stems, each through its own stretcher."""

from jackkaraoke.dsp.stretcher import MOST_SPARE_FRAMES, Stretcher
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.native.arrays import Floats, Floats3, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.karaoke.loop import Loop
from jackkaraoke.plugins.karaoke.track import Track

_FRAMES_S = (0.043, 0.085, 0.043)  # chords need long frames; a voice's vibrato and drums need short ones
_FADE_OUT_S = 0.004  # where a file ends in mid-sound
_READS_AROUND_S = 0.35  # the furthest that a frame lies from the playhead, at double speed and an octave down


class Player(Struct):
    """Makes one tick of sound at a time. It fades in and out, and across any jump, by itself."""

    out: Floats3  # (stem, channel, frame)
    _stretchers: list[Stretcher]
    _primer: Floats
    _sounding: bool
    _rate: int

    def __init__(self, rate: int) -> None:
        self._stretchers, self._rate = [Stretcher(rate, frame_s) for frame_s in _FRAMES_S], rate
        self.out = zeros((len(_FRAMES_S), 2, TICK_FRAMES))
        self._primer = zeros(max(each.vocoder.size for each in self._stretchers) + 2 * MOST_SPARE_FRAMES)

    @kernel
    def can_play(self, track: Track, position_s: float) -> bool:
        frame, around = round(position_s * self._rate), round(_READS_AROUND_S * self._rate)
        return track.stems.is_ready(frame, frame + around)

    @kernel
    def tick(
        self, track: Track, loop: Loop, frame: float, speed: float, pitch: float, sounding: bool
    ) -> None:
        """`frame` is the song's at the start of the tick. The stems take turns at the spectral work."""
        needed, worked = TICK_FRAMES * pitch, False
        for stem in range(len(self._stretchers)):
            stretcher = self._stretchers[stem]
            if sounding and not self._sounding:
                self._prime(track, stem, round(frame))
            while stretcher.spare() < needed * (1 if worked else len(self._stretchers) + 1):
                worked = True
                if sounding:
                    centre = frame + speed / pitch * stretcher.lead()
                    centre -= loop.overshoot_s(frame / self._rate, centre / self._rate) * self._rate
                    start = stretcher.locate(centre, speed / pitch, track.attacks[stem])
                    for channel in range(2):
                        self._read(track, stem, channel, start, stretcher.vocoder.source[channel])
                    stretcher.add(pitch)
                else:
                    stretcher.skip()
            stretcher.play(pitch, self.out[stem, 0], self.out[stem, 1])
        self._sounding = sounding

    @kernel
    def _prime(self, track: Track, stem: int, start: int) -> None:
        stretcher = self._stretchers[stem]
        primer = self._primer[: stretcher.primer_frames()]
        for channel in range(2):
            self._read(track, stem, channel, start, primer)
            stretcher.prime(channel, primer, start)

    @kernel
    def _read(self, track: Track, stem: int, channel: int, start: int, out: Floats) -> None:
        track.stems.read(stem, channel, start, out)
        fade, end = round(_FADE_OUT_S * self._rate), track.stems.frames - start
        for n in range(max(end - fade, 0), min(end, len(out))):
            out[n] *= (end - n) / fade
