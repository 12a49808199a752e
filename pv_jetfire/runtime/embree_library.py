"""Where Embree's shared library is: in ParaView's own folders, or among the system's."""

from __future__ import annotations

import contextlib
import ctypes
import sys
from collections.abc import Iterator
from pathlib import Path

# In Kitware's builds for Linux, Windows and macOS.
_PLACES = ("lib/libembree{}.so*", "bin/embree{}.dll", "Libraries/libembree{}*.dylib")


def _candidates() -> Iterator[str]:
    roots = [Path(sys.prefix)]
    if sys.executable:
        roots.insert(0, Path(sys.executable).absolute().parent.parent)
    for version in (4, 3):
        for root in roots:
            for place in _PLACES:
                yield from map(str, sorted(root.glob(place.format(version))))
    if sys.platform == "linux":
        yield from ("libembree4.so.4", "libembree3.so.3")


def load() -> ctypes.CDLL | None:
    for name in _candidates():
        with contextlib.suppress(OSError):
            return ctypes.CDLL(name)
    return None
