import numpy as np
import pytest
from vtkmodules.vtkCommonCore import vtkIdList, vtkPoints
from vtkmodules.vtkCommonDataModel import VTK_POLYHEDRON, vtkUnstructuredGrid

from pv_jetfire.filters.cfd.mesh.cell_shapes import CellShapes


def prism(outline, flipped=()):
    points, count = vtkPoints(), len(outline)
    for z in (0, 1):
        for x, y in outline:
            points.InsertNextPoint(x, y, z)
    faces = [list(range(count))[::-1], list(range(count, 2 * count))]
    faces += [[n, (n + 1) % count, (n + 1) % count + count, n + count] for n in range(count)]
    stream, cells = vtkIdList(), vtkUnstructuredGrid()
    stream.InsertNextId(len(faces))
    for index, face in enumerate(faces):
        for item in [len(face), *(face[::-1] if index in flipped else face)]:
            stream.InsertNextId(item)
    cells.SetPoints(points)
    cells.InsertNextCell(VTK_POLYHEDRON, stream)
    return cells


def test_a_concave_polyhedron_is_not_its_hull():
    letter_l = prism([(0, 0), (5, 0), (5, 1), (1, 1), (1, 5), (0, 5)])
    assert CellShapes(letter_l).sizes == pytest.approx([9])


@pytest.mark.parametrize("flipped", [(2,), (0, 1), (0, 1, 2, 3, 4, 5), tuple(range(8))])
def test_faces_may_be_wound_either_way(flipped):
    hexagon = [(np.cos(n * np.pi / 3), np.sin(n * np.pi / 3)) for n in range(6)]
    assert CellShapes(prism(hexagon, flipped)).sizes == pytest.approx([1.5 * 3**0.5])
