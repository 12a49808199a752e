"""FDS results as a source with time steps."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from vtkmodules.vtkCommonDataModel import vtkDataObject

from pv_jetfire.errors import InputError, warn
from pv_jetfire.filters.pipeline.base import Algorithm, Output, Request
from pv_jetfire.io.cfd import fds
from pv_jetfire.io.time_steps import offer_times, time_asked
from pv_jetfire.parameters import FilePath, Parameter

_FILE = FilePath("file_name", "", "The run's .smv file.", group="File", extensions=("smv",))
_QUANTITIES = Parameter(
    "quantities",
    "",
    "Such as 'HRRPUV' or 'METHANE VOLUME FRACTION', with commas between; empty for all. These "
    "set the times and the extent, and any other quantity that has both comes too.",
    group="File",
)


# ParaView has a reader called FDSReader from 5.12 on, which scripts and state files name.
class FDSSliceReader(Algorithm):
    """Reads the 3D slices of an FDS run: a block for each mesh, and an array for each quantity,
    with FDS's own name and unit. Solid cells are blanked. Its times are those of the slices."""

    label = "FDS Slice Reader"
    outputs = (Output(data_type="vtkMultiBlockDataSet"),)
    parameters = (_FILE, _QUANTITIES)
    opens = "FDS 3D slices by quantity (Jet Fire)"

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self._result: fds.FDSResult | None = None
        self._time: float | None = None
        self._doubts_given = False

    def _opened(self) -> fds.FDSResult:
        name = self._checked(_FILE)
        if not name.lower().endswith(".smv"):
            raise InputError(f"file_name (FileName) is {name!r}, but must be FDS's .smv file.")
        with _naming(name):
            return fds.FDSResult(Path(name), self._checked(_QUANTITIES))

    def RequestInformation(self, request: Any, in_info: Any, out_info: Any) -> int:
        self._result, self._doubts_given = None, False
        with contextlib.suppress(InputError):  # the run meets the same error, and reports it
            self._result = self._opened()
        offer_times(out_info.GetInformationObject(0), self._result.times if self._result else ())
        return super().RequestInformation(request, in_info, out_info)

    def RequestData(self, request: Any, in_info: Any, out_info: Any) -> int:
        done = super().RequestData(request, in_info, out_info)
        if not self.error:
            output = self.GetOutputData(out_info, 0)
            output.GetInformation().Set(vtkDataObject.DATA_TIME_STEP(), self._time)
        return done

    def compute(self, request: Request) -> Any:
        result, communicator = self._result or self._opened(), request.communicator
        self._time = time = time_asked(request.output_information, result.times)
        if len(set(communicator.gather(time))) > 1:
            raise InputError("The ranks found different times, as FDS is still writing. Try again.")
        for message in () if self._doubts_given else result.warnings:  # not at every time step
            warn(message)
        self._doubts_given = True
        with _naming(request.values["file_name"]):
            return result.read(time, communicator.rank, communicator.size)


@contextlib.contextmanager
def _naming(file: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{error.filename or file}: {error.strerror or error}.") from None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
