"""Named receivers, direction words and the title block."""

import pytest

import pv_jetfire as jf
from pv_jetfire.study.config.study_file import read_study

Y_UP = '[model]\nlength_unit = "mm"\nup_axis = "Y"\n'
NO_WALL = ('[[geometry]]\nfile = "wall.stl"', "")
GATE = '[[receiver]]\nname = "Gate"\nposition = [1000, 2000, 3000]\n'


@pytest.mark.parametrize(
    ("word", "way"),
    [
        ("up", (0, 0, 1)),
        (" Downwards", (0, 0, -1)),
        ("N", (0, 1, 0)),
        ("south-west", (-(0.5**0.5), -(0.5**0.5), 0)),
    ],
)
def test_a_word_is_the_same_way_in_a_release_a_receiver_and_a_table(folder, word, way):
    (folder.path / "leaks.csv").write_text(
        f"fuel,x,y,z,direction,hole (mm),pressure (barg),frequency\nCH4,0,9,0,{word},5,9,1e-3\n"
    )
    more = f'{Y_UP}{GATE}facing = "{word}"\n[risk]\nscenario_table = "leaks.csv"\n'
    study = read_study(folder.write(*NO_WALL, "[1, 0, 0]", f'"{word}"', more=more))
    (gate,), ((_, leak),) = study.setting.receivers, study.cases["Leak"]
    assert gate.position == pytest.approx([1, -3, 2])
    for found in (gate.facing, leak.aim, study.risk.scenarios[0].release.aim):
        assert found == pytest.approx(way)


@pytest.mark.parametrize(
    ("changes", "more", "fault"),
    [
        (("[1, 0, 0]", '"upp"'), "", r"direction: 'upp' is no direction. Give three numbers, up,"),
        (("[1, 0, 0]", '"any"'), "", r"Only a row of a \[risk\] table may have the direction"),
        ((), GATE + 'facing = "fire"', r"\[\[receiver\]\] 1, facing: 'fire' is no direction"),
        ((), GATE + "facing = [0, 0, 0]", r"\[\[receiver\]\] 1, facing"),
        ((), GATE + GATE, "Another receiver is also called 'Gate'"),
        ((), '[[receiver]]\nname = "Gate"', "It needs the key position"),
        ((), "[[receiver]]\nposition = [1, 2]", r"\[\[receiver\]\] 1, position"),
        ((), 'revision = "B"', "revision: It belongs at the top"),
        (("[[geometry]]", "revision = 1.10\n[[geometry]]"), "", "revision: It must be text"),
    ],
)
def test_one_slip_is_one_fault(folder, changes, more, fault):
    with pytest.raises(jf.InputError, match=fault) as refused:
        read_study(folder.write(*changes, more=more))
    assert len(refused.value.lines) == 1


def test_values_keep_the_units_that_they_were_typed_in(folder):
    more = Y_UP + '[weather]\nwind_speed = "10 knots"\nwind_direction = "SW"\n'
    more += '[[route]]\npoints = [[0, 0, 0], [1e3, 0, "2 m"]]\n'
    study = read_study(folder.write(*NO_WALL, '"20 mm"', "2e-2", more=more))
    written = study.section_of("Leak").written
    assert (written["position"], written["hole_diameter"]) == ("0, 0, 3 mm", "0.02 m")
    assert (written["pressure"], written["wind_speed"]) == ("60 bara", "10 knots")
    (route,) = (one for one in study.document.sections if "route" in one.heading)
    assert route.written["points"] == "(0, 0, 0 mm), (1000 mm, 0 mm, 2 m)"
