"""How a reader tells the pipeline its times, and learns which is wanted."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline


def offer_times(information: Any, times: Sequence[float]) -> None:
    """In rising order, s."""
    information.Remove(Pipeline.TIME_STEPS())
    information.Remove(Pipeline.TIME_RANGE())
    if times:
        information.Set(Pipeline.TIME_STEPS(), list(times), len(times))
        information.Set(Pipeline.TIME_RANGE(), [times[0], times[-1]], 2)


def times_offered(information: Any) -> tuple[float, ...]:
    return tuple(information.Get(Pipeline.TIME_STEPS()) or ())


def time_asked(information: Any, times: Sequence[float]) -> float:
    """The nearest, since a solver writes just after the round time; by default the last."""
    if not information.Has(Pipeline.UPDATE_TIME_STEP()):
        return times[-1]
    wanted = information.Get(Pipeline.UPDATE_TIME_STEP())
    return min(times, key=lambda time: abs(time - wanted))
