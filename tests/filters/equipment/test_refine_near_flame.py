import warnings

import numpy as np
import pytest
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkPolyData, vtkRectilinearGrid
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkFiltersGeneral import vtkImageDataToPointSet
from vtkmodules.vtkFiltersSources import vtkLineSource

import pv_jetfire as jf
from pv_jetfire import filters
from pv_jetfire.io.meshes.named_meshes import as_blocks
from pv_jetfire.io.vtk_data import meshes

RELEASE = jf.Release(position=(0, 0, 3), hole_diameter=0.02, pressure=60e5)
FIELDS = [filters.FlameOccurrence, filters.FlammabilityFactor, filters.IncidentRadiation]


def wall(x):
    corners = np.array([[x, -9.3, -6], [x, 10.7, -6], [x, 10.7, 14], [x, -9.3, 14]])
    return meshes.surface(corners, np.array([[0, 1, 2], [0, 2, 3]]))


def active(mesh):
    return vtk_to_numpy(mesh.GetPointData().GetScalars())


def coarse_warnings(algorithm, mesh):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        algorithm().apply(mesh, RELEASE)
    return [str(note.message) for note in caught if "Cells near" in str(note.message)]


@pytest.mark.parametrize("algorithm", FIELDS)
@pytest.mark.parametrize("x", [5, 12])
def test_a_coarse_wall_warns_and_a_refined_one_shows_the_peak(algorithm, x):
    assert "Refine Near Flame" in coarse_warnings(algorithm, wall(x))[0]
    fine = filters.RefineNearFlame().apply(wall(x), RELEASE)
    assert not coarse_warnings(algorithm, fine)
    grid = vtkImageData()
    grid.SetDimensions(1, 400, 400)
    grid.SetOrigin(x, -4, -1)
    grid.SetSpacing(1, 0.02, 0.02)
    peak = active(algorithm().apply(grid, RELEASE)).max()
    assert active(algorithm().apply(fine, RELEASE)).max() == pytest.approx(peak, rel=0.05)


@pytest.mark.parametrize("algorithm", FIELDS)
def test_no_warning_on_the_example_plant_on_a_line_or_far_from_the_flame(algorithm):
    line = vtkLineSource()
    line.SetPoint1(10, -20, 3)
    line.SetPoint2(10, 20, 3)
    for mesh in (filters.ExamplePlant().apply(), line, wall(-200), vtkPolyData()):
        assert not coarse_warnings(algorithm, mesh)


def grids(step):
    image, rectilinear = vtkImageData(), vtkRectilinearGrid()
    count = round(24 / step) + 1
    image.SetDimensions(count, count, count)
    image.SetOrigin(-10, -10, -10)
    image.SetSpacing(step, step, step)
    rectilinear.SetDimensions(count, count, count)
    for axis in "XYZ":
        getattr(rectilinear, f"Set{axis}Coordinates")(numpy_to_vtk(np.linspace(-10, 14, count), 1))
    converters: list[vtkAlgorithm] = [vtkImageDataToPointSet(), vtkAppendFilter()]
    for converter in converters:
        converter.SetInputData(image)
    return [image, rectilinear, *converters]


def test_every_kind_of_grid_warns_only_when_coarse():
    assert all(coarse_warnings(filters.FlameOccurrence, grid) for grid in grids(8))
    assert not any(coarse_warnings(filters.FlameOccurrence, grid) for grid in grids(1))


def test_blocks_and_arrays_are_kept_and_the_input_is_not_changed():
    coarse = wall(12)
    meshes.attach(coarse.GetPointData(), "y", meshes.coordinates(coarse)[:, 1].copy())
    meshes.attach(coarse.GetPointData(), "label", np.array([10, 20, 30, 40]))
    meshes.attach(coarse.GetCellData(), "half", np.array([1, 2]))
    tree = as_blocks([("empty", vtkPolyData()), ("wall", coarse), ("solid", grids(8)[0])])
    refined = filters.RefineNearFlame().apply(tree, RELEASE)
    fine = refined.GetBlock(1)
    assert refined.GetMetaData(1).Get(refined.NAME()) == "wall"
    assert refined.GetBlock(2).GetBounds() == (-10, 14) * 3
    points = meshes.coordinates(fine)
    assert vtk_to_numpy(fine.GetPointData().GetArray("y")) == pytest.approx(points[:, 1])
    assert set(vtk_to_numpy(fine.GetPointData().GetArray("label"))) == {10, 20, 30, 40}
    _, y, z = points[meshes.triangle_corners(fine)].mean(axis=1).T
    assert (vtk_to_numpy(fine.GetCellData().GetArray("half")) == 1 + (z + 6 > y + 9.3)).all()
    assert coarse.GetNumberOfCells() == 2


def test_cell_size_holds_everywhere_and_an_absurd_one_is_refused_at_once():
    fine = filters.RefineNearFlame(cell_size=1.0).apply(wall(-200), RELEASE)
    corners = meshes.coordinates(fine)[meshes.triangle_corners(fine)]
    assert 0.5 < np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max() <= 1
    with pytest.raises(jf.InputError, match="10,000,000 cells"):
        filters.RefineNearFlame(cell_size=1e-3).apply(wall(-200), RELEASE)


def test_a_broken_triangle_is_left_as_it_is():
    broken = wall(12)
    meshes.coordinates(broken)[3] = np.nan
    fine = filters.RefineNearFlame().apply(broken, RELEASE)
    corners = meshes.coordinates(fine)[meshes.triangle_corners(fine)]
    assert np.isnan(corners).any(axis=(1, 2)).sum() == 1 < len(corners) / 100
