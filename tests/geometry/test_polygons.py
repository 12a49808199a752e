import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import (
    VTK_POLYGON,
    vtkCellArray,
    vtkPolyData,
    vtkUnstructuredGrid,
)

import pv_jetfire as jf
from pv_jetfire.geometry.polygons import triangulate
from pv_jetfire.io.vtk_data.surfaces import triangles_of

pytestmark = pytest.mark.filterwarnings("error")


def square(x, y, side):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side)]


def circle(x, y, radius, count):
    turns = 2 * np.pi * np.arange(count) / count
    return np.column_stack([x + radius * np.cos(turns), y + radius * np.sin(turns)]).tolist()


WINDOW = [(0, 0), (10, 0), (10, 6), (0, 6), (0, 0), (1, 1), (1, 2), (2, 2), (2, 1), (1, 1)]
SHAPES = {
    "dart": ([[(0, 0), (2, 1), (4, 0), (2, 4)]], 6),
    "channel": ([[(0, 0), (5, 0), (5, 4), (4, 4), (4, 1), (1, 1), (1, 4), (0, 4)]], 11),
    "straight and doubled corners": ([[(0, 0), (1, 0), (2, 0), (2, 0), (2, 2), (0, 2), (0, 0)]], 4),
    "bridged": ([WINDOW], 59),
    "bridged twice": ([[*WINDOW[:8], (5, 2), (5, 3), (6, 3), (6, 2), (5, 2), *WINDOW[7:]]], 58),
    "island": ([square(0, 0, 9), square(1, 1, 7), square(2, 2, 5), square(3, 3, 1)], 56),
    "apart": ([square(0, 0, 3), square(5, 0, 2), square(1, 1, 1)], 12),
    "door": ([square(0, 0, 5), square(1, 0, 2)], 21),
    "touching": ([square(0, 0, 5), square(1, 1, 1), square(2, 2, 1), square(3, 3, 2)], 19),
    "tube sheet": (
        [square(0, 0, 20), *(circle(x, y, 1, 12) for x in range(2, 20, 3) for y in (4, 7, 15))],
        400 - 18 * 3,  # a regular 12-gon has three times its radius squared
    ),
}


@pytest.mark.parametrize("name", SHAPES)
def test_triangles_cover_a_polygon_once_however_it_lies_and_wherever_its_rings_start(name):
    rings, expected = SHAPES[name]
    random = np.random.default_rng(1)
    for trial in range(12):
        turn = Rotation.from_rotvec(random.normal(size=3) * (trial > 3))
        own = [np.roll(ring, random.integers(9), axis=0) for ring in rings]
        own[1:] = [ring[:: random.choice([1, -1])] for ring in own[1:]]
        own = [own[index] for index in random.permutation(len(own))]
        points = turn.apply(np.pad(np.concatenate(own), [(0, 0), (0, 1)]).astype(float))
        sizes = np.array([len(ring) for ring in own])
        triangles, _ = triangulate(points, np.arange(len(points)), sizes, np.array([len(own)]))
        a, b, c = points[triangles].transpose(1, 0, 2)
        areas = np.cross(b - a, c - a) @ turn.apply([0, 0, 0.5])
        assert areas.min() > -1e-9 and areas.sum() == pytest.approx(expected)


def test_a_polygon_that_crosses_itself_is_reported():
    points = np.array([[0, 0, 0], [4, 2, 0], [4, 0, 0], [0, 3, 0.0]])
    with pytest.warns(jf.JetFireWarning, match="1 polygons cross themselves"):
        triangulate(points, np.arange(4), np.array([4]))


@pytest.mark.parametrize("as_grid", [False, True])
def test_a_dataset_from_another_reader_keeps_the_area_round_a_hole(as_grid):
    corners = np.array([(12, y, z) for y, z in [*WINDOW[:4], *WINDOW[5:9]]], dtype=float)
    ring, points = [0, 1, 2, 3, 0, 4, 5, 6, 7, 4], vtkPoints()
    points.SetData(numpy_to_vtk(corners))
    data = vtkUnstructuredGrid() if as_grid else vtkPolyData()
    data.SetPoints(points)
    if as_grid:
        data.InsertNextCell(VTK_POLYGON, len(ring), ring)
    else:
        for setter, ids in (("Lines", [0, 1]), ("Polys", ring), ("Strips", [4, 5, 7, 6])):
            cells = vtkCellArray()
            cells.InsertNextCell(len(ids), ids)
            getattr(data, f"Set{setter}")(cells)
    triangles, cells = triangles_of(data)
    a, b, c = corners[triangles].transpose(1, 0, 2)
    areas = np.bincount(cells, np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2)
    assert areas == pytest.approx([59] if as_grid else [0, 59, 1])
