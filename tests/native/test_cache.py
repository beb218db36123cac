"""Each case is a new process, since what counts is what one run leaves for the next."""

import os
import subprocess
import sys

import pytest

HEADER = "from jackkaraoke.native.jit import kernel\n"
APART = "from jackkaraoke.native.workshop import compiling_apart\nwith compiling_apart():\n    "
RESULT = "print(outer(), 'loaded' if outer.stats.cache_hits else 'compiled')"


class Package:
    """Somebody's own kernels: `outer` calls `inner`, which is in another file."""

    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        (folder / "mine").mkdir()
        outer = "from .inner import inner\n@kernel\ndef outer(): return inner()\ndef callback(): return 7"
        (folder / "mine/outer.py").write_text(HEADER + outer)
        self.give("1")

    def give(self, expression):
        (self.folder / "mine/inner.py").write_text(f"{HEADER}@kernel\ndef inner(): return {expression}\n")

    def run(self, script=RESULT):
        environment = os.environ | {"JACKKARAOKE_CACHE": str(self.cache), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-c", f"from mine.outer import *\n{script}"]
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True)
        return (done.stdout + done.stderr).strip()


@pytest.fixture
def package(tmp_path):
    return Package(tmp_path)


def test_the_cache_notices_a_change_in_an_imported_kernel(package):
    assert [package.run(), package.run()] == ["1 compiled", "1 loaded"]
    package.give("2")
    assert package.run() == "2 compiled"


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_mends_itself(package, suffix):
    package.run()
    (file,) = package.cache.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:40])
    assert [package.run(), package.run()] == ["1 compiled", "1 loaded"]


def test_a_full_disk_does_not_stop_a_kernel(package):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9))\n"
    assert package.run(full + RESULT) == "1 compiled"


def test_kernels_and_callbacks_are_compiled_apart_and_only_loaded(package):
    callback = (
        "import ctypes; from jackkaraoke.native import callbacks; "
        "print(ctypes.CFUNCTYPE(ctypes.c_int)(callbacks.c_address(callback, 'i4()'))(), "
        "callbacks._compiled[callback].cache_hits)"
    )
    assert package.run(f"{APART}{RESULT}; {callback}") == "1 loaded\n7 1"


def test_a_new_child_takes_over_from_one_that_has_gone(package):
    kill = "from jackkaraoke.native import workshop; workshop._workshop._child.kill()"
    assert package.run(f"{APART}from mine.inner import inner; inner(); {kill}; {RESULT}") == "1 loaded"


def test_what_the_child_cannot_compile_fails_here_with_its_cause(package):
    package.give("undefined")
    assert "name 'undefined' is not defined" in package.run(APART + RESULT)
