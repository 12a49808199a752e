"""Keeping freed memory from piling up in a large job. Only glibc needs it, and offers it."""

from __future__ import annotations

import ctypes
import gc
import sys

_M_ARENA_MAX = -8
_libc = ctypes.CDLL(None) if sys.platform == "linux" else None
_glibc = _libc if hasattr(_libc, "malloc_trim") else None


def give_back() -> None:
    """Return freed pages to the system. Taking them again costs time, so do it between stages."""
    if _glibc is not None:
        _glibc.malloc_trim(0)


def collect() -> None:
    """As `give_back`, with what refers to itself too, as a figure and its pixels do."""
    gc.collect()
    give_back()


def share_one_heap() -> None:
    """Let threads use what others have freed. It lasts, so it is for a process of our own."""
    if _glibc is not None:
        _glibc.mallopt(_M_ARENA_MAX, 1)
