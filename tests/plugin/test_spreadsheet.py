"""Tables in the real spreadsheet view: what names a row comes first, and units are in sight."""

import contextlib
import csv
import re

import pytest

from tests.plugin.test_exit_code import server

SCRIPT = r"""
    import sys
    from pathlib import Path
    if sys.argv[1:]:
        Connect("localhost", int(sys.argv[1]))
    Path("parts.csv").write_text(
        "part,wall_thickness (mm),outer_diameter (mm),steel,pressure (barg)\n*,7,168,CS,50\n")
    Path("leaks.csv").write_text(
        "name,fuel,x,y,z,direction,hole diameter (mm),pressure (barg),frequency,"
        "ignition probability\n"
        "Vent,hydrogen,0,0,2,up,25,30,1e-3,hyram\n")
    leak = JetRelease(Pressure=60e5, HoleDiameter=0.02, Volume=1, LengthUnit="ft")
    ball = Sphere(Center=[30, 0, 0], Radius=2)
    exposure = EquipmentExposure(
        Input=ball, Release=leak, Sources=3, Resolution=1, SelfShading=0, PartData="parts.csv",
        HoldTime=900)
    route = PolyLineSource(Points=[30, 30, 0, 30, 60, 0])
    tables = {
        "exposure": exposure,
        "blowdown": OutputPort(leak, 1),
        "distances": HazardDistances(Release=leak, Levels=[12.5], Sources=3),
        "escape": OutputPort(EscapeRoute(Input=route, Release=leak, Sources=3), 1),
        "risk": OutputPort(ScenarioRisk(Input=ball, ScenarioTable="leaks.csv", Sources=3), 1),
    }
    for name, table in tables.items():
        view = CreateView("SpreadSheetView")
        Show(table, view)
        Render(view)
        sheet = view.GetClientSideObject()
        shown = [n for n in range(sheet.GetNumberOfColumns()) if sheet.GetColumnVisibility(n)]
        cells = [(sheet.GetColumnLabel(n), sheet.GetValue(0, n).ToString()) for n in shown]
        answer(**{name: [cell for cell in cells if not cell[0].endswith(" ID")]})
    SaveData("exposure.csv", exposure)
"""


def documented_headings(root):
    """From the tables of columns in the manual."""
    found = set()
    for page in ("equipment.md", "rupture.md"):
        table = (root / "docs" / page).read_text().partition("| column | unit |")[2]
        for row in table.partition("\n\n")[0].splitlines()[2:]:
            names, unit = row.split("|")[1:3]
            unit = unit.strip().replace("the model's", "ft").partition(",")[0]
            found |= {name + f" ({unit})" * bool(unit) for name in re.findall("`(.*?)`", names)}
    return found


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [0, 2])
def test_each_table_opens_with_its_key_and_units_and_is_saved_by_name(paraview, root, ranks):
    with server(paraview, ranks) if ranks else contextlib.nullcontext() as port:
        done = paraview.launch("pvpython", paraview.script(SCRIPT), *[port] * bool(ranks))
    assert done.returncode == 0, done.stderr
    with (paraview.folder / "exposure.csv").open() as file:
        (saved,) = csv.DictReader(file)
    if not ranks:  # on several, ParaView sorts the columns that it saves too
        assert list(saved)[:3] == ["part", "area", "max_incident_radiation"]
    assert {name: cells[0] for name, cells in done.answers.items()} == {
        "exposure": ["part", saved["part"]],
        "blowdown": ["time_s", "0"],
        "distances": ["level (kW/m2)", "12.5"],
        "escape": ["route", "0"],
        "risk": ["name", "Vent"],
    }
    headings = {name: dict(cells) for name, cells in done.answers.items()}
    expected = documented_headings(root) - {"any_direction_hit_probability"}
    assert set(headings["exposure"]) == expected | {"area_above_37.5 (m2)"}
    assert {"distance (m)", "bearing (degrees)", "x (ft)"} < set(headings["distances"])
    assert {"length (m)", "thermal_dose ((kW/m2)^(4/3) s)"} < set(headings["escape"])
    # HyRAM's table, for hydrogen between 0.125 and 6.25 kg/s: 0.053 at once and 0.027 later.
    assert float(headings["risk"]["fire_frequency (1/year)"]) == pytest.approx(1e-3 * 0.08)
