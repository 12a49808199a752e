"""The float32 kernels against the float64 equations in physics."""

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.fields.probabilities import flammability
from pv_jetfire.fields.radiation import flux_sum, gauss_quadrature
from pv_jetfire.fields.radiation.incident import emitter_flux
from pv_jetfire.geometry.points import GridPoints, ListedPoints
from pv_jetfire.physics.atmosphere import TRANSMISSIVITY_MODELS, Atmosphere, wayne
from pv_jetfire.physics.radiation.emitters import Emitters, flux_on, greatest_flux
from pv_jetfire.physics.radiation.models import RADIATION_MODELS
from pv_jetfire.runtime import backend
from tests.fields.reference import reference_flux

pytestmark = [
    pytest.mark.usefixtures("fast_path"),
    pytest.mark.filterwarnings("error:.*does not work"),
]

MAP = np.array([512345.678, 4801234.567, 12.0])
GAS = {"fuel": "methane", "hole_diameter": 0.02, "pressure": 60e5, "position": tuple(MAP)}
LEVEL = jf.Release(**GAS, direction=(1, 0.3, 0), wind_speed=4.0)
RELEASES = {
    "level": LEVEL,
    "upright": jf.Release(**GAS, direction=(0, 0, 1)),
    "into the wind": jf.Release(**GAS, direction=(-1, 0.2, 0.5), wind_speed=10.0),
    "down": jf.Release(**{**GAS, "pressure": 1.2e5}, direction=(0.1, 0, -1)),
    "turned back": jf.Release(**{**GAS, "pressure": 1.2e5}, direction=(-1, 0, 0), wind_speed=14.0),
    "chamberlain": jf.Release(**GAS, direction=(0, 0, 1), wind_speed=6, flame_model="chamberlain"),
    "johnson": jf.Release(**GAS, direction=(1, 0.3, 0), wind_speed=4.0, flame_model="johnson"),
    "hydrogen": jf.Release(**{**GAS, "fuel": "hydrogen", "hole_diameter": 0.001}),
    "slow propane": jf.Release(**{**GAS, "fuel": "propane", "pressure": 1.05e5}),
    "gant": jf.Release(**{**GAS, "pressure": 1.02e5}, direction=(0, 0.1, 1), jet_model="gant"),
}


def scattered(line, widths, count):
    """Points from well within a line's widths to far outside them."""
    random = np.random.default_rng(1)
    picks = random.integers(len(line), size=count)
    spread = np.broadcast_to(widths, len(line))[picks] * 10 ** random.uniform(-1, 1.5, count)
    return line[picks] + random.normal(size=(count, 3)) * spread[:, None]


def around_flame(release, count):
    return scattered(release.flame.centre_line(np.linspace(0, 1, 50)), release.flame.width, count)


@pytest.mark.parametrize("model", RADIATION_MODELS)
def test_every_model_with_free_fixed_and_two_sided_receivers(model):
    points, random = around_flame(LEVEL, 300), np.random.default_rng(2)
    normals = random.normal(size=points.shape) * (random.random((300, 1)) < 0.6)
    two_sided = random.random(300) < 0.5
    found = jf.incident_radiation(points, LEVEL, model, normals=normals, two_sided=two_sided)
    expected = reference_flux(points, [LEVEL], normals, two_sided, model=model)
    np.testing.assert_allclose(found, expected, rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize("transmissivity", TRANSMISSIVITY_MODELS)
@pytest.mark.parametrize("name", ["upright", "hydrogen", "slow propane"])
def test_every_transmissivity(name, transmissivity):
    points = around_flame(RELEASES[name], 2000)
    found = jf.incident_radiation(points, RELEASES[name], transmissivity=transmissivity)
    expected = reference_flux(points, [RELEASES[name]], transmissivity=transmissivity)
    np.testing.assert_allclose(found, expected, rtol=1e-3)


@pytest.mark.parametrize(("model", "count"), [("weighted_multipoint", 2000), ("frustum", 100)])
def test_several_fires_near_and_far_apart(model, count):
    others = [
        jf.Release(**{**GAS, "position": tuple(MAP + offset)}, relative_humidity=humidity)
        for offset, humidity in (((5, 15, 0), 0.2), ((3000, 0, 0), 0.9))
    ]
    releases = [LEVEL, *others]
    points = np.concatenate([around_flame(release, count) for release in releases])
    expected = reference_flux(points, releases, model=model)
    np.testing.assert_allclose(jf.incident_radiation(points, releases, model), expected, rtol=1e-3)


def test_a_cloud_of_sources_with_receivers_among_them():
    random, air = np.random.default_rng(3), wayne(Atmosphere())
    emitters = Emitters(MAP + random.normal(size=(500, 3)), random.random(500))
    points = MAP + 3 * random.normal(size=(400, 3))
    exact = emitters.beams(points, air, 0.1)
    found = emitter_flux(points, emitters, air, nearest=0.1)
    np.testing.assert_allclose(found, greatest_flux(exact), rtol=1e-3)
    found = emitter_flux(points, emitters, air, (0, 0, 2), nearest=0.1)
    expected = flux_on(exact, np.tile([0.0, 0, 1], (400, 1)))
    np.testing.assert_allclose(found, expected, rtol=1e-3, atol=1e-7)


@pytest.mark.parametrize("name", RELEASES)
def test_occurrence(name):
    points = around_flame(RELEASES[name], 20000)
    expected = RELEASES[name].flame.occurrence(points)
    assert ((expected > 0.01) & (expected < 0.99)).sum() > 1000
    found = jf.flame_occurrence(points, RELEASES[name])
    np.testing.assert_allclose(found, expected, rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize("name", RELEASES)
def test_flammability(name):
    jet = RELEASES[name].jet
    points = scattered(jet.hole + jet.path.offsets, jet.path.half_widths, 20000)
    expected = jet.fields(points)
    assert (expected[1] > 0.05).sum() > 300
    for found, wanted in zip(flammability(points, RELEASES[name]), expected):
        np.testing.assert_allclose(found, wanted, rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize(
    "field", [jf.incident_radiation, jf.flame_occurrence, jf.flammability_factor]
)
def test_broken_points_give_nan_and_remote_ones_nothing(field):
    found = field([[np.nan, 0, 0], [0, np.inf, 0], [9e14, -9e14, 9e14], MAP], LEVEL)
    assert np.isnan(found).tolist() == [True, True, False, False]
    assert 0 <= found[2] < 1e-12


def test_a_turned_grid_on_several_threads_equals_its_listed_points(monkeypatch):
    axes = [np.arange(67.0), np.arange(53.0), np.arange(41.0)]
    matrix = np.array([[0.6, 0, 0.3], [0, 0, -0.8], [0.1, 0.5, 0]])
    listed = np.stack(np.meshgrid(*axes[::-1], indexing="ij")[::-1], -1).reshape(-1, 3)
    monkeypatch.setenv("PV_JETFIRE_THREADS", "1")
    expected = jf.incident_radiation(ListedPoints(listed @ matrix.T + MAP - 9), LEVEL)
    monkeypatch.setenv("PV_JETFIRE_THREADS", "3")
    found = jf.incident_radiation(GridPoints(axes, MAP - 9, matrix), LEVEL)
    np.testing.assert_allclose(found, expected, rtol=1e-4)


@pytest.mark.parametrize("name", RELEASES)
def test_the_far_field_of_many_sources(name):
    points = around_flame(RELEASES[name], 1500)
    found = jf.incident_radiation(points, RELEASES[name], sources=50)
    np.testing.assert_allclose(
        found, reference_flux(points, [RELEASES[name]], sources=50), rtol=1e-3
    )


def test_far_points_are_summed_over_a_few_sources(monkeypatch):
    kernels, pairs = backend.compiled(0.0) or flux_sum, []
    flux = kernels.flux

    def counted(scene, points, *others):
        pairs.append(scene.size * len(points))
        return flux(scene, points, *others)

    monkeypatch.setattr(kernels, "flux", counted)
    points = MAP + 5 * LEVEL.flame.length * np.random.default_rng(4).normal(size=(1000, 3))
    found = jf.incident_radiation(points, LEVEL, sources=50)
    assert 0 < sum(pairs) < 50 * len(points) / 4
    np.testing.assert_allclose(found, reference_flux(points, [LEVEL], sources=50), rtol=2e-4)


@pytest.mark.parametrize("turns", [0.0, 1.0, 3.0])
def test_a_line_is_condensed_only_where_a_few_sources_can_stand_for_it(turns):
    along, air = np.linspace(-1, 1, 50), wayne(Atmosphere())
    angles = np.pi * turns * along
    coil = Emitters(np.column_stack([5 * np.cos(angles), 5 * np.sin(angles), 9 * along]), 2 + along)
    sources, kept = flux_sum.Sources(coil, air, 1e-9), []
    directions = np.random.default_rng(5).normal(size=(300, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    for radius in np.geomspace(11, 2000, 20):
        if few := gauss_quadrature.condensed(sources, radius):
            points = sources.centre + radius * directions
            found, exact = (greatest_flux(one.beams(points, air)) for one in (few.emitters, coil))
            np.testing.assert_allclose(found, exact, rtol=3e-4)
            kept.append(radius)
    assert kept
