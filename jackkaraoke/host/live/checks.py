"""Checks on the JACK side of a rig, each with its fix."""

import os
import resource
from collections.abc import Iterator
from string import digits
from typing import Any

import numpy as np

from jackkaraoke.errors import suggest
from jackkaraoke.host.findings import Finding
from jackkaraoke.host.live import libjack
from jackkaraoke.host.live.tape import Tape
from jackkaraoke.host.session import Session
from jackkaraoke.native.memory import may_lock_memory

_LONG_BUFFER_MS = 11.0  # with two of these and the corrector, a singer hears an echo of themselves
_BURST_S, _LISTEN_S, _BURST_LEVEL = 0.25, 1.5, 0.05
_CLEAR_PEAK = 10.0  # standard deviations of the correlation; noise alone reaches about five
_AGREES_MS = 1.0


def check_server(client: Any) -> Iterator[Finding]:
    rate, block = client.samplerate, client.blocksize
    yield Finding("ok", f"JACK runs at {rate} Hz with {block} frames ({1000 * block / rate:.1f} ms).")
    if 1000 * block / rate > _LONG_BUFFER_MS:
        yield Finding("warn", "Singers will hear that buffer as a delay.", "Use 128 frames: jack_bufsize 128")
    if client.realtime and _may_run_real_time():
        yield Finding("ok", "Real-time scheduling is on.")
    elif not client.realtime:
        yield Finding("warn", "The server is not real-time, so any load can click.", "Start jackd with -R.")
    else:
        yield Finding(
            "warn",
            "This user has no real-time priority limit; that works only through rtkit.",
            'Join the group "audio", put "@audio - rtprio 95" in /etc/security/limits.d/audio.conf, '
            "and log in again.",
        )
    if not may_lock_memory():
        yield Finding(
            "warn",
            "This user may not lock memory, so the rack can click when the machine runs short of it.",
            'Put "@audio - memlock unlimited" in /etc/security/limits.d/audio.conf, and log in again.',
        )
    for what, flags in {"capture": {"is_output": True}, "playback": {"is_input": True}}.items():
        if ports := client.get_ports(is_audio=True, is_physical=True, **flags):
            yield Finding("ok", f"{len(ports)} {what} ports, from {ports[0].name}.")
        else:
            yield Finding(
                "warn", f"There is no {what} port.", "Plug the interface in, and choose it in JACK."
            )
    if any(alias.startswith("dummy_pcm:") for port in client.get_ports() for alias in port.aliases):
        yield Finding(
            "warn", "The dummy driver makes no sound.", "Start jackd with -d alsa and your interface."
        )


def _may_run_real_time() -> bool:
    limit = getattr(resource, "RLIMIT_RTPRIO", None)  # only Linux has one
    return limit is None or os.geteuid() == 0 or resource.getrlimit(limit)[0] != 0


def check_connections(client: Any, session: Session) -> Iterator[Finding]:
    known = {name: port for port in client.get_ports() for name in (port.name, *port.aliases)}
    for ours, many in session.connect.items():
        is_input = ours in session.inputs + session.midi_inputs
        fitting = [port.name for port in client.get_ports() if port.is_input != is_input]
        for theirs in many:
            if theirs not in known:
                yield Finding("warn", f'{ours} waits for "{theirs}".', _other_port(theirs, fitting))
            elif known[theirs].name not in fitting:
                text = f"{ours} and {theirs} are both {'inputs' if is_input else 'outputs'}."
                yield Finding("fail", text, "Join an output to an input.")
            else:
                yield Finding("ok", f"{ours} can be connected to {theirs}.")


def _other_port(missing: str, fitting: list[str]) -> str:
    """A port that differs only in its number is no slip of the pen: the interface has too few."""
    if row := [name for name in fitting if name.rstrip(digits) == missing.rstrip(digits)]:
        return f"They end at {row[-1]}. Use an interface with more channels, or take it out of [connect]."
    return f"Start its program, or change it in [connect]; {suggest(missing, fitting)}"


def check_loop(client: Any, server: str | None, playback: str, capture: str) -> Iterator[Finding]:
    """Plays a burst of noise into one port and finds it in another."""
    rate = client.samplerate
    burst = (_BURST_LEVEL * np.random.default_rng(0).standard_normal(round(_BURST_S * rate))).astype(
        np.float32
    )
    with Tape(server, {playback: burst}, [capture], round(_LISTEN_S * rate)) as tape:
        heard = tape.run()[0]
    size = 2 * len(heard)
    match = abs(np.fft.irfft(np.fft.rfft(heard, size) * np.fft.rfft(burst, size).conj())[: len(heard)])
    if match.max() <= _CLEAR_PEAK * match.std():
        fix = "Join them with a cable, or hold the microphone to the loudspeaker, and turn both up."
        yield Finding("fail", f"What was played into {playback} did not come back on {capture}.", fix)
        return
    frames = int(match.argmax())
    claimed = libjack.latency_frames(client.get_port_by_name(playback), libjack.PLAYBACK)
    claimed += libjack.latency_frames(client.get_port_by_name(capture), libjack.CAPTURE)
    text = f"The round trip is {frames} frames ({1000 * frames / rate:.1f} ms); JACK reports {claimed}."
    unreported_ms = 1000 * (frames - claimed) / rate
    if abs(unreported_ms) <= _AGREES_MS:
        yield Finding("ok", text)
    else:
        yield Finding("warn", text, f"Set offset_ms = {unreported_ms:.0f} in the karaoke plugin.")
