"""The flare of API 521's example, whose stacks are 33.36 m (simple) and 26.47 m (Brzustowski)."""

import math

import pytest

import pv_jetfire as jf
from pv_jetfire.study.config.study_file import read_study

FLARE = """\
[weather]
wind_speed = "8.94 m/s"
ambient_temperature = "289 K"

[[release]]
name = "Flare"
fuel = "custom"
molar_mass = "46.1 g/mol"
heat_of_combustion = "50 MJ/kg"
lower_limit = "2.1 %"
position = [0, 0, 30]
direction = "up"
hole_diameter = "0.457 m"
mass_flow = "12.6 kg/s"
temperature = "422 K"
radiant_fraction = 0.3
flame_model = "api_521"

[radiation]
transmissivity = "none"

[zones]
incident_radiation = [6.31]
resolution = 24

[people]
resolution = 20

[[flare_height]]
"""
# The standard's source: 189 MW, 22.0 m downwind of the tip and 9.3 m above it.
REACH = math.sqrt(0.3 * 12.6 * 50e3 / (4 * math.pi * 6.31))
DOWNWIND, ABOVE = 22.0, 9.3


@pytest.fixture
def flare(folder):
    folder.text = FLARE
    return folder


def level_plate(z, half):
    corners = [
        f"vertex {x * half} {y * half} {z}\n" for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))
    ]
    facets = ["".join(corners[k] for k in triangle) for triangle in ((0, 1, 2), (0, 2, 3))]
    loops = "".join(f"facet normal 0 0 1\nouter loop\n{one}endloop\nendfacet\n" for one in facets)
    return f"solid deck\n{loops}endsolid deck\n"


def test_the_standards_example_and_a_plan_at_the_height_of_people(flare):
    more = 'name = "Fence"\nlevel = "2000 Btu/h/ft2"\npoints = [45.7, 0, 0]\n[[flare_height]]\n'
    outcome = flare.run(more=more)
    fence, plan = flare.table("flare_flare_height.csv")
    assert fence["least_height"] == pytest.approx(33.36, rel=0.01)
    flux = 6.31 * REACH**2 / ((45.7 - DOWNWIND) ** 2 + (30 + ABOVE) ** 2)
    assert (fence["given_height"], fence["max_incident_radiation"]) == pytest.approx(
        (30, flux), rel=0.01
    )
    assert plan["least_height"] == pytest.approx(1.5 + REACH - ABOVE, rel=0.01)
    assert [plan[f"hottest_{axis}"] for axis in "xyz"] == pytest.approx([DOWNWIND, 0, 1.5], abs=1)
    found = dict(outcome.findings)["Flare"]
    assert any(line.startswith("Fence: Flare needs a stack of 33.") for line in found)
    assert found[0].endswith("long (not validated).") and found[1].endswith("(not validated).")
    page = outcome.report.read_text(encoding="utf-8")
    for model in ("simple flare flame", "A single point source", "Weighted point sources"):
        assert model in page
    (row,) = flare.table("summary.csv")
    assert row["kind"] == "release, flare" and "Fence: the least stack is 33." in row["notes"]


def test_heights_are_above_the_ground_of_a_model_in_millimetres_with_y_up(flare):
    more = "points = [[45700, 100000, 0]]\n"
    more += '[model]\nlength_unit = "mm"\nup_axis = "Y"\nground_level = 100000\n'
    flare.run("[0, 0, 30]", "[0, 130000, 0]", "api_521", "brzustowski_sommer", more=more)
    (row,) = flare.table("flare_flare_height.csv")
    assert (row["least_height"], row["given_height"]) == pytest.approx((26.47, 30), rel=0.01)
    assert (row["hottest_x"], row["hottest_y"]) == pytest.approx((45700, 100000))


@pytest.mark.filterwarnings("ignore:.*Cells near the flame")
@pytest.mark.parametrize("role", ["plant", "receivers"])
def test_a_deck_of_two_triangles_is_protected_between_its_corners(flare, role):
    flare.wall = level_plate(5, 400)
    flare.run(more=f'protect = "{role}"\n[[geometry]]\nfile = "wall.stl"\nrole = "{role}"\n')
    (row,) = flare.table("flare_flare_height.csv")
    assert row["least_height"] == pytest.approx(5 + REACH - ABOVE, rel=0.01)


def test_a_roof_that_passes_half_lowers_the_stack(flare):
    flare.wall = level_plate(3, 100)
    shade = '[[geometry]]\nfile = "wall.stl"\n[shadows]\nobstacle_transmission = 0.5\n'
    flare.run(more=f"points = [{DOWNWIND}, 0, 0]\n{shade}")
    (row,) = flare.table("flare_flare_height.csv")
    assert row["least_height"] == pytest.approx(REACH / math.sqrt(2) - ABOVE, rel=0.01)


def test_a_stated_radiation_model_is_kept(flare):
    path = flare.write("[radiation]", '[radiation]\nmodel = "weighted_multipoint"')
    assert read_study(path).flares[0].radiation.model == "weighted_multipoint"


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ('release = "Flair"', "release: No release is called 'Flair'. Did you mean 'Flare'"),
        ("level = 6310", "level: .* Is it in W/m2"),
        ("points = [[1, 2]]", "points: "),
        ("points = []", "points: .* a point or a list of points"),
        ('protect = "plnt"', "protect: .*'plnt'"),
        ('protect = "receivers"', 'protect: It needs a .* role = "receivers"'),
        ('leave_out = "stack"', "no part 'stack' to leave out"),
        (FLARE[FLARE.index("[[rel") : FLARE.index("[rad")].replace("Flare", "B"), "Name the flare"),
    ],
)
def test_faults_are_found_before_any_work(flare, more, message):
    with pytest.raises(jf.InputError, match=rf"^study.toml, \[\[flare_height\]\] 1, .*{message}"):
        read_study(flare.write(more=more))


def test_a_level_that_the_sun_passes_is_a_fault(flare):
    with pytest.raises(jf.InputError, match=r"level: It is 0\.9 kW/m2, but the sun gives 1"):
        read_study(flare.write("[radiation]", "[radiation]\nsolar = 1", more="level = 0.9"))


def test_a_custom_gas_has_units_in_a_scenario_table_too(flare):
    (flare.path / "leaks.csv").write_text(
        "fuel,molar mass (g/mol),heat of combustion,lower limit (%),x,y,z,hole (mm),mass flow,"
        "frequency\nCustom,46,50 MJ/kg,2.1,0,0,9,100,1,1e-3\nmethane,,,,0,0,9,100,1,1e-3\n"
    )
    study = read_study(flare.write(more='[risk]\nscenario_table = "leaks.csv"'))
    custom, methane = (one.release for one in study.risk.scenarios)
    found = (custom.gas.molar_mass, custom.power, custom.limits[0], methane.gas.molar_mass)
    assert found == pytest.approx((0.046, 50e6, 0.021, 0.016043), rel=1e-4)
