"""The touch page in a real browser, against a real rack."""

import contextlib
import json
import os
import shutil
import urllib.error
import urllib.request

import pytest
from playwright.sync_api import expect, sync_playwright
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from jackkaraoke.demo import band, singers, tune
from jackkaraoke.folders import bundled_folder
from jackkaraoke.host.live.tape import Tape
from jackkaraoke.host.session import Session
from tests.live.conftest import PATIENCE_S, Program, Running, until

LANDSCAPE = {"width": 1180, "height": 820}
SCREENS = {
    "phone": {"width": 360, "height": 640},
    "phone-on-its-side": {"width": 780, "height": 340},
    "portrait": {"width": 820, "height": 1180},
    "landscape": LANDSCAPE,
}
MARKUP = "<img src=x onerror=alert(1)>"
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


class Site:
    """A rack with every kind of view, and the page's server in front of it."""

    def __init__(self, folder, server, stack):
        self.folder, self.server, self.stack = folder, server, stack
        song = band.write_song(folder)
        repeats = [{"start": 15000, "duration": 7000}]
        chorus = {"chorusSegments": [{"isChorus": True, "repeats": repeats}], "repeatSegments": []}
        (song / "chorus.json").write_text(json.dumps(chorus))
        shutil.copytree(song, folder / MARKUP)
        (folder / MARKUP / f"{tune.TITLE}.lrc").write_text(f"[00:00.00]{MARKUP}\n[00:20.00]end")
        tune.write_score(folder / "amazing-grace.mid")
        solo, group = (Session(bundled_folder("sessions") / f"{n}.toml") for n in ("karaoke", "a-cappella"))
        self.session = {
            "inputs": solo.inputs + group.inputs,
            "plugins": solo.plugins | {"choir": group.plugins["choir"]},
        }
        self.start_rack()
        self.start_bridge(0)

    def start_rack(self, *flags):
        self.rack = self.stack.enter_context(
            contextlib.closing(Running(self.folder, self.server, self.session, *flags))
        ).ready()

    def start_bridge(self, port):
        flags = ["--web-port", port, "--osc-port", self.rack.port, "--token", "open-sesame"]
        self.bridge = self.stack.enter_context(
            contextlib.closing(Program(self.folder, "surface", "--web", *flags))
        )
        self.url, self.origin, self.port = self.bridge.says(r"(http://127.0.0.1:(\d+))/\?token=\S+").group(
            0, 1, 2
        )

    def sing(self, voices):
        play = {f"{self.rack.name}:{port}": samples for port, samples in voices.items()}
        return Tape(self.server, play, [], max(map(len, voices.values())))


@pytest.fixture(scope="module")
def site(tmp_path_factory, jackd):
    with contextlib.ExitStack() as stack:
        yield Site(tmp_path_factory.mktemp("site"), jackd.name, stack)


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=1000 * PATIENCE_S / 3)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)


@pytest.fixture
def page(site, browser):
    with browser.new_context(viewport=LANDSCAPE, has_touch=True) as context:
        page, faults = context.new_page(), []
        page.set_default_timeout(1000 * PATIENCE_S / 3)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: faults.append("a script from a song ran"))
        page.on("request", lambda request: request.url.startswith(site.origin) or faults.append(request.url))
        page.goto(site.url)
        yield page
        assert faults == []


def look(page, name, unscrolled=()):
    """Checks on each screen that all fits, and suits a finger. SCREENSHOTS names a folder for pictures."""
    for way, size in SCREENS.items():
        page.set_viewport_size(size)
        for selector in unscrolled:
            expect(page.locator(selector)).to_be_in_viewport(ratio=0.99)
        boxes = page.locator("button:visible, input:visible").evaluate_all(
            "all => all.map(n => n.getBoundingClientRect())"
        )
        assert all(
            box["height"] >= 44 and box["left"] >= 0 and box["right"] <= size["width"] for box in boxes
        )
        if folder := os.environ.get("SCREENSHOTS"):
            page.wait_for_timeout(300)
            page.screenshot(path=f"{folder}/{name}-{way}.png")


def pick(page, title):
    page.locator(".title").tap()
    page.locator(".songs button", has_text=title).tap()
    expect(page.locator(".title strong")).to_have_text(title)


def painted(page, red, green, blue):
    script = """(canvas, [r, g, b]) => canvas.getContext("2d")
        .getImageData(0, 0, canvas.width, canvas.height).data
        .filter((value, n, all) => n % 4 == 0 && value == r && all[n + 1] == g && all[n + 2] == b).length"""
    return page.locator(".lane").evaluate(script, [red, green, blue])


def test_a_singer_picks_a_song_and_sings_it(site, page):
    pick(page, tune.TITLE)
    expect(page.locator(".lyrics .now")).to_contain_text("Amazing grace")
    until(lambda: site.rack.get("/song/progress") == 1 and site.rack.call("/song/next_chord")[0][1][0])
    page.get_by_role("button", name="spectra").tap()
    with site.sing({"mic": singers.perform(0, band.RECORD, 48000, off_cents=100, shift=-12)}) as tape:
        page.locator(".play").tap()
        until(lambda: site.rack.get("/song/playing"))
        tape.start()
        expect(page.locator(".lyrics .sung", has_text="grace")).to_be_visible()
        assert painted(page, 0x4F, 0xC3, 0xF7) > 500, "the record's melody"
        assert painted(page, 0xFF, 0xB7, 0x4D) > 50, "the singer's pitch"
        look(page, "song", [".lyrics", ".play"])
        page.locator("nav [name=lead]").tap()
        look(page, "corrector")
        page.locator("nav [name=coach]").tap()
        page.get_by_role("button", name="practise 0:0").first.tap()
        until(lambda: site.rack.get("/song/looping"))
    page.locator("nav [name=song]").tap()
    page.get_by_role("button", name="end loop").tap()
    until(lambda: not site.rack.get("/song/looping"))
    page.locator(".play").tap()
    page.locator(".sections .chorus").tap()
    until(lambda: abs(site.rack.get("/song/position") - 15) < 0.1)


def test_controls_work_both_ways(site, page):
    vocals = page.locator('.karaoke > .sliders [name="/song/vocals"]')
    vocals.fill("0.5")
    until(lambda: site.rack.get("/song/vocals") == 0.5)
    site.rack.call("/song/vocals", 1.5)
    expect(vocals).to_have_value("1.5")
    page.locator("nav [name=lead]").tap()
    page.locator('[name="/lead/key"]').select_option("G")
    until(lambda: site.rack.get("/lead/key") == "G")
    for name in "coach", "main":
        page.locator(f"nav [name={name}]").tap()
        look(page, name)
    page.locator("#save").tap()
    expect(page.locator("#notice")).to_have_text(f"Saved {site.rack.path.name}")


def test_a_pinch_zooms_the_lane(page):
    box = page.locator(".lane").bounding_box()
    touch = page.context.new_cdp_session(page)
    for kind, reach in ("touchStart", 50), ("touchMove", 100):
        points = [{"x": 500 + side * reach, "y": box["y"] + 60, "id": side + 1} for side in (-1, 1)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    until(lambda: float(page.locator(".lane").get_attribute("data-seconds")) == pytest.approx(5))


def test_names_and_lyrics_stay_text(page):
    pick(page, MARKUP)
    expect(page.locator(".lyrics .now")).to_contain_text("onerror=alert(1)")
    assert page.locator("img").count() == 0


def test_the_group_sees_its_bar_and_each_singers_tuning(site, page):
    page.locator("nav [name=choir]").tap()
    timing = singers.Timing(0.0)
    voices = {
        n.lower(): singers.perform(p, timing, 48000, off_cents=10 * p) for p, n in enumerate(tune.PARTS)
    }
    with site.sing(voices) as tape:
        tape.start()
        expect(page.locator('[name="/choir/status"]')).to_have_text("following")
        expect(page.locator('[name="/choir/bar"]')).not_to_have_text("1")
        expect(page.locator('[name="/choir/bass/cents"]')).to_contain_text("cents")
        look(page, "choir")


def test_the_group_says_who_is_away_and_loops_some_bars(site, page):
    page.locator("nav [name=choir]").tap()
    for part, away in ("Alto", ["Alto", "Tenor"]), ("Tenor", ["Alto"]), ("Alto", []), ("Tenor", ["Tenor"]):
        page.locator(".parts button", has_text=part).tap()
        expect(page.locator(".parts [aria-pressed=true]")).to_have_text(away)
        assert site.rack.call("/choir/missing")[0][1] == away
    page.get_by_label("bar", exact=True).fill("3")
    page.get_by_label("last bar").fill("6")
    page.get_by_role("button", name="loop", exact=True).tap()
    until(lambda: site.rack.call("/choir/looping")[0][1] == [3, 6])


def test_it_reconnects_when_the_bridge_or_the_rack_returns(site, page):
    status = page.locator("#status")
    expect(status).to_contain_text("xruns")
    site.bridge.close()
    expect(status).to_have_text("Reconnecting")
    site.rack.close()
    site.start_bridge(site.port)
    expect(status).to_have_text("The rack does not answer")
    site.session["plugins"] = {"desk": {"type": "mixer", "channels": {"one": "mic"}}}
    site.start_rack("--osc-port", site.rack.port, "--name", f"{site.rack.name}b")
    expect(page.locator("nav button")).to_have_text(["desk"])
    expect(page.locator('[name="/desk/one/fader"]')).to_have_value("1")


def test_the_token_and_the_origin_are_checked(site):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for path, code in {"/": 403, "/?token=guess": 403, "/index.html": 404, "/../bridge.py": 404}.items():
        with pytest.raises(urllib.error.HTTPError, match=str(code)):
            opener.open(site.origin + path)
    socket = f"ws://127.0.0.1:{site.port}/osc?token="
    for token, origin in (
        ("guess", site.origin),
        ("open-sesame", "http://elsewhere.example"),
        ("open-sesame", None),
    ):
        with pytest.raises(InvalidStatus, match="403"), connect(socket + token, origin=origin, proxy=None):
            pass
    with connect(socket + "open-sesame", origin=site.origin, proxy=None) as browser:
        for junk in "{", "[]", '[["/ping"]]', "[1]", "[" * 4000, '["/ping", 7]':
            browser.send(junk)
        assert json.loads(browser.recv(PATIENCE_S)) == [["/pong", 7]]
