import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire import filters

PROPANE = {"molar_mass": 0.044096, "heat_of_combustion": 46.33e6, "lower_limit": 0.021}
VENT = {"pressure": 1.5e5, "hole_diameter": 0.05, "temperature": 350}


def test_propanes_data_sheet_gives_propanes_hazards():
    typed = jf.Release(fuel="custom", **PROPANE, **VENT)
    named = jf.Release(fuel="propane", **VENT)
    assert typed.discharge.mass_flow == pytest.approx(named.discharge.mass_flow, rel=0.02)
    assert typed.limits == pytest.approx((0.021, 0.095), rel=0.02)
    for field, point in ((jf.incident_radiation, (5, 9, 0)), (jf.mean_concentration, (4, 0, 0))):
        assert field([point], typed) == pytest.approx(field([point], named), rel=0.03)


def test_two_custom_gases_do_not_share_results():
    first = jf.Release(fuel="custom", **PROPANE, **VENT)
    assert first.replace(heat_of_combustion=23.165e6).power == pytest.approx(first.power / 2)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"molar_mass": None}, "molar_mass must be given"),
        ({"molar_mass": 44}, "g/mol"),
        ({"heat_of_combustion": 46.3}, "MJ/kg"),
        ({"lower_limit": 2.1}, "percent"),
        ({"upper_limit": 0.02}, "above lower_limit"),
        ({"fuel": "propane"}, "Set fuel to 'custom'"),
        ({"fuel": "custom: 0.5, methane: 0.5"}, "not known"),
        ({"phase": "liquid"}, "has no liquid"),
    ],
)
def test_bad_input_is_named(changes, cause):
    with pytest.raises(jf.InputError, match=cause):
        jf.Release(**{"fuel": "custom", **PROPANE, **VENT, **changes})


def test_a_scenario_table_mixes_custom_and_named_gases_in_any_units(tmp_path):
    table = tmp_path / "leaks.csv"
    table.write_text(
        "fuel,x,y,z,hole (mm),pressure (barg),frequency,molar mass (g/mol),"
        "heat of combustion (MJ/kg),lower limit (%)\n"
        "Custom,0,0,2,20,2,1e-4,46.1,50,2.1\n"
        "methane,0,0,2,20,2,1e-4,,,\n"
    )
    custom, named = (one.release for one in jf.read_scenarios(table))
    found = (custom.gas.molar_mass, custom.gas.heat_of_combustion, custom.limits[0])
    assert found == pytest.approx((0.0461, 50e6, 0.021)) and named.molar_mass is None


def test_the_panel_ignores_a_hidden_data_sheet_aloud():
    with pytest.warns(jf.JetFireWarning, match="MolarMass, .*: ignored, because Fuel"):
        filters.JetRelease(**PROPANE).apply()


def test_a_custom_flare_in_paraview(paraview):
    found = paraview.run(
        """
        from paraview import servermanager
        flare = JetRelease(
            Fuel="custom", MolarMass=0.0461, HeatOfCombustion=50e6, LowerLimit=0.021,
            MassFlow=12.6, Temperature=422, HoleDiameter=0.457, Direction=[0, 0, 1],
            Position=[0, 0, 26.47], WindSpeed=8.94, RadiantFraction="0.3",
            FlameModel="brzustowski_sommer",
        )
        table = HazardDistances(
            Release=flare, Levels=[6.31], Height=0, Model="point", Transmissivity="none"
        )
        row = servermanager.Fetch(table)
        names = ("distance", "validation")
        answer(**{name: row.GetColumnByName(name).GetValue(0) for name in names})
        import pv_jetfire as jf
        ground = servermanager.Fetch(Plane(Origin=[-99, -99, 0], Point1=[99, -99, 0],
                                           Point2=[-99, 99, 0]))
        calm = jf.Release(mass_flow=10, hole_diameter=0.4, direction=(0, 0, 1))
        answer(stacks=[jf.flare_height(where, calm, 1.58) for where in (ground, [(0, 0, 0)])])
        """
    )
    assert found["distance"] == pytest.approx(45.7, rel=0.01)
    assert found["validation"] == "not validated"
    assert np.ptp(found["stacks"]) < 0.05 < min(found["stacks"])
