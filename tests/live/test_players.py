"""A karaoke plugin on a real server: as a DAW's master and slave, and through the server's faults."""

import contextlib
import os
import re
import signal
import subprocess

import pytest

from jackkaraoke.demo import band, tune
from jackkaraoke.host.live import libjack
from jackkaraoke.host.live.tape import Tape
from tests.live.conftest import start_server, until
from tests.rig import rms, roughness


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    return {"type": "karaoke", "song": str(band.write_song(tmp_path_factory.mktemp("song"))), "follow": False}


def loaded(rack):
    rack.ready()
    until(lambda: rack.get("/song/progress") == 1)
    return rack


@contextlib.contextmanager
def tool(folder, server, *command):
    """One of JACK's own programs. Gives a function that reads all that it has printed."""
    with (log := folder / command[0]).open("w") as file:
        env = os.environ | {"JACK_DEFAULT_SERVER": server, "JACK_NO_START_SERVER": "1"}
        with subprocess.Popen(["stdbuf", "-oL", *command], stdout=file, env=env) as process:
            try:
                yield log.read_text
            finally:
                process.send_signal(signal.SIGINT)


def test_a_daw_sees_the_players_bars_tempo_and_midi_clock(launch, jackd, observer, song, tmp_path):
    sync = {"timebase": "song", "midi_clock": "song"}
    dump = f"dump{os.getpid()}"
    with tool(tmp_path, jackd.name, "jack_midi_dump", dump) as midi:
        session = {"plugins": {"song": song | {"tempo": 1.25}}, "sync": sync}
        rack = loaded(launch(session | {"connect": {"sync_midi": f"{dump}:input"}}))
        until(lambda: observer.get_all_connections(observer.get_port_by_name(f"{rack.name}:sync_midi")))
        until(lambda: rack.call("/song/timeline", "beats", 0, 30)[0][1][4] > 20, "the analysis")
        rack.call("/song/seek", 10)
        rack.call("/song/playing", 1)
        until(lambda: rack.get("/song/position") > 11)
        state, position = observer.transport_query()
        assert state == libjack.ROLLING and position["frame"] >= 10 * 48000
        assert position["beats_per_minute"] == pytest.approx(1.25 * tune.BPM, rel=0.05)
        rack.call("/song/playing", 0)
        until(lambda: observer.transport_query()[0] != libjack.ROLLING)
        until(lambda: ": fc" in midi())
    statuses = re.findall(r": (f\w)", midi())
    assert statuses[:3] == ["f2", "fb", "f8"] and set(statuses[2:-1]) == {"f8"} and statuses[-1] == "fc"
    position = observer.transport_query()[1]
    assert (position["bar"], position["beat"]) == (rack.get("/song/bar"), rack.get("/song/beat"))


def test_the_player_can_obey_jack_transport(launch, observer, song):
    observer.transport_stop()
    rack = loaded(launch({"plugins": {"song": song | {"transport": True}}}))
    observer.transport_frame = 5 * 48000
    observer.transport_start()
    until(lambda: rack.get("/song/position") > 5.5)
    observer.transport_stop()
    until(lambda: rack.get("/song/rate") == 0)
    assert rack.get("/song/position") == pytest.approx(observer.transport_frame / 48000, abs=0.03)


def test_midi_comes_in_and_goes_out(launch, jackd, observer, tmp_path):
    keys = f"keys{os.getpid()}"
    lead = {"type": "corrector", "mic": "mic", "midi": "keys"}
    session = {"inputs": ["mic"], "midi_inputs": ["keys"], "plugins": {"lead": lead}}
    rack = launch(session | {"connect": {"keys": f"{keys}:out"}}).ready()
    voice = band.perform(0, band.RECORD, 48000)[3 * 48000 : 9 * 48000]
    with (
        tool(tmp_path, jackd.name, "jack_midiseq", keys, "48000", "0", "69", "47000"),
        Tape(jackd.name, {f"{rack.name}:mic": voice}, [], len(voice)) as tape,
    ):
        until(lambda: observer.get_all_connections(observer.get_port_by_name(f"{rack.name}:keys")))
        tape.start()
        until(lambda: rack.get("/lead/target") == pytest.approx(440, abs=1))


def test_a_song_plays_through_a_new_buffer_size_and_a_new_server(launch, stack, song):
    first = stack.enter_context(start_server())
    rack = loaded(launch({"plugins": {"song": song | {"drums": 0, "playing": True}}}, server=first.name))
    with Tape(first.name, {}, [f"{rack.name}:song_harmonic_l"], 3 * 48000) as tape:
        tape.start()
        until(lambda: tape.position > 24000)
        tape.client.blocksize = 1024
        heard = tape.run()[0]
    assert rms(heard[-48000:]) > 0.01 and rack.get("/host/block") == 1024
    assert roughness(heard[1000:]) < 0.02
    rack.call("/song/key", 2)
    rack.call("/song/pause")
    rack.call("/song/seek", 12.5)
    until(lambda: rack.get("/song/position") == 12.5)
    first.process.kill()
    first.process.wait()
    stack.enter_context(start_server(44100, name=first.name))
    until(lambda: rack.get("/host/rate") == 44100 and rack.get("/song/progress") == 1)
    until(lambda: rack.get("/song/position") == pytest.approx(12.5, abs=0.01))
    assert (rack.get("/song/key"), rack.get("/song/title")) == (2, tune.TITLE)
    rack.call("/song/play")
    until(lambda: rack.get("/song/position") > 13)
    rack.close()
