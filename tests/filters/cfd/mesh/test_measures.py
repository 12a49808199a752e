"""The volume that cells stand for: any kind, any angle, revolved, or overlapping."""

import math

import numpy as np
import pytest
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter
from vtkmodules.vtkFiltersSources import vtkCellTypeSource

from pv_jetfire import InputError
from pv_jetfire.filters import CFDFlammability, CFDRadiation
from pv_jetfire.filters.cfd.closed_zones import closed_zones
from pv_jetfire.filters.cfd.mesh.cell_shapes import CellShapes
from pv_jetfire.io.vtk_data import meshes
from tests.filters.cfd.cases import declared, grid, heard, moved, rows, tree, turn, wedge

STEADY = {"concentration": "CH4", "basis": "Mole fraction", "variance": "intensity"}
GAS = {"CH4": 0.1}


def cloud(data, **values):
    return heard(CFDFlammability(**STEADY, **values), data)


def volume(data, **values):
    return rows(cloud(data, **values)[0][1])[0]["flammable_volume_m3"]


def cube(low, high, count, cells=GAS):
    return grid(*[np.linspace(low, high, count + 1)] * 3, cells=cells)


def unit_block(kind):
    source = vtkCellTypeSource()
    source.SetCellType(kind)
    source.SetCellOrder(3)
    source.SetOutputPrecision(source.DOUBLE_PRECISION)
    source.Update()
    return source.GetOutput()


def one_cell(kind, corners):
    result, points = model.vtkUnstructuredGrid(), vtkPoints()
    points.SetData(numpy_to_vtk(np.array(corners, dtype=float), deep=True))
    result.SetPoints(points)
    result.InsertNextCell(kind, len(corners), list(range(len(corners))))
    return result


def turned_sizes(cells):
    points, found = meshes.coordinates(cells), []
    start = points.copy()
    for mirrored in (False, True):
        points[:] = 2 * start @ turn(mirrored).T + 6.5e6
        found.append(CellShapes(cells).sizes.sum())
    return found


@pytest.mark.parametrize("kind", [10, 12, 13, 14, 24, 25, 26, 27, 71, 72, 73, 78, 79, 80])
def test_a_cube_of_each_kind_of_cell(kind):
    assert turned_sizes(unit_block(kind)) == pytest.approx([8, 8])


def test_voxels_pixels_and_rarer_kinds():
    assert turned_sizes(moved(grid((0, 1, 3)))) == pytest.approx([24, 24])
    assert turned_sizes(moved(grid((0, 1, 3), z=(0,)))) == pytest.approx([12, 12])
    house = [(0, 0), (2, 0), (2, 1), (1, 2), (0, 1)]
    prism = one_cell(model.VTK_PENTAGONAL_PRISM, [(x, y, z) for z in (0, 1) for x, y in house])
    assert turned_sizes(prism) == pytest.approx([24, 24])
    letter_l = [(5, 0, 0), (5, 1, 0), (1, 1, 0), (1, 5, 0), (0, 5, 0), (0, 0, 0)]
    assert turned_sizes(one_cell(model.VTK_POLYGON, letter_l)) == pytest.approx([36, 36])
    strip = one_cell(model.VTK_TRIANGLE_STRIP, [(0, 0, 0), (0, 1, 0), (1, 0, 0), (1, 1, 0)])
    assert turned_sizes(strip) == pytest.approx([4, 4])


def test_a_triquadratic_pyramid():
    corners = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0.5, 0.5, 3)])
    between = "01 12 23 30 04 14 24 34 0123 014 124 234 304 01234"
    nodes = [*corners, *(corners[[int(n) for n in some]].mean(axis=0) for some in between.split())]
    assert turned_sizes(one_cell(model.VTK_TRIQUADRATIC_PYRAMID, nodes)) == pytest.approx([8, 8])


@pytest.mark.parametrize("kind", [model.VTK_QUADRATIC_HEXAHEDRON, model.VTK_LAGRANGE_HEXAHEDRON])
def test_a_curved_face_counts_in_full(kind):
    cells = unit_block(kind)
    points = meshes.coordinates(cells)
    points[:, 2] *= 1 + 4 * points[:, 0] * (1 - points[:, 0])  # a parabolic roof
    assert CellShapes(cells).sizes.sum() == pytest.approx(1 + 2 / 3)


@pytest.mark.parametrize("y", [(-0.005, 0.005), (0, 0.01), (-0.5, 0.5), (0.005,)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_slab_makes_a_whole_turn(y, sign):
    slab = grid(np.sort(sign * np.linspace(0, 1, 6) ** 2), y, (0, 1, 2), cells=GAS)
    assert volume(slab, symmetry="about_z") == pytest.approx(2 * math.pi)
    c, s = math.cos(0.6), math.sin(0.6)
    swung = moved(slab, np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]]))
    assert volume(swung, symmetry="about_z") == pytest.approx(2 * math.pi)


def test_auto_follows_a_declared_symmetry_and_none_overrules_it():
    slab = grid((0, 500, 1000), (0, 10), (0, 2000), cells={**GAS, "HRRPUV": 100})
    case = tree(declared(slab, symmetry="about_z"))
    assert volume(case, length_unit="mm") == pytest.approx(2 * math.pi)
    assert volume(case, length_unit="mm", symmetry="none") == pytest.approx(0.02)
    heated = CFDRadiation(length_unit="mm").apply(grid((9e4,), (0,), (0,)), case)
    kilowatts = heated.GetFieldData().GetArray("heat_release_kW").GetValue(0)
    assert kilowatts == pytest.approx(200 * math.pi)


@pytest.mark.parametrize("mirrored", [False, True])
def test_a_wedge_is_found_at_any_angle(mirrored):
    data = moved(wedge(GAS), turn(mirrored), (30, -7, 2), np.float32)
    assert volume(data) == pytest.approx(16 * math.pi, rel=2e-3)


def test_a_symmetry_that_does_not_fit_is_refused():
    with pytest.raises(InputError, match="wedge whose axis runs along"):
        volume(wedge(GAS), symmetry="about_z")
    with pytest.raises(InputError, match="sides do not run out"):
        volume(grid((0, 0.5, 1), (0, 0.005, 0.01), cells=GAS), symmetry="about_z")


def test_the_finer_mesh_counts_where_three_overlap_off_their_faces():
    # The finest holds no gas, and takes 0.4^3 from the coarsest's corner and beyond.
    parts = [cube(0, 4, 4), cube(3.3, 5.3, 4), cube(3.1, 3.5, 4, {"CH4": 0.0})]
    expected = pytest.approx(64 + 8 - 0.7**3 - 0.4**3)
    assert volume(tree(*parts)) == expected
    assert volume(tree(*parts[::-1])) == expected
    assert volume(tree(*(moved(part, turn(True)) for part in parts))) == expected
    assert volume(moved(tree(*parts))) == expected


def test_equal_meshes_flat_meshes_and_meshes_that_only_touch():
    assert volume(tree(cube(0, 2, 2), cube(1, 3, 2))) == pytest.approx(15)
    assert volume(tree(cube(0, 2, 2), cube(0.5, 2.5, 2))) == pytest.approx(16 - 1.5**3)
    flat = [grid(side, side, (0,), cells=GAS) for side in ((0, 1, 2), (1.5, 2, 2.5))]
    assert volume(tree(*flat)) == pytest.approx(4.75)
    sheared = np.array([[1, 0.7, 0], [0, 1, 0], [0, 0, 1]])
    halves = [moved(grid(x, cells=GAS), sheared) for x in ((0, 1, 2), (2, 2.5, 3))]
    assert rows(cloud(tree(*halves))[0][1])[0]["geometry"] == "as meshed"


@pytest.mark.parametrize("tetrahedra", [False, True])
def test_a_tilted_mesh_inside_another(tetrahedra):
    outer = cube(-2, 2, 5)
    if tetrahedra:
        cut = vtkDataSetTriangleFilter()
        cut.SetInputData(outer)
        cut.Update()
        outer = cut.GetOutput()
    inner = moved(cube(-1, 1, 8, {"CH4": 0.0}), turn())
    assert 64 - volume(tree(outer, inner)) == pytest.approx(8, rel=0.01)


def test_a_finer_mesh_without_the_array_hides_nothing():
    for bare in (cube(0, 4, 4, None), cube(1, 2, 4, None)):
        assert volume(tree(bare, cube(0, 4, 4))) == pytest.approx(64)


def test_single_precision_warns_only_at_map_coordinates():
    far, data = (5e5, 6.5e6, 0), cube(0, 2, 10)
    assert "steps of 0.5" in cloud(moved(data, None, far, np.float32))[1]
    assert "steps of 0.5" in cloud(moved(moved(data, None, far, np.float32)))[1]
    assert not cloud(moved(data, None, far))[1]
    assert not cloud(moved(data, None, 300, np.float32))[1]


def zone(data, **values):
    """Its span, and the volume that it encloses if it is closed and wound one way."""
    zones = closed_zones(cloud(data, **values)[0][0], "mean_concentration", [0.05])
    points = meshes.coordinates(zones)
    enclosed = np.linalg.det((points - 9)[meshes.triangle_corners(zones)]).sum() / 6
    return [*np.ptp(points, axis=0), abs(enclosed)]


@pytest.mark.parametrize("depth", [2, 4])
def test_a_zone_is_closed_by_the_walls(depth):
    layer = {"CH4": lambda x, y, z: 0.1 * (z < depth)}
    room = tree(*(grid(x, range(5), range(5), cells=layer) for x in ((0, 1, 2), (2, 3, 4))))
    assert zone(room) == pytest.approx([4, 4, depth, 16 * depth])


def test_a_zone_is_revolved_where_the_volume_is():
    core = {"CH4": lambda x, radius, angle: 0.1 * (radius < 1)}
    cylinder = pytest.approx([4, 2, 2, 4 * math.pi], rel=0.01)
    assert zone(wedge(core)) == cylinder
    assert zone(wedge(core, 90), symmetry="about_x")[:3] == pytest.approx([4, 2, 2], rel=0.01)
    for z in ((0,), (0, 0.01)):
        assert zone(grid((0, 4), (0, 0.5, 1, 2), z, cells=core), symmetry="about_x") == cylinder
    assert zone(wedge(core), symmetry="none")[2] < 0.1
