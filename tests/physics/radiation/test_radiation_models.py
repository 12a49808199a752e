import math

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.physics.atmosphere import TRANSMISSIVITY_MODELS, Atmosphere
from pv_jetfire.physics.radiation import radiant_fraction
from pv_jetfire.physics.radiation.models import RADIATION_MODELS, RadiationOptions

SOLIDS = ["cylinder", "cone", "double_cone", "ellipsoid"]
UPRIGHT = jf.Release(
    direction=(0, 0, 1), mass_flow=1, flame_model="given", flame_length=10, radiant_fraction=0.2
)
RADIATED = 0.2 * 802.3 / 0.016043  # kW


def flux(points, release=UPRIGHT, **options):
    return jf.incident_radiation(points, release, **{"transmissivity": "none", **options})


def cylinder_view_factor(distance, height):
    """From an upright element level with one end, in radii; Hamilton and Morgan's closed form."""
    s, h = distance, height
    a = (h * h + s * s + 1) / (2 * s)
    first = math.atan(h / math.sqrt(s * s - 1)) - h * math.atan(math.sqrt((s - 1) / (s + 1)))
    second = a * h / math.sqrt(a * a - 1)
    second *= math.atan(math.sqrt((a + 1) * (s - 1) / ((a - 1) * (s + 1))))
    return (first + second) / (math.pi * s)


@pytest.mark.parametrize("distance", [1.5, 1.7, 2, 3, 3.5, 5, 7, 8, 12, 30, 200])
@pytest.mark.parametrize("height", [0, 0.13, 5, 7.77])
def test_the_cylinders_view_factor_is_within_1_percent(distance, height):
    radius = 0.425
    emissive_power = RADIATED / (2 * math.pi * radius * (10 + radius))
    view = sum(cylinder_view_factor(distance, part / radius) for part in (height, 10 - height))
    angles = np.array([0, 0.05, 0.2, 1.0])
    outward = np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=1)
    found = flux(distance * radius * outward + [0, 0, height], model="cylinder", normals=-outward)
    assert found == pytest.approx(emissive_power * view, rel=0.01)


def test_a_cones_top_is_a_disc_to_a_point_on_its_axis():
    area = math.pi * 0.85 * (0.85 + math.hypot(0.85, 10))
    gaps = np.array([0.45, 1, 3, 10])
    found = flux(np.outer(10 + gaps, [0, 0, 1]), model="cone")
    assert found == pytest.approx(RADIATED / area * 0.85**2 / (0.85**2 + gaps**2), rel=0.01)


def test_a_single_point_source_obeys_the_inverse_square():
    expected = RADIATED / (4 * math.pi * 25)
    assert flux([[3, 0, 1]], model="point") == pytest.approx(expected, rel=1e-3)
    assert flux([[3, 0, 1]], model="point", normals=(-1, 0, 0)) == pytest.approx(
        0.6 * expected, 1e-3
    )
    assert flux([[3, 0, 1]], model="point", normals=(1, 0, 0), solar=0.8) == 0.8


def test_the_papers_results_for_weighted_sources():
    heights = np.linspace(0, 1, 101)
    near = jf.normalised_flux(0.5, heights)[0]
    assert (near.max(), heights[near.argmax()]) == pytest.approx((0.81, 0.61), abs=0.011)
    assert jf.normalised_flux(1, 0.5)[0] == pytest.approx(0.93, abs=0.005)
    assert jf.normalised_flux(5, heights)[0].max() == pytest.approx(0.997, abs=0.001)


def test_the_peak_can_be_moved():
    heights = np.linspace(0, 1, 101)
    assert heights[jf.normalised_flux(0.5, heights, peak_position=0.5)[0].argmax()] == 0.5


def test_equations_19_to_21_for_the_single_point():
    angle = math.atan2(0.5, 0.7)
    expected = math.cos(angle) ** 2 * np.array([math.cos(angle), math.sin(angle), 1])
    assert jf.normalised_flux(0.7, 0, model="point") == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("model", SOLIDS)
def test_solids_give_a_fifth_more_far_away_until_adjusted(model):
    sources = jf.normalised_flux(5, 0.5)[0]
    assert jf.normalised_flux(5, 0.5, model=model)[0] / sources == pytest.approx(1.2, abs=0.06)
    adjusted = jf.normalised_flux(5, 0.5, model=model, solid_adjustment=True)[0]
    assert adjusted / sources == pytest.approx(1, abs=0.05)


def test_distributed_points_need_no_adjustment():
    ratio = (
        jf.normalised_flux(5, 0.5, model="distributed_points")[0] / jf.normalised_flux(5, 0.5)[0]
    )
    assert ratio == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("model", [*SOLIDS, "frustum"])
def test_no_step_shows_where_a_solids_mesh_changes(model):
    for start, end in [((2.5, 0, 10.5), (2.5, 0, 20)), ((1.5, 1, 7), (9, 6, 7))]:
        steps = np.diff(np.log(flux(np.linspace(start, end, 500), model=model)))
        assert np.abs(np.diff(steps)).max() < 0.01


@pytest.mark.parametrize("model", RADIATION_MODELS)
def test_the_field_has_no_hole_or_spike_in_the_flame(model):
    release = jf.Release(pressure=60e5, hole_diameter=0.03, wind_speed=3, wind_direction=10)
    fire = release.fire(RadiationOptions(model, transmissivity="none"))
    line = fire.body.axis.points(np.linspace(*fire.body.stations[[0, -1]], 41))
    sources = fire.meshes[-1][1].positions[::23]
    for normals in (None, (0, 0, -1)):
        inside = flux(np.concatenate([line, sources]), release, model=model, normals=normals)
        assert inside == pytest.approx(fire.inside_flux, rel=1e-3)
    around = np.repeat(line, 40, axis=0) + np.random.default_rng(2).normal(0, 1.5, (41 * 40, 3))
    assert flux(around, release, model=model).max() < 1.08 * fire.inside_flux
    outwards = flux(line[30] + np.outer(np.linspace(0, 8, 200), [0, 1, 0]), release, model=model)
    assert (np.diff(outwards) < 0.01 * fire.inside_flux).all()


def test_sources_lie_on_the_curved_centre_line():
    release = jf.Release(
        flame_model="given", flame_length=10, flame_rise=6, mass_flow=1, lift_off=2
    )
    x, _, z = release.fire(RadiationOptions()).meshes[0][1].positions.T
    assert z == pytest.approx(6 * (x / 8) ** 3, abs=1e-3)
    assert 2 < x.min() < 2.3 and 7.8 < x.max() < 8


def test_the_best_facing_beats_every_fixed_one_even_between_two_fires():
    fires = [UPRIGHT, UPRIGHT.replace(position=(8, 0, 0))]
    normals = np.random.default_rng(3).normal(size=(3000, 3))
    for point in [(4, 0, 6), (4, 3, 2), (1.5, 0, 5), (20, 5, 0)]:
        fixed = flux(np.tile(point, (3000, 1)), fires, normals=normals)
        assert 0.999 < flux([point], fires)[0] / fixed.max() < 1.02


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("wayne", [0.862, 0.757, 0.705]),
        ("pietersen_huerta", 2.02 * (0.7 * 1705 * np.array([10, 50, 100])) ** -0.09),
        ("api_521", 0.79 * (30.5 / 0.7 / np.array([10, 50, 100])) ** (1 / 16)),
        ("none", 1),
    ],
)
def test_transmissivities(model, expected):
    points = np.array([[10, 0, 5], [50, 0, 5], [100, 0, 5]])
    found = flux(points, model="point", transmissivity=model) / flux(points, model="point")
    assert found == pytest.approx(expected, abs=2e-3)
    for humidity in (0, 1e-9, 1):
        share = TRANSMISSIVITY_MODELS[model](Atmosphere(relative_humidity=humidity))
        shares = share(np.array([0, 1e-3, 1, 100, 1e4, 1e9]))
        assert shares[0] > 0.99 and (np.diff(shares) <= 0).all() and shares[-1] >= 0


def test_radiant_fractions():
    def fraction(name, **values):
        return jf.Release(**{"pressure": 3e5, **values}, radiant_fraction=name).fraction_radiated

    sonic = math.sqrt(2 * 1.31 / 2.31 * 518.3 * 288.15)  # methane in the hole, m/s
    effective = sonic * (1 + (1 - 1.01325 / (3 * 0.544)) / 1.31)
    assert fraction("0.25") == fraction(0.25) == 0.25
    assert fraction("sonic_natural_gas") == 0.15
    assert fraction("cook") == pytest.approx(0.321 - 0.418e-3 * sonic, rel=0.01)
    assert fraction("chamberlain") == pytest.approx(
        0.21 * math.exp(-0.00323 * effective) + 0.11, 0.01
    )
    with pytest.raises(ValueError, match="exit velocity"):
        fraction("cook", fuel="hydrogen")


def test_molinas_fraction_from_the_residence_time_in_milliseconds():
    release = jf.Release(
        fuel="hydrogen",
        mass_flow=0.05,
        flame_model="given",
        flame_length=4,
        radiant_fraction="molina",
    )
    density = 101325 * 0.02465 / (8.314 * 2390)
    seconds = density * 0.68**2 * 4 * 0.0283 / (3 * 4 * 0.05 / math.pi)
    assert radiant_fraction.residence_time(release.source, release.flame, 2390) == pytest.approx(
        seconds, rel=0.01
    )
    expected = 0.085 * math.log10(1e3 * seconds * 0.23 * 2390**4) - 1.16
    assert release.fraction_radiated == pytest.approx(expected, rel=0.01)


def test_johnsons_emissive_power_warns_of_a_small_flame():
    release = jf.Release(flame_model="given", flame_length=1, mass_flow=0.004, hole_diameter=0.001)
    with pytest.warns(jf.RangeWarning, match="too faint"):
        flux([[0.6, 1, 0]], release, model="frustum")


@pytest.mark.parametrize(("fuel", "grams"), [("propane", 44.1), ("butane", 58.12)])
def test_a_heavy_fuel_radiates_more_by_cooks_factor(fuel, grams):
    release = jf.Release(fuel=fuel, pressure=1.3e5, hole_diameter=0.05)
    natural_gas = 0.21 * math.exp(-0.00323 * release.discharge.throat.velocity) + 0.11
    assert release.fraction_radiated == pytest.approx(natural_gas * math.sqrt(grams / 21), 1e-3)


@pytest.mark.parametrize("humidity", [0.1, 0.95])
def test_the_releases_own_humidity_dims_its_radiation(humidity):
    release = jf.Release(
        mass_flow=2, flame_model="given", flame_length=10, relative_humidity=humidity
    )
    dimmed, clear = (
        jf.incident_radiation([5, 61, 0], release, model="point", transmissivity=name)[0]
        for name in ("api_521", "none")
    )
    assert dimmed / clear == pytest.approx(0.79 * (30.5 / 61 / humidity) ** (1 / 16), rel=1e-3)
