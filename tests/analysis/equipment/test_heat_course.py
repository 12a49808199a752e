from types import SimpleNamespace

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.analysis.equipment.heat_course import heat_course, shared_moments

LEAK = jf.Release(pressure=60e5, volume=30.0)


def test_a_sharp_edge_of_flame_is_found_between_the_moments():
    # Each part is in flame only until the flow has fallen to its own share of the first.
    shares, flows = np.array([0.93, 0.55, 0.2]), LEAK.blowdown.mass_flow

    def exposure_of(burning, rows, coarse=False):
        def of_parts(*_):
            flame = 1.0 * (burning[0].discharge.mass_flow > shares[rows] * flows[0])
            return {
                "area": np.ones(len(rows)),
                **dict.fromkeys(("max_heat_flux", "heat_load"), 300 * flame),
                **dict.fromkeys(("max_flame_occurrence_probability", "engulfed_area"), flame),
            }

        return SimpleNamespace(of_parts=of_parts, flux=lambda *_: (None, np.full(3, 300.0)))

    moments, parts = shared_moments([LEAK]), np.arange(3)
    first = exposure_of(moments[0].burning, parts).of_parts()
    course = heat_course([LEAK], moments, first, np.tile(np.eye(3), (3, 1, 1)), parts, exposure_of)
    exact = np.interp(-shares * flows[0], -flows, LEAK.blowdown.time)
    assert course.time_in_flame == pytest.approx(exact, rel=0.1, abs=moments[1].time / 16)


def test_a_hot_spot_that_coarse_samples_understate_is_sampled_finely():
    # A part at the flame's edge, one inside it, and a cool one. Coarse samples miss a fifth.
    flux, flame, refined = np.array([60.0, 300.0, 5.0]), np.array([0.1, 1.0, 0.0]), set()

    def exposure_of(burning, rows, coarse):
        def of_parts(*_):
            refined.update(() if coarse else rows.tolist())
            return {
                "area": np.ones(len(rows)),
                **dict.fromkeys(("max_heat_flux", "heat_load"), flux[rows] * (1 - 0.2 * coarse)),
                **dict.fromkeys(("max_flame_occurrence_probability", "engulfed_area"), flame[rows]),
            }

        return SimpleNamespace(of_parts=of_parts, flux=lambda *_: (None, flux))

    moments, parts = shared_moments([LEAK]), np.arange(3)
    first = exposure_of(moments[0].burning, parts, False).of_parts()
    refined.clear()
    course = heat_course([LEAK], moments, first, np.tile(np.eye(3), (3, 1, 1)), parts, exposure_of)
    assert course.peak_flux[course.times <= moments[-2].time, 0] == pytest.approx(60)
    assert refined == {0}


def test_a_flame_that_sweeps_over_a_hot_part_between_two_moments_is_found():
    moments, parts = shared_moments([LEAK]), np.arange(1)
    flows = LEAK.blowdown.flow_at(np.array([0.3, 0.7]) * moments[1].time)

    def exposure_of(burning, *_):
        def of_parts(*_):
            flame = np.array([1.0 * (flows[1] < burning[0].discharge.mass_flow < flows[0])])
            return {
                "area": np.ones(1),
                **dict.fromkeys(("max_heat_flux", "heat_load"), 40 + 260 * flame),
                **dict.fromkeys(("max_flame_occurrence_probability", "engulfed_area"), flame),
            }

        return SimpleNamespace(of_parts=of_parts, flux=lambda *_: (None, np.full(1, 40.0)))

    first = exposure_of(moments[0].burning).of_parts()
    course = heat_course([LEAK], moments, first, np.eye(3)[None], parts, exposure_of)
    assert course.time_in_flame == pytest.approx([0.4 * moments[1].time], rel=0.1)
