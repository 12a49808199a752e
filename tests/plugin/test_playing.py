"""A release with a volume, played in real ParaView."""

import pytest

import pv_jetfire as jf

LEAK = "JetRelease(Pressure=60e5, Volume=10, IsolationTime=30, Position=[0, 0, 3])"
PYTHON_LEAK = {"pressure": 60e5, "volume": 10, "isolation_time": 30, "position": (0, 0, 3)}
PEAKS = """
        def peaks(source, times):
            found = []
            for time in times:
                source.UpdatePipeline(time)
                found.append(source.PointData["incident_radiation"].GetRange()[1])
            return found
"""


def flux_at(times, point=(10, 10, 0)):
    leak = jf.Release(**PYTHON_LEAK)
    return pytest.approx([jf.incident_radiation([point], leak.at(t))[0] for t in times], rel=1e-3)


def test_the_scene_has_its_times_and_filters_follow_them_through_others(paraview, root):
    script = f"""{PEAKS}
        def scene_times():
            leak.UpdatePipeline()
            GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
            return [list(GetTimeKeeper().TimestepValues), GetAnimationScene().EndTime]
        leak = {LEAK}
        for volume in (1, 0, 10):
            leak.Volume = volume
            answer(**{{f"volume {{volume}}": scene_times()}})
        spot = PointSource(Center=[10, 10, 0])
        far = JetRelease(Pressure=2e5, Position=[0, 9000, 0])
        ways = dict(
            moved=Transform(Input=GroupDatasets(Input=[far, leak])),
            delayed=TemporalShiftScale(Input=leak, PostShift=100),
            frozen=ForceTime(Input=leak, ForcedTime=100))
        for name, release in ways.items():
            answer(**{{name: peaks(IncidentRadiation(Input=spot, Release=release), [100, 300])}})
        cfd = OpenFOAMReader(FileName={str(root / "examples/cfd/slot_jet/case.foam")!r})
        heat = IncidentRadiation(Input=cfd, Release=leak)
        def gas(source, time):
            source.UpdatePipeline(time)
            return source.CellData["CH4"].GetRange()
        answer(cfd=[[gas(one, time) for time in (0.02, 0.1)] for one in (heat, cfd)],
               beside=peaks(heat, [0.02, 300, 1000]))
    """
    found = paraview.run(script)
    for volume in (1, 10):
        (times, end), leak = found[f"volume {volume}"], {**PYTHON_LEAK, "volume": volume}
        assert times[:2] == [0, 30] and end == times[-1]
        assert end == pytest.approx(jf.Release(**leak).blowdown.duration, rel=0.03)
    assert found["volume 0"][0] == []
    assert found["moved"] == flux_at([100, 300])
    assert found["delayed"] == flux_at([0, 200]) and found["frozen"] == flux_at([100, 100])
    assert found["cfd"][0] == found["cfd"][1] and found["cfd"][0][0] != found["cfd"][0][1]
    assert found["beside"][0] != found["beside"][1] and found["beside"][2] == 0


@pytest.mark.slow
def test_a_saved_state_plays(paraview):
    script = f"""
        leak = {LEAK}
        Show(IncidentRadiation(Input=PointSource(Center=[10, 10, 0]), Release=leak))
        Show(OutputPort(leak, 1), CreateView("XYChartView"))
        GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
        SaveState("leak.pvsm")
    """
    paraview.run(script, screen=True)
    script = """
        LoadState("leak.pvsm")
        scene, heat, seen = GetAnimationScene(), FindSource("IncidentRadiation1"), []
        for step in [scene.GoToFirst, *[scene.GoToNext] * 5, scene.GoToLast]:
            step()
            peak = heat.PointData["incident_radiation"].GetRange()[1]
            seen.append([scene.TimeKeeper.Time, peak])
        answer(seen=seen)
    """
    times, fluxes = zip(*paraview.run(script, screen=True)["seen"])
    assert len(set(times)) == 7 and list(fluxes) == flux_at(times) and fluxes[-1] == 0


@pytest.mark.slow
def test_two_ranks_play_it(paraview):
    script = f"""{PEAKS}
        leak = {LEAK}
        group = GroupDatasets(Input=[JetRelease(Pressure=2e5, Position=[0, 9000, 0]), leak])
        spot = Sphere(Center=[10, 10, 0], Radius=1e-4)
        zones, sizes = HazardZones(Release=leak, Resolution=24), []
        for time in (0, 300, 1000):
            zones.UpdatePipeline(time)
            sizes.append(zones.GetDataInformation().GetNumberOfPoints())
        answer(
            alone=peaks(IncidentRadiation(Input=spot, Release=leak), [0, 1000, 300]),
            grouped=peaks(IncidentRadiation(Input=spot, Release=group), [0, 300]),
            sizes=sizes, rows=OutputPort(leak, 1).GetDataInformation().GetNumberOfRows(),
            ranks=servermanager.ActiveConnection.GetNumberOfDataPartitions())
    """
    done = paraview.on_two_ranks(paraview.script(script))
    found = done.answers
    assert done.returncode == 0 and found["ranks"] == 2, done.stderr
    assert found["alone"] == flux_at([0, 1000, 300]) and found["grouped"] == flux_at([0, 300])
    assert [size > 0 for size in found["sizes"]] == [True, True, False]
    assert found["rows"] == len(jf.Release(**PYTHON_LEAK).blowdown.moments(1.08))
