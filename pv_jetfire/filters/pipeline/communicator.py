"""The ranks that run a filter together. Without MPI, one rank behaves the same."""

from __future__ import annotations

import pickle
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkUnsignedCharArray
from vtkmodules.vtkParallelCore import vtkMultiProcessController

from pv_jetfire.errors import InputError


class RankFailure(InputError):
    """Some rank has failed, and every rank now knows."""


class Communicator:
    """Every rank must call `gather` equally often, unless it raises.

    A rank that raises goes straight to `finish`, whose exchange meets whichever `gather` the
    others have reached and stops them too. So no rank is left waiting.
    """

    def __init__(self, rank: int = 0, size: int = 1) -> None:
        self.rank, self.size = rank, size
        controller = vtkMultiProcessController.GetGlobalController()
        # Pieces may also be streamed through one process, with no one to talk to.
        together = controller is not None and 1 < size == controller.GetNumberOfProcesses()
        self._controller = controller if together else None

    @property
    def is_root(self) -> bool:
        return self._controller is None or self.rank == 0

    @property
    def streamed(self) -> bool:
        return self._controller is None and self.size > 1

    def gather(self, value: Any) -> list[Any]:
        """Every rank's value, on every rank, in rank order."""
        return self.finish(value, None)

    def finish(self, value: Any, failure: str | None) -> list[Any]:
        reports = self._exchange((value, failure))
        for _, message in reports:
            if message is not None:
                raise RankFailure(message)
        return [value for value, _ in reports]

    def _exchange(self, value: Any) -> list[Any]:
        if self._controller is None:
            return [value]
        payload = pickle.dumps(value, protocol=4)
        framed = np.frombuffer(len(payload).to_bytes(8, "little") + payload, dtype=np.uint8)
        received = vtkUnsignedCharArray()
        self._controller.AllGatherV(numpy_to_vtk(framed), received)
        rest, values = memoryview(vtk_to_numpy(received)), []
        while len(rest):
            end = 8 + int.from_bytes(rest[:8], "little")
            values.append(pickle.loads(rest[8:end]))
            rest = rest[end:]
        return values
