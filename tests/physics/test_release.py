import json
import subprocess
import sys
import warnings

import numpy as np
import pytest

import pv_jetfire as jf

POINTS = np.array([[5.0, 1.0, 3.0]])
HAZARDS = (jf.flammability_factor, jf.flame_occurrence, jf.incident_radiation)


def warned(call, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(*arguments, **options)
    return [str(warning.message) for warning in caught]


def warnings_of(**values):
    """The distinct ones of every hazard."""
    release = jf.Release(**values)
    return list({text: 0 for hazard in HAZARDS for text in warned(hazard, POINTS, release)})


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"pressure": 60}, "pressure .* is 60, but must be from .* Pa. Is it in bar"),
        ({"pressure": 9e4}, "above the ambient .* gauge"),
        ({"temperature": 15}, "temperature .* is 15, .* Celsius"),
        ({"ambient_temperature": -5}, "ambient_temperature .* is -5, .* Celsius"),
        ({"hole_diameter": 20}, "hole_diameter .* is 20, .* mm"),
        ({"relative_humidity": 70}, "relative_humidity .* is 70, .* percent"),
        ({"wind_speed": float("nan")}, "wind_speed .* is nan"),
        ({"direction": (0, 0, 0)}, "direction .* not all zero"),
        ({"position": (0, 0)}, "position .* three finite"),
        ({"fuel": "methan"}, "Did you mean 'methane'"),
        ({"fuel": {"methane": 80, "co2": 15}}, "sum to 95 %"),
        ({"fuel": "nitrogen"}, "Nothing in it burns"),
        ({"radiant_fraction": 15}, "radiant_fraction .* is 15"),
        ({"flame_model": "jonson"}, "Did you mean 'johnson'"),
        ({"flame_model": "given"}, "flame_length must be given"),
        ({"flame_length": 10}, "would ignore it"),
        ({"flame_model": "given", "flame_length": 5, "lift_off": 6}, "fit within"),
        ({"pressure": None}, "needs a pressure"),
        ({"pressure": None, "mass_flow": 3600}, "in kg/s"),
    ],
)
def test_bad_values_are_refused_by_name(values, words):
    with pytest.raises(ValueError, match=words):
        jf.Release(**{"pressure": 60e5, **values})


@pytest.mark.parametrize("name", ["CH4", "Methane", " methane ", "CH₄", {"ch4": 1}, "methane: 1"])
def test_a_fuel_has_many_names(name):
    assert jf.Release(fuel=name, pressure=5e5).gas.mole_fractions == (("methane", 1.0),)


def test_a_usual_release_gives_no_warning():
    assert warnings_of(position=(0, 0, 3), pressure=60e5, wind_speed=5) == []
    assert warnings_of(fuel="hydrogen", hole_diameter=0.002, pressure=700e5) == []
    assert warnings_of(fuel="natural gas", direction=(0, 0, 1), pressure=9e5, wind_speed=8) == []


@pytest.mark.parametrize(
    ("values", "model"),
    [
        ({"fuel": "hydrogen", "hole_diameter": 0.001, "pressure": 1500e5}, "pressure-to-flow"),
        ({"flame_model": "johnson", "direction": (1, 0, -1)}, "Johnson's flame"),
        ({"flame_model": "chamberlain", "direction": (0, 0, 1), "wind_speed": 20}, "Chamberlain's"),
        ({"wind_speed": 20}, "The integral flame"),
        ({"fuel": "hydrogen", "hole_diameter": 0.1}, "The integral flame"),
        ({"flame_model": "johnson", "wind_speed": 3, "wind_direction": 90}, "against"),
        (
            {
                "fuel": "propane",
                "pressure": 9e5,
                "phase": "liquid",
                "wind_speed": 12,
                "flame_model": "cook",
            },
            "Cook's",
        ),
        ({"flame_model": "lowesmith", "wind_speed": 20}, "Lowesmith's"),
        ({"jet_model": "gant"}, "Gant's jet"),
        ({"flame_model": "horizontal_propane"}, "horizontal propane"),
        ({"fuel": {"methane": 0.4, "nitrogen": 0.6}}, "Kondo"),
    ],
)
def test_a_stretched_model_warns_by_name(values, model):
    messages = warnings_of(**{"pressure": 60e5, **values})
    assert sum(model in message for message in messages) == 1
    assert len(messages) == 1 + (values.get("phase") == "liquid")  # the jet warns of liquids too


CALLS = {
    "flame": lambda release: jf.flame_occurrence(POINTS, release),
    "radiation": lambda release: jf.incident_radiation(POINTS, release),
    "any direction": lambda release: jf.flame_occurrence_any_direction(POINTS, release, 20),
    "escape": lambda release: jf.escape_dose([[0, 90, 0], [0, 91, 0]], release),
    "distances": lambda release: jf.hazard_distances(release, [900]),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_every_call_gives_each_warning_once_whatever_came_before(call):
    release = jf.Release(mass_flow=0.5, flame_model="johnson")
    first = warned(call, release)
    assert len(first) == 2
    assert "without hole_diameter" in first[0] and "the mass flow is 0.5 kg/s" in first[1]
    assert warned(call, release) == first


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_several_releases_are_told_apart(call):
    leaks = [
        jf.Release(mass_flow=flow, hole_diameter=0.1, flame_model="johnson")
        for flow in (0.5, 5, 213)
    ]
    small, large = warned(call, leaks)
    assert small.startswith("Release 1: Johnson's") and "is 0.5 kg/s" in small
    assert large.startswith("Release 3: Johnson's") and "is 213 kg/s" in large
    assert warned(call, leaks[2]) == [large.removeprefix("Release 3: ")]


def test_a_call_warns_only_of_the_models_that_it_uses():
    release = jf.Release(pressure=60e5, direction=(1, 0, -1), flame_model="johnson")
    assert warned(jf.flame_occurrence, POINTS, release)
    assert warned(jf.flammability_factor, POINTS, release) == []


def test_a_warning_blames_the_callers_line():
    with pytest.warns(jf.RangeWarning) as caught:
        jf.incident_radiation(
            POINTS, jf.Release(pressure=60e5, direction=(1, 0, -1), flame_model="johnson")
        )
    assert [warning.filename for warning in caught] == [__file__]


def test_a_hole_that_was_not_given_stays_so_in_copies():
    def lacks_a_hole(make, *arguments, **values):
        return any("without hole_diameter" in text for text in warned(make, *arguments, **values))

    unsaid, typed = jf.Release(pressure=60e5), jf.Release(pressure=60e5, hole_diameter=0.02)
    assert unsaid.to_dict() == typed.to_dict()
    for release, expected in ((unsaid, True), (typed, False)):
        assert lacks_a_hole(release.replace(wind_speed=2).replace, mass_flow=2) == expected
        saved = json.dumps(release.replace(mass_flow=2, pressure=None).to_dict())
        assert lacks_a_hole(jf.Release.from_dict, json.loads(saved)) == expected


@pytest.mark.parametrize(
    ("length", "words"), [(80, "too low"), (4, "too high"), (10, ""), (25, "")]
)
def test_a_given_flame_that_its_flow_could_not_feed_is_told(length, words):
    """2 kg/s of methane is 100 MW, for which Hankinson and Lowesmith's eq. 14 gives 16.1 m."""
    texts = warnings_of(flame_model="given", flame_length=length, mass_flow=2, hole_diameter=0.02)
    assert len(texts) == bool(words)
    assert all("about 16.1 m" in text and words in text for text in texts)


def test_a_given_flame_needs_a_flow_only_to_radiate():
    release = jf.Release(flame_model="given", flame_length=10)
    assert jf.flame_occurrence([[5, 0, 0]], release) == 1
    with pytest.raises(ValueError, match="needs a pressure"):
        jf.incident_radiation(POINTS, release)


def test_importing_and_a_small_job_load_neither_vtk_nor_numba():
    script = (
        "import sys, pv_jetfire as jf\n"
        "jf.incident_radiation([[9, 9, 9]], jf.Release(pressure=60e5))\n"
        "print([name for name in ('vtkmodules', 'numba', 'matplotlib') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
