"""STEP assemblies, through OpenCASCADE, as a mesh for each named part."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError, warn
from pv_jetfire.io.meshes.named_meshes import NamedMeshes
from pv_jetfire.io.vtk_data import meshes

_PACKAGE = "cadquery-ocp-novtk"
_ANGLE = 0.2  # rad between facets, so a pipe has about 32 and its area is 0.2 % short
_SAG = 0.01  # of an edge's size
_METRES = 1e-3  # OpenCASCADE converts every file's unit to mm


def read_step(path: Path) -> NamedMeshes:
    """In metres, whatever unit the file declares."""
    try:
        from OCP import IFSelect, Message, STEPCAFControl, TCollection, TDocStd, XCAFPrs
    except ImportError as error:
        python = "{}.{}".format(*sys.version_info)
        raise InputError(
            f"STEP needs OpenCASCADE ({error}). Run: pip install {_PACKAGE}. For ParaView, which "
            f"has its own Python, run: pip install {_PACKAGE} --python-version {python} "
            "--only-binary :all: --target FOLDER, and start ParaView with FOLDER in PYTHONPATH."
        ) from None
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4096, 0))
        if b"END-ISO-10303-21" not in file.read():
            raise InputError("it does not end with END-ISO-10303-21: it is cut short, or not STEP.")
    for printer in Message.Message.DefaultMessenger_s().Printers():
        printer.SetTraceLevel(Message.Message_Fail)
    document = TDocStd.TDocStd_Document(TCollection.TCollection_ExtendedString("XmlOcaf"))
    reader = STEPCAFControl.STEPCAFControl_Reader()
    if reader.ReadFile(str(path)) != IFSelect.IFSelect_RetDone or not reader.Transfer(document):
        raise InputError("OpenCASCADE finds no shape in it.")
    leaves = XCAFPrs.XCAFPrs_DocumentExplorerFlags_OnlyLeafNodes
    explorer, parts = XCAFPrs.XCAFPrs_DocumentExplorer(document, leaves), []
    while explorer.More():
        node = explorer.Current()
        name = _name(node.RefLabel)
        parts.append((name, _mesh(node, name)))
        explorer.Next()
    return parts


def _name(label: Any) -> str:
    from OCP.TDataStd import TDataStd_Name

    name = TDataStd_Name()
    return name.Get().ToExtString() if label.FindAttribute(TDataStd_Name.GetID_s(), name) else ""


def _mesh(node: Any, name: str) -> Any:
    from OCP import BRep, BRepMesh, TopAbs, TopExp, TopLoc, TopoDS, XCAFDoc

    shape = XCAFDoc.XCAFDoc_ShapeTool.GetShape_s(node.RefLabel)
    BRepMesh.BRepMesh_IncrementalMesh(shape, _SAG, True, 2 * _ANGLE)
    as_face = getattr(TopoDS.TopoDS, "Face_s", None) or TopoDS.TopoDS.Face  # renamed in 7.9
    faces, failed = TopExp.TopExp_Explorer(shape.Moved(node.Location), TopAbs.TopAbs_FACE), 0
    vertices: list[Any] = []
    triangles: list[Any] = []
    while faces.More():
        face, place = as_face(faces.Current()), TopLoc.TopLoc_Location()
        faces.Next()
        facets = BRep.BRep_Tool.Triangulation_s(face, place)
        if facets is None:
            failed += 1
            continue
        turn = -1 if face.Orientation() == TopAbs.TopAbs_REVERSED else 1
        for index in range(facets.NbTriangles()):
            corners = facets.Triangle(index + 1).Get()[::turn]
            triangles.append([len(vertices) + corner - 1 for corner in corners])
        move = place.Transformation()
        vertices += [facets.Node(n + 1).Transformed(move).Coord() for n in range(facets.NbNodes())]
    if failed:
        warn(f"{failed} faces of the STEP part {name!r} could not be meshed, and are missing.")
    return meshes.surface(_METRES * np.reshape(vertices, (-1, 3)), np.reshape(triangles, (-1, 3)))
