import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pv_jetfire.geometry import mesh_topology
from pv_jetfire.geometry.flat_patches import merged
from pv_jetfire.geometry.refinement import refine
from tests.fields.reference import box, clear_lines, sheet

TURN = Rotation.from_rotvec([0.3, -0.8, 0.5]).as_matrix()


def simpler(vertices, triangles, kinds=None):
    kinds = np.zeros(len(triangles), dtype=int) if kinds is None else kinds
    return merged(vertices, triangles, kinds)


def area(vertices, triangles, *_):
    return np.linalg.norm(mesh_topology.area_vectors(vertices, triangles), axis=1).sum() / 2


def refined_box():
    vertices, triangles = box((0, 0, 0), (4, 3, 2))
    fine = refine(vertices, triangles, lambda points: 0.2 + 0.1 * points[:, 0])
    return fine.interpolate(vertices), fine.triangles


@pytest.mark.parametrize("precision", [np.float32, float])
def test_a_refined_box_is_twelve_triangles_again_however_it_is_turned_and_wound(precision):
    vertices, triangles = refined_box()
    triangles[::3] = triangles[::3, ::-1]
    found = simpler((vertices @ TURN + 30).astype(precision).astype(float), triangles)
    assert len(triangles) > 500 and len(found[1]) == 12
    assert area(*found) == pytest.approx(52, rel=1e-5)


def test_a_shell_with_a_dented_face_stays_closed():
    vertices, triangles = refined_box()
    vertices[np.argmin(np.linalg.norm(vertices - (2, 1.5, 2), axis=1)), 2] -= 0.3
    found = simpler(vertices, triangles)
    assert len(found[1]) < len(triangles) / 2
    assert not len(mesh_topology.Edges(found[1]).unpaired())
    assert area(*found) == pytest.approx(area(vertices, triangles))


@pytest.mark.parametrize("gap", [(5, 5), (0, 0), (0, 5)], ids=["hole", "corner", "notch"])
def test_a_sheet_keeps_a_gap(gap):
    vertices, triangles = sheet(np.zeros(3), (12, 0, 0), (0, 12, 0), 12)
    kept = (np.floor(vertices[triangles].mean(axis=1)[:, :2]) != gap).any(axis=1)
    found = simpler(vertices, triangles[kept])
    middle = np.add([*gap, 0], [0.4, 0.5, 0])
    assert clear_lines(*found[:2], middle[None] + [0, 0, 1], middle[None] - [0, 0, 1]).all()
    assert area(*found) == pytest.approx(143)


def test_a_gentle_curve_is_not_taken_for_flat():
    vertices, triangles = sheet(np.zeros(3), (40, 0, 0), (0, 2, 0), 40)
    vertices[:, 2] = (vertices[:, 0] - 20) ** 2 / 4000  # 0.03 degrees from one cell to the next
    found = simpler(vertices, triangles)
    middles = found[0][found[1]].mean(axis=1)
    assert middles[:, 2] == pytest.approx((middles[:, 0] - 20) ** 2 / 4000, abs=1e-4)


def test_kinds_stay_apart():
    vertices, triangles = sheet(np.zeros(3), (8, 0, 0), (0, 8, 0), 8)
    kinds = (vertices[triangles].mean(axis=1)[:, 0] > 3).astype(int)
    points, corners, given = simpler(vertices, triangles, kinds)
    assert len(corners) == 4
    assert [area(points, corners[kinds[given] == kind]) for kind in (0, 1)] == [24, 40]
