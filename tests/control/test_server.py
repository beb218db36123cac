import dataclasses
import json
import socket
import struct
import threading
import urllib.error
import urllib.request

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from jackkaraoke.control.access import Access, is_own_name
from jackkaraoke.control.oscquery import QueryServer
from jackkaraoke.control.server import OscServer
from jackkaraoke.control.subscriptions import LEASE_S, MOST_SUBSCRIBERS
from jackkaraoke.control.wire import decode, encode
from jackkaraoke.errors import UserError
from tests.control.conftest import waiting

FAR_FUTURE = b"\xff" * 8


def bundle(*elements):
    return b"#bundle\0" + FAR_FUTURE + b"".join(struct.pack(">i", len(e)) + e for e in elements)


@pytest.mark.parametrize(
    ("address", "sent", "read"),
    [
        ("/a/gain", 0.3, 0.3),
        ("/a/gain", 0, 0.0),
        ("/a/gain", " 1.5", 1.5),
        ("/a/gain", 99, 2.0),
        ("/a/gain", "-inf", 0.0),
        ("/a/steps", -1.6, -2),
        ("/a/lit", 1.0, 1),
        ("/a/lit", "on", 1),
        ("/a/mode", "FAST", "fast"),
        ("/a/mode", 7, "fast"),
    ],
)
def test_a_value_is_coerced_clamped_and_read_back(bench, address, sent, read):
    assert bench.ask(address, sent) == []
    assert bench.ask(address) == [(address, [read])]


def test_osc_booleans_and_doubles_are_taken(bench):
    bench.me.socket.send(bundle(b"/a/lit\0\0,T\0\0", b"/a/gain\0,d\0\0" + struct.pack(">d", 0.125)))
    bench.step()
    assert bench.ask("/a/{lit,gain}") == [("/a/gain", [0.125]), ("/a/lit", [1])]


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (["/a/gain", float("nan")], "expected a number"),
        (["/a/gain", "loud"], "expected a number"),
        (["/a/gian", 1], 'did you mean "/a/gain"'),
        (["/a/digits", 1], "only shows state"),
        (["/a/frames", 1], "in the session"),
        (["/a/push"], "needs a number"),
        (["/a/add"], "first: this argument is missing"),
        (["/a/mode", "medium"], "slow, fast"),
        (["/a/file", "gone.txt"], "no file"),
        (["/b/*"], "matches nothing"),
        (["/subscribe", "/b"], "no state matches"),
        (["/subscribe", "/a", 70000], "not a port"),
    ],
)
def test_a_fault_is_answered_on_error_and_changes_nothing(bench, message, cause):
    before = bench.ask("/a/*")
    [(address, (blamed, reason))] = bench.ask(*message)
    assert (address, blamed) == ("/error", message[0]) and cause in reason
    assert bench.ask("/a/*") == before


def test_actions_reply_and_a_release_or_a_query_presses_nothing(bench):
    assert bench.ask("/ping") == [("/pong", [])]
    assert bench.ask("/a/add", "2") == [("/a/add", [2.5])]
    for message in ["/a/push", 4], ["/a/clear", 0], ["/a/clear", 0.0], ["/a/*"]:
        bench.ask(*message)
    assert bench.ask("/a/text") == [("/a/text", ["#4"])]
    bench.ask("/a/clear", 1)
    assert bench.ask("/a/text") == [("/a/text", ["#0"])]


def test_nested_bundles_for_the_far_future_happen_now_and_in_order(bench):
    deep = encode("/a/push", [2])
    for _ in range(3000):
        deep = bundle(deep)
    bench.me.socket.send(bundle(encode("/a/push", [1]), deep, encode("/a/push", [3])))
    bench.step()
    assert bench.ask("/a/digits") == [("/a/digits", [123])]


def test_a_subscriber_gets_the_state_at_once_then_only_changes_at_its_rate(bench):
    assert bench.ask("/subscribe", "/a/{gain,steps}", 0, 2) == [("/a/gain", [1.0]), ("/a/steps", [3])]
    bench.client().send("/a/gain", 0.5)
    assert bench.step(0.1) == []
    assert bench.step(0.4) == [("/a/gain", [0.5])]
    assert bench.step(1) == []
    bench.ask("/unsubscribe")
    bench.client().send("/a/gain", 0.7)
    assert bench.step(1) == []


def test_a_moving_fader_reaches_others_and_only_its_settled_value_its_sender(bench):
    other = bench.client()
    other.send("/subscribe", "/a/gain")
    bench.ask("/subscribe", "/a/gain")
    assert [bench.ask("/a/gain", value) for value in (0.1, 0.2, 5)] == [[], [], []]
    assert [args[0] for _, args in waiting(other.socket)] == [1.0, 0.1, 0.2, 2.0]
    assert bench.step(0.3) == [("/a/gain", [2.0])]


def test_any_packet_renews_the_lease_and_silence_ends_it(bench):
    def hears_a_change(value):
        bench.rack.control("/a/steps").send([value])
        return bool(bench.step())

    bench.ask("/subscribe", "/a/steps")
    bench.step(LEASE_S - 1)
    bench.ask("/nonsense")
    bench.step(LEASE_S - 1)
    assert hears_a_change(1)
    bench.step(2)
    assert not hears_a_change(2)


def test_state_goes_to_a_named_port_and_to_fixed_receivers(make_bench):
    with socket.socket(type=socket.SOCK_DGRAM) as fixed, socket.socket(type=socket.SOCK_DGRAM) as named:
        for listener in fixed, named:
            listener.bind(("127.0.0.1", 0))
        bench = make_bench(osc={"receivers": [f"localhost:{fixed.getsockname()[1]}/a/gain"]})
        assert bench.ask("/subscribe", "/a/steps", named.getsockname()[1]) == []
        assert (waiting(fixed), waiting(named)) == ([("/a/gain", [1.0])], [("/a/steps", [3])])
        bench.rack.control("/a/gain").send([0.5])
        bench.step(10 * LEASE_S)
        assert waiting(fixed) == [("/a/gain", [0.5])]


def test_subscribers_are_capped_and_vanished_ones_do_no_harm(bench):
    for client in [bench.client() for _ in range(MOST_SUBSCRIBERS)]:
        client.send("/subscribe")
        client.close()
    assert "limit" in bench.ask("/subscribe")[0][1][1]
    bench.step(LEASE_S + 1)
    assert ("/a/gain", [1.0]) in bench.ask("/subscribe")


def test_files_stay_within_the_session_and_its_libraries(make_bench, tmp_path, tmp_path_factory):
    library, outside = tmp_path_factory.mktemp("library"), tmp_path_factory.mktemp("outside")
    (library / "seven.txt").write_text("7")
    (outside / "secret.txt").write_text("9")
    (tmp_path / "link.txt").symlink_to(outside / "secret.txt")
    bench = make_bench(libraries=[str(library)])
    for name in outside / "secret.txt", outside / "absent.txt", f"../{outside.name}/secret.txt", "link.txt":
        [(_, (_, reason))] = bench.ask("/a/file", str(name))
        assert "outside the session's folder" in reason or "no file" in reason
        assert bench.ask("/a/file") == [("/a/file", [""])]
    assert bench.ask("/a/file", "seven.txt") == []
    assert bench.rack.plugins["a"].seen.next_table.value == 7


def test_a_slow_job_that_fails_is_reported_to_whoever_asked(bench, tmp_path):
    (tmp_path / "words.txt").write_text("no")
    assert bench.ask("/a/file", "words.txt") == [("/error", ["/a/file", "words.txt holds no number"])]
    assert bench.logged == [("/a/file", "words.txt holds no number")]


def test_a_bug_in_a_plugin_is_reported_and_the_server_goes_on(bench):
    bench.server.controls["/a/text"] = dataclasses.replace(
        bench.server.controls["/a/text"], get=lambda: 1 / 0
    )
    replies = bench.ask("/subscribe", "/a/{text,steps}") + bench.step()
    assert ("/a/steps", [3]) in replies
    assert [args[0] for address, args in replies if address == "/error"] == ["/a/text"]
    assert "ZeroDivisionError" in bench.ask("/a/text")[0][1][1]


def test_a_port_in_use_is_a_clear_error(bench):
    bench.rack.session.osc.port = bench.server.port
    with pytest.raises(UserError, match=r"already in use.*--osc-port"):
        OscServer(bench.rack.session.osc, print)


def test_the_allow_list_and_the_host_header():
    access = Access(["192.0.2.0/24", "2001:db8::1"])
    assert all(map(access.admits, ["127.0.0.1", "::1", "192.0.2.7", "::ffff:192.0.2.7", "2001:db8::1"]))
    assert not any(map(access.admits, ["198.51.100.1", "fe80::1%eth0"]))
    assert all(map(is_own_name, ["localhost:80", "192.0.2.7:8000", "[::1]:80", "stage.local"]))
    assert not any(map(is_own_name, ["rebound.example:8000", ""]))
    with pytest.raises(UserError, match="tablet"):
        Access(["tablet"])


@pytest.mark.parametrize("args", [["é" * 5000], [1.5] * 5000, ["word"] * 1000, [10**40, 1e300, "a\0\udc80"]])
def test_what_is_sent_always_fits_and_parses(args):
    datagram = encode("/x", args)
    [(_, back)] = decode(datagram)
    assert len(datagram) < 1400 and back
    assert args[0] != "é" * 5000 or set(back[0]) == {"é"}


ADDRESSES = st.sampled_from(
    [
        "/a/gain",
        "/a/mode",
        "/a/file",
        "/a/add",
        "/a/push",
        "/a/s*",
        "/subscribe",
        "/unsubscribe",
        "/host/describe",
    ]
) | st.text("/*?[]{},!a-", min_size=1).map("/".__add__)
# No number here is a usable port, so nothing is ever sent to a socket that the test does not own.
NUMBERS = st.sampled_from([0, -1, 0.5, 2**31 - 1, 1e30, float("nan"), float("inf")])
WORDS = st.text(st.characters(exclude_categories=["N", "Cs"])).filter(
    lambda w: w.strip().lower() not in ("on", "true")
)
MESSAGES = st.builds(encode, ADDRESSES, st.lists(NUMBERS | WORDS | st.binary(), max_size=4))
PACKETS = st.recursive(
    MESSAGES, lambda inner: st.lists(inner, max_size=3).map(lambda e: bundle(*e)), max_leaves=5
)
DAMAGED = st.builds(
    lambda packet, cut, junk: packet[:cut] + junk, PACKETS, st.integers(0, 40), st.binary(max_size=20)
)


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(PACKETS | DAMAGED.filter(lambda packet: b"/subscribe" not in packet))
def test_no_packet_upsets_the_server(bench, packet):
    bench.me.socket.send(packet)
    assert not any("internal error" in str(args) for _, args in bench.step())
    assert ("/pong", []) in bench.ask("/ping")


@pytest.mark.parametrize(
    "packet",
    [
        b"",
        bundle() + struct.pack(">i", -4),
        b"/a/gain\0," + b"[" * 3000 + b"]" * 3000 + b"\0\0\0",
        b"/" + b"a" * 60000 + b"\0\0\0",
        bundle(*[encode("//*", [])] * 3000),
    ],
    ids=["empty", "negative size", "deep arrays", "huge", "amplifying"],
)
def test_hostile_packets_get_an_error_and_a_bounded_reply(bench, packet):
    bench.me.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
    bench.me.socket.send(packet)
    replies = bench.step()
    assert 0 < len(replies) < 2100
    assert replies[-1][0] == "/error" or len(replies) > 200  # the client's own buffer may overflow first
    assert bench.ask("/ping") == [("/pong", [])]


def test_oscquery_describes_the_declarations(bench):
    server = QueryServer(bench.server, 0, threading.Lock())
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def get(path, **headers):
        request = urllib.request.Request(
            f"http://127.0.0.1:{server.server_address[1]}{path}", headers=headers
        )
        try:
            return json.load(opener.open(request))
        except urllib.error.HTTPError as error:
            return error.code

    try:
        gain = get("/")["CONTENTS"]["a"]["CONTENTS"]["gain"]
        assert (gain["TYPE"], gain["ACCESS"], gain["RANGE"]) == ("f", 3, [{"MIN": 0, "MAX": 2}])
        assert get("/a/mode?RANGE") == {"RANGE": [{"VALS": ["slow", "fast"]}]}
        assert (get("/a/pair")["TYPE"], get("/a/clear")["ACCESS"]) == ("ff", 2)
        assert get("/?HOST_INFO")["OSC_PORT"] == bench.server.port
        assert (get("/a/none"), get("/", Host="rebound.example")) == (404, 403)
    finally:
        server.close()
