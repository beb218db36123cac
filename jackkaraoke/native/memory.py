"""Keeps the memory that is in use resident, and gives the rest back to the system."""

import ctypes
import os
import resource
import sys
import threading

_libc = ctypes.CDLL(None)
_MCL_CURRENT, _MCL_ONFAULT = 1, 4  # not MCL_FUTURE, under which an allocation past the limit would fail
_M_ARENA_MAX = -8
_turns = threading.Lock()
_locked = False


def use_one_heap() -> None:
    """Call it before any thread starts. glibc would give each a heap whose end it never gives back."""
    if hasattr(_libc, "mallopt"):
        _libc.mallopt(_M_ARENA_MAX, 1)


def may_lock_memory() -> bool:
    """Under any finite limit, a lock that was given up might not be had again."""
    unlimited = resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] == resource.RLIM_INFINITY
    return unlimited or os.geteuid() == 0


def lock_memory() -> None:
    """Stops the pages in use from being swapped or dropped, where the `memlock` limit allows it.

    A page that the audio thread had to wait for would be a click.
    """
    global _locked
    _locked = (
        sys.platform == "linux" and may_lock_memory() and _libc.mlockall(_MCL_CURRENT | _MCL_ONFAULT) == 0
    )


def release_memory() -> None:
    """Call it after big work. What was freed goes back to the system, and what was built is locked."""
    with _turns:
        if _locked:
            _libc.munlockall()  # locked pages cannot be given back
        if hasattr(_libc, "malloc_trim"):
            _libc.malloc_trim(0)
        if _locked:
            lock_memory()
