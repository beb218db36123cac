"""Carries MIDI between JACK's buffers and the rack's rings, on the audio thread."""

import numpy as np

from jackkaraoke.host.live import libjack
from jackkaraoke.host.ports import MidiIn, MidiOut
from jackkaraoke.native.arrays import Ints, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct


class MidiPorts(Struct):
    input_handles: Ints
    inputs: list[MidiOut]
    output_handles: Ints
    outputs: list[MidiIn]
    _event: Ints  # room for a `jack_midi_event_t`

    def __init__(self, inputs: dict[int, MidiOut], outputs: dict[int, MidiOut]) -> None:
        self.input_handles, self.inputs = np.array(list(inputs)), list(inputs.values())
        self.output_handles, self.outputs = np.array(list(outputs)), [MidiIn.of(o) for o in outputs.values()]
        self._event = zeros(3, np.int64)

    @kernel
    def receive(self, clock: int, frames: int) -> None:
        event = libjack.midi_event_at(self._event.ctypes.data, 1)[0]
        for index in range(len(self.inputs)):
            buffer = libjack.port_get_buffer(self.input_handles[index], frames)
            for number in range(libjack.midi_get_event_count(buffer)):
                if (
                    libjack.midi_event_get(self._event.ctypes.data, buffer, number) == 0
                    and 0 < event.length <= 3
                ):
                    data = libjack.bytes_at(event.buffer, event.length)
                    first, second = data[1] if len(data) > 1 else 0, data[2] if len(data) > 2 else 0
                    self.inputs[index].send(clock + event.time, data[0], first, second)

    @kernel
    def transmit(self, clock: int, frames: int) -> None:
        for index in range(len(self.outputs)):
            buffer, midi = libjack.port_get_buffer(self.output_handles[index], frames), self.outputs[index]
            libjack.midi_clear_buffer(buffer)
            while midi.next(clock + frames):
                length = _length(midi.status)
                room = libjack.midi_event_reserve(buffer, max(midi.clock - clock, 0), length)
                if room:
                    data, message = (
                        libjack.bytes_at(room, length),
                        (midi.status, midi.first, midi.second),
                    )
                    for n in range(length):
                        data[n] = message[n]


@kernel
def _length(status: int) -> int:
    """The bytes in a message, by the MIDI 1.0 table of status bytes."""
    if 0xC0 <= status < 0xE0 or status == 0xF1 or status == 0xF3:
        return 2
    return 3 if status < 0xF0 or status == 0xF2 else 1
