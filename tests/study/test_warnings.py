"""Every way in gives the same numbers and warnings, and every case keeps its own."""

import json
import warnings

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire import filters
from pv_jetfire.errors import JetFireWarning, Note
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.study import run
from pv_jetfire.study.config.study_file import read_study
from pv_jetfire.study.report.chapters import Chapter

POINT = np.array([[5.0, 8.0, 0.0]])
PLACE = {"position": [0, 0, 3], "direction": [1, 0, 0], "ground_level": 0}
GAS = {"fuel": "methane", "hole_diameter": 0.02}
GIVEN = {"flame_model": "given", "flame_length": 80}
BOTH = {"mass_flow": 0.5, "pressure": 60e5}
# What is typed, and a phrase of each warning that it deserves.
INPUTS = [
    ({**GAS, "pressure": 60e5}, []),
    ({**GAS, "mass_flow": 1.5}, []),
    ({**GAS, **BOTH, "flame_model": "johnson"}, ["this pressure and hole give", "Johnson"]),
    ({**GAS, **BOTH, "fuel": "propane", "flame_model": "cook"}, ["as a liquid", "Cook"]),
    ({**GAS, "hole_diameter": 0.14, "pressure": 90e5}, ["The integral flame"]),
    ({**GAS, **GIVEN, "pressure": 60e5, "lift_off": 0}, ["far too low"]),
    ({"fuel": "methane", "mass_flow": 1.5}, ["without hole_diameter"]),
]


def heard(call, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", jf.JetFireWarning)
        result = call(*arguments)
    return result, {str(one.message).removeprefix("Leak: ") for one in caught}


def by_python(typed, _):
    return jf.incident_radiation(POINT, jf.Release(**PLACE, **typed))[0]


def by_panel(typed, _):
    mesh = meshes.surface(POINT, np.empty((0, 3)))
    result = filters.IncidentRadiation().apply(mesh, filters.JetRelease(**PLACE, **typed))
    return result.GetPointData().GetArray("incident_radiation").GetValue(0)


def release_section(typed):
    return "[[release]]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in typed.items())


def by_study(typed, path):
    (path / "study.toml").write_text(release_section({"name": "Leak", **PLACE, **typed}))
    ((_, release),) = read_study(path / "study.toml").cases["Leak"]
    return heard(jf.incident_radiation, POINT, release)[0][0]


def by_table(typed, path):
    row = {"name": "Leak", "frequency": 1, "x": 0, "y": 0, "z": 3, "direction": "east"}
    row = {**row, "ground_level": 0, **typed}
    (path / "leaks.csv").write_text(f"{','.join(row)}\n{','.join(map(str, row.values()))}\n")
    return jf.scenario_risk(POINT, jf.read_scenarios(path / "leaks.csv")).max_incident_radiation[0]


@pytest.mark.parametrize(("typed", "phrases"), INPUTS)
def test_panel_study_table_and_python_agree(typed, phrases, tmp_path):
    flux, texts = heard(by_python, typed, tmp_path)
    assert len(texts) == len(phrases)
    assert all(any(phrase in text for text in texts) for phrase in phrases)
    # What comes of meeting the ground is told when a study is run, not when it is read.
    in_the_open = {**PLACE, **typed, "ground_level": None}
    of_the_cloud = heard(lambda: jf.flammability_factor(POINT, jf.Release(**in_the_open)))[1]
    for way in (by_panel, by_study, by_table):
        due = texts | of_the_cloud if way is by_study else texts  # a study maps the cloud too
        if way is by_panel or "hole_diameter" in typed:
            assert heard(way, typed, tmp_path) == (pytest.approx(flux, rel=1e-6), due), way
        else:
            with pytest.raises(jf.InputError, match="hole_diameter"):
                way(typed, tmp_path)


@pytest.mark.parametrize("way", [by_python, by_panel, by_study, by_table])
def test_nothing_powers_a_given_flame_that_has_no_flow(way, tmp_path):
    with pytest.raises(jf.InputError, match="pressure"):
        way({**GAS, **GIVEN}, tmp_path)


@pytest.mark.slow
def test_paraview_agrees_with_python(paraview):
    panels = [{k.title().replace("_", ""): v for k, v in typed.items()} for typed, _ in INPUTS]
    script = f"""
        import sys
        for index, typed in enumerate({panels!r}):
            print("NEXT", file=sys.stderr, flush=True)
            point = PointSource(Center=[5, 8, 0], Radius=0, NumberOfPoints=1)
            leak = JetRelease(Position=[0, 0, 3], GroundLevel=0, **typed)
            heat = IncidentRadiation(Input=point, Release=leak)
            heat.UpdatePipeline()
            answer(**{{str(index): heat.PointData["incident_radiation"].GetRange()[0]}})
    """
    done = paraview.launch("pvpython", paraview.script(script))
    assert done.returncode == 0, done.stderr
    for index, (typed, _) in enumerate(INPUTS):
        flux, texts = heard(by_python, typed, None)
        said = done.stderr.split("NEXT")[index + 1]
        assert done.answers[str(index)] == pytest.approx(flux, rel=1e-6)
        assert all(text in said for text in texts) and bool(texts) == bool(said.strip())


def test_each_case_keeps_its_own_warnings(folder):
    leaks = [("Small", "", 0.5), ("Usual", "Both", 5), ("Large", "Both", 213)]
    common = {**PLACE, "fuel": "methane", "hole_diameter": 0.1, "flame_model": "johnson"}
    folder.text = folder.text[folder.text.index("[zones]") :] + "".join(
        release_section({"name": name, "case": case, "mass_flow": flow, **common})
        for name, case, flow in leaks
    )
    outcome, told = heard(folder.run)
    stretched = "Johnson's flame is used outside its range: the mass flow is {} kg/s, not within"
    own = {"Small": stretched.format(0.5), "Both": "Large: " + stretched.format(213)}
    chapters = outcome.report.read_text(encoding="utf-8").replace("&#39;", "'").split("<h2 ")[2:]
    for (title, findings), chapter in zip(outcome.findings, chapters):
        saved = (outcome.results / f"{title.lower()}_warnings.txt").read_text(encoding="utf-8")
        terminal = "".join(text for text in told if text.startswith(f"{title}: "))
        for place in (chapter, saved, terminal, "".join(findings)):
            assert own[title] in place and place.count("Johnson's flame") == 1


FIELDS = [jf.incident_radiation, jf.flame_occurrence, jf.flammability_factor]
GROUNDED = {**PLACE, "direction": (1, 0, -0.5), "mass_flow": 1.25}


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("holes", [(None, 0.02), (0.02, None)])
def test_a_guessed_hole_and_the_same_hole_typed_keep_their_own_warnings(field, holes):
    for hole in holes:
        texts = heard(lambda hole=hole: field(POINT, jf.Release(**GROUNDED, hole_diameter=hole)))[1]
        assert any("without hole_diameter" in text for text in texts) == (hole is None)


@pytest.mark.parametrize("field", FIELDS)
def test_an_equal_release_of_an_earlier_call_adds_no_warning(field):
    place = {**GROUNDED, "position": (FIELDS.index(field), 0, 2)}
    other = jf.Release(pressure=5e5, position=(9, 9, 9))
    heard(lambda: jf.scenario_risk(POINT, [jf.Scenario("Earlier", jf.Release(**place), 1.0)]))
    for index in (0, 1):
        releases = [other]
        releases.insert(index, heard(lambda: jf.Release(**place))[0])
        texts = heard(field, POINT, releases)[1]
        assert [text.split(":")[0] for text in texts] == [f"Release {index + 1}"]


def test_a_warning_that_names_its_release_is_not_repeated_without_the_name(tmp_path):
    chapter = Chapter("Both", "both", tmp_path)
    caught = [Note("It meets a wall."), Note("Release 2: It meets a wall."), Note("Another.")]
    with pytest.warns(JetFireWarning):
        run._keep_warnings(chapter, [], caught, ["Leak", "Fed"])
    assert chapter.warnings == ["Fed: It meets a wall.", "Another."]
