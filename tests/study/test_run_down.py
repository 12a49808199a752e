"""Studies of a leak that runs down, and of parts with data of their own."""

import html
import math
import re
import shutil

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.study.config.study_file import read_study

STEADY = 'pressure = "60 bara"'
SEGMENT = f'{STEADY}\nvolume = "500 L"\nisolation_time = "0.1 min"'
LEAK = jf.Release(position=(0, 0, 3), pressure=60e5, ground_level=0, volume=0.5, isolation_time=6)
GATE = '[[receiver]]\nname = "Gate"\nposition = [4, -2, 3]\n'
NO_WALL = ('[[geometry]]\nfile = "wall.stl"', "")
PARTS = "part,wall thickness (mm),outer diameter,steel,pressure\nwall,{},0.17,carbon_235,5 MPa\n"


def report(folder):
    page = (folder.out / "report.html").read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


@pytest.mark.slow
def test_the_curves_doses_and_state_follow_the_fire(folder, paraview):
    clear = '[radiation]\nmodel = "point"\ntransmissivity = "none"\n'
    route = "[[route]]\npoints = [[10, -15, 0], [10, -15.001, 0]]\ndelay = 30\n"
    folder.run(STEADY, f"{SEGMENT}\nradiant_fraction = 0.2", *NO_WALL, more=clear + route + GATE)
    leak, options = LEAK.replace(radiant_fraction=0.2), {"model": "point", "transmissivity": "none"}

    rows, reaches = folder.table("leak_blowdown.csv"), folder.table("leak_distances_over_time.csv")
    times, flows = (np.array([row[name] for row in rows]) for name in ("time", "mass_flow"))
    assert times[:2].tolist() == [0, 6] and flows[0] == flows[1] and flows[-1] == 0
    # What leaks after the isolation is what half a cubic metre holds, where Z is 0.89.
    held = 0.5 * 60e5 * 0.01604 / (0.89 * 8.314 * 288.15)
    assert (flows[2:] + flows[1:-1]) / 2 @ np.diff(times[1:]) == pytest.approx(held, rel=0.03)
    for row, reach in list(zip(rows, reaches))[::4][:3]:
        moment = leak.at(row["time"])
        assert row["flame_length"] == pytest.approx(moment.flame.length)
        (exact,) = jf.hazard_distances(moment, [4.73], **options)
        assert reach["distance_to_4.73"] == pytest.approx(exact.distance, abs=0.05)
    assert math.isnan(reaches[-1]["distance_to_4.73"])
    dose = jf.thermal_dose_at([(10, -15, 1.5)], leak, 30, **options)[0]
    assert folder.table("leak_routes.csv")[0]["thermal_dose"] == pytest.approx(dose, rel=1e-3)
    # The point source passes this receiver as the flame shrinks.
    (summary,) = folder.table("summary.csv")
    fluxes = [jf.total_heat_flux([(4, -2, 3)], leak.at(time), **options)[0] for time in times[:-1]]
    assert summary["heat flux at Gate (kW/m2)"] == pytest.approx(max(fluxes), rel=1e-3)
    assert max(fluxes) > 1.2 * fluxes[0] and summary["duration (s)"] == pytest.approx(times[-1])
    assert "The fire over time" in report(folder) and "not reached" in report(folder)

    shutil.move(folder.out, folder.path / "moved")
    answers = paraview.run(
        """
        LoadState("moved/study.pvsm", data_directory="moved")
        scene, view, seen = GetAnimationScene(), GetRenderViews()[0], []
        (zones,) = (one for (name, _), one in GetSources().items() if "radiation_over" in name)
        scene.GoToFirst()
        for _ in scene.TimeKeeper.TimestepValues:
            Render(view)
            data = zones.GetDataInformation()
            seen.append([view.ViewTime, data.GetBounds()[1] if data.GetNumberOfPoints() else 0])
            scene.GoToNext()
        answer(seen=seen)
        """,
        screen=True,
    )
    played, far = np.transpose(answers["seen"])
    assert played == pytest.approx(times)
    assert far[0] == far[1] and (np.diff(far[1:]) < 0).all() and far[-1] == 0


@pytest.mark.slow
def test_the_report_says_what_the_steel_does(folder):
    (folder.path / "data").mkdir()
    (folder.path / "data" / "parts.csv").write_text(PARTS.format(7))
    more = '[equipment]\npart_data = "data/parts.csv"\nhold_time = "15 min"\n'
    folder.run(STEADY, SEGMENT, more=more)
    (wall,) = folder.table("leak_equipment.csv")
    assert wall["time_to_critical_temperature"] == wall["time_to_rupture"] == math.inf
    assert 288.15 < wall["peak_steel_temperature"] < 330
    text = report(folder)
    for words in (
        "peak steel temperature °C",
        "time to rupture s",
        "protection needed mm",
        "never",
    ):
        assert words in text
    assert "Rupture, by screening: none" in text and "do not predict rupture" not in text


@pytest.mark.slow
def test_a_steady_fire_of_the_same_case_burns_on_and_bursts_a_part(folder):
    (folder.path / "parts.csv").write_text(PARTS.format(7))
    more = (
        '[[release]]\nname = "Fed"\ncase = "Both"\nfuel = "methane"\nposition = [10, 0, 3]\n'
        'direction = "north"\nhole_diameter = "15 mm"\npressure = "60 bara"\ndeflection = false\n'
        '[equipment]\npart_data = "parts.csv"\nhold_time = "15 min"\nresolution = 2\n'
    )
    folder.run(STEADY, f'{SEGMENT}\ncase = "Both"\ndeflection = false', more=more)
    rows = folder.table("both_blowdown.csv")
    assert len({row["mass_flow"] for row in rows if row["release"] == "Fed"}) == 1
    assert folder.table("both_distances_over_time.csv")[-1]["distance_to_4.73"] > 5
    (wall,) = folder.table("both_equipment.csv")
    assert f"Rupture, by screening: wall at {wall['time_to_rupture']:.0f} s." in report(folder)
    assert f"hold for 900 s: wall {1e3 * wall['protection_needed']:.3g} mm." in report(folder)


def test_faults_of_the_segment_and_of_the_parts_are_listed_together(folder):
    (folder.path / "parts.csv").write_text(PARTS.format("thick"))
    more = '[equipment]\npart_data = "parts.csv"\n'
    with pytest.raises(jf.InputError) as caught:
        read_study(folder.write(STEADY, f'{STEADY}\nvolume = "600 Sm3"', more=more))
    assert "[[release]] 1, volume: 'Sm3' is not a unit" in str(caught.value)
    assert "parts.csv, row 2, column B" in str(caught.value)
