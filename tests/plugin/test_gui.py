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
        display = servermanager.GetRepresentation(source, view)
        if display:
            shown[name] = {
                "visible": display.Visibility,
                "opacity": display.Opacity,
                "coloured_by": display.ColorArrayName[1],
                "bands": list(display.LookupTable.RGBPoints)[::8] if display.LookupTable else None,
                "bounds": source.GetDataInformation().GetBounds(),
            }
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


def test_two_steps_from_the_menus_give_coloured_zones_and_no_message(paraview, tmp_path):
    apply = act(f"{PANEL}/Accept", "activate")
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
        apply,
        choose("menuFilters", "HazardZones"),
        shown("Sources", True),
        act(f"{FIELDS}/Field/ComboBox", "activated", "flame_occurrence_probability"),
        shown("Sources", False),
        apply,
        check(f"{WINDOW}/outputWidgetDock", False),
    ]
    (tmp_path / "events.xml").write_text(f"<pqevents>{''.join(events)}</pqevents>")
    arguments = [f"--script={paraview.script(WATCHER)}", f"--test-script={tmp_path / 'events.xml'}"]
    done = paraview.launch("paraview", "--dr", *arguments, "--exit", screen=True, timeout=240)
    assert done.returncode == 0, done.stdout + done.stderr
    release, zones = map(
        json.loads((tmp_path / "shown.json").read_text()).get, ["JetRelease1", "HazardZones1"]
    )
    assert release["visible"] and abs(release["bounds"][1] - 12) < 1e-6
    assert zones["visible"] and zones["coloured_by"] == "flame_occurrence_probability"
    assert (release["opacity"], zones["opacity"]) == (1, 0.25)
    assert [round(edge, 2) for edge in zones["bands"]] == [0, 0.01, 0.1, 0.5, 0.9]
    # Carsley's 10 % contour of a horizontal flame in calm air.
    assert abs(zones["bounds"][1] / 12 - (0.77 + 1.13 * 0.23 * 2.3026 ** (1 / 3))) < 0.01


@pytest.mark.slow
def test_a_volume_typed_later_can_be_played_and_opens_no_spreadsheet(paraview, tmp_path):
    apply = act(f"{PANEL}/Accept", "activate")
    events = [
        choose("menuSources", "JetRelease"),
        act(f"{FIELDS}/Pressure/DoubleLineEdit0", "set_string", "6e6"),
        apply,
        act(f"{FIELDS}/Volume/DoubleLineEdit0", "set_string", "10"),
        apply,
        choose("menuFilters", "HazardZones"),
        apply,
        *[act(f"{WINDOW}/VCRToolbar/actionVCRNextFrame", "activate")] * 12,
        check(f"{WINDOW}/outputWidgetDock", False),
    ]
    (tmp_path / "events.xml").write_text(f"<pqevents>{''.join(events)}</pqevents>")
    arguments = [f"--script={paraview.script(WATCHER)}", f"--test-script={tmp_path / 'events.xml'}"]
    done = paraview.launch("paraview", "--dr", *arguments, "--exit", screen=True, timeout=240)
    assert done.returncode == 0, done.stdout + done.stderr
    found = json.loads((tmp_path / "shown.json").read_text())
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
