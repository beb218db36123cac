"""The benchmarks' table and arguments. Nothing here needs recordings or the `bench` extra."""

import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.log import attempt
from benchmarks.options import parse
from benchmarks.runner import run
from benchmarks.sections import SECTIONS, Section
from benchmarks.table import HEADER, Row


@pytest.mark.parametrize(
    ("row", "text"),
    [
        (Row("a", "dB", -0.04, {"p": 1.26, "q": None}), "| a | dB | 0.0 |  | p 1.3; q **failed** |"),
        (Row("a", "%", [9.0, 1.0, 2.0], limit=2), "| a | % | 2.0 (1.0 to 9.0) | ≤ 2: met |  |"),
        (Row("a", "MB", 1510.4, limit=500, digits=0), "| a | MB | 1,510 | ≤ 500: **missed** |  |"),
        (Row("a", "xruns", 0, {"p": 0}, "≤ p", 0, digits=0), "| a | xruns | 0 | ≤ p: met | p 0 |"),
        (Row("a", "s", None, target="≤ p", limit=2), "| a | s | **failed** | ≤ p |  |"),
    ],
)
def test_row(row, text):
    assert str(row) == text


def slow(options, scratch):
    yield Row("slow", "s", 3.0, limit=2)


def broken(options, scratch):
    yield Row("before", "s", 1.0)
    raise RuntimeError("no server")


def broken_peer(options, scratch):
    yield Row("beside", "s", 1.0, {"peer": attempt("the peer", float, "x")})


@pytest.fixture
def table(monkeypatch, capsys):
    for section in slow, broken, broken_peer:
        monkeypatch.setattr(f"benchmarks.sections.{section.__name__}", section, raising=False)
        monkeypatch.setitem(
            SECTIONS, section.__name__, Section(f"benchmarks.sections:{section.__name__}", ())
        )
    monkeypatch.setitem(SECTIONS, "uninstalled", Section("no_such_library:rows", ()))
    return lambda *names: (run(parse(names)), capsys.readouterr().out)


def test_a_missed_target_is_no_failure(table):
    assert table("slow") == (0, f"{HEADER}\n| slow | s | 3.0 | ≤ 2: **missed** |  |\n")


@pytest.mark.parametrize(
    ("name", "kept", "reason"),
    [
        ("broken", "| before | s | 1.0 |", "no server"),
        ("broken_peer", "| beside | s | 1.0 |", "the peer failed"),
        ("uninstalled", "| uninstalled |", "no_such_library"),
    ],
)
def test_a_failure_is_shown_and_loses_nothing_else(table, caplog, name, kept, reason):
    status, out = table(name, "slow")
    assert status == 1
    assert out.count("**failed**") == 1 and kept in out and "| slow |" in out
    assert reason in caplog.text


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ([], "make bench DATA=DIR"),
        (["--data", ""], "make bench DATA=DIR"),
        (["--data", "nowhere"], "nowhere is not a folder"),
        (["--data", "tests", "separation"], "tests holds no songs/"),
        (["sped"], 'no section "sped"'),
        (["stretching", "--first", "0"], '"0" is not a whole number'),
        (["stretching", "--block", "64,"], '"" is not a whole number'),
        (["stretching", "--set", "engine"], "KEY=TEXT"),
    ],
)
def test_bad_arguments_get_one_line_with_nothing_installed(arguments, reason):
    command = [sys.executable, "-S", "-m", "benchmarks", *arguments]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert reason in done.stderr
