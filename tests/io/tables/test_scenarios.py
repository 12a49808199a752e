import warnings

import pytest

from pv_jetfire.errors import InputError, JetFireWarning
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.tables.faults import FaultList
from pv_jetfire.io.tables.scenarios import read_scenarios
from pv_jetfire.io.tables.wind_rose import read_wind_rose
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.physics.release import PARAMETERS, Release

ROW = {
    "name": "Flange",
    "fuel": "CH4",
    "position": "1 2 3",
    "hole diameter (mm)": "20",
    "pressure (barg)": "60",
    "frequency": "1e-4",
}


@pytest.fixture
def write(tmp_path):
    def write(text):
        path = tmp_path / "leaks.csv"
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def read(write):
    def read(*changes, **options):
        rows = [{k: v for k, v in {**ROW, **change}.items() if v is not None} for change in changes]
        lines = [rows[0], *(row.values() for row in rows)]
        return read_scenarios(write("\n".join(";".join(line) for line in lines)), **options)

    return read


def test_a_row_becomes_its_release(read):
    (one,) = read({"Ignition probability (%)": "5", "ambient pressure": "90 kPa", "Model": "Point"})
    expected = Release(position=(1, 2, 3), pressure=60.9e5, ambient_pressure=90e3)
    assert (one.name, one.release, one.radiation.model) == ("Flange", expected, "point")
    assert one.fire_frequency == pytest.approx(5e-6)
    assert one.any_direction


def test_every_parameter_is_a_column(read):
    names = {*PARAMETERS, *RADIATION_PARAMETERS} - {"fuel", "position", "hole_diameter", "pressure"}
    (one,) = read({**dict.fromkeys(names, ""), "temperature": "300", "sources": "7"})
    assert one.release == Release(position=(1, 2, 3), pressure=6101325, temperature=300)
    assert one.radiation.sources == 7


@pytest.mark.parametrize(
    ("typed", "fuel"),
    [
        ("CH4", "methane"),
        ("Methane", "methane"),
        ("natural gas", "natural_gas"),
        ("H₂", "hydrogen"),
    ],
)
def test_names_of_fuels(read, typed, fuel):
    assert read({"fuel": typed})[0].release.fuel == fuel


@pytest.mark.parametrize(
    ("typed", "direction"),
    [
        ("Up", (0, 0, 1)),
        ("west", (-1, 0, 0)),
        ("N", (0, 1, 0)),
        ("0 2 0", (0, 0, 2)),
        ("any", None),
    ],
)
def test_words_are_the_worlds_and_vectors_the_models(read, typed, direction):
    (one,) = read({"direction": typed}, frame=ModelFrame("mm", "Y"))
    assert one.release.position == pytest.approx((1e-3, -3e-3, 2e-3))
    assert (None if one.any_direction else one.release.direction) == direction


def test_defaults_fill_what_the_table_leaves_out(read):
    defaults = {"fuel": "hydrogen", "wind_speed": 4.0, "solar": 1.0}
    changes = [{"fuel": None, "wind speed": speed} for speed in ("", "0")]
    first, second = read(*changes, defaults=defaults)
    assert (first.release.fuel, first.radiation.solar) == ("hydrogen", 1.0)
    assert (first.release.wind_speed, second.release.wind_speed) == (4, 0)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"temprature": "300"}, "column G .*Did you mean 'temperature'"),
        ({"frequency": None}, "needs a column for 'frequency'"),
        ({"position": None}, "needs a column for 'x'"),
        ({"fuel": ""}, "blank"),
        ({"ignition": ""}, "blank"),
        ({"ignition": "5"}, "percent"),
        ({"pressure (barg)": None, "pressure (bar)": "60"}, "row 1.*barg or bara"),
        ({"hole diameter (mm)": None, "hole diameter": "1"}, "m, mm or inch"),
        ({"temperature": "200"}, "K or degC"),
        ({"direction": "horizontal"}, "no direction"),
        ({"direction": "0 0 0"}, "not all zero"),
        ({"direction": "up", "dx": "1", "dy": "0", "dz": "0"}, "also given"),
        ({"flame length": "10"}, "row 2: flame_length .*'given'"),
    ],
)
def test_faults_name_their_cause(read, change, cause):
    with pytest.raises(InputError, match=cause):
        read(change)


def test_all_faults_are_listed_together(read):
    with pytest.raises(FaultList) as caught:
        read({"fuel": "coal", "frequency": "-1"}, {}, {"pressure (barg)": "high"})
    assert [line.split(":")[0] for line in caught.value.lines] == [
        "leaks.csv, row 2, column B (fuel)",
        "leaks.csv, row 2, column F (frequency)",
        "leaks.csv, row 4, column E (pressure (barg))",
    ]


def test_a_thousand_rows_give_one_warning_of_a_kind(read):
    rows = [{"fuel": "H2", "pressure (barg)": str(1100 + index / 10)} for index in range(1000)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read(*rows)
    assert len(caught) == 1
    assert "Flange and 999 more scenarios" in str(caught[0].message)
    assert "is 1.1e+08 to 1.2e+08 Pa" in str(caught[0].message)


def test_a_row_pasted_twice_is_told(read):
    with pytest.warns(JetFireWarning, match="row 3 repeats row 2"):
        read({}, {})


def test_percent_cells_of_a_workbook_are_not_divided_twice(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append([*ROW, "ignition (%)"])
    book.active.append([*ROW.values(), 0.05])
    book.active["G2"].number_format = "0%"
    rose = book.create_sheet("Wind")
    for row in (["direction", "speed", "probability"], ["N", 5.125, 1]):
        rose.append(row)
    book.save(tmp_path / "study.xlsx")
    assert read_scenarios(tmp_path / "study.xlsx")[0].ignition_probability == 0.05
    assert read_wind_rose(tmp_path / "study.xlsx")[0].speed == 5.125


@pytest.mark.parametrize(
    "text",
    [
        "direction,speed,probability\nN,2,0.1\nN,5,0.2\nW,2,0.3\nW,5,0.35\n,0,0.05",
        "Dir;Speed (km/h);%\n360;7,2;10\n0;18;20\n270;7,2;30\nwest;18;35\nCalm;;5",
        "sector,speed,hours\n345-15,1-3,10\n345-15,3-7,20\n255-285,1-3,30\n255-285,3-7,35\ncalm,,5",
        "direction,speed,%\n,m/s,\nN,2,10\nN,5,20\nW,2,30\nW,5,35\ncalm,,5",
        "direction,<4 m/s,4-6,Total\nN,10,20,30\nW,30,35,65\nCalm,5,,5\nTotal,45,55,100",
        "Rose, in km/h\ndirection,7.2,>18\nN,10,20\nW,30,35\nCalm,5,",
        "direction,F2,5D\nN,10%,20%\nW,30%,35%\nCalm,5%,",
        "speed (m/s),N,W,calm\n2,0.1,0.3,\n5,0.2,0.35,\n0,,,0.05",
    ],
)
def test_forms_of_one_wind_rose(write, text):
    winds = {(one.speed, one.direction): one.probability for one in read_wind_rose(write(text))}
    expected = {(2, 0): 0.1, (5, 0): 0.2, (2, 270): 0.3, (5, 270): 0.35, (0, 0): 0.05}
    assert winds == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("direction,speed,probability\nN,2,0.5\nS,2,0.4", "sum to 0.9"),
        ("direction,speed,probability (%)\nN,2,0.5\nS,2,0.5", "sum to 1 %"),
        ("direction,speed,probability\nN,2,1.5\nS,2,-0.5", "row 3, column C"),
        ("direction,speed,probability\nNO,2,1", "'NO' is no direction"),
        ("direction,speed,probability\n,2,1", "no direction"),
        ("direction,speed,probability\nN,,1", "needs a speed"),
        ("direction,probability\nN,1", "needs a column for 'wind_speed'"),
        ("direction,0-4,4-8\nN,50,50", "needs its unit"),
        ("sector,speed,%\n1,5,25\n2,5,25\n3,5,25\n4,5,25", "sector numbers"),
    ],
)
def test_doubtful_wind_roses_are_refused(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_wind_rose(write(text))


def test_a_heading_may_give_a_compositions_basis(read):
    (by_mass,) = read({"fuel": None, "composition (mass %)": "CH4 50, H2 50"})
    assert by_mass.release.gas.fraction_of("hydrogen") == pytest.approx(16.04 / 18.06, rel=1e-3)
    named, pasted = read(*({"fuel": None, "fuel (mol %)": one} for one in ("CH4", "C1,90,C2,10")))
    assert named.release.fuel == "methane"
    assert pasted.release.gas.fraction_of("ethane") == pytest.approx(0.1)


@pytest.mark.parametrize(
    "cells", [{"temperature": "40"}, {"volume": "5", "wall thickness": "0.375"}]
)
def test_a_bare_number_that_is_likelier_in_another_unit_is_refused(read, cells):
    with pytest.raises(InputError, match="needs its unit"):
        read({"fuel": "hydrogen", **cells})
