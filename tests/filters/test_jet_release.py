import json

import numpy as np
import pytest
from vtkmodules.vtkCommonTransforms import vtkTransform
from vtkmodules.vtkFiltersCore import vtkAppendPolyData
from vtkmodules.vtkFiltersGeneral import vtkMultiBlockDataGroupFilter, vtkTransformFilter
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader, vtkXMLPolyDataWriter

import pv_jetfire as jf
from pv_jetfire import filters
from pv_jetfire.filters.ports.release_data import RELEASE_ARRAY
from pv_jetfire.io.vtk_data import meshes

GIVEN = {"flame_model": "given", "flame_length": 10.0, "flame_width": 2.5, "direction": (0, 0, 1)}


def record(data):
    return json.loads(meshes.text_of(data, RELEASE_ARRAY))


def occurrence_at(point, release):
    cloud = meshes.surface(np.array([point], dtype=float), np.empty((0, 3)))
    result = filters.FlameOccurrence().apply(cloud, release)
    return result.GetPointData().GetArray("flame_occurrence_probability").GetValue(0)


def test_it_shows_the_mean_flame():
    flame = filters.JetRelease(**GIVEN, position=(1, 2, 3)).apply()
    assert flame.GetBounds() == pytest.approx((-0.25, 2.25, 0.75, 3.25, 3, 13), abs=0.002)


@pytest.mark.parametrize(
    ("typed", "unit", "pascals"),
    [(60, "barg", 6101325), (60, "bara", 6e6), (100, "psig", 790800.7), (5e5, "Pa", 5e5)],
)
def test_pressure_units(typed, unit, pascals):
    data = filters.JetRelease(pressure=typed, pressure_unit=unit).apply()
    assert record(data)["release"]["pressure"] == pytest.approx(pascals)


def test_a_pressure_in_the_wrong_unit_is_refused_as_typed():
    with pytest.raises(ValueError, match=r"is 60, .* Is it in bar.* PressureUnit"):
        filters.JetRelease(pressure=60).apply()
    with pytest.raises(ValueError, match=r"6e\+06 barg"):
        filters.JetRelease(pressure=60e5, pressure_unit="barg").apply()
    with pytest.raises(ValueError, match="0 barg, so nothing leaks"):
        filters.JetRelease(pressure_unit="barg").apply()


def test_a_mass_flow_needs_no_pressure():
    data = filters.JetRelease(fuel="propane", mass_flow=0.1).apply()
    assert record(data)["release"]["pressure"] is None
    assert data.GetFieldData().GetArray("mass_flow_kg_s").GetValue(0) == 0.1


def test_hidden_flame_sizes_are_ignored_aloud():
    with pytest.warns(jf.JetFireWarning, match="FlameLength: ignored"):
        filters.JetRelease(flame_length=3).apply()


@pytest.mark.parametrize(
    "move", [("Translate", 0, 0, 0.05), ("RotateX", 1), ("RotateZ", 90), ("Scale", 1, -1, 1)]
)
def test_a_transformed_release_is_refused(move):
    transform, moved = vtkTransform(), vtkTransformFilter()
    moved.SetTransform(transform)
    moved.SetInputData(filters.JetRelease(**GIVEN).apply())
    assert occurrence_at((0, 0, 10), moved) == pytest.approx(0.5, abs=1e-6)
    getattr(transform, move[0])(*move[1:])
    with pytest.raises(ValueError, match="has been moved"):
        occurrence_at((0, 0, 10), moved)


def joined(joiner, *sources):
    for source in sources:
        joiner.AddInputData(source.apply())
    return joiner


def test_grouped_releases_combine_but_appended_ones_are_refused():
    pair = filters.JetRelease(**GIVEN), filters.JetRelease(**GIVEN)
    group = joined(vtkMultiBlockDataGroupFilter(), *pair)
    assert occurrence_at((0, 0, 10), group) == pytest.approx(0.75, abs=1e-6)
    with pytest.raises(ValueError, match=r"merged|not a JetRelease"):
        occurrence_at((0, 0, 10), joined(vtkAppendPolyData(), *pair))
    pair[1].SetLengthUnit("mm")
    with pytest.raises(ValueError, match="differ in LengthUnit"):
        occurrence_at((0, 0, 10), joined(vtkMultiBlockDataGroupFilter(), *pair))


def read(path):
    reader = vtkXMLPolyDataReader()
    reader.SetFileName(str(path))
    return reader


def test_a_saved_release_keeps_its_map_coordinates(tmp_path):
    writer = vtkXMLPolyDataWriter()
    writer.SetInputData(filters.JetRelease(**GIVEN, position=(6e5, 4.8e6 + 0.2, 0)).apply())
    writer.SetFileName(str(tmp_path / "release.vtp"))
    writer.Write()
    found = occurrence_at((6e5, 4.8e6 + 1.45, 6.5), read(tmp_path / "release.vtp"))
    assert found == pytest.approx(0.5, abs=1e-4)


def test_a_release_saved_in_format_1_opens(root):
    """It holds Carsley's reference flame, 10 m by 2.5 m, in a Y-up model in mm."""
    saved = read(root / "tests" / "fixtures" / "release_format_1.vtp")
    assert occurrence_at((1000, 14000, 3000), saved) == pytest.approx(0.051, abs=5e-4)


@pytest.mark.parametrize(
    ("change", "words"),
    [({"format": 2}, "format 2, by a newer pv_jetfire"), ({"anchors": 7}, "damaged")],
)
def test_a_newer_or_damaged_record_is_refused(change, words):
    data = filters.JetRelease().apply()
    meshes.attach_text(data, RELEASE_ARRAY, json.dumps({**record(data), **change}))
    with pytest.raises(ValueError, match=words):
        occurrence_at((0, 0, 0), data)


def test_with_nothing_typed_it_says_what_it_assumes():
    with pytest.warns(
        jf.JetFireWarning, match="60 bar absolute is assumed, behind a hole of 20 mm"
    ):
        data = filters.JetRelease().apply()
    typed = filters.JetRelease(pressure=60e5, hole_diameter=0.02).apply()
    assert record(data) == record(typed)


@pytest.mark.parametrize(
    ("values", "words", "pressure"),
    [
        ({"phase": "liquid"}, "MassFlow alone gives", 60e5),
        ({"phase": "auto"}, r"liquid, .* 6e\+06 Pa is above", 60e5),
        ({"phase": "gas"}, "used without the Pressure", None),
        ({"pressure_unit": "barg"}, "used without the Pressure", None),
    ],
)
def test_the_pressure_that_an_old_state_holds_is_never_silent(values, words, pressure):
    saved = {"fuel": "propane", "hole_diameter": 0.02, "mass_flow": 0.5, "pressure": 60e5}
    with pytest.warns(jf.JetFireWarning, match=words):
        data = filters.JetRelease(**saved, **values).apply()
    assert record(data)["release"]["pressure"] == pressure
