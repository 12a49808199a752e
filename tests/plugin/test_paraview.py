"""The one-file plugin in real pvpython."""

import math
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from pv_jetfire import filters
from pv_jetfire.plugin import launch
from pv_jetfire.plugin.build import write_plugin
from tests.conftest import without_format_notices


def run_unaided(paraview, *arguments):
    """pvpython with no plugin loaded, and nothing of ours but Debian 12's start-up fix."""
    pvpython = Path(paraview.program("pvpython"))
    environment = launch.plugin_environment(pvpython, paraview.folder, load=False)
    return paraview.execute([pvpython, *map(str, arguments)], env=environment)


def test_the_one_file_attaches_three_arrays_to_a_plant_read_from_disk(paraview, root, tmp_path):
    plugin = write_plugin(tmp_path / "a folder")
    paraview.execute([sys.executable, root / "examples" / "make_plant.py", "plant.vtm"])
    script = f"""
        from vtkmodules.util.numpy_support import vtk_to_numpy
        LoadPlugin({str(plugin)!r}, ns=globals())
        import pv_jetfire
        result = OpenDataFile("plant.vtm")
        release = JetRelease(
            Position=[14, -2, 0], Direction=[0, -1, 0], HoleDiameter=0.15, MassFlow=1.0,
            FlameModel="given", FlameLength=8, FlameWidth=2, RadiantFraction="0.2",
            JetModel="gant")
        for add in (FlammabilityFactor, FlameOccurrence):
            result = add(Input=result, Release=release)
        result = IncidentRadiation(
            Input=result, Release=release, Model="point", Transmissivity="none")
        result.UpdatePipeline()
        plant = result.GetClientSideObject().GetOutputDataObject(0)  # 6.1's Fetch renames blocks
        ground = plant.GetBlock(0)
        answer(
            package=pv_jetfire.__file__,
            names=[plant.GetMetaData(n).Get(plant.NAME())
                   for n in range(plant.GetNumberOfBlocks())],
            points=vtk_to_numpy(ground.GetPoints().GetData()),
            **{{array.Name: vtk_to_numpy(ground.GetPointData().GetArray(array.Name))
                for array in result.PointData}})
    """
    done = run_unaided(paraview, paraview.script(script))
    found = done.answers
    assert found, done.stderr
    assert found["package"].startswith("<JetFire>")
    assert {"ground", "firewall", "control_room", "pipe_rack"} < set(found["names"])

    def at(name, x, y):
        return found[name][np.linalg.norm(np.array(found["points"]) - (x, y, 0), axis=1).argmin()]

    assert at("flame_occurrence_probability", 14, -10) == pytest.approx(0.5, abs=1e-6)
    assert at("flame_occurrence_probability", 14, -6) == 1
    power = 0.2 * 802.3 / 0.016043
    assert at("incident_radiation", 24, -6) == pytest.approx(power / (4 * math.pi * 100), rel=1e-3)
    # Gant's eq. 7, 10.6 m from the virtual origin of an 83 m/s jet.
    ratio = 16.043 / 28.964
    froude = 82.6**2 / (9.81 * 0.15 * (1 / ratio - 1))
    mean = 4.2 * froude ** (1 / 8) * ratio ** (-7 / 16) * (10.6 / 0.15) ** -1.25
    assert at("mean_concentration", 14, -12) == pytest.approx(mean, rel=0.01)
    assert at("flammability_factor", 14, -12) > 0.95
    assert at("flammability_factor", 30, -12) == 0


def test_every_filter_is_in_the_menu_with_every_parameter_and_a_tooltip(paraview):
    found = paraview.run(
        f"""
        manager = servermanager.ProxyManager()
        for name in {filters.__all__!r}:
            group = "filters" if manager.HasDefinition("filters", name) else "sources"
            proxy = manager.GetPrototypeProxy(group, name)
            tips, properties = {{}}, proxy.NewPropertyIterator()
            while not properties.IsAtEnd():
                one = properties.GetProperty()
                if not one.GetIsInternal() and not one.GetInformationOnly():
                    tip = one.GetDocumentation().GetDescription()
                    tips[one.GetXMLLabel().replace(" ", "")] = tip
                properties.Next()
            menu = proxy.GetHints().FindNestedElementByName("ShowInMenu").GetAttribute("category")
            answer(**{{name: [menu, name in globals(), tips]}})
        """
    )
    for name in filters.__all__:
        algorithm, (menu, scriptable, tips) = getattr(filters, name), found[name]
        assert (menu, scriptable) == ("Jet Fire", True)
        declared = [port.name for port in algorithm.inputs]
        declared += ["FuelList"] * hasattr(algorithm, "SetFuel")
        assert set(tips) == {*declared, *(p.script_name for p in algorithm.parameters)}
        assert all(len(tip) > 10 for tip in tips.values())


@pytest.mark.slow
def test_any_kind_of_input_keeps_its_type(paraview):
    found = paraview.run(
        """
        release = JetRelease(Position=[-9, 0, 0])
        wavelet, ball = Wavelet(), Sphere(Radius=0.3, ThetaResolution=20)
        group = GroupDatasets(Input=[wavelet, ball])
        collection = GroupDatasets(Input=[wavelet, ball])
        kinds = collection.OutputType.Available
        collection.OutputType = next(kind for kind in kinds if "ollection" in kind)
        named = {name.lower(): value for name, value in globals().items()}  # To or to, by version
        structured, amr = (named["imagedatato" + to](Input=wavelet) for to in ("pointset", "amr"))
        inputs = [wavelet, ball, Tetrahedralize(Input=wavelet), structured, group, collection, amr,
                  AMRGaussianPulseSource()]
        for index, source in enumerate(inputs):
            result = FlameOccurrence(Input=source, Release=release)
            result.UpdatePipeline()
            types = [one.GetDataInformation().GetDataSetTypeAsString() for one in (source, result)]
            greatest = result.PointData["flame_occurrence_probability"].GetRange()[1]
            answer(**{str(index): [*types, greatest, source.PointData.keys()]})
        """
    )
    assert len(found) == 8
    for given, result, greatest, input_arrays in found.values():
        assert given == result and greatest > 0.99
        assert "flame_occurrence_probability" not in input_arrays


@pytest.mark.slow
def test_a_bad_value_gives_one_message_an_empty_output_and_a_failing_exit(paraview):
    script = """
        heat = IncidentRadiation(Input=Wavelet(), Release=JetRelease(RelativeHumidity=70))
        heat.UpdatePipeline()
        grid = IncidentRadiation(Input=Wavelet(), Release=JetRelease(), Sources=0)
        for _ in range(3):
            Outline(Input=grid).UpdatePipeline()
        answer(points=heat.GetDataInformation().GetNumberOfPoints())
    """
    for program in ("pvpython", "pvbatch"):
        done = paraview.launch(program, paraview.script(script))
        assert (done.returncode, done.answers) == (1, {"points": 0})
        said = done.stdout + done.stderr
        assert said.count("RelativeHumidity) is 70, but must be from 0 to 1. Is it in percent") == 1
        assert said.count("(Sources) is 0") == 1 and "Traceback" not in said


@pytest.mark.slow
def test_a_stretched_model_warns_once_and_a_usual_one_never(paraview):
    script = """
        release = JetRelease(Pressure=60e5, WindSpeed={})
        IncidentRadiation(Input=FlameOccurrence(Input=Sphere(Center=[0, 20, 0]), Release=release),
                          Release=release).UpdatePipeline()
    """
    quiet, loud = (paraview.launch("pvpython", paraview.script(script.format(u))) for u in (0, 20))
    assert (quiet.returncode, quiet.stdout + quiet.stderr) == (0, "")
    assert loud.returncode == 0 and (loud.stdout + loud.stderr).count("outside its range") == 1


def test_a_release_moved_by_transform_is_refused(paraview):
    script = """
        moved = Transform(Input=JetRelease())
        moved.Transform.Translate = [0, 5, 0]
        HazardZones(Release=moved).UpdatePipeline()
    """
    done = paraview.launch("pvpython", paraview.script(script))
    assert done.returncode == 1 and "has been moved" in done.stderr


def test_the_launcher_keeps_pips_vtk_away_and_passes_the_exit_code_on(paraview, monkeypatch):
    import vtkmodules

    monkeypatch.setenv("PYTHONPATH", str(Path(vtkmodules.__file__).parents[1]))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    script = (
        "import sys, vtkmodules; answer(vtk=vtkmodules.__file__, words=sys.argv[1:]); sys.exit(3)"
    )
    done = paraview.launch("pvpython", paraview.script(script), "--out", "a b")
    assert done.returncode == 3 and done.answers["words"] == ["--out", "a b"]
    assert done.answers["vtk"] != vtkmodules.__file__


@pytest.mark.parametrize("state", ["state_files/plant.pvsm", "tests/fixtures/state_0.1.pvsm"])
@pytest.mark.slow
def test_a_state_opens_from_any_folder(paraview, root, tmp_path, state):
    shutil.copy(root / state, tmp_path / "moved.pvsm")
    script = """
        LoadState("moved.pvsm")
        view = GetRenderViews()[0]
        Render(view)
        for name in ("Radiation", "Flame", "Flammable gas"):
            display = GetDisplayProperties(FindSource(name), view)
            array = display.ColorArrayName[1]
            legend = GetScalarBar(display.LookupTable, view)
            answer(**{array: [FindSource(name).PointData[array].GetRange(), display.Opacity,
                              legend.Visibility and legend.Title]})
        answer(hole=FindSource("Leak").HoleDiameter)
    """
    done = paraview.launch("pvpython", paraview.script(script), screen=True)
    assert (done.returncode, without_format_notices(done.stderr)) == (0, "")
    found = done.answers
    assert found["hole"] == 0.09
    assert found["incident_radiation"][0][1] > 37.5 and "kW/m" in found["incident_radiation"][2]
    assert found["flame_occurrence_probability"][:2] == [[0.1, 0.9], 0.6]
    assert found["flammability_factor"][:2] == [[0.01, 0.5], 0.55]


@pytest.mark.slow
def test_the_batch_example_saves_its_arrays_or_fails_even_without_the_launcher(paraview, root):
    paraview.execute([sys.executable, root / "examples" / "make_plant.py", "plant.vtm"])
    batch = [
        root / "examples" / "batch.py",
        "plant.vtm",
        "out",
        "--plugin",
        write_plugin(paraview.folder),
    ]
    failed = run_unaided(paraview, *batch, "--hole-diameter", 28)
    assert failed.returncode == 1 and "Is it in mm" in failed.stderr
    assert not (paraview.folder / "out").exists()
    done = run_unaided(paraview, *batch, "--direction=1,-0.55,0")
    assert done.returncode == 0 and "greatest flame_occurrence_probability: 1\n" in done.stdout
    assert (paraview.folder / "out" / "hazards.vtm").exists()
