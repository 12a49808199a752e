"""A release that runs down, as its user sees it."""

import math
import warnings

import numpy as np
import pytest

import pv_jetfire as jf

pytestmark = pytest.mark.filterwarnings("ignore::pv_jetfire.errors.JetFireWarning")
RICH = "methane: 0.75, ethane: 0.12, propane: 0.07, butane: 0.03, co2: 0.03"
CUSTOM = {"fuel": "custom", "molar_mass": 0.03, "heat_of_combustion": 45e6, "lower_limit": 0.03}


def leak(**changes):
    return jf.Release(**{"pressure": 60e5, "volume": 10.0, **changes})


def test_a_steady_release_is_the_same_at_any_time():
    steady = leak(volume=None)
    assert steady.at(1e4) is steady and steady.blowdown is None and not steady.is_spent


def test_until_the_isolation_it_is_the_steady_release():
    shut_in, steady = leak(isolation_time=30), leak(volume=None)
    assert shut_in.at(0) == shut_in.at(30) == steady
    assert shut_in.flame.length == steady.flame.length
    assert shut_in.at(130).pressure == pytest.approx(leak().at(100).pressure, rel=1e-4)
    assert shut_in.at(130).temperature < 270 and shut_in.at(130).volume is None


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"fuel": "natural_gas", "pressure": 150e5, "hole_diameter": 0.3},
        {"fuel": RICH, "pressure": 100e5, "temperature": 310, "hole_diameter": 0.1},
        {"fuel": "hydrogen", "pressure": 1000e5, "volume": 1e-3, "hole_diameter": 0.02},
        {"pressure": 530e5, "volume": 2e-3, "hole_diameter": 0.007, "vessel_diameter": 0.009},
        {"pressure": 1.1e5, "volume": 1e4, "hole_diameter": 1e-4},
        {"fuel": "propane", "pressure": 6e5},
        {"fuel": "LNG", "pressure": 353e5, "hole_diameter": 0.089, "volume": 176},
        {"fuel": "acetylene", "pressure": 77e5, "temperature": 350, "hole_diameter": 0.9},  # frosts
        {"fuel": "hydrogen", "pressure": 5e5, "temperature": 50, "phase": "gas"},
        {"fuel": "C1 90, C2 5, C3 2.5, nC4 1, C6+ 0.3, water 0.05, CO2 1.15", "hole_diameter": 0.1},
        {"blowdown_diameter": 0.2, "blowdown_delay": 40, "isolation_time": 7},
        {"mass_flow": 2.0},
        {"mass_flow": 2.0, "pressure": None, "hole_diameter": 0.02},
        CUSTOM,
    ],
    ids=str,
)
def test_each_moment_has_the_flow_that_empties_the_vessel(changes):
    release = leak(**changes)
    history, times = release.blowdown, release.blowdown.moments(1.3)
    assert history.mass_flow[0] == pytest.approx(release.discharge.mass_flow)
    moments = [release.at(time) for time in times[:-1]]
    flows = [one.discharge.mass_flow for one in moments]
    assert flows == pytest.approx(history.flow_at(times[:-1]), rel=0.006, abs=1e-9)
    assert not any(one.discharge.liquid or one.is_spent for one in moments)
    assert not moments[-1].discharge.choked and moments[-1].flame.length < release.flame.length
    shut = history.time >= release.isolation_time
    out = (history.mass_flow + history.valve_flow)[shut]
    lost = np.dot((out[1:] + out[:-1]) / 2, np.diff(history.time[shut]))
    assert lost == pytest.approx(history.mass[0] - history.mass[-1], rel=0.002)
    assert 101325 < history.pressure[-1] < 101426


def test_the_leak_burns_its_share_of_the_two_areas():
    history = leak(blowdown_diameter=0.04, discharge_coefficient=0.8).blowdown
    burnt = np.dot((history.mass_flow[1:] + history.mass_flow[:-1]) / 2, np.diff(history.time))
    assert burnt == pytest.approx((history.mass[0] - history.mass[-1]) / 5, rel=0.002)


def test_the_pressure_and_not_the_mass_flow_sets_what_the_vessel_holds():
    # CoolProp: 45.4 kg/m3 at 60 bar and 288 K.
    assert leak(mass_flow=2.0).blowdown.mass[0] == pytest.approx(454, rel=0.02)


@pytest.mark.parametrize(
    ("fuel", "name", "pressure", "temperature"),
    [
        ("methane", "methane", 200e5, 288),
        ("methane", "methane", 60e5, 205),
        ("ethylene", "ethylene", 100e5, 315),
        ("propane", "propane", 100e5, 420),
        ("ammonia", "ammonia", 200e5, 450),
        ("hydrogen", "hydrogen", 700e5, 288),
        ("methane 30, co2 70", "Methane[0.3]&CO2[0.7]", 100e5, 300),
        ("methane 85, ethane 15", "Methane[0.85]&Ethane[0.15]", 150e5, 280),
    ],
)
def test_a_dense_gas_is_all_there(fuel, name, pressure, temperature):
    props = pytest.importorskip("CoolProp.CoolProp").PropsSI
    held = leak(fuel=fuel, pressure=pressure, temperature=temperature, volume=1.0).blowdown.mass[0]
    most = 1.2 if "co2" in fuel else 1.06  # too dense without interaction terms, which is safe
    assert 0.96 < held / props("D", "P", pressure, "T", temperature, name) < most


def test_the_default_wall_holds_the_pressure_up_longer_than_a_squat_thin_one():
    squat = leak(vessel_diameter=2.0, wall_thickness=0.004)
    assert all(leak().at(time).pressure > squat.at(time).pressure for time in (30, 100, 300))


@pytest.mark.parametrize("ratio", [1.1, 1.5, 4])
def test_moments_are_few_and_never_further_apart_than_the_ratio(ratio):
    history = leak(isolation_time=30, blowdown_diameter=0.05, blowdown_delay=60).blowdown
    times = history.moments(ratio)
    assert times[:2].tolist() == [0, 30] and times[-1] == history.duration
    flows = np.interp(times, history.time, history.mass_flow)
    assert (np.diff(times) > 0).all() and (flows[:-1] / flows[1:] <= ratio).all()
    assert len(times) < math.log(flows[0] / flows[-1], ratio) + 3


@pytest.mark.parametrize("changes", [{}, {"flame_model": "given", "flame_length": 20}, CUSTOM])
@pytest.mark.parametrize("model", ["point", "weighted_multipoint", "frustum"])
def test_a_fire_that_is_over_radiates_nothing_and_says_nothing(changes, model):
    release = leak(wind_speed=20, **changes)
    points = [[0.001, 0, 0], [5, 0, 0]]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for time in (release.blowdown.duration, math.inf):
            spent = release.at(time)
            assert spent.is_spent and release.blowdown.flow_at(time) == 0
            assert jf.incident_radiation(points, spent, model=model).tolist() == [0, 0]
            assert jf.flame_occurrence(points, spent)[1] == 0
            assert jf.flammability_factor(points, spent)[1] == 0


def test_a_given_flame_shrinks_as_lowesmiths_does():
    release = leak(flame_model="given", flame_length=20, flame_width=4, lift_off=3)
    later = release.at(200)
    shrunk = (later.discharge.mass_flow / release.discharge.mass_flow) ** 0.3728
    sizes = (later.flame_length, later.flame_width, later.lift_off)
    assert shrunk < 0.8 and sizes == pytest.approx((20 * shrunk, 4 * shrunk, 3 * shrunk), rel=0.01)


@pytest.mark.parametrize(
    "changes",
    [
        {"fuel": "propane", "pressure": 10e5},
        {"fuel": "propane", "pressure": 7.7e5, "phase": "gas"},  # the vapour above its liquid
        {"fuel": RICH, "pressure": 40e5, "temperature": 240},
        {"fuel": "ethane", "pressure": 150e5, "temperature": 310},  # dense, and boils as it falls
    ],
    ids=str,
)
def test_a_vessel_of_liquid_is_refused_by_name(changes):
    with pytest.raises(jf.InputError, match=r"volume \(Volume\) .* holds liquid"):
        leak(**changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"fuel": "propane", "pressure": 7e5},  # it boils at 7.3 bar
        {"fuel": "butane", "pressure": 2e5, "temperature": 293.15},  # 2.08 bar
        {"fuel": "methane", "pressure": 1.85e5, "temperature": 120},  # 1.91 bar
        {"fuel": "propane", "pressure": None, "mass_flow": 0.63, "hole_diameter": 0.02},
    ],
    ids=str,
)
def test_a_vessel_at_its_vapour_pressure_is_not_taken_for_dry_unless_that_is_said(changes):
    with pytest.raises(jf.InputError, match=r"volume \(Volume\) .* holds liquid.* phase to 'gas'"):
        leak(**changes)
    with pytest.warns(jf.JetFireWarning, match="taken to hold no liquid"):
        leak(**changes, phase="gas")


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"hole_diameter": 0.1}, True),  # 32 km of pipe
        ({"blowdown_diameter": 0.1, "hole_diameter": 0.005}, True),
        ({"hole_diameter": 0.3, "volume": 0.1}, True),  # wider than the pipe
        ({"hole_diameter": 0.005}, False),
        ({"hole_diameter": 0.05, "volume": 3.0}, False),
    ],
    ids=str,
)
def test_a_pipe_that_cannot_feed_its_openings_is_told(changes, told):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        leak(**{"volume": 1000.0, "vessel_diameter": 0.2, **changes})
    assert any("would burn for longer" in str(one.message) for one in caught) == told


def test_a_moment_with_mist_keeps_its_hole_and_does_not_ask_for_one():
    release = leak(fuel=RICH, pressure=70e5)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        moment = release.at(100)
        again = jf.Release.from_dict(moment.to_dict())
    assert moment.mass_flow and again.to_dict()["hole_diameter"] == 0.02
    assert not [one for one in caught if "without hole_diameter" in str(one.message)]


def test_mist_and_a_rising_flow_are_told_and_an_ordinary_segment_is_not():
    with pytest.warns(jf.JetFireWarning, match="Up to 2.% of the mass in the vessel condenses"):
        leak(fuel="natural_gas", pressure=150e5, hole_diameter=0.3)
    with pytest.warns(jf.JetFireWarning, match="warms the shut-in gas, so the flow rises"):
        leak(fuel="hydrogen", temperature=160, hole_diameter=1e-4, phase="gas")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        leak(fuel="natural_gas")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"volume": -1}, r"volume \(Volume\) is -1, but must be from"),
        ({"isolation_time": math.nan}, "IsolationTime"),
        ({"blowdown_diameter": 25}, "BlowdownDiameter.*Is it in mm"),
        ({"wall_thickness": 12}, "WallThickness.*Is it in mm"),
        ({"vessel_diameter": 24}, "VesselDiameter.* only 0.022 m long"),
        ({"volume": None, "isolation_time": 30}, "IsolationTime.* ignored without a volume"),
        ({"blowdown_delay": 30}, "BlowdownDelay.* ignored without a blowdown_diameter"),
        ({"pressure": None, "mass_flow": 2}, "does not tell how much gas it holds"),
        ({"pressure": None, "flame_model": "given", "flame_length": 9}, "needs a pressure"),
    ],
)
def test_bad_values_are_refused_by_name(changes, message):
    with pytest.raises(jf.InputError, match=message):
        leak(**changes)


@pytest.mark.parametrize("time", [-1, math.nan, "soon", None, np.array([1.0, 2.0])])
def test_a_bad_time_is_refused(time):
    with pytest.raises(jf.InputError, match=r"time .* must be at least 0 s"):
        leak().at(time)
