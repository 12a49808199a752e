"""What one run may not leave for the next: a result, a time, an array or a cache entry."""

import warnings

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkPassThrough
from vtkmodules.vtkIOLegacy import vtkDataSetReader
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

import pv_jetfire as jf
from pv_jetfire import filters
from pv_jetfire.filters.pipeline.content import shape_key
from pv_jetfire.io.vtk_data import meshes
from tests.filters.cfd.cases import Transient, foam, grid, on_cells, on_points, rows

pyvista = pytest.importorskip("pyvista")
LEAK = jf.Release(position=(0, 0, 2), pressure=60e5)
CLOUD = {"concentration": "CH4", "basis": "Mass fraction", "variance": "intensity"}


def spot():
    return pyvista.PolyData([[12.0, 12, 1.5]])


def wall():
    return pyvista.Box((-20, 50, 8, 8.3, 0, 15))


def reading(path, kind=vtkXMLPolyDataReader):
    reader = kind()
    reader.SetFileName(str(path))
    return reader


def test_obstacles_connected_by_hand_outlast_a_call_that_brings_its_own():
    heat = filters.IncidentRadiation()
    heat.SetInputDataObject(2, wall())
    assert on_points(heat.apply(spot(), LEAK, None), "incident_radiation") > 5
    assert on_points(heat.apply(spot(), LEAK), "incident_radiation") == 0


@pytest.mark.parametrize("damage", ["missing", "cut short"])
@pytest.mark.parametrize(
    ("kind", "name"), [(vtkXMLPolyDataReader, "a.vtp"), (vtkDataSetReader, "a.vtk")]
)
def test_a_file_that_is_spoilt_is_refused_until_it_is_mended(tmp_path, damage, kind, name):
    path, flame = tmp_path / name, filters.FlameOccurrence()
    spot().save(path)
    reader = reading(path, kind)
    assert flame.apply(reader, LEAK).GetNumberOfPoints() == 1
    path.unlink() if damage == "missing" else path.write_bytes(path.read_bytes()[:40])
    for _ in range(2):
        with pytest.raises(jf.InputError, match="could not be read"):
            flame.apply(reader, LEAK)
    pyvista.PolyData(np.eye(3)).save(path)
    assert flame.apply(reader, LEAK).GetNumberOfPoints() == 3


def test_a_reader_that_fails_empties_a_pipeline(tmp_path):
    spot().save(tmp_path / "a.vtp")
    reader, heat = reading(tmp_path / "a.vtp"), filters.IncidentRadiation()
    heat.SetInputConnection(0, reader.GetOutputPort())
    heat.SetInputDataObject(1, heat.as_data(LEAK))
    for name, points in (("a.vtp", 1), ("b.vtp", 0), ("a.vtp", 1)):
        reader.SetFileName(str(tmp_path / name))
        heat.Update()
        assert heat.GetOutputDataObject(0).GetNumberOfPoints() == points
        assert heat.error is None if points else "b.vtp" in heat.error


@pytest.mark.parametrize("time", [None, 1])
def test_a_reader_behind_a_filter_is_left_at_its_time(time):
    reader, between = foam("slot_jet"), vtkPassThrough()
    between.SetInputConnection(reader.GetOutputPort())
    steps = vtk_to_numpy(reader.GetTimeValues()).copy()
    between.Update() if time is None else between.UpdateTimeStep(steps[time])

    def gas():
        return on_cells(between.GetOutputDataObject(0).GetBlock(0), "CH4").tolist()

    before = gas()
    with pytest.raises(jf.InputError, match="Basis"):
        filters.CFDFlammability(concentration="CH4").apply(between)
    assert gas() == before
    totals = filters.CFDFlammability(**CLOUD, totals_over="this_time_step").apply(between)[1]
    assert rows(totals)[0]["time"] == steps[-1 if time is None else time]
    assert gas() == before


def test_a_pipeline_that_refused_shows_the_last_step_once_corrected():
    source = Transient([1, 2, 3], lambda time: grid(cells={"CH4": 0.01 * time}))
    cloud = filters.CFDFlammability(concentration="CH4", variance="intensity")
    cloud.SetInputConnection(source.GetOutputPort())
    cloud.Update()
    assert "Basis" in cloud.error
    cloud.SetBasis("Mole fraction")
    cloud.Update()
    shown = cloud.GetOutputDataObject(0).GetBlock(0)
    assert on_cells(shown, "mean_concentration") == pytest.approx(0.03)


def test_other_steps_warn_once_with_their_time_and_leave_the_shown_steps_warning():
    def at(time):  # a cell of `time` m3 has no value
        return grid((0, time, 99), cells={"CH4": [np.nan, 0.1]})

    source, cloud = Transient(range(1, 31), at), filters.CFDFlammability(**CLOUD)
    cloud.SetInputConnection(source.GetOutputPort())
    for shown, first in ((7, 1), (1, 2)):  # the second run reads the shown step alone
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            cloud.UpdateTimeStep(shown)
        own, others = (str(note.message) for note in caught if "NaN" in str(note.message))
        assert f" {shown} m3" in own and "At time" not in own
        assert others.startswith(f"At time {first}: ") and f" {first} m3" in others
        assert "28 later steps, up to time 30" in others


@pytest.mark.parametrize("options", [{}, {"facing": "surface_normal", "split_sharp_edges": True}])
def test_a_new_flux_takes_away_what_came_of_the_old_one(options):
    box = pyvista.Cube(center=(12, 12, 2))
    box.clear_data()
    old = pyvista.wrap(
        filters.ThermalDose().apply(filters.IncidentRadiation().apply(box, LEAK, wall()))
    )
    old.cell_data["incident_radiation"], old.field_data["radiated_kW"] = np.ones(6), [1.0]
    old.cell_data["own"] = np.ones(6)
    names = old.array_names
    new = pyvista.wrap(filters.IncidentRadiation(**options).apply(old, LEAK))
    assert sorted(new.array_names) == ["incident_radiation", "own"]
    assert old.array_names == names
    assert "thermal_dose" in pyvista.wrap(filters.FlameOccurrence().apply(old, LEAK)).array_names


def test_new_risk_levels_replace_the_old(root):
    mesh = spot()
    for level in (5, 9):
        table = root / "examples/study/scenarios.csv"
        mesh = filters.ScenarioRisk(scenario_table=table, levels=[level], leak_directions=20).apply(
            mesh
        )[0]
    assert [n for n in pyvista.wrap(mesh).array_names if "above" in n] == ["frequency_above_9"]


def test_a_key_sees_every_change_of_shape():
    image, solid, shell = pyvista.ImageData(dimensions=(2, 2, 3)), grid(), wall()
    cells = image.cast_to_unstructured_grid()

    def shift(array):
        values = vtk_to_numpy(array)
        values[:] = np.roll(values, 1)

    def hide():
        meshes.attach(shell.GetCellData(), "vtkGhostType", np.zeros(6, dtype=np.uint8) + 32)

    for dataset, change in (
        (image, lambda: image.SetOrigin(1, 0, 0)),
        (image, lambda: image.SetDirectionMatrix(0, 1, 0, -1, 0, 0, 0, 0, 1)),
        (solid, lambda: shift(solid.GetYCoordinates())),
        (shell, lambda: shift(shell.GetPolys().GetConnectivityArray())),
        (shell, lambda: shift(shell.GetPoints().GetData())),
        (shell, hide),
        (cells, lambda: shift(cells.GetCells().GetConnectivityArray())),
    ):
        before = shape_key(dataset)
        assert shape_key(pyvista.wrap(dataset).copy()) == before
        change()
        assert shape_key(dataset) != before


def test_writing_to_a_split_result_or_its_input_leaves_no_trace():
    box = pyvista.Cube(center=(12, 12, 2))
    box["tag"] = np.ones(8)
    heat = filters.IncidentRadiation(facing="surface_normal", split_sharp_edges=True)
    first = heat.apply(box, LEAK)
    meshes.coordinates(first)[:] = 0
    assert meshes.coordinates(heat.apply(box, LEAK)).max() == 12.5
    on_points(box, "tag")[:] = 2
    assert set(on_points(heat.apply(box, LEAK), "tag")) == {2}


@pytest.mark.parametrize(
    ("values", "ignored"),
    [
        ({"facing_direction": (1, 0, 0)}, "FacingDirection"),
        ({"split_sharp_edges": True}, "SplitSharpEdges"),
        ({"model": "point", "sources": 5, "peak_position": 0.5}, "Sources, PeakPosition"),
        ({"solid_adjustment": True}, "SolidAdjustment"),
        ({"self_shading": True, "obstacle_transmission": 0.5}, "ObstacleTransmission"),
        ({"self_shading": True, "part_transmissions": "wall = 0.1; w* = 0.2"}, "PartTransmissions"),
        ({"self_shading": True, "part_transmissions": "w* = 0.2", "sources": 5}, None),
    ],
)
def test_a_setting_without_effect_is_named(values, ignored):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        filters.IncidentRadiation(**values).apply(pyvista.MultiBlock({"wall": wall()}), LEAK)
    named = [str(note.message).split(":")[0] for note in caught if "ignored" in str(note.message)]
    assert named == ([ignored] if ignored else [])


def test_in_paraview_a_used_pipeline_ends_as_a_fresh_one(paraview, root):
    pyvista.PolyData(np.eye(3) + 10).save(paraview.folder / "a.vtp")
    done = paraview.launch(
        "pvpython",
        paraview.script(f"""
        def cloud(**values):
            case = OpenFOAMReader(FileName={str(root / "examples/cfd/slot_jet/case.foam")!r})
            return CFDFlammability(Input=case, Concentration="CH4", **values)
        def peak(source, name):
            source.UpdatePipeline()
            return source.PointData[name].GetRange()[1]
        used = cloud()
        used.UpdatePipeline()
        used.Basis = "Mass fraction"
        answer(clouds=[peak(c, "mean_concentration") for c in (used, cloud(Basis="Mass fraction"))])
        leak = JetRelease(Direction=[1, 0, -1], FlameModel="johnson")
        reader = XMLPolyDataReader(FileName=["a.vtp"])
        heat = IncidentRadiation(Input=reader, Release=leak, Obstacles=Sphere(Center=[5, 5, 5]))
        again = IncidentRadiation(Input=ThermalDose(Input=heat), Release=leak)
        again.UpdatePipeline()
        answer(arrays=again.PointData.keys())
        points = []
        for name in ("b.vtp", "a.vtp"):
            reader.FileName = [name]
            again.UpdatePipeline()
            points.append(again.GetDataInformation().GetNumberOfPoints())
        answer(points=points)
        """),
    )
    assert done.answers, done.stderr
    assert done.answers["clouds"][0] == done.answers["clouds"][1]
    assert done.answers["arrays"] == ["incident_radiation"]
    assert done.answers["points"] == [0, 3]
    assert "ignored" not in done.stderr and "Traceback" not in done.stderr
    assert done.stderr.count("outside its range") == 1


def test_a_risk_setting_is_ignored_only_if_no_row_takes_it(tmp_path):
    table = tmp_path / "leaks.csv"
    table.write_text(
        "name,fuel,x,y,z,direction,hole diameter (mm),pressure (barg),frequency,radiation model\n"
        "a,methane,0,0,3,east,20,60,1e-3,weighted_multipoint\n"
    )
    risk = filters.ScenarioRisk(scenario_table=table, model="point", sources=5, leak_directions=30)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        risk.apply(spot())
    named = [str(note.message).split(":")[0] for note in caught if "ignored" in str(note.message)]
    assert named == ["Model", "LeakDirections"]
