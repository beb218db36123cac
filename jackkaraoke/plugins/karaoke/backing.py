"""What a coach reads from a karaoke plugin on the audio thread."""

from jackkaraoke.host.clock import Playhead
from jackkaraoke.host.ports import Stereo
from jackkaraoke.media.timeline import Timeline
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.guide import Guide
from jackkaraoke.plugins.karaoke.chart import Chart


class Backing(Struct):
    """One for the plugin's life. Read it on ticks, and keep nothing that it points at."""

    guide: Guide
    chart: Chart
    mix: Stereo  # what the loudspeakers get
    lag_s: float  # from `mix` to the microphone, in real time

    def __init__(self) -> None:
        self.guide, self.chart, self.mix = Guide(Playhead()), Chart(Timeline()), Stereo()
