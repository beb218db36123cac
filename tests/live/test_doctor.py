import socket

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
