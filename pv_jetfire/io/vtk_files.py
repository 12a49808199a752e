"""Files that VTK reads. Its readers print faults and carry on, so each is made an error here."""

from __future__ import annotations

import contextlib
import importlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import netcdf_file
from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkCommonExecutionModel import vtkTrivialProducer
from vtkmodules.vtkParallelCore import vtkDummyController, vtkMultiProcessController

from pv_jetfire.errors import InputError, warn
from pv_jetfire.io.cfd import fluent, openfoam
from pv_jetfire.io.cfd.pvd import XML_ENDINGS, PVDReader
from pv_jetfire.io.time_steps import times_offered
from pv_jetfire.io.vtk_data import meshes

# By a file's ending: the module of vtkmodules, and the reader in it.
VTK_READERS = {
    **dict.fromkeys(XML_ENDINGS, ("vtkIOXML", "vtkXMLGenericDataObjectReader")),
    **dict.fromkeys((".ex2", ".exo", ".e"), ("vtkIOExodus", "vtkExodusIIReader")),
    ".vtpc": ("vtkIOXML", "vtkXMLPartitionedDataSetCollectionReader"),
    ".vtk": ("vtkIOLegacy", "vtkGenericDataObjectReader"),
    ".vtkhdf": ("vtkIOHDF", "vtkHDFReader"),
    ".foam": ("vtkIOParallel", "vtkPOpenFOAMReader"),
    **dict.fromkeys((".case", ".encas"), ("vtkIOEnSight", "vtkGenericEnSightReader")),
    ".cgns": ("vtkIOCGNSReader", "vtkCGNSReader"),
    ".cas.h5": ("vtkIOFLUENTCFF", "vtkFLUENTCFFReader"),
}
ENDINGS = (*VTK_READERS, ".pvd")


@contextlib.contextmanager
def faults_refused() -> Iterator[None]:
    """Raise the first error that VTK reports in the block, or a warning of missing data."""
    usual, window = vtkOutputWindow.GetInstance(), vtkStringOutputWindow()
    verbosity = vtkLogger.GetCurrentVerbosityCutoff()
    vtkOutputWindow.SetInstance(window)
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    try:
        yield
    finally:
        vtkOutputWindow.SetInstance(usual)
        vtkLogger.SetStderrVerbosity(verbosity)
    text = window.GetOutput()
    text = text.decode(errors="replace") if isinstance(text, bytes) else text
    for kind, message in re.findall(r"(ERROR|Warning): In .*\n(?:vtk\w+ \(\w+\): )?(.*)", text):
        if kind == "ERROR" or re.search("(?i)error|EOF|premature|mismatch", message):
            raise InputError(f"it is damaged or cut short. VTK says: {message.strip()[:200]}")


@contextlib.contextmanager
def on_one_rank() -> Iterator[None]:
    """Readers made in the block read the whole file. Under MPI some would share it out."""
    shared, alone = vtkMultiProcessController.GetGlobalController(), vtkDummyController()
    if shared is None or shared.GetNumberOfProcesses() == 1:
        yield
        return
    shared.SetGlobalController(alone)
    try:
        yield
    finally:
        shared.SetGlobalController(shared)


def open_reader(path: Path, ending: str) -> Any:
    """A reader with every array switched on."""
    if ending == ".pvd":
        reader = PVDReader(path)
    elif ending == ".foam":
        reader = _openfoam_reader(path)
    else:
        reader = _vtk_reader(path, ending)
    with faults_refused():
        reader.UpdateInformation()
    if reader.IsA("vtkExodusIIReader"):
        for kind in (reader.NODAL, reader.ELEM_BLOCK):
            reader.SetAllArrayStatus(kind, 1)
    if ending == ".cgns":
        reader.EnableAllPointArrays()
    if ending in (".cgns", ".cas.h5"):
        reader.EnableAllCellArrays()
    if ending == ".cas.h5":  # it holds one time
        producer = vtkTrivialProducer()
        producer.SetOutput(fluent.with_species_apart(read_at(reader)))
        return producer
    return reader


def _vtk_reader(path: Path, ending: str) -> Any:
    module, name = VTK_READERS[ending]
    if name == "vtkExodusIIReader":
        _check_netcdf(path)
    try:
        reader = getattr(importlib.import_module(f"vtkmodules.{module}"), name)()
    except (ImportError, AttributeError):
        raise InputError(f"this VTK cannot read {ending} files. Upgrade vtk.") from None
    (reader.SetCaseFileName if "EnSight" in name else reader.SetFileName)(str(path))
    if ending == ".vtk":
        for kind in ("Scalars", "Vectors", "Tensors", "Fields"):
            getattr(reader, f"ReadAll{kind}On")()
    return reader


def _openfoam_reader(path: Path) -> Any:
    """Without time 0 if VTK cannot read that: people write it, and the solver writes the rest."""
    decomposed = openfoam.is_decomposed(path.parent)

    def reader(skip_zero: bool) -> Any:
        made = _vtk_reader(path, ".foam")
        made.SetCaseType(int(not decomposed))
        made.SetSkipZeroTime(skip_zero)
        return made

    start = path.parent / ("processor0/0" if decomposed else "0")
    if not (files := openfoam.files_with_directives(start)):
        return reader(False)
    trial = reader(False)
    try:
        with faults_refused():
            trial.UpdateInformation()
            trial.UpdateTimeStep(0.0)
    except InputError:
        cause = (
            f"VTK cannot read time 0, where {', '.join(files)} may use directives such as "
            "#includeEtc, #calc or $name. 'foamDictionary -expand' writes a file out without them."
        )
        if not any(times_of(trial)):
            raise InputError(f"it has no results yet, and {cause}") from None
        warn(f"The OpenFOAM case's initial conditions are left out. {cause}")
        return reader(True)
    return reader(False)


def _check_netcdf(path: Path) -> None:
    """Where a classic netCDF file is cut short, its library reads zeros and reports nothing."""
    with path.open("rb") as file:
        if file.read(4) not in (b"CDF\x01", b"CDF\x02"):
            return
        file.seek(0)
        try:
            netcdf_file(file, mmap=True).close()
        except (ValueError, TypeError, LookupError):
            raise InputError("it is damaged or cut short.") from None


def times_of(reader: Any) -> tuple[float, ...]:
    return times_offered(reader.GetOutputInformation(0))


def read_at(reader: Any, time: float | None = None) -> Any:
    """The data at one of the file's times, s; by default the last."""
    return meshes.clone(output_at(reader, time))


def output_at(reader: Any, time: float | None = None) -> Any:
    """As `read_at`, but the reader's own, which its next update changes."""
    times = times_of(reader)
    if time is not None and not np.isclose(times, time, rtol=1e-6, atol=0).any():
        held = f"{len(times)} times, from {times[0]:g} to {times[-1]:g} s" if times else "no times"
        nearest = (
            f" The nearest is {min(times, key=lambda t: abs(t - time)):.7g} s." if times else ""
        )
        raise InputError(f"it has no time {time:g} s. It holds {held}.{nearest}")
    with faults_refused():
        if times:
            wanted = times[-1] if time is None else min(times, key=lambda t: abs(t - time))
            reader.UpdateTimeStep(wanted)
        else:
            reader.Update()
    if error := getattr(reader, "error", None):  # one of our own readers
        raise InputError(error)
    data = reader.GetOutputDataObject(0)
    if data is None or not any(mesh.GetNumberOfPoints() for mesh in meshes.datasets(data, "it")):
        raise InputError("it holds no points: it is empty or cut short.")
    return data
