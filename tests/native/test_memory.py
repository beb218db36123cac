import os
import resource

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
