"""Leaks of unknown direction among surroundings, against a plain sum over directions."""

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.analysis.equipment.hit_chance import hit_chance
from pv_jetfire.physics.vectors import fibonacci_sphere
from tests.fields.deflection.scenes import FIRE, wall
from tests.fields.reference import box

pytestmark = pytest.mark.slow
LOW = FIRE.replace(position=(0, 0, 1), ground_level=0)
POINTS = np.array([(4, 0, 0.2), (0, -8, 0.2), (-6, 6, 0.5), (5, 0, 5), (3, 0, -0.5)])


@pytest.fixture(scope="module")
def plain_sum():
    ways = fibonacci_sphere(60, bearing=17.0)
    return np.mean([jf.flame_occurrence(POINTS, LOW.replace(direction=way)) for way in ways], 0)


def test_the_downward_half_of_the_leaks_spreads_on_the_ground(plain_sum):
    found = jf.flame_occurrence_any_direction(POINTS, LOW, 300)
    assert found[:3] == pytest.approx(plain_sum[:3], rel=0.2)
    free = jf.flame_occurrence_any_direction(POINTS, LOW.replace(ground_level=None), 300)
    assert (found[:3] > 5 * free[:3]).all() and found[4] == 0
    assert found[3] == pytest.approx(free[3], rel=0.1)


def test_risk_sums_the_turned_flames(plain_sum):
    risk = jf.scenario_risk(POINTS, [jf.Scenario("Leak", LOW, 1.0, any_direction=True)])
    assert risk.impingement_frequency[:3] == pytest.approx(plain_sum[:3], rel=0.2)
    assert risk.impingement_frequency[4] == 0


def test_a_part_behind_a_wall_is_never_hit_and_one_on_it_more_often():
    parts = box((6, -1, -1), (7, 1, 1)), box((2.7, 7, -0.3), (3, 7.3, 0))
    corners = np.concatenate([vertices[triangles] for vertices, triangles in parts])
    owners = np.repeat([0, 1], 12)
    free = hit_chance(corners, owners, FIRE, 200)
    found = hit_chance(corners, owners, FIRE, 200, jf.Obstacles(*wall(3.0)))
    assert free[0] > 0.01 and found[0] == 0
    assert found[1] > 5 * free[1]
