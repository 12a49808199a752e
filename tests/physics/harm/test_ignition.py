import dataclasses

import pytest

from pv_jetfire import InputError, JetFireWarning, Release, Scenario, read_scenarios, scenario_risk
from pv_jetfire.physics.harm.ignition import ignition_probability


@pytest.mark.parametrize(
    ("hydrogen", "mass_flow", "immediate", "delayed"),
    [
        (1, 0.124, 0.008, 0.004),
        (1, 0.125, 0.053, 0.027),
        (1, 6.24, 0.053, 0.027),
        (1, 6.25, 0.23, 0.12),
        (0, 0.99, 0.007, 0.003),
        (0, 1, 0.047, 0.023),
        (0, 49, 0.047, 0.023),
        (0, 50, 0.2, 0.1),
        (0.25, 0.5, (0.053 + 0.007) / 2, (0.027 + 0.003) / 2),
        (0.5, 0.5, 0.053, 0.027),
    ],
)
def test_hyrams_steps(hydrogen, mass_flow, immediate, delayed):
    assert ignition_probability("hyram_immediate", mass_flow, hydrogen) == pytest.approx(immediate)
    assert ignition_probability("hyram", mass_flow, hydrogen) == pytest.approx(immediate + delayed)


@pytest.mark.parametrize(
    ("table", "mass_flow", "total"),
    [
        ("ei_small_plant", 10, 0.0339),
        ("ei_large_plant", 10, 0.025),
        ("ei_offshore_process", 10, 0.024),
        ("ei_pipe_industrial", 10, 0.0011**0.5),  # half-way on log axes
        ("ei_pipe_rural", 100, (0.002 * 0.08) ** 0.5),
        ("ei_large_plant_confined", 1e4, 0.7),
        ("ei_offshore_riser", 1e-4, 0.001),
        ("ei_offshore_fpso", 50**0.5, (0.0013 * 0.15) ** 0.5),
        ("cox_lees_ang", 0.5, 0.01),
    ],
)
def test_the_energy_institutes_curves(table, mass_flow, total):
    assert ignition_probability(table, mass_flow) == pytest.approx(total, rel=2e-3)


def test_a_scenario_looks_up_its_own_flow_and_fuel():
    leak = Release(fuel="methane", mass_flow=0.5, hole_diameter=0.02)
    scenario = Scenario("Flange", leak, 1e-3, "HyRAM")
    assert scenario.fire_frequency == pytest.approx(1e-5)
    hydrogen = dataclasses.replace(scenario, release=leak.replace(fuel="hydrogen"))
    assert hydrogen.fire_frequency == pytest.approx(8e-5)
    with pytest.warns(JetFireWarning, match="for hydrocarbons, but the gas is 100 % hydrogen"):
        dataclasses.replace(hydrogen, ignition_probability="ei_large_plant")


def read(tmp_path, *cells):
    rows = "".join(f"methane,0 0 2,east,50,10,1e-3,{cell}\n" for cell in cells)
    heading = "fuel,position,direction,hole (mm),mass flow,frequency,ignition probability (%)\n"
    (tmp_path / "leaks.csv").write_text(heading + rows, encoding="utf-8")
    return read_scenarios(tmp_path / "leaks.csv")


def test_names_and_numbers_share_a_column(tmp_path):
    risk = scenario_risk([(15, 0, 2)], read(tmp_path, "EI large plant", "5", "hyram-immediate"))
    assert risk.table["ignition_probability"] == pytest.approx([0.025, 0.05, 0.047])
    assert risk.individual_risk == pytest.approx([0.122e-3])


def test_a_wrong_name_or_number_is_refused_with_a_hint(tmp_path):
    with pytest.raises(InputError, match=r"row 2, column G .* Did you mean 'ei_large_plant'"):
        read(tmp_path, "large plant")
    with pytest.raises(InputError, match="Is it in percent"):
        Scenario("Flange", Release(pressure=60e5), 1e-3, 5)
