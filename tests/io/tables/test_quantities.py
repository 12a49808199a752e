import pytest

from pv_jetfire.errors import InputError
from pv_jetfire.io.tables.faults import FaultList, Faults
from pv_jetfire.io.tables.quantities import UNKNOWN, Notation, split_quantity, value_of, values_of
from pv_jetfire.parameters import Number
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.physics.release import PARAMETERS
from pv_jetfire.physics.scenarios import FREQUENCY

KINDS = {**PARAMETERS, **RADIATION_PARAMETERS, "frequency": FREQUENCY}


# The factors are NIST's (Special Publication 811), by definition or to seven figures.
@pytest.mark.parametrize(
    ("name", "typed", "expected"),
    [
        ("pressure", "60 barg", 6101325),
        ("pressure", "60 Bar(g)", 6101325),
        ("pressure", "60bara", 6e6),
        ("pressure", "60 bar abs", 6e6),
        ("pressure", "100 PSIG", 689475.7 + 101325),
        ("pressure", "100 psia", 689475.7),
        ("pressure", "500 kPag", 601325),
        ("pressure", "500 kPa", 5e5),
        ("pressure", "7 MPa", 7e6),
        ("pressure", "6 101 325 Pa", 6101325),
        ("ambient_pressure", "1013 mbar", 101300),
        ("ambient_pressure", "1 atm", 101325),
        ("hole_diameter", "20 mm", 0.02),
        ("hole_diameter", '2"', 0.0508),
        ("hole_diameter", "1/2 inch", 0.0127),
        ("hole_diameter", '1 1/2"', 0.0381),
        ("temperature", "15 degC", 288.15),
        ("temperature", "15 deg C", 288.15),
        ("temperature", "15 \u00baC", 288.15),
        ("temperature", "15 \u2103", 288.15),
        ("temperature", "\u221240 °F", 233.15),
        ("mass_flow", "7200 kg/h", 2),
        ("mass_flow", "7200 kg h-1", 2),
        ("mass_flow", "36 t/hr", 10),
        ("mass_flow", "1 lb/s", 0.4535924),
        ("wind_speed", "10 knots", 5.144444),
        ("wind_speed", "36 km/h", 10),
        ("wind_speed", "5 m s\u207b\u00b9", 5),
        ("wind_direction", "90°", 90),
        ("relative_humidity", "70 %", 0.7),
        ("radiant_fraction", "0,2", 0.2),
        ("radiant_fraction", "20%", 0.2),
        ("solar", "800 W/m²", 0.8),
        ("solar", "100 Btu/h.ft2", 0.3154591),
        ("frequency", "1,5E-04 per year", 1.5e-4),
        ("frequency", "2 x 10^-4 /yr", 2e-4),
        ("frequency", "2e-4 1/a", 2e-4),
        ("position", "(1, 0, 2)", (1, 0, 2)),
        ("position", "1,5 0 2e1 ft", (0.4572, 0, 6.096)),
        ("position", "100;0;2000 mm", (0.1, 0, 2)),
        ("position", "1,0,2", (1, 0, 2)),
        ("position", ["100 mm", 0, 2], (0.1, 0, 2)),
        ("fuel", "CH4: 80 %; CO2: 0,2", {"methane": 0.8, "co2": 0.2}),
        ("solid_adjustment", "Yes", True),
    ],
)
def test_a_typed_value_comes_out_in_its_declared_unit(name, typed, expected):
    assert value_of(KINDS[name], typed) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "typed", "cause"),
    [
        ("pressure", "60 bar", "barg or bara"),
        ("pressure", "900 psi", "psig or psia"),
        ("pressure", "60 mm", "not a unit of this quantity"),
        ("pressure", "60", "Is it in bar"),
        ("ambient_pressure", "0 barg", "must be absolute"),
        ("mass_flow", "1,500 kg/h", "may mean"),
        ("hole_diameter", "10-20 mm", "not a number"),
        ("hole_diameter", "1/2", "not a number"),
        ("hole_diameter", "01.02.2024", "not a number"),
        ("frequency", "10-4", "not a number"),
        ("frequency", "10\u207b\u2074", "not a unit"),
        ("frequency", "1e999", "must be"),
        ("position", "1 2", "three finite numbers"),
        ("position", "1,5,0,2", "three finite numbers"),
    ],
)
def test_a_doubtful_value_is_refused_with_its_cause(name, typed, cause):
    with pytest.raises(InputError, match=cause):
        value_of(KINDS[name], typed)


@pytest.mark.parametrize(
    ("others", "text", "expected"),
    [
        (["0,5"], "1.500", 1500),
        (["0,5"], "1,500", 1.5),
        (["0.5"], "1,500", 1500),
        (["0.5"], "1.500", 1.5),
        ([], "1.234,5", 1234.5),
        ([], "1,234,567", 1234567),
        ([], "0,125", 0.125),
    ],
)
def test_the_other_numbers_settle_what_a_mark_means(others, text, expected):
    assert split_quantity(text, Notation.shown_by(others, UNKNOWN))[0] == expected


@pytest.mark.parametrize("others", [[], ["0,5", "0.5"]])
def test_a_mark_that_nothing_settles_is_refused(others):
    with pytest.raises(InputError, match="may mean"):
        split_quantity("1.500", Notation.shown_by(others, UNKNOWN))


def test_a_section_gives_its_sound_values_and_all_its_faults():
    faults = Faults()
    typed = {"pressure": "1 barg", "ambient_pressure": "90 kPa", "presure": 1, "fuel": "coal"}
    values = values_of(PARAMETERS, typed, faults, "study.toml")
    assert values == {"pressure": 190e3, "ambient_pressure": 90e3}
    with pytest.raises(FaultList, match=r"(?s)2 faults.*Did you mean 'pressure'.*study.toml, fuel"):
        faults.raise_if_any()


@pytest.mark.parametrize(
    ("typed", "declared", "expected"),
    [
        ("10 m³", "m3", 10),
        ("250 litres", "m3", 0.25),
        ("35.3147 cu ft", "m3", 1),
        ("6.28981 bbl", "m3", 1),
        ("2 mins", "s", 120),
        ("62.428 lb/ft3", "kg/m3", 1000),
        ("0.12 W/(m·K)", "W/(m K)", 0.12),
        ("1.2 kJ/kg/°C", "J/(kg K)", 1200),
    ],
)
def test_units_of_vessels_and_their_protection(typed, declared, expected):
    assert value_of(Number("quantity", None, "", declared), typed) == pytest.approx(expected, 1e-5)


@pytest.mark.parametrize("unit", ["Sm3", "Nm3", "scf", "kg"])
def test_an_amount_of_gas_is_not_a_volume(unit):
    with pytest.raises(InputError, match="use one of m3, L, ft3, bbl"):
        value_of(Number("volume", None, "", "m3"), f"600 {unit}")
