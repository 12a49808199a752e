"""Frames from a reader that repeats the last one until the next is due."""

from __future__ import annotations

import numpy as np

from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.physics.vectors import Array

Place = tuple[int, str]  # a block's index, and points or cells
Frame = dict[Place, list[Array]]  # each array's values at one time


class HeldFrames:
    """Drops the repeats, and weighs each other frame once the next has shown how long it lasted.

    A frame stands for half of the gap on either side, and the first and the last for the whole of
    their one gap, so that evenly spaced frames count equally.
    """

    def __init__(self) -> None:
        self.times: list[float] = []  # of the frames that differ from the one before
        self._waiting: Frame = {}

    def take(
        self, frame: Frame, time: float, is_last: bool, communicator: Communicator
    ) -> list[tuple[Frame, float]]:
        """The frames that can now be counted, each with its weight. Every rank must call it."""
        ready = []
        if not all(communicator.gather(bool(self.times) and self._repeats(frame))):
            self.times.append(time)
            if len(self.times) > 1:
                ready.append((self._waiting, float(np.diff(self.times[-3:]).mean())))
            self._waiting = frame
        if is_last:
            ready.append((self._waiting, float(np.ptp(self.times[-2:])) or 1.0))
        return ready

    def _repeats(self, frame: Frame) -> bool:
        return frame.keys() == self._waiting.keys() and all(
            np.array_equal(parts, self._waiting[place], equal_nan=True)
            for place, parts in frame.items()
        )
