"""What must hold for any release, tried on seeded random ones."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pv_jetfire as jf
from pv_jetfire.physics.flame.models import FLAME_MODELS
from pv_jetfire.physics.radiation.models import RADIATION_MODELS

FUELS = ["methane", "natural_gas", "ethane", "propane", "butane", "hydrogen"]
FUELS += [{"methane": 0.6, "hydrogen": 0.2, "co2": 0.1, "nitrogen": 0.1}]
pytestmark = pytest.mark.filterwarnings("ignore::pv_jetfire.errors.JetFireWarning")


def scene(seed, count=150):
    """A release, and points from within its flame to far from it."""
    random = np.random.default_rng(seed)
    models = ["auto"] * 5 + list(FLAME_MODELS)
    release = jf.Release(
        fuel=FUELS[seed % len(FUELS)],
        position=random.normal(0, 20, 3),
        direction=random.normal(size=3),
        hole_diameter=10 ** random.uniform(-3.5, -0.3),
        pressure=101325 + 10 ** random.uniform(1.5, 7.7),
        temperature=random.uniform(230, 450),
        wind_speed=random.choice([0, 1, 1]) * random.uniform(0, 25),
        wind_direction=random.uniform(0, 360),
        relative_humidity=random.uniform(),
        flame_model=random.choice(models),
        jet_model=random.choice(["auto", "auto", "gant"]),
    )
    if release.flame_model == "brzustowski_sommer" and not release.wind_speed:
        release = release.replace(wind_speed=10)  # it refuses calm air
    spread = release.flame.size * 10 ** random.uniform(-3, 0.5, (count, 1))
    along = release.flame.centre_line(random.uniform(size=count // 2))
    along = np.concatenate(
        [along, release.position + release.jet.path.offsets[: count - count // 2]]
    )
    return release, along + spread * random.normal(size=(count, 3)), random


@pytest.mark.parametrize("seed", range(120))
def test_probabilities_stay_within_0_and_1_and_flux_is_finite(seed):
    release, points, _ = scene(seed)
    points = np.concatenate([points, [release.position, release.position + release.flame.tip]])
    for field in (jf.flame_occurrence, jf.flammability_factor, jf.mean_concentration):
        found = field(points, release)
        assert ((found >= 0) & (found <= 1)).all() and found.max() > 0.1
    model = list(RADIATION_MODELS)[seed % len(RADIATION_MODELS)]
    flux = jf.incident_radiation(points[::5], release, model)
    assert np.isfinite(flux).all() and flux.min() >= 0 and flux.max() > 0


@pytest.mark.parametrize("seed", range(200, 232))
def test_turning_and_moving_the_whole_scene_changes_nothing(seed):
    release, points, random = scene(seed, 40)
    angle, shift = random.uniform(0, 360), np.array([6e5, 4.8e6, 300]) * (seed % 2)
    turn = Rotation.from_euler("z", angle, degrees=True).apply
    moved = release.replace(
        position=turn(release.position) + shift,
        direction=turn(release.direction),
        wind_direction=release.wind_direction - angle,
    )
    for field in (jf.flame_occurrence, jf.flammability_factor, jf.mean_concentration):
        assert field(turn(points) + shift, moved) == pytest.approx(field(points, release), abs=1e-3)
    model = list(RADIATION_MODELS)[seed // 2 % len(RADIATION_MODELS)]
    normals = random.normal(size=points.shape)
    there = jf.incident_radiation(turn(points) + shift, moved, model, normals=turn(normals))
    here = jf.incident_radiation(points, release, model, normals=normals)
    assert there == pytest.approx(here, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("seed", range(300, 316))
def test_a_shadow_never_adds_flux(seed):
    release, points, random = scene(seed, 60)
    vertices = release.position + release.flame.length * random.normal(size=(30, 3))
    obstacles = (vertices, np.arange(30).reshape(10, 3))
    model = list(RADIATION_MODELS)[seed // 2 % len(RADIATION_MODELS)]
    normals = random.normal(size=points.shape) if seed % 2 else None
    free = release.replace(deflection=False)
    shaded = jf.incident_radiation(points, free, model, normals=normals, obstacles=obstacles)
    bare = jf.incident_radiation(points, release, model, normals=normals)
    assert (shaded <= bare * (1 + 1e-6)).all()
    # Nor does one that no ray comes near take any away.
    aside = (vertices + 1e3 * release.flame.length, obstacles[1])
    unhindered = jf.incident_radiation(points, release, model, normals=normals, obstacles=aside)
    assert unhindered == pytest.approx(bare, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("model", ["point", "weighted_multipoint", "distributed_points"])
@pytest.mark.parametrize("seed", range(400, 404))
def test_point_sources_send_all_their_power_through_a_far_sphere(model, seed):
    release, _, _ = scene(seed)
    count, radius = 800, 4 * release.flame.length
    z, angle = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * math.pi * (3 - 5**0.5)
    outward = np.stack(
        [np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z], 1
    )
    points = release.position + radius * outward
    flux = jf.incident_radiation(points, release, model, transmissivity="none", normals=-outward)
    radiated = release.fraction_radiated * release.power / 1e3
    assert 4 * math.pi * radius**2 * flux.mean() == pytest.approx(radiated, rel=0.003)
