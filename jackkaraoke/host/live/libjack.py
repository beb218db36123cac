"""libjack for kernels, and the parts of it that JACK-Client lacks. No other module touches its privates."""

import ctypes
import os
from collections.abc import Callable
from typing import Any

import llvmlite.binding
import numba
import numpy as np

from jackkaraoke.errors import UserError
from jackkaraoke.native.machine import array_at

try:
    import jack
except OSError as error:
    raise UserError("the JACK library is missing; install the package jackd2 or pipewire-jack") from error

Client, JackError = jack.Client, jack.JackError
CAPTURE, PLAYBACK = 0, 1  # latency modes
ROLLING = 1
POSITION_BBT = 0x10

#: `jack_position_t`, as far as we use it.
POSITION = np.dtype(
    {
        "names": [
            "frame",
            "valid",
            "bar",
            "beat",
            "tick",
            "bar_start_tick",
            "beats_per_bar",
            "beat_type",
            "ticks_per_beat",
            "bpm",
        ],
        "formats": ["u4", "i4", "i4", "i4", "i4", "f8", "f4", "f4", "f8", "f8"],
        "offsets": [20, 24, 28, 32, 36, 40, 48, 52, 56, 64],
        "itemsize": 136,
    }
)
MIDI_EVENT = np.dtype([("time", "u4"), ("length", np.uintp), ("buffer", np.intp)], align=True)
position_at, midi_event_at, bytes_at = array_at(POSITION), array_at(MIDI_EVENT), array_at(np.uint8)

llvmlite.binding.load_library_permanently(jack._libname)
_library = ctypes.CDLL(jack._libname)
# libjack prints several lines about each failure that we report in one, some from the audio thread.
_silent = ctypes.cast(ctypes.CDLL(None).strlen, ctypes.c_void_p)  # a native `void (*)(const char *)` no-op
_library.jack_set_error_function(_silent)
_library.jack_set_info_function(_silent)


def _function(name: str, signature: str) -> Callable[..., int]:
    arguments, result = numba.core.sigutils.normalize_signature(signature)
    function: Callable[..., int] = numba.types.ExternalFunction(f"jack_{name}", result(*arguments))
    return function


port_get_buffer = _function("port_get_buffer", "intp(intp, u4)")
port_get_latency_range = _function("port_get_latency_range", "void(intp, i4, intp)")
port_set_latency_range = _function("port_set_latency_range", "void(intp, i4, intp)")
midi_get_event_count = _function("midi_get_event_count", "u4(intp)")
midi_event_get = _function("midi_event_get", "i4(intp, intp, u4)")
midi_clear_buffer = _function("midi_clear_buffer", "void(intp)")
midi_event_reserve = _function("midi_event_reserve", "intp(intp, u4, uintp)")
transport_query = _function("transport_query", "i4(intp, intp)")
transport_start = _function("transport_start", "void(intp)")
transport_stop = _function("transport_stop", "void(intp)")
transport_locate = _function("transport_locate", "i4(intp, u4)")


def open_client(name: str, server: str | None, *, exact: bool = False) -> Any:
    """A client of a running server. It never starts one."""
    if name == (server or os.environ.get("JACK_DEFAULT_SERVER") or "default"):
        # Closing such a client would remove the server's own socket.
        raise UserError(f'the client cannot have its server\'s name, "{name}"; choose another with --name')
    if not 0 < len(name.encode()) < jack.client_name_size() - 1:
        raise UserError(f"a JACK client's name has 1 to {jack.client_name_size() - 2} characters")
    try:
        client = jack.Client(name, no_start_server=True, servername=server)
    except jack.JackOpenError as error:
        which = f'the JACK server "{server}"' if server else "a JACK server"
        raise NoServerError(f"cannot reach {which}; start it first, or on PipeWire use pw-jack") from error
    if exact and client.name != name:
        client.close()
        raise UserError(f'a JACK client called "{name}" is already running; choose another with --name')
    return client


def private_name(role: str) -> str:
    """A name for a passing client. JACK2's client sockets go by name alone, across all servers."""
    return f"jackkaraoke-{role}-{os.getpid()}"


class NoServerError(UserError):
    """No JACK server answered."""


def handle(client_or_port: Any) -> int:
    """The `jack_client_t *` or `jack_port_t *`."""
    return int(jack._ffi.cast("intptr_t", client_or_port._ptr))


def set_callback(client: Any, setter: str, function: int, argument: int, *before: int) -> None:
    """Calls `jack_<setter>(client, *before, function, argument)`."""
    pointers = [ctypes.c_void_p(address) for address in (handle(client), function, argument)]
    getattr(_library, f"jack_{setter}")(pointers[0], *before, *pointers[1:])


def recompute_latencies(client: Any) -> None:
    _library.jack_recompute_total_latencies(ctypes.c_void_p(handle(client)))


def latency_frames(port: Any, mode: int) -> int:
    """The longest latency at a port."""
    found = (ctypes.c_uint32 * 2)()
    _library.jack_port_get_latency_range(ctypes.c_void_p(handle(port)), mode, found)
    return int(found[1])


def port_name(client: Any, port_id: int) -> str:
    """The name of a port that a registration callback told of, or "" if it has gone again."""
    port = jack._lib.jack_port_by_id(client._ptr, port_id)
    name = jack._lib.jack_port_name(port) if port else None
    return jack._ffi.string(name).decode(errors="replace") if name else ""
