import warnings

import numpy as np
import pytest
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import (
    vtkImageData,
    vtkMultiBlockDataSet,
    vtkPartitionedDataSetCollection,
    vtkPolyData,
    vtkRectilinearGrid,
    vtkStructuredGrid,
    vtkTable,
    vtkUnstructuredGrid,
)
from vtkmodules.vtkFiltersAMR import vtkImageToAMR
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkFiltersGeneral import vtkImageDataToPointSet
from vtkmodules.vtkFiltersSources import vtkSphereSource

import pv_jetfire as jf
from pv_jetfire import filters
from pv_jetfire.filters.pipeline.base import Algorithm
from pv_jetfire.io.vtk_data import meshes

RELEASE = jf.Release(position=(0, 0, 3), pressure=60e5, wind_speed=4, wind_direction=250)
FILTERS = [
    (filters.FlammabilityFactor, "flammability_factor", jf.flammability_factor),
    (filters.FlammabilityFactor, "mean_concentration", jf.mean_concentration),
    (filters.FlameOccurrence, "flame_occurrence_probability", jf.flame_occurrence),
    (filters.IncidentRadiation, "incident_radiation", jf.incident_radiation),
]
pytestmark = pytest.mark.filterwarnings("ignore:.*coarse")


def output_of(algorithm, data=None):
    if data is not None:
        algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutputDataObject(0)


def image(turned=True):
    grid = vtkImageData()
    grid.SetExtent(*((2, 18, -4, 4, 1, 9) if turned else (0, 16, 0, 8, 0, 8)))
    grid.SetOrigin(*((1, -0.3, 1.5) if turned else (3, -1, 2)))
    grid.SetSpacing(1, 0.3, 0.4)
    if turned:
        grid.SetDirectionMatrix(0.96, -0.28, 0, 0.28, 0.96, 0, 0, 0, 1)
    meshes.attach(
        grid.GetPointData(), "own", np.arange(grid.GetNumberOfPoints()) * 1.0, active=True
    )
    return grid


def rectilinear():
    grid = vtkRectilinearGrid()
    grid.SetDimensions(4, 3, 2)
    grid.SetXCoordinates(numpy_to_vtk(np.array([4.0, 8, 12, 30]), deep=True))
    grid.SetYCoordinates(numpy_to_vtk(np.array([-5, 0.2, 0.9]), deep=True))
    grid.SetZCoordinates(numpy_to_vtk(np.array([3, 4]), deep=True))
    return grid


def sphere():
    source = vtkSphereSource()
    source.SetCenter(10, 0.5, 3.2)
    return output_of(source)


def multiblock():
    tree, branch = vtkMultiBlockDataSet(), vtkMultiBlockDataSet()
    branch.SetBlock(1, image())
    branch.SetBlock(2, vtkPolyData())
    tree.SetBlock(0, sphere())
    tree.SetBlock(1, branch)
    tree.GetMetaData(0).Set(tree.NAME(), "ball")
    return tree


def collection():
    tree = vtkPartitionedDataSetCollection()
    tree.SetPartition(0, 0, sphere())
    tree.SetPartition(1, 0, image())
    tree.SetPartition(1, 1, rectilinear())
    return tree


def amr():
    refine = vtkImageToAMR()
    refine.SetNumberOfLevels(2)
    refine.SetMaximumNumberOfBlocks(4)
    return output_of(refine, image(turned=False))


MESHES = {
    "polydata": sphere,
    "image": image,
    "rectilinear": rectilinear,
    "structured": lambda: output_of(vtkImageDataToPointSet(), image(turned=False)),
    "unstructured": lambda: output_of(vtkAppendFilter(), image(turned=False)),
    "multiblock": multiblock,
    "collection": collection,
    "amr": amr,
}


def array_names(dataset):
    data = dataset.GetPointData()
    return [data.GetArrayName(index) for index in range(data.GetNumberOfArrays())]


def values(dataset, name):
    return vtk_to_numpy(dataset.GetPointData().GetArray(name))


@pytest.mark.parametrize("kind", MESHES)
@pytest.mark.parametrize(("algorithm", "name", "function"), FILTERS)
def test_any_mesh_gets_the_field_at_its_points_and_is_not_changed(kind, algorithm, name, function):
    mesh = MESHES[kind]()
    before = [array_names(dataset) for dataset in meshes.datasets(mesh)]
    result = algorithm().apply(mesh, RELEASE)
    assert result.GetClassName() == mesh.GetClassName()
    assert [array_names(dataset) for dataset in meshes.datasets(mesh)] == before
    assert len(meshes.datasets(result)) == len(before)
    greatest = 0
    for dataset, names in zip(meshes.datasets(result), before):
        points = [dataset.GetPoint(index) for index in range(dataset.GetNumberOfPoints())]
        assert set(array_names(dataset)) >= {*names, name}
        assert values(dataset, name) == pytest.approx(function(points, RELEASE), rel=1e-4, abs=1e-9)
        greatest = values(dataset, name).max(initial=greatest)
    assert greatest > 0.01


def test_blocks_keep_their_names_and_holes():
    result = filters.FlameOccurrence().apply(multiblock(), RELEASE)
    assert result.GetMetaData(0).Get(result.NAME()) == "ball"
    assert result.GetBlock(1).GetBlock(0) is None


@pytest.mark.parametrize(
    "kind", [vtkPolyData, vtkImageData, vtkRectilinearGrid, vtkStructuredGrid, vtkUnstructuredGrid]
)
@pytest.mark.parametrize(("algorithm", "name", "function"), FILTERS)
def test_an_empty_mesh_gives_an_empty_array(kind, algorithm, name, function):
    assert len(values(algorithm().apply(kind(), RELEASE), name)) == 0


@pytest.mark.parametrize(("algorithm", "name", "function"), FILTERS)
def test_broken_coordinates_give_nan_there_alone(algorithm, name, function):
    cloud, points = vtkPolyData(), vtkPoints()
    for point in [(np.nan, 0, 0), (9, 0, 3), (0, np.inf, 0)]:
        points.InsertNextPoint(point)
    cloud.SetPoints(points)
    found = values(algorithm().apply(cloud, RELEASE), name)
    assert np.isnan(found).tolist() == [True, False, True]


def test_a_table_or_swapped_inputs_are_refused():
    with pytest.raises(ValueError, match="holds a vtkTable"):
        filters.FlameOccurrence().apply(vtkTable(), RELEASE)
    with pytest.raises(ValueError, match="swapped"):
        filters.FlameOccurrence().apply(filters.JetRelease(), sphere())
    with pytest.raises(ValueError, match="needs its Release"):
        filters.FlameOccurrence().apply(sphere())


@pytest.mark.parametrize(("algorithm", "name", "function"), FILTERS)
@pytest.mark.parametrize("kind", ["polydata", "image"])
def test_millimetres_and_y_up_give_the_same_physics(kind, algorithm, name, function):
    mesh = image() if kind == "image" else sphere()
    world = np.array([mesh.GetPoint(index) for index in range(mesh.GetNumberOfPoints())])
    turn = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
    if kind == "image":
        mesh.SetOrigin(1000 * turn @ mesh.GetOrigin())
        mesh.SetSpacing(1000 * np.array(mesh.GetSpacing()))
        mesh.SetDirectionMatrix(
            *(turn @ np.reshape(mesh.GetDirectionMatrix().GetData(), (3, 3))).flat
        )
    else:
        mesh = meshes.surface(1000 * world @ turn.T, meshes.triangle_corners(mesh))
    source = filters.JetRelease(
        position=(0, 3000, 0),
        direction=(1, 0.02, -0.05),
        wind_speed=4,
        wind_direction=250,
        length_unit="mm",
        up_axis="Y",
    )
    expected = function(world, RELEASE.replace(direction=(1, 0.05, 0.02)))
    assert expected.max() > 0.01
    assert values(algorithm().apply(mesh, source), name) == pytest.approx(
        expected, rel=1e-4, abs=1e-9
    )


@pytest.mark.parametrize(("scale", "unit"), [(20_000, "m"), (50, "mm")])
def test_an_implausible_size_warns(scale, unit):
    mesh = meshes.surface(scale * np.eye(3), np.array([[0, 1, 2]]))
    with pytest.warns(jf.JetFireWarning, match="LengthUnit"):
        filters.FlameOccurrence().apply(mesh, filters.JetRelease(length_unit=unit))


def test_a_pipeline_warns_once_and_follows_its_source():
    source = filters.JetRelease(pressure=60e5, direction=(1, 0, -1), flame_model="johnson")
    first, second = filters.FlameOccurrence(), filters.IncidentRadiation()
    first.SetInputDataObject(0, sphere())
    second.SetInputConnection(0, first.GetOutputPort())
    for algorithm in (first, second):
        algorithm.SetInputConnection(1, source.GetOutputPort())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert values(output_of(second), "flame_occurrence_probability").max() < 0.01
    assert [warning.category for warning in caught] == [jf.RangeWarning]
    source.SetDirection(10, 0.5, 3)
    assert values(output_of(second), "flame_occurrence_probability").max() > 0.99


def test_a_bad_value_empties_the_whole_pipeline_with_one_message(monkeypatch):
    messages = []
    monkeypatch.setattr(Algorithm, "show_error", lambda _, text: messages.append(text))
    source, algorithm = filters.JetRelease(), filters.IncidentRadiation()
    algorithm.SetInputDataObject(0, image())
    algorithm.SetInputConnection(1, source.GetOutputPort())
    assert output_of(algorithm).GetNumberOfPoints()
    source.SetTemperature(15)
    assert output_of(algorithm).GetNumberOfPoints() == 0
    assert messages == [algorithm.error] and "Celsius" in algorithm.error
    source.SetTemperature(288)
    assert output_of(algorithm).GetNumberOfPoints() and algorithm.error is None


def test_long_work_reports_progress_and_can_be_stopped(monkeypatch):
    monkeypatch.setenv("PV_JETFIRE_THREADS", "1")  # several threads report by the clock
    grid = vtkImageData()
    grid.SetDimensions(150, 150, 100)
    algorithm, seen = filters.FlameOccurrence(), []

    def stop_half_way(caller, event):
        seen.append(caller.GetProgress())
        if 0.3 < seen[-1] < 1:
            caller.SetAbortExecute(1)

    algorithm.AddObserver("ProgressEvent", stop_half_way)
    with pytest.raises(jf.Cancelled):
        algorithm.apply(grid, RELEASE)
    assert 0.3 < max(share for share in seen if share < 1) < 0.8
    assert algorithm.GetOutputDataObject(0).GetNumberOfPoints() == 0


def test_pyvista_meshes_go_in_and_come_out():
    pyvista = pytest.importorskip("pyvista")
    ball = pyvista.Sphere(center=(12, 8, 3))
    result = pyvista.wrap(filters.IncidentRadiation().apply(ball, RELEASE))
    assert result["incident_radiation"] == pytest.approx(
        jf.incident_radiation(ball.points, RELEASE)
    )
    assert "incident_radiation" not in ball.point_data
