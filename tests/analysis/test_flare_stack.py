import math

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.io.vtk_data import meshes
from tests.fields.reference import sheet

GAS = {"fuel": "custom", "molar_mass": 0.0461, "heat_of_combustion": 50e6, "lower_limit": 0.021}
EXAMPLE = jf.Release(
    **GAS,
    mass_flow=12.6,
    temperature=422,
    hole_diameter=0.457,
    direction=(0, 0, 1),
    wind_speed=8.94,
    ambient_temperature=289,
    radiant_fraction=0.3,
    flame_model="api_521",
)
CLEAR = {"transmissivity": "none"}
SAFE = math.sqrt(0.3 * 630e3 / (4 * math.pi * 6.31))  # m from the flame's centre


@pytest.mark.parametrize(
    ("model", "stack", "under_it", "far_off"),
    [("api_521", 33.36, 6.514, 3.161), ("brzustowski_sommer", 26.47, 10.505, 2.817)],
)
def test_both_stacks_of_api_521s_example(model, stack, under_it, far_off):
    flare = EXAMPLE.replace(flame_model=model)
    assert jf.flare_height([(45.7, 0, 0)], flare, **CLEAR) == pytest.approx(stack, rel=0.01)
    built = flare.replace(position=(0, 0, stack))
    found = jf.incident_radiation([(0, 0, 0), (76.2, 0, 0)], built, "point", **CLEAR)
    assert found == pytest.approx([under_it, far_off], rel=0.02)


def test_it_moves_and_turns_with_the_site():
    flare = EXAMPLE.replace(position=(512000, 4801000, -70), wind_direction=0)
    found = jf.flare_height([(512000, 4801000 - 45.7, 250)], flare, **CLEAR)
    assert found - 250 == pytest.approx(33.36, rel=0.01)


@pytest.mark.parametrize("as_mesh", [lambda *mesh: mesh, meshes.surface])
def test_the_middle_of_a_large_face_counts(as_mesh):
    ground = as_mesh(*sheet((-500, -400, 0), (1100, 0, 0), (0, 900, 0)))
    assert jf.flare_height(ground, EXAMPLE, **CLEAR) == pytest.approx(SAFE - 9.34, rel=0.005)


def test_a_wall_that_hides_a_low_flare_does_not_make_it_safe_to_build_higher():
    # The point sees the flame's centre over the wall from a stack of 10 m upwards.
    wall = sheet((35, -50, -1), (0, 100, 0), (0, 0, 1 + 19.4 * 10.7 / 23.6))
    low = EXAMPLE.replace(position=(0, 0, 5))
    assert jf.incident_radiation([(45.7, 0, 0)], low, "point", obstacles=wall) == 0
    found = jf.flare_height([(45.7, 0, 0)], EXAMPLE, obstacles=wall, **CLEAR)
    assert found == pytest.approx(33.36, rel=0.01)


def test_a_roof_that_hides_a_high_flare_lowers_the_stack():
    # Its edge cuts the line to the centre, 22.1 m downwind and 9.4 m up, of a stack of 20 m.
    roof = sheet((45.7 - 23.6 * 3 / 29.4, -50, 3), (50, 0, 0), (0, 100, 0))
    found = jf.flare_height([(45.7, 0, 0)], EXAMPLE, obstacles=roof, **CLEAR)
    assert found == pytest.approx(20, abs=0.2)


def test_the_default_flame_just_meets_the_level_and_the_sun_counts():
    flare, points = EXAMPLE.replace(flame_model="auto"), [(30, 5, 2), (-10, 0, 12)]
    built = flare.replace(position=(0, 0, jf.flare_height(points, flare, 4.73, solar=1.0)))
    assert 4.72 < jf.incident_radiation(points, built, solar=1.0).max() <= 4.73


def test_points_that_set_no_height_say_so():
    with pytest.warns(jf.JetFireWarning, match="sets no height"):
        assert jf.flare_height([(900, 0, 3)], EXAMPLE) == 3


@pytest.mark.parametrize(
    ("points", "options", "cause"),
    [
        ([], {}, "one point or more"),
        ([(0, np.nan, 0)], {}, "that are numbers"),
        ((np.eye(3), [(0, 1, 3)]), {}, "from 0 to 2"),
        ([(0, 0, 0)], {"level": 6310}, "W/m2"),
        ([(0, 0, 0)], {"level": 1, "solar": 1}, "sun alone"),
    ],
)
def test_bad_input_is_named(points, options, cause):
    with pytest.raises(jf.InputError, match=cause):
        jf.flare_height(points, EXAMPLE, **options)


def test_brzustowski_and_sommer_need_a_wind():
    with pytest.raises(jf.InputError, match="needs a wind"):
        jf.flare_height(
            [(0, 0, 0)], EXAMPLE.replace(flame_model="brzustowski_sommer", wind_speed=0)
        )


def test_the_default_flame_tells_that_the_standard_asks_for_more():
    with pytest.warns(jf.JetFireWarning, match="lower stack than API 521"):
        found = jf.flare_height([(45.7, 0, 0)], EXAMPLE.replace(flame_model="auto"), **CLEAR)
    assert found < 26.47


@pytest.mark.parametrize(("flow", "told"), [(12.6, False), (1.26, True), (0.0126, True)])
def test_a_path_far_too_long_for_its_power_is_told(flow, told, recwarn):
    EXAMPLE.replace(flame_model="brzustowski_sommer", mass_flow=flow).flame  # noqa: B018
    assert any("too little heat" in str(one.message) for one in recwarn) == told
