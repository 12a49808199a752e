"""Made-up fields with known answers, and the OpenFOAM results in examples/cfd."""

import warnings
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkMultiBlockDataSet, vtkRectilinearGrid
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkIOGeometry import vtkOpenFOAMReader

from pv_jetfire.io.vtk_data import meshes

CASES = Path(__file__).resolve().parents[3] / "examples" / "cfd"


def foam(case):
    reader = vtkOpenFOAMReader()
    reader.SetFileName(str(CASES / case / "case.foam"))
    reader.UpdateInformation()
    reader.EnableAllPatchArrays()
    return reader


def grid(x=(0, 1), y=(0, 1), z=(0, 1), cells=None, points=None):
    """Arrays are numbers, lists, or functions of x, y and z."""
    axes = [np.array(axis, dtype=float) for axis in (x, y, z)]
    result = vtkRectilinearGrid()
    result.SetDimensions([len(axis) for axis in axes])
    for name, axis in zip("XYZ", axes):
        getattr(result, f"Set{name}Coordinates")(numpy_to_vtk(axis, deep=True))
    middles = [(axis[1:] + axis[:-1]) / 2 if len(axis) > 1 else axis for axis in axes]
    for data, arrays, at in (
        (result.GetCellData(), cells, middles),
        (result.GetPointData(), points, axes),
    ):
        if not arrays:
            continue
        places = [each.ravel() for each in np.meshgrid(*at[::-1], indexing="ij")][::-1]
        for name, values in arrays.items():
            values = np.asarray(values(*places) if callable(values) else values)
            kind = np.uint8 if name.startswith("vtk") else float
            meshes.attach(data, name, np.broadcast_to(values, len(places[0])).astype(kind))
    return result


def tree(*blocks):
    result = vtkMultiBlockDataSet()
    for index, block in enumerate(blocks):
        result.SetBlock(index, block)
    return result


def on_cells(data, name="flammability_factor"):
    return vtk_to_numpy(data.GetCellData().GetArray(name))


def on_points(data, name="flammability_factor"):
    return vtk_to_numpy(data.GetPointData().GetArray(name))


def rows(table):
    def value(row, column):
        item = table.GetValue(row, column)
        return item.ToString() if item.IsString() else item.ToDouble()

    return [
        {table.GetColumnName(n): value(row, n) for n in range(table.GetNumberOfColumns())}
        for row in range(table.GetNumberOfRows())
    ]


class Transient(VTKPythonAlgorithmBase):
    """Gives `make(time)`, and keeps a list of the times that it was asked for."""

    def __init__(self, times, make):
        super().__init__(nInputPorts=0, outputType="vtkMultiBlockDataSet")
        self.times, self.make, self.asked = list(times), make, []

    def RequestInformation(self, request, in_info, out_info):
        info = out_info.GetInformationObject(0)
        info.Set(Pipeline.TIME_STEPS(), self.times, len(self.times))
        info.Set(Pipeline.TIME_RANGE(), [self.times[0], self.times[-1]], 2)
        return 1

    def RequestData(self, request, in_info, out_info):
        time = out_info.GetInformationObject(0).Get(Pipeline.UPDATE_TIME_STEP())
        self.asked.append(time)
        made, output = self.make(time), vtkDataObject.GetData(out_info)
        output.ShallowCopy(made if made.IsA("vtkMultiBlockDataSet") else tree(made))
        output.GetInformation().Set(vtkDataObject.DATA_TIME_STEP(), time)
        return 1


CAMERA = {"pixel_size": 0.025, "nozzle_column": 5, "nozzle_row": 55}
TRUTH = {"x50": 2.4, "a": 0.3, "p": 1.8, "core_ratio": 0.75, "cubic": 0.025}


def noisy_frames(count=150, bend=TRUTH["cubic"], tilt=0.0):
    """In K. Each frame is one of the contours of Carsley's eq. 7, lifted 0.3 m off the nozzle."""
    random, (x50, a, p, core, _) = np.random.default_rng(1), TRUTH.values()
    row, column = np.indices((80, 150))
    right, up = 0.025 * (column - 5), 0.025 * (55 - row)
    x, y = right * np.cos(tilt) + up * np.sin(tilt), up * np.cos(tilt) - right * np.sin(tilt)
    for level in random.permutation((np.arange(count) + 0.5) / count):
        reach = (1.13 * (1 - core) * (-np.log(level)) ** (1 / 3) + core) * x50
        share = np.clip(x / reach, 1e-9, 1)
        radius = a * reach * (reach / x50) ** 2 * share**p * np.sqrt(-np.log(share))
        flame = (np.abs(y - bend * x**3) < radius) & (x > 0.3)
        frame = np.where(flame, 1300, 300) + random.normal(0, 25, x.shape)
        frame[random.integers(2, 20), random.integers(2, 60)] = 2000  # a spark
        yield frame


def turn(mirrored=False):
    """A rotation that leaves no axis where it was."""
    return Rotation.from_rotvec([0.5, -0.8, 0.3]).as_matrix() * (-1 if mirrored else 1)


def moved(data, matrix=None, shift=0.0, kind=float):
    """Merged into one unstructured grid, and then transformed."""
    merge = vtkAppendFilter()
    merge.MergePointsOn()
    merge.SetOutputPointsPrecision(merge.DOUBLE_PRECISION)
    for dataset in meshes.datasets(data):
        merge.AddInputData(dataset)
    merge.Update()
    result = merge.GetOutput()
    points = meshes.coordinates(result) @ (np.eye(3) if matrix is None else matrix).T + shift
    result.GetPoints().SetData(numpy_to_vtk(points.astype(kind), deep=True))
    return result


def wedge(cells, degrees=5.0):
    """About x, 4 m long and 2 m in radius. Arrays are functions of x, the radius and the angle."""
    angles = np.radians(np.linspace(-degrees / 2, degrees / 2, int(degrees // 10) + 2))
    result = moved(grid(np.linspace(0, 4, 9), np.linspace(0, 2, 41), angles, cells))
    points = meshes.coordinates(result)
    _, radius, angle = points.T.copy()
    points[:, 1], points[:, 2] = radius * np.cos(angle), radius * np.sin(angle)
    return result


def declared(data, **texts):
    for name, text in texts.items():
        meshes.attach_text(data, name, text)
    return data


def heard(algorithm, *inputs):
    """The result, and every warning as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = algorithm.apply(*inputs)
    return result, " ".join(str(note.message) for note in caught)
