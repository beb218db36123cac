"""Gives freed memory back to the system."""

import ctypes

_trim = getattr(ctypes.CDLL(None), "malloc_trim", None)


def release_memory() -> None:
    """glibc keeps what each thread has freed, so every song's working arrays would stay resident."""
    if _trim:
        _trim(0)
