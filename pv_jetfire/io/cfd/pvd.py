"""ParaView's .pvd file, which lists VTK XML files by time. VTK itself has no reader of it."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkMultiBlockDataSet
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

from pv_jetfire.errors import InputError
from pv_jetfire.io.time_steps import offer_times, time_asked
from pv_jetfire.io.vtk_data import meshes

_SERIAL = (".vtp", ".vtu", ".vts", ".vtr", ".vti")
XML_ENDINGS = (*_SERIAL, ".vtm", *(f".p{ending[1:]}" for ending in _SERIAL))


class PVDReader(VTKPythonAlgorithmBase):
    """A block for each file of a time. A file with no time belongs to every time."""

    def __init__(self, path: Path) -> None:
        super().__init__(nInputPorts=0, outputType="vtkMultiBlockDataSet")
        self._entries = _entries(path)
        self._times = sorted({time for time, _, _ in self._entries if time is not None})

    def RequestInformation(self, request: Any, in_info: Any, out_info: Any) -> int:
        offer_times(out_info.GetInformationObject(0), self._times)
        return 1

    def RequestData(self, request: Any, in_info: Any, out_info: Any) -> int:
        now = time_asked(out_info.GetInformationObject(0), self._times) if self._times else None
        tree = vtkMultiBlockDataSet()
        wanted = [(name, file) for time, name, file in self._entries if time in (None, now)]
        for name, file in wanted:
            reader = vtkXMLGenericDataObjectReader()
            reader.SetFileName(str(file))
            reader.Update()
            for _, names, dataset in meshes.blocks_of(reader.GetOutputDataObject(0)):
                place = tree.GetNumberOfBlocks()
                tree.SetBlock(place, dataset)
                label = "/".join(filter(None, (name, *names))) or f"Part {place + 1}"
                tree.GetMetaData(place).Set(tree.NAME(), label)
        output = self.GetOutputData(out_info, 0)
        output.ShallowCopy(tree)
        if now is not None:
            output.GetInformation().Set(vtkDataObject.DATA_TIME_STEP(), now)
        return 1


def _entries(path: Path) -> list[tuple[float | None, str, Path]]:
    """Each file's time in s, its name and its path."""
    try:
        listed = ElementTree.parse(path).findall("Collection/DataSet")
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"it is damaged or cut short: {error}.") from None
    if not listed:
        raise InputError("it lists no files.")
    entries = {}
    for entry in listed:
        name, typed = entry.get("file", "").replace("\\", "/"), entry.get("timestep")
        file = path.parent / name
        try:
            time = float(typed) if typed else None
        except ValueError:
            time = math.nan
        if time is not None and not math.isfinite(time):
            raise InputError(f"the time of {name} is {typed!r}, which is not a number.")
        if not file.is_file():
            raise InputError(f"it lists {name!r}, which is missing.")
        if file.suffix.lower() not in XML_ENDINGS:
            raise InputError(f"it lists {name}, but may list only {', '.join(XML_ENDINGS)} files.")
        entries[time, file] = time, entry.get("name", ""), file  # a restart lists some twice
    return list(entries.values())
