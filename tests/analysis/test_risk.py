import gc
import threading
import tracemalloc
import warnings

import numpy as np
import pytest
from scipy.stats import norm

from pv_jetfire import InputError, JetFireWarning, Release, flame_occurrence, incident_radiation
from pv_jetfire.analysis.risk import scenario_risk
from pv_jetfire.errors import warn
from pv_jetfire.fields.any_direction import flame_occurrence_any_direction
from pv_jetfire.fields.evaluation import evaluate
from pv_jetfire.geometry.points import as_points
from pv_jetfire.physics.radiation.models import RadiationOptions
from pv_jetfire.physics.scenarios import Scenario, Wind
from pv_jetfire.runtime import backend

JET = Release(position=(0, 0, 2), pressure=60e5)
VENT = Release(position=(20, 10, 0), direction=(0, 0, 1), fuel="H2", pressure=1e7)
POINTS = np.random.default_rng(0).uniform((-20, -20, 0), (50, 30, 8), (3000, 3))


def test_it_is_the_weighted_sum_of_each_fires_own_fields():
    scenarios = [
        Scenario("jet", JET, 1e-3, 0.1),
        Scenario("never lit", JET.replace(hole_diameter=0.2), 1e-3, 0.0),
        Scenario("vent", VENT, 2e-4, radiation=RadiationOptions(model="point")),
    ]
    winds = [Wind(8, 180, 0.25), Wind(2, 270, 0.75)]
    risk = scenario_risk(
        POINTS, scenarios, winds, levels=[30, 2], exposure_time=2, probit="eisenberg", occupancy=0.5
    )
    fires = [
        (one.release.replace(wind_speed=wind.speed, wind_direction=wind.direction), one.radiation)
        for one in scenarios[::2]
        for wind in winds
    ]
    frequency = np.array([0.25e-4, 0.75e-4, 0.5e-4, 1.5e-4])
    flux = np.array([incident_radiation(POINTS, fire, how.model) for fire, how in fires])
    flame = np.array([flame_occurrence(POINTS, fire) for fire, _ in fires])
    spared = (1 - flame) * norm.sf(-43.48 + 2.56 * np.log(2 * (1e3 * flux) ** (4 / 3)))
    deaths = 0.5 * frequency[:, None] * (1 - spared)
    np.testing.assert_allclose(risk.individual_risk, deaths.sum(axis=0), rtol=1e-4, atol=1e-9)
    np.testing.assert_allclose(risk.impingement_frequency, frequency @ flame, rtol=1e-4, atol=1e-9)
    for level in (2, 30):
        np.testing.assert_allclose(risk.frequency_above[level], frequency @ (flux >= level))
    np.testing.assert_allclose(risk.max_incident_radiation, flux.max(axis=0))
    np.testing.assert_equal(risk.worst_scenario, flux.argmax(axis=0) // 2 * 2)
    assert set(risk.worst_scenario) == {0, 2}
    greatest = [deaths[:2].sum(axis=0).max(), 0, deaths[2:].sum(axis=0).max()]
    np.testing.assert_allclose(risk.table["max_individual_risk"], greatest, rtol=1e-4)


def test_a_leak_of_any_direction_exceeds_a_level_by_the_share_of_a_cap():
    # The one source is 5 m from the hole, so the flux at 20 m passes that at 18 m from a source
    # for the directions whose cosine to the receiver is above (20^2 + 5^2 - 18^2)/(2 * 20 * 5).
    given = {"flame_model": "given", "flame_length": 10, "radiant_fraction": 0.2}
    release = Release(mass_flow=1.0, **given)
    point = RadiationOptions(model="point", transmissivity="none")
    level = 0.2 * 802.3 / 0.016043 / (4 * np.pi * 18**2)
    scenario = Scenario("leak", release, 1.0, any_direction=True, radiation=point)
    points = [(20, 0, 0), (0, -12, 16), (0, 0, -20)]
    risk = scenario_risk(points, [scenario], levels=[level], leak_directions=400)
    np.testing.assert_allclose(risk.frequency_above[level], (1 - 101 / 200) / 2, rtol=0.03)


def test_impingement_from_few_directions_has_no_gaps():
    angle = np.linspace(0, 2 * np.pi, 100)
    ring = np.stack([12 * np.cos(angle), 12 * np.sin(angle), 2 + 0 * angle], axis=1)
    risk = scenario_risk(ring, [Scenario("leak", JET, 1.0, any_direction=True)])
    converged = flame_occurrence_any_direction(ring, JET)
    np.testing.assert_allclose(risk.impingement_frequency, converged, rtol=0.2)


def test_the_worst_case_of_any_direction_engulfs_all_within_reach():
    shape = {"flame_length": 10, "flame_widest_at": 0.7, "flame_core_ratio": 0.7}
    rigid = Release(mass_flow=1.0, flame_model="given", radiant_fraction=0.2, **shape)
    ways = POINTS[:200] - POINTS.mean(axis=0)
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    scenario = Scenario("leak", rigid, 1.0, any_direction=True)
    risk = scenario_risk(np.vstack([7 * ways, 30 * ways]), [scenario], leak_directions=30)
    inside, ahead = incident_radiation([(7, 0, 0), (30, 0, 0)], rigid)
    np.testing.assert_allclose(risk.max_incident_radiation[:200], inside, rtol=1e-3)
    np.testing.assert_allclose(risk.max_incident_radiation[200:], ahead, rtol=0.1)


def test_a_wall_beside_the_flame_shades_and_leaves_the_flame_alone():
    corners = np.array([(-500, 15, -500), (500, 15, -500), (0, 15, 500)], dtype=float)
    scenarios, behind = [Scenario("jet", JET, 1.0)], POINTS[:, 1] > 15
    bare = scenario_risk(POINTS, scenarios)
    shaded = scenario_risk(POINTS, scenarios, obstacles=(corners, [[0, 1, 2]]))
    assert bare.frequency_above[4.73][behind].any()
    np.testing.assert_equal(shaded.frequency_above[4.73], bare.frequency_above[4.73] * ~behind)
    assert (shaded.worst_scenario[behind] == -1).all()
    np.testing.assert_equal(shaded.impingement_frequency, bare.impingement_frequency)


def test_broken_points_get_nan_and_no_points_get_nothing():
    scenarios = [Scenario("jet", JET, 1.0)]
    risk = scenario_risk([(10, 0, 2), (np.nan, 0, 0), (10, np.inf, 2), (1e30, 0, 0)], scenarios)
    for name, values in risk.arrays().items():
        assert (values[1:] == -1).all() if name == "worst_scenario" else np.isnan(values[1:]).all()
    assert risk.table["max_individual_risk"] == pytest.approx(1)
    assert not len(scenario_risk([], scenarios).individual_risk)


def test_many_scenarios_take_no_more_memory_and_give_few_warnings():
    johnson = JET.replace(flame_model="johnson")

    def run(count):
        releases = [johnson.replace(hole_diameter=0.002 + 1e-6 * index) for index in range(count)]
        scenarios = [Scenario(f"leak {n}", one, 1e-5) for n, one in enumerate(releases)]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            gc.collect()  # so that what ran before does not decide when garbage is freed
            tracemalloc.start()
            scenario_risk(POINTS[:500], scenarios)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        return peak, [str(note.message) for note in caught]

    run(1)
    (few, _), (many, notes) = run(10), run(300)
    assert many - few < 290 * 1000  # bytes; one array a scenario would take 4,000
    assert len(notes) == 1
    assert notes[0].startswith("leak 0 and 299 more scenarios: Johnson's flame")


def risk_and_warnings(scenarios, winds=None, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        risk = scenario_risk(POINTS[:1], scenarios, winds, **options)
    return risk, [str(note.message) for note in caught]


def leak(flow, frequency=1e-5, **values):
    release = JET.replace(pressure=None, mass_flow=flow, hole_diameter=0.1, **values)
    release = release.replace(flame_model="johnson")
    return Scenario(f"{flow} kg/s", release, frequency)


def test_each_scenario_keeps_its_own_warnings():
    scenarios = [leak(0.5), leak(5), leak(213)]
    for _ in range(2):
        risk, notes = risk_and_warnings(scenarios)
        small, usual, large = risk.table["warnings"]
        assert "flow is 0.5 kg/s" in small and usual == "" and "flow is 213 kg/s" in large
        assert notes == [f"0.5 kg/s: {small}", f"213 kg/s: {large}"]
    assert list(risk.table)[-2:] == ["max_individual_risk", "warnings"]


def test_a_summary_spans_its_scenarios_and_counts_what_only_some_have():
    scenarios = [leak(30), leak(213, wind_speed=12), *(leak(21 + n) for n in range(10)), leak(5)]
    risk, (note,) = risk_and_warnings(scenarios)
    assert note.startswith("30 kg/s and 11 more scenarios: Johnson's flame")
    assert "the mass flow is 21 to 213 kg/s, not within 1 to 20 kg/s;" in note
    assert "the wind speed is 12 m/s, not within 0 to 10 m/s (in 1)" in note
    assert ["wind speed" in own for own in risk.table["warnings"]] == [False, True] + 11 * [False]


def test_a_scenarios_warning_spans_its_winds():
    winds = [Wind(speed, 270, 0.25) for speed in (12, 2, 19, 11)]
    risk, notes = risk_and_warnings([leak(5)], winds)
    assert len(notes) == 1 and "the wind speed is 11 to 19 m/s" in risk.table["warnings"][0]


def test_a_worker_thread_leaves_its_warnings_to_the_caller(monkeypatch):
    def field(chunk, _):
        warn("Once.")
        return [chunk[:, 0]]

    threads = []
    monkeypatch.setattr(backend, "threads", lambda: 2)
    monkeypatch.setattr(warnings, "warn", lambda *_, **__: threads.append(threading.get_ident()))
    evaluate(as_points(np.zeros((8, 3))), field, 1, size=1)
    assert threads == [threading.get_ident()]


def test_a_wind_rose_that_overrides_a_rows_wind_says_so():
    with pytest.warns(JetFireWarning, match="takes the place"):
        scenario_risk(POINTS[:1], [Scenario("a", JET.replace(wind_speed=3), 1)], [Wind(5, 0, 1)])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"scenarios": []}, "0 scenarios"),
        ({"scenarios": [JET]}, "list of Scenario"),
        ({"winds": [Wind(5, 0, 0.5)]}, "sum to 0.5"),
        ({"levels": [12500]}, "W/m2"),
        ({"ocupancy": 0.5}, "Did you mean 'occupancy'"),
        ({"leak_directions": 100_000, "winds": [Wind(5, 0, 0.001)] * 1000}, "100,000,000 fires"),
    ],
)
def test_refusals(arguments, cause):
    scenarios = [Scenario("leak", JET, 1.0, any_direction=True)]
    with pytest.raises(InputError, match=cause):
        scenario_risk(POINTS, **{"scenarios": scenarios, **arguments})
