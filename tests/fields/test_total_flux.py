import numpy as np
import pytest

import pv_jetfire as jf


def fire(flow, **values):
    """As much heat as this many kg/s of a gas of 48 MJ/kg, from 60 bar or so."""
    return jf.Release(mass_flow=flow * 48 / 50.01, hole_diameter=0.011 * flow**0.5, **values)


def in_the_core(release):
    return release.flame.axis.points(np.array([0.5 * release.flame.size]))


@pytest.mark.parametrize(
    ("flow", "load"), [(0.01, 180), (0.1, 180), (1, 250), (10**0.5, 275), (10, 300), (30, 350)]
)
def test_an_engulfed_surface_gets_lowesmiths_load(flow, load):
    assert jf.total_heat_flux(in_the_core(fire(flow)), fire(flow)) == pytest.approx(load, rel=1e-3)


def test_the_load_has_no_step_at_2_kg_s():
    below, above = (jf.total_heat_flux(in_the_core(fire(m)), fire(m))[0] for m in (1.9, 2.2))
    assert 0 < above - below < 5


def test_away_from_the_flame_it_is_the_radiation_with_its_shadows():
    wall = ([(-90, 15, -50), (90, 15, -50), (0, 15, 90)], [(0, 1, 2)], 0.25)
    points, leak = [(5, 10, 0), (5, 20, 0)], fire(1)
    expected = jf.incident_radiation(points, leak, "cone", normals=(0, -1, 0)) * [1, 0.25]
    found = jf.total_heat_flux(points, leak, (0, -1, 0), wall, model="cone")
    assert found == pytest.approx(expected, rel=1e-3)


def test_a_lazy_flame_adds_a_pool_fires_convection():
    lazy = jf.Release(mass_flow=0.004, hole_diameter=0.35, direction=(0, 0, 1))
    point = in_the_core(lazy)
    assert jf.total_heat_flux(point, lazy) == pytest.approx(jf.incident_radiation(point, lazy) + 36)


def test_two_flames_in_one_place_scour_no_more_than_the_greater():
    small, large = fire(0.1, radiant_fraction=0.05), fire(0.11, radiant_fraction=0.05)
    both = jf.total_heat_flux(in_the_core(small), [small, large])[0]
    assert both == pytest.approx(180 + 70 * np.log10(1.1), rel=1e-3)


@pytest.mark.parametrize("model", ["weighted_multipoint", "point", "cylinder"])
def test_no_radiation_passes_what_a_flame_can_give_whatever_else_is_asked(model):
    ring = [fire(30, position=(x, y, 0), direction=(0, 0, 1)) for x in (-9, 9) for y in (-9, 9)]
    ring = [one.replace(radiant_fraction=1.0) for one in ring] * 3
    between, inside = (0, 0, 30), (9, 9, 40)
    assert jf.incident_radiation([between], ring, model) == 350
    assert jf.incident_radiation([between, inside], ring, model).tolist() == [350, 350]
