"""The facing that gets most, against a trial of thousands of facings."""

import functools

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.fields.radiation.incident import emitter_flux
from pv_jetfire.physics.atmosphere import Transmissivity
from pv_jetfire.physics.radiation.emitters import Emitters, greatest_flux
from pv_jetfire.physics.radiation.models import RadiationOptions
from tests.fields.reference import box, clear_lines

pytestmark = pytest.mark.filterwarnings("ignore::pv_jetfire.errors.JetFireWarning")

FACINGS = np.random.default_rng(0).normal(size=(3, 3000))
FACINGS /= np.linalg.norm(FACINGS, axis=0)
SCREEN = box((-3.01, -9.02, -1), (-2.5, 8.03, 9.04))


def by_brute_force(beams):
    # Without BLAS, whose threads take longer to start than these small products do.
    fluxes = (np.einsum("ij,jk->ik", own, FACINGS) for own in beams)
    return np.array([np.maximum(flux, 0, out=flux).sum(axis=0).max() for flux in fluxes])


def assert_near_the_best(found, beams):
    best = by_brute_force(beams)
    assert (found >= 0.98 * best).all() and (found <= 1.005 * best).all()


@functools.cache
def ring_of_fires(count, shaded):
    """Releases, points between them, and the beams that reach those."""
    random = np.random.default_rng(count)
    angles = 2 * np.pi * (np.arange(count) + random.uniform(0, 0.4, count)) / count
    holes = np.column_stack([25 * np.cos(angles), 25 * np.sin(angles), np.full(count, 2)])
    releases = [
        jf.Release(position=hole, direction=(0, 0, 1), mass_flow=random.uniform(2, 5))
        for hole in holes
    ]
    points = random.uniform((-12, -12, 1), (12, 12, 20), (150, 3))
    beams = []
    for fire in (release.fire(RadiationOptions()) for release in releases):
        emitters = fire.meshes[0][1]
        clear = clear_lines(*SCREEN, emitters.positions, points)[..., None] if shaded else 1
        beams.append(emitters.beams(points, fire.transmissivity) * clear)
    return releases, points, np.concatenate(beams, axis=1)


@pytest.mark.parametrize("count", [3, 6, 12])
def test_the_reference(count):
    beams = ring_of_fires(count, False)[2]
    assert_near_the_best(greatest_flux(beams), beams)


@pytest.mark.usefixtures("fast_path")
@pytest.mark.parametrize("shaded", [False, True])
@pytest.mark.parametrize("count", [1, 3, 6, 12])
def test_among_fires(count, shaded):
    releases, points, beams = ring_of_fires(count, shaded)
    found = jf.incident_radiation(points, releases, obstacles=SCREEN if shaded else None)
    assert_near_the_best(found, beams)


@pytest.mark.usefixtures("fast_path")
def test_among_the_cells_of_a_simulated_fire():
    random, air = np.random.default_rng(5), Transmissivity((1.0, 0.0, 0.0))
    places = random.normal(size=(12, 3))
    cells = Emitters(10 * places / np.linalg.norm(places, axis=1, keepdims=True), np.ones(12))
    points = random.normal(size=(500, 3))
    assert_near_the_best(emitter_flux(points, cells, air), cells.beams(points, air))
