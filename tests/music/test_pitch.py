import numpy as np
import pytest

from jackkaraoke.music.names import note_name
from jackkaraoke.music.pitch import folded, hz_to_note, note_to_hz
from jackkaraoke.native.jit import kernel


@kernel
def in_a_kernel(hz, note, interval):
    return hz_to_note(hz), note_to_hz(note), folded(interval)


def test_kernels_and_arrays_get_the_same_answers():
    assert in_a_kernel(220.0, 60, 19.0) == pytest.approx((57, 261.6256, -5))
    assert hz_to_note(note_to_hz(np.array([35.5, 69]))) == pytest.approx([35.5, 69])
    assert folded(np.array([-6, 5.9, 6, -25])) == pytest.approx([-6, 5.9, -6, -1])


def test_names():
    assert [note_name(note) for note in (60, 58.6, 21, 70)] == ["C4", "B3", "A0", "A#4"]
