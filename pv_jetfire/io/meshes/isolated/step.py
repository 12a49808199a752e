"""STEP assemblies through OpenCASCADE, as a mesh for each part, in metres."""

from __future__ import annotations

import collections
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from OCP import (
    TDF,
    BRep,
    BRepMesh,
    IFSelect,
    Message,
    STEPCAFControl,
    STEPConstruct,
    StepRepr,
    TCollection,
    TDataStd,
    TDocStd,
    TopAbs,
    TopExp,
    TopLoc,
    TopoDS,
    XCAFDoc,
    XCAFPrs,
)

_ANGLE = 0.2  # rad between facets, so a pipe has about 32 and its area is 0.2 % short
_SAG = 0.01  # of an edge's size
_METRES = 1e-3  # OpenCASCADE converts every file's unit to mm
# What CAD programs, and OpenCASCADE itself, call an instance that nobody named.
_UNNAMED = re.compile(r"(?i)(NAUO)?[\d\s]*$|=>|next assembly|(none|unknown|unspecified)$")
_COUNTER = r"(?:([- ])|[_.]|:+|\s*[<(]|(?=0))(\d+)[>)]?"  # after its product's, as in nut_1
_SHAPES = re.compile(r"(COMPOUND|SOLID|SHELL|FACE|ASSEMBLY)?$")  # nor these, a shape


class _Node(NamedTuple):
    number: int
    product: str
    instance: str


def read(subject: str, answer: Any) -> None:
    path = Path(subject)
    answer.check_whole(path, "it", "STEP")
    for printer in Message.Message.DefaultMessenger_s().Printers():
        printer.SetTraceLevel(Message.Message_Fail)
    document = TDocStd.TDocStd_Document(TCollection.TCollection_ExtendedString("XmlOcaf"))
    reader = STEPCAFControl.STEPCAFControl_Reader()
    if reader.ReadFile(subject) != IFSelect.IFSelect_RetDone:
        answer.refuse("OpenCASCADE finds no shape in it.")
    _check_part_files(path, reader, answer, {path.resolve()})
    _put_tags_first(reader.Reader().StepModel())
    if not reader.Transfer(document):
        answer.refuse("OpenCASCADE finds no shape in it.")
    _report_faults(path, reader, answer)
    leaves = _leaves(document)
    meshes: dict[str, tuple[int, int, int]] = {}
    holed, names_of, solid = [], {}, set()
    for (_, label, place), (name, names, ids, tag) in zip(leaves, _named([n for n, *_ in leaves])):
        if (key := _entry(label)) not in meshes:
            vertices, triangles, failed = _mesh(XCAFDoc.XCAFDoc_ShapeTool.GetShape_s(label))
            meshes[key] = answer.mesh(_METRES * vertices, triangles), len(triangles), failed
        mesh, count, failed = meshes[key]
        matrix = place * [1, 1, 1, _METRES]
        answer.part(mesh, matrix.tolist(), name, names, ids, tag)
        product = ids[-1] if names[-1] or len(ids) == 1 else ids[-2]  # its axes are a body too
        names_of[product] = name or "a part with no name"
        solid |= {product} if count else set()
        holed += [f"{failed} of {name!r}"] * bool(count and failed)
    bare = [name for product, name in names_of.items() if product not in solid]
    answer.warn("These parts have no surface, and are missing", bare)
    answer.warn("Some faces could not be meshed, and are missing", holed)


def _check_part_files(path: Path, reader: Any, answer: Any, seen: set[Path]) -> None:
    """OpenCASCADE passes over one that is lost or damaged."""
    references = STEPConstruct.STEPConstruct_ExternRefs(reader.Reader().WS())
    references.LoadExternRefs()
    for index in range(1, references.NbExternRefs() + 1):
        name = references.FileName(index) or ""
        file = path.parent / name
        if file.suffix.lower() not in (".stp", ".step") or file.resolve() in seen:
            continue  # a drawing or a data sheet has no shape to lose
        seen.add(file.resolve())
        if not file.is_file():
            answer.refuse(
                f"its part file {name} is missing. It must lie beside the assembly, with that "
                "very name, and neither may be gzipped."
            )
        answer.check_whole(file, f"its part file {name}", "STEP")
        inner = STEPCAFControl.STEPCAFControl_Reader()
        if inner.ReadFile(str(file)) != IFSelect.IFSelect_RetDone:
            answer.refuse(f"its part file {name} is damaged.")
        _report_faults(file, inner, answer)
        _check_part_files(file, inner, answer, seen)


def _report_faults(path: Path, reader: Any, answer: Any) -> None:
    """OpenCASCADE leaves out what it cannot read or build, and carries on."""
    session = reader.Reader().WS()
    faults: dict[str, None] = {}
    process = session.TransferReader().TransientProcess()
    for checks in (session.ModelCheckList(False), *([process.CheckList(True)] if process else [])):
        checks.Start()
        while checks.More():
            if checks.Value().HasFailed():
                faults[_text(checks.Value().Fail(1))[:100]] = None
            checks.Next()
    answer.warn(f"Faces or parts of {path.name} may be missing or misplaced", list(faults)[:3])


def _put_tags_first(model: Any) -> None:
    """A tag may be in any of three fields, and OpenCASCADE looks at the description first."""
    entities = (model.Value(index + 1) for index in range(model.NbEntities()))
    uses = [e for e in entities if isinstance(e, StepRepr.StepRepr_NextAssemblyUsageOccurrence)]

    def texts(use: Any) -> list[Any]:
        fields = [use.ReferenceDesignator(), use.Name(), use.Description()]
        return [one for one in fields if one is not None and not _UNNAMED.match(_text(one))]

    products = collections.defaultdict(set)
    for use in uses:
        for one in texts(use):
            products[_text(one)].add(model.Number(use.RelatedProductDefinition()))
    for use in uses:  # words that are said of several products are the exporter's
        tags = [one for one in texts(use) if len(products[_text(one)]) == 1]
        use.SetDescription(tags[0] if tags else TCollection.TCollection_HAsciiString("NAUO"))


def _text(field: Any) -> str:
    try:
        return field.ToCString().strip()
    except UnicodeDecodeError as error:
        return error.object.decode("latin-1").strip()


def _leaves(document: Any) -> list[tuple[list[_Node], Any, Any]]:
    """Each part's nodes from the top, the label of its shape, and its place."""
    explorer = XCAFPrs.XCAFPrs_DocumentExplorer(
        document, XCAFPrs.XCAFPrs_DocumentExplorerFlags_OnlyLeafNodes
    )
    numbers: dict[str, int] = {}
    found = []
    while explorer.More():
        nodes = []
        for depth in range(explorer.CurrentDepth() + 1):
            node = explorer.Current(depth)
            number = numbers.setdefault(node.Id.ToCString(), len(numbers))
            product, instance = _name(node.RefLabel), _name(node.Label) if depth else ""
            is_body = depth and _SHAPES.match(product)  # one of a product's, and so of its name
            nodes.append(_Node(number, "" if is_body else product, instance))
        leaf = explorer.Current()
        label = leaf.RefLabel.Father().FindChild(leaf.RefLabel.Tag())  # the explorer reuses its own
        found.append((nodes, label, _matrix(leaf.Location.Transformation())))
        explorer.Next()
    return found


def _named(lineages: list[list[_Node]]) -> list[tuple[str, list[str], list[int], int]]:
    """Each part's name, path, ids and the depth of its tag."""
    counters = collections.defaultdict(list)
    tags: dict[int, str] = {}
    nodes = {node.number: node for lineage in lineages for node in lineage}
    for node in nodes.values():
        if counted := re.fullmatch(re.escape(node.product) + _COUNTER, node.instance, re.I):
            counters[node.product].append((int(counted[2]), bool(counted[1]), node))
        elif not _UNNAMED.match(node.instance) and not _is_plain(node):
            tags[node.number] = node.instance
    for found in counters.values():  # or Tank_2 could be numbered as Tank 1
        counts = [count for count, *_ in found]
        telling = len(counts) > 1 or found[0][1]  # a lone Tank-7 was typed, unlike a lone Bolt:7
        if telling and len(set(counts)) == len(counts) and counts != [*range(1, len(counts) + 1)]:
            tags.update({node.number: node.instance for *_, node in found})
    products = {tuple(node.number for node in one if node.product) for one in lineages}
    sizes = collections.Counter(number for product in products for number in product)
    result = []
    for lineage in lineages:
        ids = [node.number for node in lineage]
        path = [tags.get(node.number, node.product) for node in lineage]
        tag = max((depth for depth, number in enumerate(ids, 1) if number in tags), default=0)
        own = path[tag - 1] if tag and sizes[ids[tag - 1]] == 1 else path[-1]
        result.append((own or next(filter(None, path[::-1]), ""), path, ids, tag))
    return result


def _is_plain(node: _Node) -> bool:
    """Whether an instance is only called what it is. Creo adds _ASM to an assembly's name."""
    same = node.product.lower() in (node.instance.lower(), f"{node.instance}_ASM".lower())
    return same or bool(_SHAPES.match(node.instance))


def _entry(label: Any) -> str:
    text = TCollection.TCollection_AsciiString()
    TDF.TDF_Tool.Entry_s(label, text)
    return text.ToCString()


def _name(label: Any) -> str:
    name, kind = TDataStd.TDataStd_Name(), TDataStd.TDataStd_Name.GetID_s()
    if not label.IsAttribute(kind):  # asking for one that is not there crashes
        return ""
    label.FindAttribute(kind, name)
    return name.Get().ToExtString()


def _matrix(move: Any) -> Any:
    return np.array([[move.Value(row, column) for column in (1, 2, 3, 4)] for row in (1, 2, 3)])


def _mesh(shape: Any) -> tuple[Any, Any, int]:
    """Vertices in mm, triangles, and how many faces could not be meshed."""
    vertices: list[Any] = []
    triangles: list[Any] = []
    if not shape.IsNull():
        BRepMesh.BRepMesh_IncrementalMesh(shape, _SAG, True, 2 * _ANGLE)
    as_face = getattr(TopoDS.TopoDS, "Face_s", None) or TopoDS.TopoDS.Face  # renamed in 7.9
    faces, failed = TopExp.TopExp_Explorer(shape, TopAbs.TopAbs_FACE), 0
    while faces.More():
        face, place = as_face(faces.Current()), TopLoc.TopLoc_Location()
        faces.Next()
        facets = BRep.BRep_Tool.Triangulation_s(face, place)
        if facets is None:
            failed += 1
            continue
        move = place.Transformation()
        turn = -1 if (face.Orientation() == TopAbs.TopAbs_REVERSED) != move.IsNegative() else 1
        for index in range(facets.NbTriangles()):
            corners = facets.Triangle(index + 1).Get()[::turn]
            triangles.append([len(vertices) + corner - 1 for corner in corners])
        vertices += [facets.Node(n + 1).Transformed(move).Coord() for n in range(facets.NbNodes())]
    return np.reshape(vertices, (-1, 3)), np.reshape(triangles, (-1, 3)), failed
