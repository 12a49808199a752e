"""A study stands on its ground level, unless its plant goes on below that."""

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.study.config.study_file import read_study
from tests.study.test_run import result

GEOMETRY = '[[geometry]]\nfile = "wall.stl"'
RISK = '[risk]\nscenario_table = "leaks.csv"\nresolution = 20\n'
DOWNWARD = jf.Release(position=(0, 0, 3), direction=(0, 0, -1), hole_diameter=0.02, pressure=60e5)


def write_leak(folder, z=3, **more):
    row = {"fuel": "methane", "x": 0, "y": 0, "z": z, "direction": "down", "frequency": 1}
    row.update({"hole (mm)": 20, "pressure (bara)": 60, **more})
    lines = (",".join(map(str, line)) for line in (row, row.values()))
    (folder.path / "leaks.csv").write_text("\n".join(lines))


def grounds(path):
    study = read_study(path)
    ((_, release),), (scenario,) = study.cases["Leak"], study.risk.scenarios
    return release.ground_level, scenario.release.ground_level


@pytest.mark.parametrize(
    ("changes", "model", "ground"),
    [
        ((GEOMETRY, ""), "", 0),
        ((GEOMETRY, ""), "ground_level = -2", -2),
        ((), "", 0),
        ((), "ground_level = 0.5", 0.5),
        ((), "ground_level = 2.5", None),
    ],
    ids=["no plant", "lower", "a plant", "footings", "a plant that goes on below"],
)
def test_releases_and_scenarios_take_the_studys_ground(folder, changes, model, ground):
    write_leak(folder)
    assert grounds(folder.write(*changes, more=f"{RISK}[model]\n{model}\n")) == (ground, ground)


def test_a_release_or_a_scenario_may_have_its_own_ground(folder):
    write_leak(folder, ground_level=-4)
    own = ('fuel = "methane"', 'fuel = "methane"\nground_level = "-300 cm"')
    assert grounds(folder.write(*own, more=RISK)) == (-3, -4)


@pytest.mark.filterwarnings("ignore::pv_jetfire.RangeWarning")
@pytest.mark.parametrize("level", [0, 4], ids=["over the ground", "below it"])
def test_a_jet_aimed_down_spreads_on_the_ground_unless_it_starts_below_it(folder, level, recwarn):
    write_leak(folder)
    changes = (GEOMETRY, "", "[1, 0, 0]", "[0, 0, -1]", "resolution = 40", "resolution = 20")
    folder.run(*changes, more=f"{RISK}[model]\nground_level = {level}\n")
    told = [str(note.message) for note in recwarn if "below the ground_level" in str(note.message)]
    assert {text.split(":")[0] for text in told} == ({"Leak", "Risk"} if level else set())

    release = DOWNWARD if level else DOWNWARD.replace(ground_level=0)
    for file, name in (("leak", "incident_radiation"), ("risk", "max_incident_radiation")):
        points, arrays = result(folder, f"{file}_plan.vti")
        assert arrays[name] == pytest.approx(jf.incident_radiation(points, release), rel=1e-3)
    line = np.outer(np.linspace(-25, 3, 561), (0, 0, 1))
    lowest = line[jf.flame_occurrence(line, DOWNWARD) >= 0.5, 2].min() if level else 0
    zone = result(folder, "leak_zones_flame.vtp")[0]
    assert zone[:, 2].min() == pytest.approx(lowest, rel=0.02, abs=0.05)


def test_a_pile_does_not_take_the_ground_away_and_a_lost_ground_is_told(folder):
    write_leak(folder)
    (folder.path / "pile.obj").write_text("v 40 0 0\nv 40.2 0 0\nv 40 0 -6\nf 1 2 3\n")
    assert grounds(folder.write(more=f'{RISK}[[geometry]]\nfile = "pile.obj"\n')) == (0, 0)
    with pytest.warns(jf.JetFireWarning, match="no ground is added"):
        grounds(folder.write(more=f"{RISK}[model]\nground_level = 2.5\n"))
