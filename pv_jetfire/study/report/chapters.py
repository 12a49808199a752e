"""One chapter of a study's results: its files, and what the report says of them."""

from __future__ import annotations

import csv
import dataclasses
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement

from vtkmodules import vtkIOXML
from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire.errors import InputError
from pv_jetfire.io.meshes.named_meshes import named_leaves
from pv_jetfire.io.vtk_files import faults_refused
from pv_jetfire.plugin import scales
from pv_jetfire.study.methods.catalogue import Model
from pv_jetfire.study.report.pictures.stage import Marks, Stage
from pv_jetfire.study.summary.row import Row

Columns = Mapping[str, Sequence[Any]]
# By a file's ending: the kind of data, which also names VTK's and ParaView's readers of it.
XML_KINDS = {
    ".vtp": "PolyData",
    ".vti": "ImageData",
    ".vtu": "UnstructuredGrid",
    ".vts": "StructuredGrid",
    ".vtr": "RectilinearGrid",
    ".vtm": "MultiBlockData",
}
SERIES = ".pvd"


@dataclasses.dataclass(frozen=True)
class Layer:
    """A mesh file, and how it is shown."""

    file: str
    array: str
    opacity: float = 1.0
    levels: tuple[float, ...] = ()  # with none, the array's usual ones
    lower_limit: float | None = None  # of the fuel, where the array is a concentration

    @property
    def bands(self) -> scales.Bands:
        return scales.bands(self.array, self.levels, self.lower_limit)


@dataclasses.dataclass(frozen=True)
class ReportTable:
    file: str
    title: str
    note: str
    columns: Columns
    exact: bool  # inputs, which the report does not round
    # By title: the columns that the report shows in a table apart, beside the first.
    apart: dict[str, Sequence[str]] = dataclasses.field(default_factory=dict)

    def pieces(self) -> list[ReportTable]:
        """As the report shows it, with the note on the last."""
        first, moved = next(iter(self.columns)), set().union(*self.apart.values())
        rest = [name for name in self.columns if name not in moved]
        groups = {self.title: rest, **{t: [first, *names] for t, names in self.apart.items()}}
        return [
            ReportTable(
                self.file,
                title,
                self.note * (title == list(groups)[-1]),
                {name: self.columns[name] for name in names},
                self.exact,
            )
            for title, names in groups.items()
        ]


@dataclasses.dataclass(frozen=True)
class Picture:
    file: str
    caption: str


@dataclasses.dataclass(frozen=True)
class Vantage:
    """In the model's frame."""

    position: Sequence[float]
    focus: Sequence[float]
    up: Sequence[float]


@dataclasses.dataclass(frozen=True)
class Scene:
    """What the reader of the report can turn."""

    layers: Mapping[str, Layer]  # by their titles
    shown: Sequence[Layer]  # at first
    stage: Stage
    bearing: float  # from which it is first seen, degrees
    marks: Marks


def file_stem(name: str, taken: Sequence[str]) -> str:
    """Lower-case letters, digits and hyphens alone, so that no name can steer a file."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    stem = first = re.sub("[^a-z0-9]+", "-", plain)[:40].strip("-") or "case"
    number = 1
    while stem in taken:
        stem = f"{first}-{(number := number + 1)}"
    return stem


def columns_of(table: Any) -> dict[str, list[Any]]:
    """A VTK table's."""
    columns = {}
    for column in map(table.GetColumn, range(table.GetNumberOfColumns())):
        if column.IsA("vtkStringArray"):
            values = [column.GetValue(row) for row in range(column.GetNumberOfValues())]
        else:
            values = vtk_to_numpy(column).tolist()
        columns[column.GetName()] = values
    return columns


def _ending(data: Any) -> str:
    return next((ending for ending, name in XML_KINDS.items() if data.IsA(f"vtk{name}")), ".vtm")


def _write_mesh(path: Path, data: Any) -> None:
    writer = getattr(vtkIOXML, f"vtkXML{XML_KINDS[path.suffix]}Writer")()
    writer.SetFileName(str(path))
    writer.SetInputData(data)
    writer.SetCompressionLevel(1)
    try:
        with faults_refused():
            written = writer.Write() and not writer.GetErrorCode()
    except InputError:
        written = False
    if not written:
        raise OSError(f"{path} could not be written. Is the disk full?")


def read_blocks(path: Path) -> Iterator[Any]:
    """The meshes of a layer's file, one at a time."""
    files = [path]
    if path.suffix == ".vtm":
        names = (entry.get("file") for entry in ElementTree(file=path).iter("DataSet"))
        files = [path.parent / name for name in names if name]
    for file in files:
        reader = getattr(vtkIOXML, f"vtkXML{XML_KINDS[file.suffix]}Reader")()
        reader.SetFileName(str(file))
        reader.Update()
        yield reader.GetOutputDataObject(0)


def _cell(value: Any) -> Any:
    if not isinstance(value, str):
        return value if isinstance(value, int) else float(f"{value:.10g}")
    text = " ".join(value.split())
    return f"'{text}" if text.startswith(tuple("=+-@")) else text  # or a spreadsheet would run it


def write_csv(path: Path, columns: Columns) -> None:
    rows = [list(columns), *([_cell(v) for v in row] for row in zip(*columns.values()))]
    # Excel takes UTF-8 for a code page unless it is marked.
    encoding = "utf-8" if repr(rows).isascii() else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)


@dataclasses.dataclass
class Chapter:
    """Every file is `stem`_KIND in one folder: ParaView finds moved files by name."""

    title: str
    stem: str
    folder: Path
    summary: Row = dataclasses.field(default_factory=Row)
    models: list[Model] = dataclasses.field(default_factory=list)  # that it really used
    findings: list[str] = dataclasses.field(default_factory=list)
    layers: list[Layer] = dataclasses.field(default_factory=list)
    tables: list[ReportTable] = dataclasses.field(default_factory=list)
    pictures: list[Picture] = dataclasses.field(default_factory=list)
    shown: list[Layer] = dataclasses.field(default_factory=list)  # when ParaView opens it
    camera: Vantage | None = None
    scene: Scene | None = None
    times: list[float] = dataclasses.field(default_factory=list)  # of its series, s
    lacks_views: bool = False  # for want of OpenGL
    warnings: list[str] = dataclasses.field(default_factory=list)
    # By array: the levels at which its layers are coloured, if they are not the usual ones.
    levels: dict[str, tuple[float, ...]] = dataclasses.field(default_factory=dict)
    lower_limit: float | None = None  # of its fuels, as a volume fraction

    def layer(self, file: str, array: str, opacity: float = 1.0) -> Layer:
        return Layer(file, array, opacity, self.levels.get(array, ()), self.lower_limit)

    def add_mesh(self, kind: str, data: Any, array: str, opacity: float = 1.0) -> Layer:
        if (ending := _ending(data)) == ".vtm":
            return self.add_parts(kind, named_leaves(data), array, opacity)
        layer = self.layer(f"{self.stem}_{kind}{ending}", array, opacity)
        _write_mesh(self.folder / layer.file, data)
        if data.GetNumberOfPoints():
            self.layers.append(layer)
        return layer

    def add_parts(
        self, kind: str, parts: Iterable[tuple[str, Any]], array: str, opacity: float = 1.0
    ) -> Layer:
        """Named blocks, each written as it comes, so that a large plant is never held whole."""
        name, kinds = f"{self.stem}_{kind}", "vtkMultiBlockDataSet"
        (self.folder / name).mkdir()
        root = Element("VTKFile", type=kinds, version="1.0")
        listing = SubElement(root, kinds)
        for index, (title, mesh) in enumerate(parts):
            entry = SubElement(listing, "DataSet", index=str(index))
            if title:
                entry.set("name", printable(title))
            if mesh.GetNumberOfPoints():
                entry.set("file", file := f"{name}/{name}_{index}{_ending(mesh)}")
                _write_mesh(self.folder / file, mesh)
        layer = self.layer(f"{name}.vtm", array, opacity)
        ElementTree(root).write(self.folder / layer.file, encoding="utf-8", xml_declaration=True)
        if any(entry.get("file") for entry in listing):
            self.layers.append(layer)
        return layer

    def add_series(
        self, kind: str, frames: Sequence[tuple[float, Any]], array: str, opacity: float
    ) -> Layer:
        """Polydata at several times, s, in a folder, and the file that lists them for ParaView."""
        name = f"{self.stem}_{kind}"
        (self.folder / name).mkdir()
        root = Element("VTKFile", type="Collection", version="0.1")
        listing = SubElement(root, "Collection")
        for index, (time, data) in enumerate(frames):
            file = f"{name}/{index:03}.vtp"
            _write_mesh(self.folder / file, data)
            SubElement(listing, "DataSet", timestep=f"{time:.10g}", part="0", file=file)
        layer = self.layer(name + SERIES, array, opacity)
        ElementTree(root).write(self.folder / layer.file, encoding="utf-8", xml_declaration=True)
        self.layers.append(layer)
        self.times = [time for time, _ in frames]
        return layer

    def add_table(
        self, kind: str, title: str, note: str, columns: Columns, exact: bool = False
    ) -> ReportTable:
        table = ReportTable(f"{self.stem}_{kind}.csv", title, note, columns, exact)
        write_csv(self.folder / table.file, columns)
        self.tables.append(table)
        return table

    def add_picture(self, kind: str, caption: str, figure: Any) -> None:
        picture = Picture(f"{self.stem}_{kind}.png", caption)
        figure.savefig(self.folder / picture.file, metadata={"Software": None})
        self.pictures.append(picture)


def printable(text: str) -> str:
    """Without the control characters that break XML or command a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def in_words(value: Any) -> str:
    """A parameter's value, as the report shows it."""
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {in_words(share)}" for name, share in value.items())
    if isinstance(value, (list, tuple)):
        nested = any(isinstance(item, tuple) for item in value)
        return ("; " if nested else ", ").join(map(in_words, value))
    if isinstance(value, float):
        return f"{value + 0.0:.10g}"
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
