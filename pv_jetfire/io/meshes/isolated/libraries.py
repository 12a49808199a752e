"""The optional readers' libraries, and the Pythons that may have them."""

from __future__ import annotations

import importlib.util
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

READER_PYTHON = "PV_JETFIRE_PYTHON"  # a Python to try if this one lacks a library
# ParaView sets these for its own Python, so the launcher keeps its own under this prefix.
_PATHS = ("PYTHONPATH", "PYTHONHOME", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")
_KEPT = "PV_JETFIRE_LAUNCHER_"
_OF_A_RANK = ("OMPI_", "PMI_", "PMIX_")  # with these, a child would try to join the MPI job

own_python = sys.executable  # in ParaView that is no program, and the plugin puts pvpython here


class Library(NamedTuple):
    format: str
    title: str
    module: str
    package: str
    extra: str
    reader: str  # the module beside this one

    def how_to_get(self, reason: str) -> str:
        return (
            f"{self.format} needs {self.title} ({reason}). Run: pip install {self.package}, which "
            f"is in the extra '{self.extra}'. ParaView has its own Python: start it with "
            f"`pv-jetfire paraview` after that, or run `pv-jetfire install --{self.extra}`, or put "
            "the package for Python {}.{} on its PYTHONPATH.".format(*sys.version_info)
        )


STEP = Library("STEP", "OpenCASCADE", "OCP", "cadquery-ocp-novtk", "step", "step")
IFC = Library("IFC", "IfcOpenShell", "ifcopenshell", "ifcopenshell", "cad", "ifc")
DRACO = Library("KHR_draco_mesh_compression", "DracoPy", "DracoPy", "DracoPy", "cad", "draco")
LIBRARIES = (STEP, IFC, DRACO)


class Python(NamedTuple):
    program: str
    environment: dict[str, str]
    folders: list[str]  # to search after its own


def folder_of(library: Library) -> str | None:
    """Where this Python would import it from."""
    spec = importlib.util.find_spec(library.module)
    if spec is None or not spec.origin:
        return None
    return str(Path(spec.origin).parents[bool(spec.submodule_search_locations)])


def launcher_settings() -> dict[str, str]:
    """For the environment of a ParaView that is to use this Python's libraries."""
    kept = {_KEPT + name: os.environ[name] for name in _PATHS if name in os.environ}
    return {**kept, READER_PYTHON: os.environ.get(READER_PYTHON) or sys.executable}


def pythons_for(library: Library) -> Iterator[Python]:
    usual = {name: value for name, value in os.environ.items() if not name.startswith(_OF_A_RANK)}
    if folder := folder_of(library):
        yield Python(own_python, usual, [folder])
    if other := usual.get(READER_PYTHON):
        clean = {name: value for name, value in usual.items() if name not in _PATHS}
        clean.update({name: usual[_KEPT + name] for name in _PATHS if _KEPT + name in usual})
        yield Python(other, clean, [])
