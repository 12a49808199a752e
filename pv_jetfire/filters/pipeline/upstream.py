"""The algorithms that feed a filter: whether they failed, and the time that they are left at."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from typing import Any

from vtkmodules.vtkCommonCore import VTK_STRING, vtkOutputWindow
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkCommonMisc import vtkErrorCode

from pv_jetfire.io.vtk_data import meshes


def feeding(algorithm: Any, port: int) -> list[tuple[Any, int]]:
    """Each algorithm upstream of an input port, nearest first, with its output port in use."""
    found: list[tuple[Any, int]] = []
    waiting = [(algorithm, port)]
    for consumer, inlet in waiting:
        for index in range(consumer.GetNumberOfInputConnections(inlet)):
            if (outlet := consumer.GetInputConnection(inlet, index)) is None:
                continue
            producer = outlet.GetProducer()
            if not any(producer is one and outlet.GetIndex() == at for one, at in found):
                found.append((producer, outlet.GetIndex()))
                waiting += [(producer, n) for n in range(producer.GetNumberOfInputPorts())]
    return found


def all_feeding(algorithm: Any) -> list[tuple[Any, int]]:
    ports = range(algorithm.GetNumberOfInputPorts())
    return [one for port in ports for one in feeding(algorithm, port)]


def _data_of(producer: Any, port: int) -> Any:
    """Without GetOutputDataObject, which may start a pass through the pipeline."""
    return producer.GetOutputInformation(port).Get(vtkDataObject.DATA_OBJECT())


def _is_empty(data: Any) -> bool:
    meshes_in_it = [node for node in meshes.nodes(data) if not node.IsA("vtkCompositeDataSet")]
    kinds = (vtkDataObject.POINT, vtkDataObject.CELL, vtkDataObject.ROW)
    return not any(node.GetNumberOfElements(kind) for node in meshes_in_it for kind in kinds)


def _reader_in(producer: Any) -> Any:
    """ParaView wraps most readers in one for a series of files."""
    return (producer.GetReader() if producer.IsA("vtkMetaReader") else None) or producer


def _file_of(producer: Any) -> str | None:
    try:
        name = _reader_in(producer).GetFileName()
    except (AttributeError, TypeError):
        return None
    return os.fsdecode(name) if isinstance(name, (str, bytes, os.PathLike)) and name else None


def read_fault(algorithm: Any, port: int, updated: bool) -> str | None:
    """Why a reader upstream of the port gave nothing, if it shows.

    Some readers keep an error code through later reads that succeed, so data overrules it, if the
    inputs were `updated`. If VTK gave up before that, the data is the last file's.
    """
    for producer, outlet in feeding(algorithm, port):
        name, code = _file_of(producer), _reader_in(producer).GetErrorCode()
        missing = name is not None and not os.path.exists(name)
        if (code or missing) and (not updated or _is_empty(_data_of(producer, outlet))):
            if missing:
                return f"there is no file {name!r}."
            reason = vtkErrorCode.GetStringFromErrorCode(code)
            return f"{producer.GetClassName()} failed{f' on {name!r}' if name else ''} ({reason})."
    return None


@contextlib.contextmanager
def errors_heard(heard: list[str]) -> Iterator[None]:
    """Add the gist of each error that VTK shows to `heard`. They are still shown."""

    def hear(caller: Any, event: str, text: Any) -> None:
        # The first line is a place in VTK's source, and the second starts with an address.
        heard.append(" ".join(str(text).split("): ", 1)[-1].split()).rstrip("."))

    hear.CallDataType = VTK_STRING  # type: ignore[attr-defined]
    window = vtkOutputWindow.GetInstance()
    observer = window.AddObserver("ErrorEvent", hear)
    try:
        yield
    finally:
        window.RemoveObserver(observer)


def reread_if_changed(algorithm: Any) -> None:
    """Have each reader upstream run again if its file has changed, or if it gave nothing."""
    for producer, outlet in all_feeding(algorithm):
        if (name := _file_of(producer)) is None:
            continue
        state = None
        with contextlib.suppress(OSError):
            status = os.stat(name)
            state = (status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        changed = getattr(producer, "_jet_fire_file_state", state) != state
        producer._jet_fire_file_state = state
        if changed or _is_empty(_data_of(producer, outlet)):
            producer.Modified()


def time_asked_of(information: Any) -> float | None:
    key = Pipeline.UPDATE_TIME_STEP()
    return information.Get(key) if information.Has(key) else None


def _own_time(producer: Any) -> float | None:
    """The time that a reader such as OpenFOAM's gives when none is asked of it."""
    try:
        return producer.GetTimeValue() if hasattr(producer, "SetTimeValue") else None
    except (AttributeError, TypeError):
        return None


def times_asked(algorithm: Any) -> list[tuple[Any, float | None]]:
    """The output information of everything upstream, with the time that is asked of it."""
    found = (one.GetOutputInformation(port) for one, port in all_feeding(algorithm))
    return [(information, time_asked_of(information)) for information in found]


def ask_again(times: list[tuple[Any, float | None]]) -> None:
    """Put back what `times_asked` gave. VTK keeps a request until another replaces it."""
    for information, time in times:
        if time is None:
            information.Remove(Pipeline.UPDATE_TIME_STEP())
        else:
            information.Set(Pipeline.UPDATE_TIME_STEP(), time)


@contextlib.contextmanager
def times_kept(algorithm: Any) -> Iterator[set[float | None]]:
    """Afterwards everything upstream gives the time step that it would have given before.

    Add each time that is asked of an input meanwhile to the set.
    """
    asked, producers = times_asked(algorithm), all_feeding(algorithm)
    had_data = [not _is_empty(_data_of(*one)) for one in producers]
    own_times = [_own_time(one) for one, _ in producers]
    visited: set[float | None] = set()
    try:
        yield visited
    finally:
        ask_again(asked)
        moved = [
            index
            for index, (information, time) in enumerate(asked)
            if information.Has(Pipeline.TIME_STEPS()) and visited - {None, time}
        ]
        for index in moved:
            if own_times[index] is not None:  # such a reader takes each request for its own time
                producers[index][0].SetTimeValue(own_times[index])
            producers[index][0].Modified()
        for index in moved:
            if had_data[index]:  # the user may hold it; otherwise it is read only when wanted
                producers[index][0].Update(producers[index][1])
