"""The turned fields do not depend on how, or where, the same scene is drawn."""

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.runtime import backend
from pv_jetfire.runtime.cache import clear_all
from tests.fields.deflection.scenes import FIRE, cloud, upright_cylinder, wall
from tests.fields.reference import box, together

POINTS = cloud(6000, (-6, -12, 0), (16, 12, 9))
FAR = cloud(40, (-25, 16, 1), (5, 25, 10))
FIELDS = (jf.flame_occurrence, jf.mean_concentration, jf.flammability_factor)
LEAKS = {
    "level": FIRE.replace(position=(0, 0, 2), direction=(1, 0.2, -0.1), wind_speed=2),
    "upright": FIRE.replace(position=(0, 0, 1), direction=(0, 0, 1)),
}


def scene(sides=24, cells=1):
    roof = box((-7, -6, 6), (3, 5, 6.3))
    return together(upright_cylinder(6.0, 1.5, sides), wall(10.0, 30.0, cells), roof)


def measures(leak, obstacles, turn=0.0, origin=(0, 0, 0)):
    """The flame's volume, the cloud's, and the flux at some distance."""
    cosine, sine = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    matrix = np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])

    def moved(points):
        return np.asarray(points) @ matrix + origin

    leak = leak.replace(
        position=moved(leak.position),
        direction=leak.aim @ matrix,
        wind_direction=leak.wind_direction - turn,
        ground_level=origin[2],
    )
    obstacles = jf.Obstacles(moved(obstacles[0]), obstacles[1])
    return [
        jf.flame_occurrence(moved(POINTS), leak, obstacles).mean(),
        np.minimum(jf.mean_concentration(moved(POINTS), leak, obstacles), 0.05).mean(),
        jf.incident_radiation(moved(FAR), leak, obstacles=obstacles).mean(),
    ]


@pytest.fixture(scope="module", params=["level", pytest.param("upright", marks=pytest.mark.slow)])
def usual(request):
    return LEAKS[request.param], measures(LEAKS[request.param], scene())


def test_any_tessellation(usual):
    assert measures(usual[0], scene(96, 9)) == pytest.approx(usual[1], rel=0.05)


def test_any_origin_and_turn_about_the_vertical(usual):
    found = measures(usual[0], scene(), 137.0, (512345.0, 4801234.0, 120.0))
    assert found == pytest.approx(usual[1], rel=0.05)


def test_every_run_and_backend(usual, monkeypatch):
    clear_all()
    monkeypatch.setenv("PV_JETFIRE_BACKEND", "numpy")
    monkeypatch.setenv("PV_JETFIRE_THREADS", "1")
    assert measures(usual[0], scene()) == pytest.approx(usual[1], rel=1e-3)


@pytest.mark.parametrize("ground", [None, 0.4])
def test_the_compiled_sums_are_those_of_numpy_in_the_air_and_on_skins(ground, monkeypatch):
    pytest.importorskip("numba")
    leak, found = LEAKS["level"].replace(ground_level=ground), []
    points = np.concatenate([POINTS, upright_cylinder(6.0, 1.5, 24)[0] * (1, 1, 0.05)])
    for name in ("numpy", "numba"):
        monkeypatch.setenv(backend.BACKEND, name)
        obstacles = jf.Obstacles(*scene())
        found.append([field(points, leak, obstacles) for field in FIELDS])
    assert backend._loaded[backend.PUFFS] and min(np.count_nonzero(found[0], axis=1)) > 100
    assert np.allclose(*found, rtol=1e-3, atol=1e-6)


def test_a_point_has_its_value_whatever_others_are_asked_for():
    leak, obstacles = LEAKS["level"], jf.Obstacles(*scene())
    many = np.concatenate([POINTS] * 4)  # enough for the float32 kernels
    for field in (jf.flame_occurrence, jf.mean_concentration):
        alone = field(POINTS[:300], leak, obstacles)
        assert field(many, leak, obstacles)[:300] == pytest.approx(alone, rel=1e-3, abs=1e-5)


@pytest.mark.parametrize("name", LEAKS)
def test_a_mirrored_and_turned_scene_has_the_same_flame_point_by_point(name):
    leak, (vertices, triangles) = LEAKS[name], scene()
    swap = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, 1]])
    other = leak.replace(
        position=leak.position @ swap, direction=leak.aim @ swap, wind_direction=180
    )
    expected = jf.flame_occurrence(POINTS, leak, (vertices, triangles))
    found = jf.flame_occurrence(POINTS @ swap, other, (vertices @ swap, triangles))
    assert np.mean(np.abs(found - expected)[expected > 0.1] < 0.05) > 0.98
