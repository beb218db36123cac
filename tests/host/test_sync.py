import numpy as np

from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.host.clock import Block, Playhead
from jackkaraoke.host.ports import MidiIn
from jackkaraoke.host.sync import CLOCK, CONTINUE, SONG_POSITION, START, STOP, MidiClock


class Player:
    def __init__(self):
        self.playhead, self.block = Playhead(), Block()
        self.block.rate, self.block.frames, self.block.tick = 48000, TICK_FRAMES, True
        self.clock = MidiClock(self.playhead)
        self.reader = MidiIn.of(self.clock.out)

    def play(self, seconds, bpm, rolling=True):
        self.playhead.bpm, self.playhead.rolling, events = bpm, rolling, []
        for _ in range(round(seconds * 750)):
            self.clock.process(self.block)
            self.block.clock += TICK_FRAMES
            self.playhead.beats += rolling * bpm / 60 / 750
            while self.reader.next(self.block.clock):
                events.append(
                    (self.reader.clock, self.reader.status, self.reader.first + 128 * self.reader.second)
                )
        return events


def test_pulses_follow_the_tempo_to_the_frame_and_never_drift():
    player = Player()
    events = player.play(2, 120)
    assert [event[1:] for event in events[:3]] == [(SONG_POSITION, 0), (START, 0), (CLOCK, 0)]
    assert abs(np.array([event[0] for event in events[2:]]) - 1000 * np.arange(len(events) - 2)).max() <= 1
    slower = player.play(4, 90)
    assert {event[1] for event in slower} == {CLOCK}
    assert abs(len(events) - 2 + len(slower) - 24 * player.playhead.beats) <= 1


def test_a_seek_sends_the_next_sixteenth_and_a_pause_stops():
    player = Player()
    player.play(0.5, 120)
    player.playhead.beats = 100.1
    events = player.play(0.5, 120)
    assert [event[1:] for event in events[:3]] == [(STOP, 0), (SONG_POSITION, 401), (CONTINUE, 0)]
    assert abs(events[3][0] - events[0][0] - 0.15 * 24000) <= 1
    assert [event[1] for event in player.play(0.5, 120, rolling=False)] == [STOP]
