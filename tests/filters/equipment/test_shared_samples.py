"""Small panels share samples, which must lose nothing that a sample on each would find."""

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.io.meshes.named_meshes import as_blocks
from pv_jetfire.io.vtk_data import meshes
from tests.fields.reference import sheet, together
from tests.filters.equipment.test_exposure import RELEASE, rows

pytestmark = pytest.mark.filterwarnings("ignore:.*deflection is off")
FREE = RELEASE.replace(deflection=False)


def row_of(part, obstacles=None):
    plant = as_blocks([("part", meshes.surface(*part))])
    return rows(plant, FREE, obstacles, self_shading=False)["part"]


@pytest.mark.parametrize(("x", "z"), [(11.3, 2.7), (12.4, 3.3), (11.8, 3.6)])
def test_a_small_piece_that_stands_before_a_fire_wall_is_the_hottest_place(x, z):
    plate = sheet((10, 6, 1), (4, 0, 0), (0, 0, 4), 50)
    wall = meshes.surface(*sheet((-5, 5.98, -10), (35, 0, 0), (0, 0, 30)))
    row = row_of(together(plate, sheet((x, 5.95, z), (0.1, 0, 0), (0, 0, 0.1), 2)), wall)
    expected = jf.incident_radiation([(x + 0.05, 5.95, z + 0.05)], FREE, normals=(0, -1, 0))
    assert row["max_incident_radiation"] == pytest.approx(expected[0], rel=0.02)


def test_the_faces_of_a_thin_slab_are_told_apart_however_they_are_wound():
    faces = [sheet((10, y, 1), (4, 0, 0), (0, 0, 4), 40) for y in (5, 5.01)]
    starts = [((10 + 0.1 * k, 5, z), (0.1, 0, 0)) for k in range(40) for z in (1, 5)]
    starts += [((x, 5, 1 + 0.1 * k), (0, 0, 0.1)) for k in range(40) for x in (10, 14)]
    row = row_of(together(*faces, *(sheet(*start, (0, 0.01, 0)) for start in starts)))
    middles = sheet((10.005, 5, 1.005), (3.99, 0, 0), (0, 0, 3.99), 399)[0]
    flux = jf.incident_radiation(middles, FREE, normals=(0, -1, 0))
    assert row["area_above_37.5"] == pytest.approx(16 * np.mean(flux >= 37.5), rel=0.03)
