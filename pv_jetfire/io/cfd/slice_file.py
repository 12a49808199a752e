"""FDS's .sf file, in Fortran records: three labels, an extent, then times and values in turn."""

from __future__ import annotations

import math
import struct
from pathlib import Path

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.physics.vectors import Array

# A record has its length in bytes before and after it.
_HEADER = "i30si i30si i30si i6ii"
_FRAME_START = "ifi i"  # the time's record, and the length of the values' record
_HEADER_BYTES, _START_BYTES = (struct.calcsize(f"<{form}") for form in (_HEADER, _FRAME_START))


class SliceFile:
    """Holds where each frame is, and none of their values."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise InputError(f"its slice file {path.name} is missing from {path.parent}.")
        with path.open("rb") as file:
            header = file.read(_HEADER_BYTES)
        if len(header) < _HEADER_BYTES:
            raise InputError(f"its slice file {path.name} is empty or cut short.")
        self._order = "<" if header[0] else ">"
        fields = struct.unpack(self._order + _HEADER, header)
        self.extent = np.reshape(fields[10:16], (3, 2))  # node indices
        self._shape = tuple(int(last) - int(first) + 1 for first, last in self.extent)
        if (fields[0], fields[9], fields[16]) != (30, 24, 24) or min(self._shape) < 1:
            raise InputError(f"{path.name} is damaged, or is not an FDS slice file.")
        self._bytes = 4 * math.prod(self._shape)

    def frames(self) -> tuple[dict[float, int], bool]:
        """Where each whole frame's values start, by its time in s; and if part of one follows."""
        stride, size = _START_BYTES + self._bytes + 4, self.path.stat().st_size
        starts: dict[float, int] = {}
        with self.path.open("rb", buffering=0) as file:
            for place in range(_HEADER_BYTES, size - stride + 1, stride):
                file.seek(place)
                first, stored, *rest = struct.unpack(
                    self._order + _FRAME_START, file.read(_START_BYTES)
                )
                if [first, *rest] != [4, 4, self._bytes] or not math.isfinite(stored):
                    raise InputError(f"its slice file {self.path.name} is damaged at byte {place}.")
                time = float(str(np.float32(stored)))  # 0.1, not 0.10000000149
                # A restarted run goes back to its last saved state, and writes those times anew.
                while starts and next(reversed(starts)) >= time:
                    starts.popitem()
                starts[time] = place + _START_BYTES
        return starts, (size - _HEADER_BYTES) % stride > 0

    def values(self, start: int) -> Array:
        """One frame, indexed by x, y and z."""
        with self.path.open("rb") as file:
            file.seek(start)
            data = file.read(self._bytes + 4)
        if data[self._bytes :] != struct.pack(f"{self._order}i", self._bytes):
            raise InputError(f"its slice file {self.path.name} is damaged, or has been rewritten.")
        return np.frombuffer(data, f"{self._order}f4")[:-1].reshape(self._shape, order="F")
