import math

import numpy as np
import pytest
from vtkmodules.vtkFiltersSources import vtkCubeSource

from pv_jetfire import InputError, JetFireWarning
from pv_jetfire.filters import CFDRadiation
from pv_jetfire.io.vtk_data import meshes
from tests.filters.cfd.cases import Transient, foam, grid, on_points, tree

pytestmark = pytest.mark.filterwarnings("error::pv_jetfire.JetFireWarning")
CLEAR = {"transmissivity": "none"}
SIDE = np.linspace(-0.5, 0.5, 16)


def probes(*points):
    return meshes.surface(np.array(points, dtype=float), np.empty((0, 3), dtype=int))


def flux(receivers, fire, *obstacles, **values):
    output = CFDRadiation(**values).apply(receivers, fire, *obstacles)
    return on_points(output, "incident_radiation")


def cube(heat=1e6, scale=1.0):
    """1 m3, of 3375 cells."""
    return grid(*[scale * SIDE] * 3, cells={"Qdot": heat})


def point_source(distance, kilowatts=200):
    return kilowatts / (4 * math.pi * distance**2)


def test_from_afar_it_is_a_point_source_in_any_units():
    expected = pytest.approx(point_source(10), rel=1e-3)
    assert flux(probes((6, 8, 0)), cube(), **CLEAR) == expected
    other = {"length_unit": "mm", "up_axis": "Y", "heat_release_unit": "kW/m3", **CLEAR}
    assert flux(probes((0, 6e3, 8e3)), cube(500, 1e3), radiant_fraction=0.4, **other) == expected
    assert flux(probes((6, 8, 0)), cube()) == pytest.approx(0.862 * point_source(10), rel=2e-3)


def test_a_line_of_fire_against_its_closed_form():
    line = grid(np.linspace(-5, 5, 5001), (-0.005, 0.005), (-0.005, 0.005), cells={"Qdot": 1e9})
    heights = np.array([0.1, 1, 10])
    found = flux(
        probes(*[(0, 0, height) for height in heights]),
        line,
        facing="fixed_direction",
        facing_direction=(0, 0, -1),
        **CLEAR,
    )
    assert found == pytest.approx(20 / (2 * math.pi * heights) * 5 / np.hypot(5, heights), rel=0.02)


def test_obstacles_cast_shadows_and_surfaces_face_outwards():
    wall = vtkCubeSource()
    wall.SetBounds(4, 5, -3, 3, -3, 0)
    found = flux(probes((10, 0, -2), (10, 0, 0), (-10, 0, 0)), cube(), wall, **CLEAR)
    assert found / point_source(10) == pytest.approx([0, 0.5, 1], abs=0.04)
    lit = CFDRadiation(facing="surface_normal", **CLEAR).apply(wall, cube())
    for (x, y, z), value in zip(meshes.coordinates(lit), on_points(lit, "incident_radiation")):
        if x == 4 and value:
            distance = math.hypot(x, y, z)
            hottest = pytest.approx(point_source(distance) * 4 / distance, rel=0.01)
            assert value < 0.05 * point_source(distance) or value == hottest
    assert on_points(lit, "incident_radiation").max() == pytest.approx(0.8 * point_source(5), 0.01)


def test_net_power_is_kept_without_ghosts_and_patches():
    cells = {"Qdot": [3e6, -1e6, 9e6], "vtkGhostType": [0, 0, 1]}
    fire = tree(grid(range(4), cells=cells), grid(z=(0,), cells={"Qdot": 1e6}))
    output = CFDRadiation().apply(probes((9, 9, 9)), fire)
    assert output.GetFieldData().GetArray("heat_release_kW").GetValue(0) == pytest.approx(2000)
    assert output.GetFieldData().GetArray("radiated_kW").GetValue(0) == pytest.approx(400)


def test_it_is_bounded_inside_the_fire_and_nan_at_broken_points():
    found = flux(probes((0, 0, 0), (1e-6, 0, 0), (np.nan, 0, 0)), cube(), **CLEAR)
    # A thin ball of radius R sends q R / 4 to a plane at its centre; the cube lies between two.
    assert (found[:2] > 0.9 * 200 * 0.5 / 4).all() and (found[:2] < 200 * 0.87 / 4).all()
    assert np.isnan(found[2])


def test_it_follows_the_fire_in_time():
    fire, radiation = Transient([1, 2], lambda time: cube(1e6 * time)), CFDRadiation(**CLEAR)
    last = on_points(radiation.apply(probes((10, 0, 0)), fire), "incident_radiation")
    assert last == pytest.approx(2 * point_source(10), rel=1e-3)
    radiation.UpdateTimeStep(1)
    first = on_points(radiation.GetOutputDataObject(0), "incident_radiation")
    assert first == pytest.approx(point_source(10), rel=1e-3)


@pytest.mark.parametrize(
    ("fire", "message"),
    [
        (grid(cells={"T": 900}), "Choose an array for HeatRelease. Fire has T"),
        (grid(z=(0,), cells={"Qdot": 1e6}), "no volume cells"),
        (grid(cells={"Qdot": np.nan}), "no values"),
        (tree(), "no points"),
    ],
)
def test_refusals(fire, message):
    with pytest.raises(InputError, match=message):
        flux(probes((5, 0, 0)), fire)


@pytest.mark.parametrize(
    ("heat", "message"),
    [(0, "releases no heat"), (1200, "HeatReleaseUnit"), ([1e6, np.nan], "radiate nothing")],
)
def test_warnings(heat, message):
    with pytest.warns(JetFireWarning, match=message):
        flux(probes((5, 0, 0)), grid(range(3), cells={"Qdot": heat}))


def test_an_openfoam_wedge_fire_is_whole_and_releases_its_fuels_heat():
    around = [(1.5, 0.6 * math.cos(angle), 0.6 * math.sin(angle)) for angle in (0, 1, 3)]
    receivers, fire = probes(*around, (1.5, 0, 200)), foam("jet_fire")
    found = flux(receivers, fire, **CLEAR)
    kilowatts = math.pi * 0.01**2 * 100 * 0.6785 * 50_010  # hole, speed, density, kJ/kg
    assert found[3] == pytest.approx(point_source(200, 0.2 * kilowatts), rel=0.01)
    assert found[:3] == pytest.approx(found[0], rel=0.005)
    assert found == pytest.approx(flux(receivers, fire, clustering=False, **CLEAR), rel=0.02)


def test_clusters_keep_the_soft_edge_of_a_shadow():
    wall, fire = vtkCubeSource(), foam("jet_fire")
    wall.SetBounds(-1, 5, 1.5, 1.6, -3, 0.1)
    receivers = probes(*[(x, 3, z) for x in (0, 2, 4) for z in np.linspace(-0.1, 0.5, 7)])
    unshaded, exact = flux(receivers, fire), flux(receivers, fire, wall, clustering=False)
    assert ((exact > 0.1 * unshaded) & (exact < 0.9 * unshaded)).sum() >= 6
    assert (np.abs(flux(receivers, fire, wall) - exact) / unshaded).max() < 0.01


@pytest.mark.parametrize(
    "burns",
    [
        lambda x, y: (np.abs(x - 20) > 19) & (np.abs(y - 20) > 19),
        lambda x, y: (x < 1) | (y < 1),
    ],
    ids=["four fires", "a bent flame"],
)
def test_a_mesh_is_coarse_beside_thin_flames_however_far_they_spread(burns):
    nodes = np.linspace(0, 40, 41)
    fire = grid(nodes, nodes, (0, 1), cells={"Qdot": lambda x, y, z: 1e6 * burns(x, y)})
    with pytest.warns(JetFireWarning, match=r"up to 10 m long, but the flame is only 1\.\d+ m"):
        flux(grid(*[np.linspace(-5, 45, 6)] * 2, (3,)), fire)
    flux(grid(nodes, nodes, (3,)), fire)


def test_each_of_two_fires_heats_its_own_room():
    def room(x):
        source = vtkCubeSource()
        source.SetBounds(x - 3, x + 3, -3, 3, -3, 3)
        source.Update()
        return source.GetOutput()

    def burning(x, heat):
        return grid(SIDE + x, SIDE, SIDE, cells={"Qdot": heat})

    heater = CFDRadiation(facing="surface_normal", self_shading=True, **CLEAR)
    with pytest.warns(JetFireWarning, match="Cells near"):
        output = heater.apply(tree(room(0), room(20)), tree(burning(0, 2e6), burning(20, 1e6)))
    at_a_corner = point_source(3 * math.sqrt(3)) / math.sqrt(3)
    found = [on_points(block, "incident_radiation").max() for block in meshes.datasets(output)]
    assert found == pytest.approx([2 * at_a_corner, at_a_corner], rel=0.02)
