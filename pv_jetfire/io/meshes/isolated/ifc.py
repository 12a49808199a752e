"""IFC models through IfcOpenShell, as a mesh for each element, in metres."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

import ifcopenshell
import ifcopenshell.geom
import numpy as np

# These have shapes, but are air or drawings. A site's shape is its terrain, which stays.
_NOT_SOLID = (
    "IfcSpatialElement IfcSpatialStructureElement IfcFeatureElementSubtraction IfcVirtualElement "
    "IfcAnnotation IfcGrid IfcPositioningElement IfcPort IfcStructuralItem IfcStructuralActivity"
)
_GEOMETRIC = "IfcProduct IfcObjectPlacement IfcPlacement IfcMappedItem IfcUnitAssignment"
_RESERVED = ("provisionforspace", "provisionforvoid")
_NOT_BODIES = "axis footprint box annotation clearance lighting profile reference cog"


def read(subject: str, answer: Any) -> None:
    answer.check_whole(Path(subject), "it", "IFC")
    ifcopenshell.get_log()
    model = ifcopenshell.open(subject, ".ifc")
    faults = _logged_errors()
    for fault in faults:  # the library puts an element whose place is lost at the origin
        user = re.search(r"used by instance #(\d+)", fault)
        if user and any(map(model.by_id(int(user[1])).is_a, _GEOMETRIC.split())):
            answer.refuse(f"it is damaged. {fault}")
    units = [unit for found in model.by_type("IfcUnitAssignment") for unit in found.Units]
    if not any(getattr(unit, "UnitType", None) == "LENGTHUNIT" for unit in units):
        answer.warn("It declares no unit of length, so this is assumed", ["metres"])
    drawn = [one for one in model.by_type("IfcProduct") if one.Representation]
    wanted = {one.id(): one for one in drawn if _is_solid(one) and _bodies(one)}
    if not wanted:
        answer.refuse("it has no element with a body. Spaces and openings do not count.")
    for one in wanted.values():  # the library would mesh a clearance as it does a body
        if len(bodies := _bodies(one)) < len(one.Representation.Representations):
            one.Representation.Representations = bodies
    outlines = [_name(one) for one in drawn if one.id() not in wanted and _is_missed(one)]
    answer.warn(
        "These are only drawn in outline, with no element's body, and are left out", outlines
    )
    shapes = ifcopenshell.geom.iterator(
        ifcopenshell.geom.settings(), model, os.cpu_count() or 1, include=list(wanted.values())
    )
    meshes: dict[str, int | None] = {}
    found: dict[int, list[Any]] = {}
    more = shapes.initialize()
    while more:
        shape = shapes.get()
        if (key := shape.geometry.id) not in meshes:
            vertices = np.frombuffer(shape.geometry.verts_buffer, "d").reshape(-1, 3)
            triangles = np.frombuffer(shape.geometry.faces_buffer, "i").reshape(-1, 3)
            meshes[key] = answer.mesh(vertices, triangles) if len(triangles) else None
        if meshes[key] is not None:
            matrix = np.reshape(shape.transformation.matrix, (4, 4)).T[:3].tolist()
            found.setdefault(shape.id, []).append((meshes[key], matrix))
        more = shapes.next()
    for number in sorted(found):  # threads finish in any order
        lineage = _lineage(model.by_id(number))
        path, ids = [_name(one) for one in lineage], [one.id() for one in lineage]
        for mesh, matrix in found[number]:
            answer.part(mesh, matrix, path[-1], path, ids)
    missing = [_name(one) for number, one in wanted.items() if number not in found]
    answer.warn("These elements could not be meshed, and are missing", missing)
    faults += _logged_errors()
    answer.warn("It has faults, so some faces or holes may be missing", faults[:3])


def _logged_errors() -> list[str]:
    """Since the last call."""
    found = re.findall(r"(?im)^\[error\](?: \[.*?\])* *(.*)", ifcopenshell.get_log())
    return list(dict.fromkeys(line[:200].rstrip(".") for line in found))


def _is_solid(product: Any) -> bool:
    if product.is_a("IfcBuildingElementProxy"):  # IFC2X3 has only the object's type to say so
        kinds = (getattr(product, "PredefinedType", None), product.ObjectType)
        return not any((kind or "").lower() in _RESERVED for kind in kinds)
    return product.is_a("IfcSite") or not any(map(product.is_a, _NOT_SOLID.split()))


def _bodies(product: Any) -> list[Any]:
    """Its representations that are matter. A fallback is a second copy of the body."""
    shapes = product.Representation.Representations
    kinds = [(shape, (shape.RepresentationIdentifier or "").lower()) for shape in shapes]
    others = _NOT_BODIES.split() + ["body-fallback"] * any(kind == "body" for _, kind in kinds)
    return [shape for shape, kind in kinds if kind not in others]


def _is_missed(product: Any) -> bool:
    """Whether one that is not meshed is a real thing, with no parts that stand for it."""
    if getattr(product, "IsDecomposedBy", ()) or getattr(product, "ContainsElements", ()):
        return False
    if product.is_a("IfcSpatialStructureElement"):  # such as a building that is one block
        return not product.is_a("IfcSpace") and bool(_bodies(product))
    return product.is_a("IfcElement") and _is_solid(product)


def _name(entity: Any) -> str:
    return (entity.Name or getattr(entity, "Tag", None) or "").strip() or entity.is_a()


def _lineage(entity: Any) -> list[Any]:
    """From the site down to the element, through its storey and any assemblies."""
    found: list[Any] = []
    while entity is not None and not entity.is_a("IfcProject") and entity not in found:
        found.append(entity)
        wholes = [*getattr(entity, "Decomposes", ()), *getattr(entity, "Nests", ())]
        places = getattr(entity, "ContainedInStructure", ())
        parents = [one.RelatingObject for one in wholes] + [one.RelatingStructure for one in places]
        entity = parents[0] if parents else None
    return found[::-1]
