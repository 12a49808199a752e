"""FDS results, written here with values that are known functions of place and time."""

import json
import tracemalloc

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire import InputError, JetFireWarning
from pv_jetfire.filters import CFDRadiation, FDSSliceReader, OccurrenceOverTime
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_files import read_at, times_of
from tests.io.fds_files import FDSRun

pytestmark = pytest.mark.filterwarnings("error::pv_jetfire.errors.JetFireWarning")
METRES = [0, 1, 2, 3, 4]
STRETCHED = [-1, 0, 0.5, 3], [10, 11, 13], [5, 5.25, 6, 8, 12]


def slope(x, y, z, time):
    return x + 10 * y + 100 * z + 1000 * time


@pytest.fixture
def run(tmp_path):
    """One mesh of 64 cells of 1 m3."""
    return FDSRun(tmp_path).mesh(METRES, METRES, METRES)


def reader(run, quantities=""):
    made = FDSSliceReader(file_name=run.path, quantities=quantities)
    made.UpdateInformation()
    return made


def values(data, name):
    return vtk_to_numpy(data.GetArray(name))


def kilowatts(source):
    point = meshes.surface(np.array([[50.0, 0, 0]]), np.empty((0, 3), dtype=int))
    result = CFDRadiation(heat_release_unit="kW/m3").apply(point, source)
    return values(result.GetFieldData(), "heat_release_kW")[0]


@pytest.mark.parametrize("form", [{}, {"order": ">"}, {"old": True}], ids=str)
def test_each_value_lies_where_fds_put_it(tmp_path, form):
    run = FDSRun(tmp_path, **form).mesh(METRES, METRES, METRES).mesh(*STRETCHED)
    for mesh in (0, 1):
        run.slice("TEMPERATURE", slope, (0, 0.1, 2), mesh)
        run.slice("HRRPUV", slope, (0, 0.1, 2), mesh, centred=True)
    run.slice("TEMPERATURE", -5, (0, 0.05), box=(0, 4, 2, 2, 0, 4))  # a plane, which is not read
    source = reader(run)
    assert times_of(source) == (0, 0.1, 2)
    for time in (0.1, 2):
        tree = read_at(source, time)
        grids = meshes.datasets(tree)
        assert [grid.GetBounds() for grid in grids] == [(0, 4) * 3, (-1, 3, 10, 13, 5, 12)]
        for grid in grids:
            points = np.array([grid.GetPoint(n) for n in range(grid.GetNumberOfPoints())])
            boxes = [grid.GetCell(n).GetBounds() for n in range(grid.GetNumberOfCells())]
            centres = np.reshape(boxes, (-1, 3, 2)).mean(axis=2)
            assert np.allclose(values(grid.GetPointData(), "TEMPERATURE"), slope(*points.T, time))
            assert np.allclose(values(grid.GetCellData(), "HRRPUV"), slope(*centres.T, time))
    for node in meshes.nodes(tree):
        units = json.loads(meshes.text_of(node, "array_units"))
        assert units == {"TEMPERATURE": "C", "HRRPUV": "kW/m3"}


@pytest.mark.parametrize("centred", [(False, False), (True, True), (True, False)], ids=str)
def test_slices_of_part_of_a_mesh_count_each_cell_once(run, centred):
    def rising(x, y, z, time):
        return 100 * x

    run.slice("HRRPUV", rising, box=(1, 3, 1, 3, 1, 3), centred=centred[0])
    run.slice("HRRPUV", rising, box=(2, 4, 2, 4, 2, 4), centred=centred[1])
    with pytest.warns(JetFireWarning, match="HRRPUV cover 15 of FDS's 64 cells"):
        tree = reader(run).apply()
    assert kilowatts(tree) == pytest.approx(8 * 200 + 8 * 300 - 250)
    assert (values(tree.GetBlock(0).GetCellData(), "vtkGhostType") == 0).sum() == 15


def test_solid_cells_hold_no_fire_unless_they_come_or_go(tmp_path):
    solids = [(0, 2, 0, 4, 0, 1), (3, 4, 3, 4, 2, 4), (0, 4, 0, 4, 2, 2), (0, 1, 0, 1, 3, 4)]
    run = FDSRun(tmp_path).mesh(METRES, METRES, METRES, solids).slice("HRRPUV", 100)
    run.add("HIDE_OBST   1", "     4   0.50")
    assert kilowatts(reader(run)) == pytest.approx(100 * (64 - 8 - 2))


def test_a_quantity_has_its_own_times_and_brings_those_that_match(run):
    run.slice("HRRPUV", lambda x, y, z, time: 30 * time, (0, 10))
    run.slice("TEMPERATURE", slope, range(11))
    run.slice("DENSITY", 1.2, (0, 10), box=(0, 2, 0, 4, 0, 4))
    assert times_of(reader(run, "temperature")) == tuple(range(11))
    assert set(json.loads(meshes.text_of(reader(run, "HRRPUV").apply(), "array_units"))) == {
        "HRRPUV",
        "TEMPERATURE",
    }
    counter = OccurrenceOverTime(array="HRRPUV", quantity="heat_release", heat_release_unit="kW/m3")
    (grid,) = meshes.datasets(counter.apply(reader(run, "HRRPUV")))
    assert np.allclose(values(grid.GetPointData(), "flame_occurrence_probability"), 0.5)
    with pytest.warns(JetFireWarning, match="9 times that only some have"):
        reader(run, "HRRPUV, TEMPERATURE").apply()


def test_a_run_still_going_is_read_to_its_last_whole_time_and_then_further(run):
    run.mesh([4, 5], METRES, METRES)
    for mesh in (0, 1):
        run.slice("HRRPUV", lambda x, y, z, time: 100 * time, (0, 1, 2), mesh)
    whole, source = run.files[1].read_bytes(), reader(run)
    run.files[1].write_bytes(whole[:-9])
    with pytest.warns(JetFireWarning, match="read up to 1 s"):
        assert kilowatts(source.apply()) == pytest.approx(8000)
    run.files[1].write_bytes(whole)
    assert kilowatts(source.apply()) == pytest.approx(16000)


def test_a_restart_replaces_the_times_that_it_repeats(run):
    run.slice("HRRPUV", lambda x, y, z, time: 100 * time, (0, 1, 2.1, 3, 2, 2.9))
    assert times_of(reader(run)) == (0, 1, 2, 2.9)
    assert kilowatts(read_at(reader(run), 2)) == pytest.approx(12800)


@pytest.mark.parametrize(
    ("mesh_line", "symmetry"),
    [
        ("&MESH ID='a/b', IJK=4,1,4,\n cylindrical = .true. /", "about_z"),
        ("&MESH IJK=4,1,4, CYLINDRICAL=T/", "about_z"),
        ("&MESH IJK=4,1,4, CYLINDRICAL=.FALSE. /", None),
        ("&MESH IJK=4,1,4 / CYLINDRICAL=T\n MESH CYLINDRICAL=T /", None),
    ],
)
def test_a_2d_run_fills_its_layer_from_a_plane_and_says_if_it_turns(tmp_path, mesh_line, symmetry):
    run = FDSRun(tmp_path).mesh(METRES, [-0.01, 0.01], METRES)
    run.slice("HRRPUV", slope, box=(0, 4, 1, 1, 0, 4), centred=True)
    with pytest.warns(JetFireWarning, match="without its input file, run.fds"):
        reader(run).apply()
    (tmp_path / "run.fds").write_text(mesh_line)
    tree, grid = meshes.nodes(reader(run).apply())
    assert [meshes.text_of(node, "symmetry") for node in (tree, grid)] == [symmetry] * 2
    assert values(grid.GetCellData(), "HRRPUV")[[0, 15]].tolist() == [1050.5, 1353.5]


@pytest.mark.parametrize(
    ("quantity", "keys"),
    [
        ("HRRPUV", "QUANTITY='HRRPUV'"),
        ("hydrogen mass fraction", "QUANTITY='MASS FRACTION', SPEC_ID='HYDROGEN'"),
    ],
)
def test_a_missing_quantity_gives_the_line_to_add(run, quantity, keys):
    run.slice("TEMPERATURE", 20).slice("HRRPUV", 1, box=(0, 4, 0, 4, 1, 1))
    with pytest.raises(InputError) as refusal:
        reader(run, quantity).apply()
    assert f"&SLCF XB=0,4,0,4,0,4, {keys}, CELL_CENTERED=.TRUE. /" in str(refusal.value)
    assert "3D slices of TEMPERATURE and only 2D slices of HRRPUV" in str(refusal.value)


@pytest.mark.parametrize(
    ("file", "spoil", "message"),
    [
        ("run_1.sf", None, "run_1.sf is missing"),
        ("run_1.sf", lambda data: data[:100], "empty or cut short"),
        ("run_1.sf", lambda data: data[:200], "no whole frame yet"),
        ("run_1.sf", lambda data: b"x" * len(data), "not an FDS slice file"),
        ("run_1.sf", lambda data: data[:300] + data[340:] + data[146:], "damaged at byte 666"),
        ("run.smv", lambda data: data.replace(b"4 !", b"3 !"), "from another run"),
        ("run.smv", lambda data: data[: data.index(b"TRNY") + 40], "'TRNY' is damaged"),
        ("run.smv", lambda data: data[: data.index(b"TRNY")], "lacks the coordinates"),
        ("run.smv", lambda data: b"solid wall", "lists no meshes"),
        ("run.smv", None, "No such file"),
    ],
)
def test_a_damaged_result_is_refused_by_a_reader_that_has_read_it(run, file, spoil, message):
    source, path = reader(run.slice("HRRPUV", 100)), run.path.with_name(file)
    source.apply()
    path.write_bytes(spoil(path.read_bytes())) if spoil else path.unlink()
    with pytest.raises(InputError, match=message):
        source.apply()
    assert times_of(source) == ()


def test_a_deleted_file_of_another_quantity_does_no_harm(run):
    run.slice("HRRPUV", 100).slice("TEMPERATURE", 20).files[1].unlink()
    assert kilowatts(reader(run, "HRRPUV")) == pytest.approx(6400)


def test_one_frame_is_in_memory_at_a_time(tmp_path):
    run = FDSRun(tmp_path).mesh(*[range(16)] * 3).slice("HRRPUV", 1, range(60))
    tracemalloc.start()
    try:
        reader(run).apply()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < run.files[0].stat().st_size / 4


def test_paraview_opens_it_and_keeps_its_own_reader(paraview, root):
    found = paraview.run(
        f"""
        path = {str(root / "examples" / "fds" / "run.smv")!r}
        fire = FDSSliceReader(FileName=path, Quantities="HRRPUV")
        heat = CFDRadiation(Input=Sphere(Center=[9, 0, 1]), Fire=fire)
        powers = []
        for time in (0, 5):
            heat.UpdatePipeline(time)
            powers.append(heat.FieldData["heat_release_kW"].GetRange()[0])
        factory = servermanager.vtkSMProxyManager.GetProxyManager().GetReaderFactory()
        factory.UpdateAvailableReaders()
        offered = factory.GetReaders(path, servermanager.ActiveConnection.Session)
        names = [offered.GetString(n) for n in range(1, offered.GetLength(), 3)]
        answer(times=list(fire.TimestepValues), powers=powers, readers=names)
        answer(has_own="FDSReader" in globals())
        """
    )
    assert found["times"] == [0, 5, 10]
    assert found["powers"] == pytest.approx([0, 2500])
    assert "FDSSliceReader" in found["readers"]
    assert ("FDSReader" in found["readers"]) == found["has_own"]
