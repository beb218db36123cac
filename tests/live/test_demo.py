"""The demos, run outside the checkout, and the wheel."""

import contextlib
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hatchling.builders.wheel import WheelBuilder

from tests.live.conftest import PATIENCE_S, Program


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    """Both run at once, each on the private server that it starts for itself."""
    folder = tmp_path_factory.mktemp("demo")
    nowhere = {"JACK_DEFAULT_SERVER": f"none-{os.getpid()}", "XDG_RUNTIME_DIR": str(folder)}
    with contextlib.ExitStack() as stack:
        programs = {
            name: stack.enter_context(
                contextlib.closing(Program(folder, "demo", *words, env=os.environ | nowhere))
            )
            for name, words in {"karaoke": [], "choir": ["choir"]}.items()
        }
        assert [program.process.wait(PATIENCE_S) for program in programs.values()] == [0, 0]
    return folder, {name: program.log.read_text() for name, program in programs.items()}


@pytest.mark.parametrize("name", ["karaoke", "choir"])
def test_a_demo_follows_ends_by_itself_and_saves_its_sound(played, name):
    folder, logs = played
    assert "private" in logs[name] and f"Saved demo-{name}.wav" in logs[name]
    tempi, apart_ms = np.array(re.findall(r"(\d+)% tempo, +(\d+) ms", logs[name]), float).T
    assert np.percentile(tempi, 15) < 96 and np.percentile(tempi, 85) > 104
    assert np.median(apart_ms) < 150
    samples, rate = soundfile.read(folder / f"demo-{name}.wav")
    assert len(samples) > 25 * rate and samples.std() > 0.02 and abs(samples).max() < 1


def test_the_karaoke_demo_shows_the_correction(played):
    moved = [int(cents) for cents in re.findall(r"heard, +([-+]\d+) cents", played[1]["karaoke"])]
    assert 30 < np.median(np.abs(moved)) < 100


def test_a_wheel_holds_all_that_the_program_reads(tmp_path):
    root = Path(__file__).parents[2]
    [wheel] = WheelBuilder(str(root)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(site := tmp_path / "site")
    data = [p.relative_to(root) for p in root.glob("jackkaraoke/**/*.*") if "__pycache__" not in p.parts]
    assert [path for path in data if not (site / path).exists()] == []
    for folder in "sessions", "osc_maps":
        script = f"from jackkaraoke.folders import *; print(*bundled_folder('{folder}').iterdir(), sep='\\n')"
        found = subprocess.check_output([sys.executable, "-c", script], cwd=site, text=True).splitlines()
        wanted = [str(site / "jackkaraoke/bundled" / folder / p.name) for p in root.glob(f"{folder}/*")]
        assert sorted(found) == sorted(wanted)
