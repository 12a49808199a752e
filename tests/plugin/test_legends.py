"""Colours and legends in a real ParaView view."""

import json

import pytest

VIEW = """
    view = CreateRenderView(ViewSize=[300, 300])
    def look(name, display):
        Render(view)
        bars = [one for one in view.Representations if hasattr(one, "Title") and one.Visibility]
        answer(**{name: {
            "array": display.ColorArrayName[1],
            "opacity": display.Opacity,
            "legends": {
                bar.Title: list(bar.LookupTable.Annotations)[1::2] if bar.DrawAnnotations else []
                for bar in bars},
            "own_ticks": any(bar.DrawTickLabels or bar.AddRangeLabels for bar in bars)}})
    leak = JetRelease(Fuel="propane", HoleDiameter=0.01, Pressure=5e5, Position=[0, 0, 2])
"""
RADIATION = "Incident radiation (kW/m2)"


def looks(paraview, script):
    done = paraview.launch("pvpython", paraview.script(VIEW + script), screen=True)
    assert done.returncode == 0, done.stderr
    return done.answers, done.stderr


def test_the_legend_follows_the_field_and_the_levels_until_the_user_changes_it(paraview):
    found, messages = looks(
        paraview,
        """
    zones = HazardZones(Release=leak, Resolution=24)
    display = Show(zones, view)
    display.SetScalarBarVisibility(view, True)
    look("usual", display)
    ColorBy(display, ("POINTS", "incident_radiation"))  # which rescales to the data
    Render(view)
    answer(edges=list(display.LookupTable.RGBPoints)[8::8])
    zones.Levels = [1, 1.5, 60]
    look("far_apart", display)
    zones.Levels = [5]
    look("one", display)
    zones.Levels, zones.Field = [], "mean_concentration"
    look("gas", display)
    leak.Fuel = "hydrogen"
    look("hydrogen", display)
    display.LookupTable.ApplyPreset("Cool to Warm")
    display.LookupTable.RescaleTransferFunction(0.3, 0.6)
    zones.Levels = [0.1]
    look("rescaled", display)
    answer(start=display.LookupTable.RGBPoints[0])
    zones.Levels, zones.Field = [1, 1.5, 60], "incident_radiation"
    Render(view)
    for preset in ("Cool to Warm", "Jet Fire radiation"):
        display.LookupTable.ApplyPreset(preset)
        look(preset, display)
    """,
    )
    assert "ERR" not in messages and "WARN" not in messages
    assert found["usual"]["legends"] == {
        RADIATION: ["1.58", "4.73", "6.31", "9.46", "12.5", "37.5"]
    }
    assert found["edges"] == pytest.approx([1.58, 4.73, 6.31, 9.46, 12.5, 37.5], abs=0.03)
    assert found["far_apart"]["legends"] == {RADIATION: ["1", "1.5", "60"]}
    assert found["one"]["legends"] == {RADIATION: ["5"]}
    title = "Mean concentration (volume fraction)"
    assert found["gas"]["array"] == "mean_concentration"
    assert found["gas"]["legends"] == {title: ["0.0105 (half LFL)", "0.021 (LFL)"]}
    assert found["hydrogen"]["legends"] == {title: ["0.02 (half LFL)", "0.04 (LFL)"]}
    assert not any(found[name]["own_ticks"] for name in ("usual", "one", "gas"))
    assert found["rescaled"]["legends"] == {title: []} and found["rescaled"]["own_ticks"]
    assert found["start"] == pytest.approx(0.3)
    assert found["Cool to Warm"]["legends"] == {RADIATION: []}
    assert found["Jet Fire radiation"]["legends"] == {RADIATION: ["1", "1.5", "60"]}


def test_a_mended_filter_gets_its_colours_and_a_users_own_choice_stays(paraview):
    found, _ = looks(
        paraview,
        """
    plant = GroupDatasets(Input=[Sphere(Center=[2, 3, 2]), Sphere(Center=[2, -3, 2])])
    heat = IncidentRadiation(Input=plant, Release=leak, SelfShading=1, Sources=-1)
    display = Show(heat, view)
    look("failed", display)
    SaveState("failed.pvsm")
    heat.Sources = 5
    look("mended", display)
    display.Opacity = 0.7
    for name, choice in {"other": ("POINTS", "unshaded_share"), "plain": ("POINTS", None)}.items():
        ColorBy(display, choice)
        heat.Sources = -1
        Render(view)
        heat.Sources = 5
        look(name, display)
    SaveState("plain.pvsm")
    for state in ("failed", "plain"):
        ResetSession()
        LoadState(f"{state}.pvsm")
        view, heat = GetRenderViews()[0], FindSource("IncidentRadiation1")
        Render(view)
        heat.Sources = 6
        look(f"{state}_state", GetDisplayProperties(heat, view))
    """,
    )
    assert found["failed"]["array"] != "incident_radiation"
    for name in ("mended", "failed_state"):
        assert found[name]["array"] == "incident_radiation"
        assert list(found[name]["legends"]) == [RADIATION]
    assert found["other"]["array"] == "unshaded_share"
    assert not found["plain"]["array"] and not found["plain_state"]["array"]
    assert found["plain_state"]["opacity"] == 0.7


def test_what_is_cut_from_a_result_follows_its_field_and_its_fuel(paraview):
    found, _ = looks(
        paraview,
        """
    grid = HazardGrid(Release=leak, Resolution=8)
    cut = Clip(Input=grid)
    display = Show(cut, view)
    display.SetScalarBarVisibility(view, True)
    look("heat", display)
    grid.Field = "mean_concentration"
    look("gas", display)
    Hide(cut, view)
    wall = Plane(Origin=[0, -1, 2], Point1=[1, -1, 2], Point2=[0, 1, 2])
    probe = ResampleWithDataset(SourceDataArrays=grid, DestinationMesh=wall)  # has no field data
    display = Show(probe, view)
    ColorBy(display, ("POINTS", "mean_concentration"))
    display.SetScalarBarVisibility(view, True)
    look("probed", display)
    Hide(probe, view)
    display = Show(Calculator(Input=wall, ResultArrayName="mean_concentration", Function="0.02"))
    display.SetScalarBarVisibility(view, True)
    look("unknown_fuel", display)
    HideAll(view)
    grid.Field = "incident_radiation"
    display = Show(grid, view)
    ColorBy(display, ("POINTS", "incident_radiation"), separate=True)
    Render(view)
    grid.Field = "flammability_factor"
    Render(view)
    grid.Field, grid.LowestLevel = "mean_concentration", 0.001
    Render(view)
    answer(separate=display.LookupTable.RGBPoints[-4], most=grid.PointData[0].GetRange()[1])
    """,
    )
    title = "Mean concentration (volume fraction)"
    assert list(found["heat"]["legends"]) == [RADIATION]
    for name in ("gas", "probed"):
        assert found[name]["array"] == "mean_concentration"
        assert found[name]["legends"] == {title: ["0.0105 (half LFL)", "0.021 (LFL)"]}
    assert float(found["unknown_fuel"]["legends"][title][0]) <= 0.018 / 2  # butane's half LFL
    assert found["separate"] == pytest.approx(found["most"])


def test_colours_that_an_earlier_version_left_in_the_users_settings_give_way(paraview):
    def left(grey, top):
        points = [0, *grey, 1, *(channel / 255 for channel in bytes.fromhex(top))]
        return {"PVLookupTable": {"RGBPoints": points, "NanColor": [1, 0, 1]}}

    tables = {
        "incident_radiation": left([200 / 255, 204 / 255, 208 / 255], "5e0a45"),
        "flammability_factor": left([0, 0, 0], "00ff00"),  # the user's own
    }
    settings = paraview.folder / "user" / "ParaView" / "ParaView-UserSettings.json"
    settings.parent.mkdir(parents=True)
    settings.write_text(json.dumps({"array_lookup_tables": tables}))
    found, _ = looks(
        paraview,
        """
    display = Show(HazardZones(Release=leak, Resolution=24, Levels=[5]), view)
    display.SetScalarBarVisibility(view, True)
    look("zones", display)
    answer(own=list(GetColorTransferFunction("flammability_factor").RGBPoints)[-3:])
    """,
    )
    assert found["zones"]["legends"] == {RADIATION: ["5"]}
    assert found["own"] == [0, 1, 0]


def test_a_python_state_whose_fuel_is_edited_gets_that_fuels_limit(paraview):
    found, _ = looks(
        paraview,
        """
    from paraview import smstate
    leak.Fuel = "hydrogen"
    zones = HazardZones(Release=leak, Resolution=24, Field="mean_concentration")
    Show(zones, view).SetScalarBarVisibility(view, True)
    Render(view)
    state = smstate.get_state()
    ResetSession()
    exec(state.replace("'hydrogen'", "'propane'"), {})
    RenderAllViews()
    answer(ticks=list(GetColorTransferFunction("mean_concentration").Annotations)[1::2])
    """,
    )
    assert found["ticks"] == ["0.0105 (half LFL)", "0.021 (LFL)"]
