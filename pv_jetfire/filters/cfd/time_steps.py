"""Algorithms that visit several of their input's time steps, one in memory at a time."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from pv_jetfire.errors import InputError, JetFireWarning, warn
from pv_jetfire.filters.pipeline.base import FIGURE, Algorithm, Request
from pv_jetfire.io.time_steps import times_offered
from pv_jetfire.runtime import progress


def time_wanted(request: Any, source: Any, outputs: Any) -> float | None:
    """What was asked of the output, or else of the input, or else the last step.

    A reader left to itself gives its first step, which in a simulation holds no gas yet.
    """
    output = outputs.GetInformationObject(max(request.Get(Pipeline.FROM_OUTPUT_PORT()), 0))
    for information in (output, source):
        if information.Has(Pipeline.UPDATE_TIME_STEP()):
            return information.Get(Pipeline.UPDATE_TIME_STEP())
    return max(times_offered(source), default=None)


class OverTime(Algorithm):
    """Write `plan` and `visit`. Warnings come after the last step: its own as they are, then one
    for each kind that other steps gave, with the first such time and that time's figures."""

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self.steps: tuple[float, ...] = ()  # all that the first input offers
        self._times: Sequence[float | None] = ()
        self._index = 0
        # By time, until anything upstream changes: a later plan may leave out the steps seen.
        self._notes: dict[Any, list[Any]] = {}

    def plan(self, values: Mapping[str, Any], wanted: float | None) -> Sequence[float | None]:
        """The times to visit, at least one. None leaves the time to the input."""
        raise NotImplementedError

    def visit(self, request: Request, times: Sequence[Any], index: int) -> Any:
        """Take in the input at times[index]; at the last of them, give the output."""
        raise NotImplementedError

    def release(self) -> None:
        """Drop what was kept between steps; called after the last, and after a failure."""

    def is_last_pass(self) -> bool:
        return self._index >= len(self._times) - 1

    def RequestInformation(self, request: Any, in_info: Any, out_info: Any) -> int:
        self.steps = times_offered(in_info[0].GetInformationObject(0))
        self._notes = {}
        self._restart()
        return super().RequestInformation(request, in_info, out_info)

    def RequestUpdateExtent(self, request: Any, in_info: Any, out_info: Any) -> int:
        source = in_info[0].GetInformationObject(0)
        if not self._index:
            try:
                values = {p.name: self._checked(p) for p in self.parameters}
                self._times = self.plan(values, time_wanted(request, source, out_info))
            except InputError:
                self._times = [None]  # the run meets the same error, and reports it
        if self._times[self._index] is not None:
            source.Set(Pipeline.UPDATE_TIME_STEP(), self._times[self._index])
        return super().RequestUpdateExtent(request, in_info, out_info)

    def RequestData(self, request: Any, in_info: Any, out_info: Any) -> int:
        done = super().RequestData(request, in_info, out_info)
        self._index += 1
        if self.error or self._index >= len(self._times):
            request.Remove(Pipeline.CONTINUE_EXECUTING())
            self._restart()
        else:
            request.Set(Pipeline.CONTINUE_EXECUTING(), 1)
        return done

    def compute(self, request: Request) -> Any:
        times, index = self._times, self._index
        if not index and len(set(request.communicator.gather(tuple(times)))) > 1:
            raise InputError("The ranks disagree about the input's time steps.")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", JetFireWarning)
            if self._vtk_errors:
                warn(f"Input may be incomplete, since its reader says: {self._vtk_errors[0]}.")
            with progress.stage(index / len(times), (index + 1) / len(times)):
                progress.report(0.0)
                result = self.visit(request, times, index)
        own = [note.message for note in caught]
        if (len(times) > 1 or self._notes) and times[index] in self.steps:
            self._notes[times[index]] = own
        if self.is_last_pass():
            others = {time: notes for time, notes in self._notes.items() if time != times[index]}
            for message in (*own, *_of_other_times(others, own)):
                warnings.warn(message, stacklevel=2)
        return result

    def _restart(self) -> None:
        self._index = 0
        self.release()


def _of_other_times(notes: Mapping[float, Sequence[Any]], own: Sequence[Any]) -> list[Warning]:
    """One for each kind; those of a kind differ in their figures alone."""
    said = set(map(str, own))
    kinds: dict[str, dict[float, Any]] = {}
    for time in sorted(notes):
        for note in notes[time]:
            if str(note) not in said:
                kinds.setdefault(FIGURE.sub("", str(note)), {}).setdefault(time, note)
    merged = []
    for by_time in kinds.values():
        first, *later = by_time
        text = f"At time {first:g}: {by_time[first]}"
        if len(later) == 1:
            text += f" Time {later[0]:g} gives a warning of this kind too."
        elif later:
            text += (
                f" {len(later):,} later steps, up to time {later[-1]:g}, give one of this kind too."
            )
        merged.append(type(by_time[first])(text))
    return merged
