import contextlib
import os
import signal
import socket
import subprocess

import numpy as np
import pytest

from jackkaraoke.control.wire import decode, encode
from jackkaraoke.errors import UserError
from jackkaraoke.host.live import libjack
from jackkaraoke.host.live.tape import Tape
from tests.live.conftest import PATIENCE_S, start_server, until
from tests.rig import noise

DESK = {"inputs": ["mic"], "plugins": {"main": {"type": "mixer", "channels": {"voice": "mic"}}}}
WIRED = DESK | {"connect": {"mic": "system:capture_1", "main_l": ["system:playback_1"]}}


def links(client, rack):
    ports = client.get_ports(f"^{rack.name}:")
    return {(port.shortname, other.name) for port in ports for other in client.get_all_connections(port)}


def through(server, rack, sound, midway=lambda: None):
    """What leaves the rack: late by its latency, and by the one buffer that a loop through JACK takes."""
    with Tape(server, {f"{rack.name}:mic": sound}, [f"{rack.name}:main_l"], len(sound)) as tape:
        tape.start()
        until(lambda: tape.position > len(sound) // 4)
        midway()
        until(lambda: tape.finished)
        return tape.recorded[0]


def test_it_has_its_ports_only_the_asked_connections_and_true_latencies(launch, jackd, observer):
    rack = launch(WIRED).ready()
    ports = {port.shortname: port for port in observer.get_ports(f"^{rack.name}:")}
    assert list(ports) == ["mic", "main_l", "main_r"]
    assert links(observer, rack) == {("mic", "system:capture_1"), ("main_l", "system:playback_1")}

    def added(mode, before, after):
        return libjack.latency_frames(ports[after], mode) - libjack.latency_frames(ports[before], mode)

    until(lambda: added(libjack.CAPTURE, "mic", "main_l") == added(libjack.PLAYBACK, "main_l", "mic") == 48)
    sound = noise(0.5)
    np.testing.assert_array_equal(through(jackd.name, rack, sound)[256 + 48 :], sound[: -256 - 48])


def test_oscsend_moves_a_fader(launch, jackd):
    rack = launch(DESK).ready()
    subprocess.run(["oscsend", "127.0.0.1", str(rack.port), "/main/voice/fader", "f", "0.5"], check=True)
    until(lambda: rack.get("/main/voice/fader") == 0.5)
    assert through(jackd.name, rack, np.full(24000, 0.5, np.float32))[-1] == 0.25
    assert (rack.get("/host/connected"), rack.get("/host/rate")) == (1, 48000)
    until(lambda: rack.get("/host/load") > 0 or rack.get("/host/peak_load") > 0)


def test_send_and_monitor(launch, cli):
    port = launch(DESK).ready().port
    assert cli("send", "/main/voice/pan", "-0.5", "--osc-port", port) == (0, "", "")
    assert cli("send", "/main/voice/pan", "--osc-port", port) == (0, "/main/voice/pan -0.5\n", "")
    assert (
        cli("monitor", "/main/voice/p*", "--seconds", 0.1, "--osc-port", port)[1] == "/main/voice/pan -0.5\n"
    )
    status, _, error = cli("send", "/main/mastr", 1, "--osc-port", port)
    assert status == 2 and 'did you mean "/main/master"' in error


def test_send_says_what_the_rack_took_in_silence(launch, cli, tmp_path):
    rack = launch(DESK | {"plugins": DESK["plugins"] | {"song": {"type": "karaoke"}}}).ready()
    (tmp_path / "007").write_text("no song")

    def send(*words):
        return cli("send", *words, "--osc-port", rack.port)[::2]

    assert send("/song/tempo", 120) == (0, "/song/tempo: set to 2, the nearest that it can be to 120\n")
    assert send("/song/tempo", "1.50") == (0, "") and rack.get("/song/tempo") == 1.5
    assert send("/song/load", "007", "--wait", PATIENCE_S)[1].startswith("/song/load: 007 is not audio")
    assert send("/song/queue", "007", "--wait", 0) == (0, "") and rack.call("/song/set_list")[0][1] == ["007"]
    assert send("/song/key", -2, "--prot", 1)[0] == 2 and rack.get("/song/key") == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_cleanly(launch, observer, number):
    rack = launch(WIRED).ready()
    rack.process.send_signal(number)
    assert rack.process.wait(PATIENCE_S) == 0
    assert "Traceback" not in rack.log.read_text()
    assert not observer.get_ports(f"^{rack.name}:")


def test_a_port_that_comes_late_or_returns_is_connected_but_an_unplugged_one_is_left(launch, observer):
    late = f"{observer.name}:late"
    rack = launch(DESK | {"connect": {"mic": late, "main_r": "system:playback_2"}}).ready()
    rack.says("not there yet")
    observer.disconnect(f"{rack.name}:main_r", "system:playback_2")
    for _ in range(2):
        port = observer.outports.register("late")
        until(lambda: links(observer, rack) == {("mic", late)})
        port.unregister()


def test_the_buffer_size_may_change_while_it_plays(launch, stack):
    server = stack.enter_context(start_server())
    rack = launch(DESK, server=server.name).ready()
    with libjack.open_client(libjack.private_name("resizer"), server.name) as client:
        for frames in 1024, 64:
            client.blocksize = frames
            until(lambda frames=frames: rack.get("/host/block") == frames)
            sound = noise(0.3)
            np.testing.assert_array_equal(
                through(server.name, rack, sound)[frames + 48 :], sound[: -frames - 48]
            )


@pytest.mark.parametrize(("number", "rate"), [(signal.SIGKILL, 44100), (signal.SIGTERM, 48000)])
def test_it_outlives_its_server_and_returns_as_it_was(launch, stack, number, rate):
    first = stack.enter_context(start_server())
    rack = launch(WIRED, server=first.name).ready()
    rack.call("/main/voice/fader", 0.5)
    first.process.send_signal(number)
    first.process.wait()
    try:
        until(lambda: rack.get("/host/connected") == 0)
        rack.call("/main/master", 0.5)
    finally:  # a server of the same name also clears what a killed one left in JACK's registry
        second = stack.enter_context(start_server(rate, name=first.name))
    until(lambda: rack.get("/host/connected") == 1)
    assert rack.get("/host/rate") == rate
    with libjack.open_client(libjack.private_name("look"), second.name) as client:
        assert links(client, rack) == {("mic", "system:capture_1"), ("main_l", "system:playback_1")}
    assert through(second.name, rack, np.full(24000, 0.5, np.float32))[-1] == 0.125
    rack.close()
    assert rack.process.returncode == 0


def test_two_run_side_by_side_and_clashes_are_named(launch, jackd, cli):
    one, two = launch(DESK).ready(), launch(DESK).ready()
    one.call("/main/master", 0.5)
    assert (one.get("/main/master"), two.get("/main/master")) == (0.5, 1)
    for flags, cause in [
        (["--osc-port", one.port], "already in use"),
        (["--name", one.name], "already running"),
        (["--name", jackd.name], "its server's name"),
        (["--server", f"{jackd.name}-not"], "cannot reach the JACK server"),
    ]:
        clash = launch(DESK, *flags)
        assert clash.process.wait(PATIENCE_S) == 2
        assert cause in clash.log.read_text()
    assert one.get("/host/connected") == 1


def test_the_sound_goes_on_through_a_flood(launch, jackd):
    rack, sound = launch(DESK).ready(), noise(2)
    random = np.random.default_rng(0)

    def flood():
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for count in range(20000):
                packet = encode("/main/echo", [count / 20000]) if count % 50 else random.bytes(2000)
                sender.sendto(packet, ("127.0.0.1", rack.port))

    np.testing.assert_array_equal(through(jackd.name, rack, sound, flood)[304:], sound[:-304])
    assert rack.get("/main/echo") > 0


def test_a_session_manager_opens_and_saves_it(launch, tmp_path):
    with contextlib.closing(socket.socket(type=socket.SOCK_DGRAM)) as manager:
        manager.bind(("127.0.0.1", 0))
        manager.settimeout(PATIENCE_S)
        url, name = f"osc.udp://127.0.0.1:{manager.getsockname()[1]}/", f"jackkaraoke.n{os.getpid()}"
        rack = launch(WIRED, env=os.environ | {"NSM_URL": url})
        datagram, client = manager.recvfrom(2000)
        announce = ["jackkaraoke", ":", "jackkaraoke", 1, 1, rack.process.pid]
        assert list(decode(datagram)) == [("/nsm/server/announce", announce)]

        def request(address, *args):
            manager.sendto(encode(address, args), client)
            assert list(decode(manager.recv(2000))) == [("/reply", [address, "OK"])]

        request("/nsm/client/open", str(tmp_path / "gig" / name), "Karaoke", name)
        assert rack.ready().name == name
        rack.call("/main/master", 0.5)
        request("/nsm/client/save")
    assert "master = 0.5" in (tmp_path / "gig" / f"{name}.toml").read_text()
    assert "master" not in rack.path.read_text()


def test_a_client_cannot_take_the_name_of_a_server_chosen_by_the_environment(jackd, monkeypatch):
    monkeypatch.setenv("JACK_DEFAULT_SERVER", jackd.name)
    with pytest.raises(UserError, match="its server's name"):
        libjack.open_client(jackd.name, None)
