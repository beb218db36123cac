import os
import platform
import resource
import subprocess
import sys

import pytest

from jackkaraoke.native import memory


class Libc:
    def __init__(self, refuses=False):
        self.calls, self._status = [], -1 if refuses else 0

    def __getattr__(self, name):
        return lambda *_: self.calls.append(name) or self._status


@pytest.mark.parametrize(
    ("limit", "refuses", "calls"),
    [
        (resource.RLIM_INFINITY, False, ["mlockall", "munlockall", "malloc_trim", "mlockall"]),
        (resource.RLIM_INFINITY, True, ["mlockall", "malloc_trim"]),
        (2**30, False, ["malloc_trim"]),
    ],
)
def test_a_lock_is_given_up_only_when_it_can_be_had_again(monkeypatch, limit, refuses, calls):
    monkeypatch.setattr(memory, "_libc", libc := Libc(refuses))
    monkeypatch.setattr(memory, "_locked", False)
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setattr(resource, "getrlimit", lambda _: (limit, limit))
    memory.lock_memory()
    memory.release_memory()
    assert libc.calls == calls


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc keeps a heap for each thread")
def test_what_jobs_have_freed_goes_back_to_the_system():
    script = """
import threading, numpy as np
from jackkaraoke.native.memory import release_memory, use_one_heap
resident_mb = lambda: int(open("/proc/self/statm").read().split()[1]) / 256
use_one_heap()
before, together = resident_mb(), threading.Barrier(4)
def job():
    for _ in range(3):
        np.ones(2_500_000)
        together.wait()
jobs = [threading.Thread(target=job) for _ in range(4)]
[each.start() for each in jobs], [each.join() for each in jobs]
release_memory()
print(resident_mb() - before)
"""
    assert float(subprocess.check_output([sys.executable, "-c", script])) < 10
