import math
import pickle

import pytest

import pv_jetfire as jf
from pv_jetfire import filters
from pv_jetfire.physics.uncertainty import KINDS, length_range

LEAK = jf.Release(pressure=60e5, position=(0, 0, 3))
KIND = "level natural gas jet"


def test_a_distances_range_is_the_distance_of_a_fire_that_much_weaker_and_stronger():
    (reach,) = jf.hazard_distances(LEAK, [4.73], solar=1.0)
    assert reach.validation == KIND
    for found, ratio in zip((reach.distance_low, reach.distance_high), KINDS[KIND].flux):
        scaled = LEAK.replace(radiant_fraction=ratio * LEAK.fraction_radiated)
        (expected,) = jf.hazard_distances(scaled, [4.73], solar=1.0)
        assert found == pytest.approx(expected.distance, rel=0.005)
    assert reach.distance_low < reach.distance < reach.distance_high
    assert len(reach) == 4 and pickle.loads(pickle.dumps(reach)).validation == KIND


def test_a_level_that_is_just_missed_may_yet_be_reached():
    high = LEAK.replace(position=(0, 0, 20))
    peak = jf.incident_radiation([(x, 0, 0) for x in range(30)], high).max()
    (reach,) = jf.hazard_distances(high, [1.05 * peak], height=0)
    assert math.isnan(reach.distance) and reach.distance_low == 0 and reach.distance_high > 10


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({"direction": (0, 0, -1)}, {}),
        ({"wind_speed": 6, "wind_direction": 0}, {}),
        ({"wind_speed": 6, "wind_direction": 90}, {}),
        ({"hole_diameter": 0.1}, {}),
        ({"fuel": "ethane", "pressure": 20e5}, {}),
        ({"flame_model": "johnson"}, {}),
        ({"radiant_fraction": 0.3}, {}),
        ({}, {"model": "point"}),
    ],
)
def test_a_fire_unlike_any_measured_has_no_range(changes, options):
    (reach,) = jf.hazard_distances(LEAK.replace(**changes), [4.73], **options)
    assert reach.validation == "not validated"
    assert math.isnan(reach.distance_low) and math.isnan(reach.distance_high)


def test_one_unmeasured_fire_leaves_all_without_a_range():
    (reach,) = jf.hazard_distances([LEAK, LEAK.replace(direction=(0, 0, -1))], [4.73])
    assert reach.validation == "not validated"


def test_the_range_of_a_length_holds_lowesmith_and_hankinsons_measurement():
    values = {"fuel": "natural_gas", "mass_flow": 2.9, "hole_diameter": 0.02, "wind_speed": 6.3}
    low, high, kind = length_range(jf.Release(**values))
    assert 14 < low < 19.8 < high < 28 and kind == KIND
    data = filters.JetRelease(**values).apply().GetFieldData()
    shown = [data.GetArray(f"flame_length_{end}_m").GetValue(0) for end in ("low", "high")]
    assert shown == pytest.approx([low, high])
    assert data.GetAbstractArray("flame_length_validation").GetValue(0) == KIND
