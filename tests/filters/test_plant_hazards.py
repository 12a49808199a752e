"""The one filter gives what the plain functions give for the same plant, whatever its axes."""

import warnings

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy

import pv_jetfire as jf
from pv_jetfire import filters
from pv_jetfire.filters.risk.routes import polylines
from pv_jetfire.io.meshes.named_meshes import as_blocks
from pv_jetfire.io.vtk_data import meshes

LEAK = {"position": (0, 0, 4), "hole_diameter": 0.01, "pressure": 40e5}
QUICK = {"zone_resolution": 24, "resolution": 3}
SQUARE = np.array([[0, 1, 2], [0, 2, 3]])


def across(x, half):
    return (x, 0, 4) + half * np.array([[0.0, -1, -1], [0, 1, -1], [0, 1, 1], [0, -1, 1]])


def plant(scale=1.0, axes=(0, 1, 2), signs=(1, 1, 1)):
    """A wall of two triangles that the flame strikes, and a small plate in its shadow."""
    corners = {"wall": across(5, 12), "plate": across(7, 0.5)}
    return as_blocks(
        [
            (name, meshes.surface(scale * xyz[:, axes] * signs, SQUARE))
            for name, xyz in corners.items()
        ]
    )


def values(data, name):
    return vtk_to_numpy(data.GetPointData().GetArray(name))


@pytest.fixture(scope="module")
def result():
    return filters.PlantHazards(levels=[4.73], **LEAK, **QUICK).apply(plant())


def test_the_plant_has_the_plain_functions_three_fields(result):
    wall, plate = meshes.datasets(result[0])
    obstacles = (np.vstack([across(5, 12), across(7, 0.5)]), np.vstack([SQUARE, SQUARE + 4]))
    points, leak = meshes.coordinates(wall), jf.Release(**LEAK)
    assert len(points) > 100  # it had four, and none near the flame
    for name, expected in {
        "flame_occurrence_probability": jf.flame_occurrence(points, leak, obstacles),
        "flammability_factor": jf.flammability_factor(points, leak, obstacles),
        "incident_radiation": jf.incident_radiation(
            points, leak, normals=(-1, 0, 0), obstacles=obstacles
        ),
    }.items():
        assert expected.max() > 0.5
        np.testing.assert_allclose(values(wall, name), expected, rtol=0.01, atol=1e-3)
        assert values(plate, name).max() == 0
    assert wall.GetPointData().GetScalars().GetName() == "incident_radiation"


def test_the_flame_and_the_zones_stop_at_the_wall(result):
    _, flame, zones, _ = result
    free = jf.Release(**LEAK).flame
    assert free.length > 7  # past the wall and the plate
    assert flame.GetBounds()[1] < 5.3 and flame.GetBounds()[3] > free.width
    assert set(values(flame, "flame_occurrence_probability")) == {0.1, 0.5, 0.9}
    assert set(values(zones, "incident_radiation")) == {4.73} and zones.GetBounds()[1] < 6


def test_its_release_feeds_other_filters(result):
    point = meshes.surface(across(-5, 1), SQUARE)
    heated = filters.IncidentRadiation().apply(point, result[3])
    expected = jf.incident_radiation(across(-5, 1), jf.Release(**LEAK))
    np.testing.assert_allclose(values(heated, "incident_radiation"), expected, rtol=1e-5)


def test_a_connected_release_in_mm_with_y_up_gives_the_same_and_the_own_leak_is_named(result):
    leak = filters.JetRelease(**{**LEAK, "position": (0, 4000, 0)}, length_unit="mm", up_axis="Y")
    hazards = filters.PlantHazards(field="flammability_factor", pressure=1e6, **QUICK)
    with pytest.warns(jf.JetFireWarning, match="Pressure: ignored, because the input Release"):
        surface, _, zones, _ = hazards.apply(plant(1000, (0, 2, 1), (1, 1, -1)), leak)
    wall, before = meshes.datasets(surface)[0], meshes.datasets(result[0])[0]
    for name in ("incident_radiation", "flammability_factor"):
        assert values(wall, name).max() == pytest.approx(values(before, name).max(), rel=0.01)
    assert wall.GetPointData().GetScalars().GetName() == "flammability_factor"
    assert set(values(zones, "flammability_factor")) == {0.01, 0.1, 0.5}
    assert hazards.readout_texts["flow"] == f"{jf.Release(**LEAK).discharge.mass_flow:.3g} kg/s"


def test_its_own_leak_runs_down():
    hazards = filters.PlantHazards(**{**LEAK, "direction": (-1, 0, 0)}, volume=1, **QUICK)
    hazards.SetInputDataObject(0, plant())
    hazards.UpdateInformation()
    times = hazards.GetOutputInformation(1).Get(hazards.GetExecutive().TIME_STEPS())
    hazards.UpdateTimeStep(times[len(times) // 3])
    wall = meshes.datasets(hazards.GetOutputDataObject(0))[0]
    leak = jf.Release(**LEAK, direction=(-1, 0, 0), volume=1)
    now, first = (
        jf.incident_radiation(meshes.coordinates(wall), leak.at(time), normals=(-1, 0, 0)).max()
        for time in (times[len(times) // 3], 0)
    )
    assert values(wall, "incident_radiation").max() == pytest.approx(now, rel=0.01)
    assert now < 0.9 * first


@pytest.mark.parametrize(
    ("settings", "given", "message"),
    [
        ({}, plant, "There is no leak yet"),
        (LEAK, lambda: plant(1000), "24 km across if its coordinates are in m"),
        (LEAK, lambda: filters.JetRelease(**LEAK), "Select the plant"),
        (LEAK, lambda: polylines([across(5, 1)]), "Input has no surfaces"),
        ({**LEAK, "field": "flammability_factor", "levels": [4.73]}, plant, "A level is 4.73"),
    ],
)
def test_what_would_give_a_grey_plant_is_refused(settings, given, message):
    with pytest.raises(jf.InputError, match=message):
        filters.PlantHazards(**settings).apply(given())


def test_a_leak_far_from_the_plant_is_pointed_out(result):
    far = {**LEAK, "position": (-500, 0, 4)}
    with pytest.warns(jf.JetFireWarning, match="No surface of the plant gets more than"):
        filters.PlantHazards(**far, **QUICK).apply(plant())
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "No surface")
        filters.PlantHazards(**{**LEAK, "direction": (-1, 0, 0)}, **QUICK).apply(plant())
