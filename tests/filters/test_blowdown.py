"""Filters follow the time asked of a release that runs down."""

import json
import warnings

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkFiltersGeneral import vtkMultiBlockDataGroupFilter
from vtkmodules.vtkFiltersSources import vtkLineSource

import pv_jetfire as jf
from pv_jetfire import filters
from pv_jetfire.filters.ports.release_data import RELEASE_ARRAY
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.release import SEGMENT

pytestmark = pytest.mark.filterwarnings("ignore::pv_jetfire.errors.JetFireWarning")
LEAK = {"pressure": 60e5, "volume": 10.0, "isolation_time": 30.0}
FIELDS = {
    "incident_radiation": (filters.IncidentRadiation, jf.incident_radiation),
    "flame_occurrence_probability": (filters.FlameOccurrence, jf.flame_occurrence),
    "mean_concentration": (filters.FlammabilityFactor, jf.mean_concentration),
}
AXIS = np.linspace([0, 0, 0], [32, 0, 0], 33)


def connected(algorithm, *producers):
    for port, producer in enumerate(producers):
        algorithm.SetInputConnection(port, producer.GetOutputPort())
    return algorithm


def along_the_axis(kind, release):
    line = vtkLineSource()
    line.SetPoint1(AXIS[0])
    line.SetPoint2(AXIS[-1])
    line.SetResolution(len(AXIS) - 1)
    return connected(kind(), line, release)


def at(algorithm, time):
    algorithm.UpdateTimeStep(time)
    assert algorithm.error is None
    return algorithm.GetOutputDataObject(0)


def values(data, name):
    return vtk_to_numpy(data.GetPointData().GetArray(name)).copy()


def steps(algorithm):
    algorithm.UpdateInformation()
    return algorithm.GetOutputInformation(0).Get(Pipeline.TIME_STEPS()) or ()


@pytest.mark.parametrize("name", FIELDS)
def test_a_field_is_that_of_the_time_asked_and_nil_once_the_fire_is_over(name):
    (kind, function), leak = FIELDS[name], jf.Release(**LEAK)
    field = along_the_axis(kind, filters.JetRelease(**LEAK))
    for time in (200.0, 0.0, 333.3):
        expected = function(AXIS, leak.at(time))
        assert values(at(field, time), name) == pytest.approx(expected, rel=1e-4, abs=1e-7)
    assert not values(at(field, steps(field)[-1]), name).any()
    assert values(at(field, -5.0), name) == pytest.approx(function(AXIS, leak), rel=1e-4, abs=1e-7)


@pytest.mark.parametrize("name", FIELDS)
def test_zones_shrink_to_nothing_within_a_grid_that_stays(name):
    source = filters.JetRelease(**LEAK)
    zones = connected(filters.HazardZones(field=name, resolution=24), source)
    grid = connected(filters.HazardGrid(field=name, resolution=9), source)
    assert at(zones, 400.0).GetBounds()[1] < 0.7 * at(zones, 0.0).GetBounds()[1]
    assert at(zones, 1e4).GetNumberOfPoints() == 0 == at(source, 1e4).GetNumberOfCells()
    assert at(grid, 0.0).GetBounds() == at(grid, 1e4).GetBounds()
    assert not values(at(grid, 1e4), name).any()


def test_the_steps_follow_the_volume():
    source = filters.JetRelease(**LEAK)
    heat = along_the_axis(filters.IncidentRadiation, source)
    first, duration = steps(heat), jf.Release(**LEAK).blowdown.duration
    assert first[:2] == (0, 30) and first[-2] < duration <= first[-1] < 1.02 * duration
    source.SetVolume(1.0)
    assert steps(heat)[-1] < duration / 4
    source.SetVolume(0.0)
    with pytest.warns(jf.JetFireWarning, match="IsolationTime: ignored, because no Volume"):
        steady = values(at(heat, 1e4), "incident_radiation")
    assert steps(heat) == () and steady.max() > 50
    source.SetVolume(-1.0)
    with pytest.raises(jf.InputError, match=r"volume \(Volume\) is -1"):
        heat.apply()


def test_a_group_runs_down_though_its_first_member_is_steady():
    other = {"pressure": 5e5, "position": (0, 20, 0)}
    group, members = vtkMultiBlockDataGroupFilter(), (other, LEAK)
    for member in (sources := [filters.JetRelease(**one) for one in members]):
        group.AddInputConnection(member.GetOutputPort())
    heat = along_the_axis(filters.IncidentRadiation, group)
    releases = [jf.Release(**one) for one in members]
    for time in (0.0, 200.0, 1e4):
        expected = jf.incident_radiation(AXIS, [one.at(time) for one in releases])
        assert values(at(heat, time), "incident_radiation") == pytest.approx(expected, rel=1e-4)
    sources[1].SetVolume(0.0)
    assert steps(heat) == ()


def test_the_table_is_the_history_and_apply_still_gives_the_flame_alone():
    source, leak = filters.JetRelease(**LEAK), jf.Release(**LEAK)
    assert source.apply().IsA("vtkPolyData")
    rows = source.GetOutputDataObject(1).GetRowData()
    time, flow, length, pressure = (
        vtk_to_numpy(rows.GetArray(name))
        for name in ("time_s", "mass_flow_kg_s", "flame_length_m", "pressure_pa")
    )
    assert len(time) > 50 and flow == pytest.approx(leak.blowdown.flow_at(time))
    assert (length[0], length[-1], pressure[1]) == pytest.approx((leak.flame.length, 0, 60e5))
    assert length[20] == pytest.approx(leak.at(time[20]).flame.length)


def test_a_saved_moment_keeps_its_time_and_a_steady_record_has_no_new_keys():
    saved = meshes.clone(at(filters.JetRelease(**LEAK), 200.0))
    heat = along_the_axis(filters.IncidentRadiation, filters.JetRelease(**LEAK))
    expected = values(at(heat, 200.0), "incident_radiation")
    found = filters.IncidentRadiation().apply(meshes.clone(at(heat, 0.0)), saved)
    assert values(found, "incident_radiation") == pytest.approx(expected)
    record = json.loads(meshes.text_of(filters.JetRelease(pressure=60e5).apply(), RELEASE_ARRAY))
    assert record["format"] == 1 and not {*record, *record["release"]} & {"time", *SEGMENT}


def test_playing_gives_each_kind_of_warning_once():
    source = filters.JetRelease(**LEAK, wind_speed=20)
    heat = along_the_axis(filters.FlameOccurrence, source)

    def played():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            for time in steps(heat)[:6]:
                at(heat, time)
        return sum("outside its range" in str(one.message) for one in caught)

    assert played() == 1
    source.SetWindSpeed(21)
    assert played() == 1
