import socket

import pytest
import tomlkit

from tests.live.test_client import DESK


def test_it_measures_a_loop_and_finds_a_running_rack(launch, jackd, cli):
    rack = launch(DESK | {"connect": {"mic": "system:captur_1"}}).ready()
    flags = ["--server", jackd.name, "--osc-port", rack.port]
    status, report, _ = cli("doctor", rack.path, *flags, "--loop", f"{rack.name}:mic", f"{rack.name}:main_l")
    assert status == 0
    for expected in "48000 Hz with 256 frames", "round trip is 304 frames", "A rack is answering":
        assert expected in report
    assert 'did you mean "system:capture_1"' in report


def test_it_says_how_to_fix_a_dead_loop_a_taken_port_and_a_missing_server(jackd, cli):
    with socket.socket(type=socket.SOCK_DGRAM) as squatter:
        squatter.bind(("127.0.0.1", 0))
        flags = ["--server", jackd.name, "--osc-port", squatter.getsockname()[1]]
        status, report, _ = cli("doctor", *flags, "--loop", "system:playback_1", "system:capture_1")
    assert status == 1 and "Join them with a cable" in report and "choose another with --osc-port" in report
    status, report, _ = cli("doctor", "--server", f"{jackd.name}-not", "--osc-port", 0)
    assert status == 1 and "start it first" in report


def test_it_says_why_a_running_rack_is_silent(launch, jackd, cli):
    desk = DESK["plugins"]["main"] | {"master": 0, "voice": {"mute": True}}
    rack = launch(DESK | {"plugins": {"main": desk, "song": {"type": "karaoke"}}}).ready()
    report = cli("doctor", "--server", jackd.name, "--osc-port", rack.port)[1]
    for fix in "dummy driver", "send /song/load FILE", "send /main/master 1", "send /main/voice/mute 0":
        assert fix in report


@pytest.mark.parametrize(
    ("changes", "flags", "status", "cause"),
    [
        ({"connect": {"mic": "system:playback_1"}}, [], 1, "mic and system:playback_1 are both inputs"),
        ({"connect": {"main_l": "system:capture_1"}}, [], 1, "are both outputs"),
        ({"connect": {"mic": "system:capture_5"}}, [], 0, "They end at system:capture_2"),
        ({"osc": {"receivers": "127.0.0.1"}}, [], 1, "as host:port"),
        ({}, ["--loop", "system:capture_1", "system:playback_1"], 1, 'cannot play into "system:capture_1"'),
    ],
)
def test_it_names_an_ordinary_mistake(jackd, cli, tmp_path, changes, flags, status, cause):
    (path := tmp_path / "s.toml").write_text(tomlkit.dumps({"format": 1, **DESK, **changes}))
    ended, report, _ = cli("doctor", path, "--server", jackd.name, "--osc-port", 0, *flags)
    assert ended == status and cause in report
