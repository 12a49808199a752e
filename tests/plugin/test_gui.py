"""The real ParaView window, driven through its menus and panels by its own event player."""

import json

import pytest

import pv_jetfire as jf

WINDOW = "pqClientMainWindow"
PANEL = f"{WINDOW}/propertiesDock/propertiesPanel"
FIELDS = (
    f"{PANEL}/scrollArea/qt_scrollarea_viewport/scrollAreaWidgetContents/PropertiesFrame/ProxyPanel"
)

# The window has no way to answer but a file, so each render writes down what it shows.
WATCHER = """
def write_down(*_):
    shown = {}
    for (name, _), source in GetSources().items():
      for port in range(source.SMProxy.GetNumberOfOutputPorts()):
        display = servermanager.GetRepresentation(OutputPort(source, port), view)
        if display:
            shown[name + f":{port}" * bool(port)] = {
                "visible": display.Visibility,
                "opacity": display.Opacity,
                "coloured_by": display.ColorArrayName[1],
                "bands": list(display.LookupTable.RGBPoints)[::8] if display.LookupTable else None,
                "bounds": source.GetDataInformation().GetBounds(),
            }
    bars = [one for one in view.Representations if hasattr(one, "Title") and one.Visibility]
    shown["legends"] = sorted(bar.Title for bar in bars)
    shown["views"], shown["time"] = len(GetViews()), view.ViewTime
    with open("shown.json", "w") as file:
        _json.dump(shown, file)

view = GetActiveViewOrCreate("RenderView")
view.SMProxy.GetRenderWindow().AddObserver("EndEvent", write_down)
"""


def act(target, command, argument=""):
    return f'<pqevent object="{target}" command="{command}" arguments="{argument}"/>'


def choose(menu, proxy):
    menubar = f"{WINDOW}/menubar"
    return act(menubar, "activate", menu) + act(f"{menubar}/{menu}/Jet Fire", "activate", proxy)


def check(widget, visible):
    return f'<pqcheck object="{widget}" property="visible" arguments="{str(visible).lower()}"/>'


def shown(field, visible):
    return check(f"{FIELDS}/{field}", visible)


def play(paraview, events, start):
    (paraview.folder / "events.xml").write_text(f"<pqevents>{''.join(events)}</pqevents>")
    arguments = [start, f"--test-script={paraview.folder / 'events.xml'}"]
    done = paraview.launch("paraview", "--dr", *arguments, "--exit", screen=True, timeout=400)
    assert done.returncode == 0, done.stdout + done.stderr


def played(paraview, events, script=""):
    """What the window shows after these events."""
    play(paraview, events, f"--script={paraview.script(WATCHER + script)}")
    return json.loads((paraview.folder / "shown.json").read_text())


def typed(field, text):
    return act(f"{FIELDS}/{field}/DoubleLineEdit0", "set_string", text)


APPLY = act(f"{PANEL}/Accept", "activate")
GROUND = "Show(Plane(Origin=[0, -9e3, -4e3], Point1=[2e4, -9e3, -4e3], Point2=[0, 9e3, -4e3]))"


@pytest.mark.slow
def test_one_filter_colours_a_plant_in_mm_after_a_typo_and_follows_its_field(paraview):
    events = [
        choose("menuFilters", "PlantHazards"),
        typed("HoleDiameter", "10"),
        typed("Pressure", "4e6"),
        act(f"{FIELDS}/LengthUnit/ComboBox", "activated", "mm"),
        APPLY,
        check(f"{WINDOW}/outputWidgetDock", True),
        typed("HoleDiameter", "0.01"),
        APPLY,
        act(f"{FIELDS}/Field/ComboBox", "activated", "mean_concentration"),
        APPLY,
    ]
    found = played(paraview, events, GROUND)
    plant, flame, zones = (found[f"PlantHazards1{port}"] for port in ("", ":1", ":2"))
    assert plant["coloured_by"] == zones["coloured_by"] == "mean_concentration"
    assert flame["coloured_by"] == "flame_occurrence_probability"
    assert all(one["visible"] for one in (plant, flame, zones))
    assert plant["opacity"] == 1 and max(flame["opacity"], zones["opacity"]) < 0.5
    assert not found["Plane1"]["visible"] and "PlantHazards1:3" not in found
    assert found["legends"] == ["Flame occurrence (0 to 1)", "Mean concentration (volume fraction)"]


@pytest.mark.slow
def test_plant_hazards_takes_the_only_release_and_hides_its_own(paraview):
    script = f"JetRelease(Pressure=4e6, HoleDiameter=0.01, LengthUnit='mm')\n{GROUND}"
    events = [
        choose("menuFilters", "PlantHazards"),
        shown("HoleDiameter", False),
        shown("Field", True),
        APPLY,
        check(f"{WINDOW}/outputWidgetDock", False),
    ]
    found = played(paraview, events, script)
    assert found["PlantHazards1"]["coloured_by"] == "incident_radiation"
    assert found["legends"] == ["Flame occurrence (0 to 1)", "Incident radiation (kW/m2)"]


@pytest.mark.slow
def test_undoing_a_delete_brings_back_the_own_leak_and_the_display(paraview):
    script = """
JetRelease(MassFlow=0.2, HoleDiameter=0.01)
hazards = PlantHazards(
    Input=Box(Center=[2, 2, 0]), MassFlow=0.1, HoleDiameter=0.01, ZoneResolution=24, Resolution=2)
Show(hazards).Opacity = 0.8
Render()
del hazards
"""
    undo = act(f"{WINDOW}/menubar", "activate", "menu_Edit")
    undo += act(f"{WINDOW}/menubar/menu_Edit", "activate", "actionEditUndo")
    flow = "\n    shown['flow'] = [one.Flow for one in GetSources().values() if 'Flow' in dir(one)]"
    watcher = WATCHER.replace("\n    with open", f"{flow}\n    with open")
    events = [act(f"{PANEL}/Delete", "activate"), undo, check(f"{WINDOW}/outputWidgetDock", False)]
    play(paraview, events, f"--script={paraview.script(watcher + script)}")
    found = json.loads((paraview.folder / "shown.json").read_text())
    assert "0.1 kg/s" in found["flow"]
    assert found["PlantHazards1"]["opacity"] == 0.8
    assert found["PlantHazards1"]["coloured_by"] == "incident_radiation"


@pytest.mark.slow
def test_a_file_opened_in_a_window_that_has_run_no_script_gives_no_message(paraview):
    """A script imports modules of ParaView's that the plugin must not count on."""
    corners = "vertex 0 -9 -4\nvertex 20 0 -4\nvertex 0 9 -4"
    facet = f"facet normal 0 0 1\nouter loop\n{corners}\nendloop\nendfacet"
    (paraview.folder / "deck.stl").write_text(f"solid deck\n{facet}\nendsolid deck\n")
    events = [
        APPLY,
        choose("menuFilters", "PlantHazards"),
        typed("HoleDiameter", "0.01"),
        typed("MassFlow", "0.5"),
        APPLY,
        f'<pqcheck object="{FIELDS}/Flow/Flow" property="text" arguments="0.5 kg/s"/>',
        check(f"{WINDOW}/outputWidgetDock", False),
    ]
    play(paraview, events, "--data=deck.stl")


def test_two_steps_from_the_menus_give_coloured_zones_and_no_message(paraview):
    events = [
        choose("menuSources", "JetRelease"),
        shown("FlameLength", False),
        shown("AmbientPressure", False),
        shown("GroundLevel", True),
        shown("Deflection", True),
        act(f"{FIELDS}/FlameModel/ComboBox", "activated", "given"),
        shown("FlameLength", True),
        act(f"{FIELDS}/FlameLength/DoubleLineEdit0", "set_string", "12"),
        act(f"{FIELDS}/PressureUnit/ComboBox", "activated", "barg"),
        act(f"{FIELDS}/Pressure/DoubleLineEdit0", "set_string", "40"),
        APPLY,
        choose("menuFilters", "HazardZones"),
        shown("Sources", True),
        act(f"{FIELDS}/Field/ComboBox", "activated", "flame_occurrence_probability"),
        shown("Sources", False),
        APPLY,
        check(f"{WINDOW}/outputWidgetDock", False),
    ]
    release, zones = map(played(paraview, events).get, ["JetRelease1", "HazardZones1"])
    assert release["visible"] and abs(release["bounds"][1] - 12) < 1e-6
    assert zones["visible"] and zones["coloured_by"] == "flame_occurrence_probability"
    assert (release["opacity"], zones["opacity"]) == (1, 0.25)
    assert [round(edge, 2) for edge in zones["bands"]] == [0, 0.1, 0.5, 0.9]  # the levels drawn
    # Carsley's 10 % contour of a horizontal flame in calm air.
    assert abs(zones["bounds"][1] / 12 - (0.77 + 1.13 * 0.23 * 2.3026 ** (1 / 3))) < 0.01


@pytest.mark.slow
def test_a_volume_typed_later_can_be_played_and_opens_no_spreadsheet(paraview):
    events = [
        choose("menuSources", "JetRelease"),
        act(f"{FIELDS}/Pressure/DoubleLineEdit0", "set_string", "6e6"),
        APPLY,
        act(f"{FIELDS}/Volume/DoubleLineEdit0", "set_string", "10"),
        APPLY,
        choose("menuFilters", "HazardZones"),
        APPLY,
        *[act(f"{WINDOW}/VCRToolbar/actionVCRNextFrame", "activate")] * 12,
        check(f"{WINDOW}/outputWidgetDock", False),
    ]
    found = played(paraview, events)
    assert found["views"] == 1 and found["time"] > 200
    leak = jf.Release(pressure=60e5, volume=10).at(found["time"])
    reach = jf.hazard_distances(leak, levels=[1.58], height=0)[0].distance
    assert found["HazardZones1"]["bounds"][1] == pytest.approx(reach, rel=0.05)


@pytest.mark.slow
def test_ctrl_c_at_the_launcher_stops_a_filter_and_leaves_the_window(paraview, tmp_path):
    script = """
        import os, signal
        heat = IncidentRadiation(
            Input=ExamplePlant(), Release=JetRelease(Position=[0, 0, 3]), SelfShading=1,
            Sources=2000)
        def press_ctrl_c(algorithm, event):
            if algorithm.GetProgress() > 0:
                for process in (os.getppid(), os.getpid()):
                    if os.getpgid(process) == os.getpgid(os.getppid()):  # as a terminal sends it
                        os.kill(process, signal.SIGINT)
        heat.GetClientSideObject().AddObserver("ProgressEvent", press_ctrl_c)
        heat.UpdatePipeline()
        with open("stopped.json", "w") as file:
            _json.dump(heat.GetClientSideObject().error, file)
        os._exit(0)
    """
    arguments = ["--dr", f"--script={paraview.script(script)}"]
    done = paraview.launch("paraview", *arguments, screen=True, timeout=240)
    assert done.returncode == 0, done.stderr
    assert "Stopped before it finished" in json.loads((tmp_path / "stopped.json").read_text())
