"""A ParaView script that runs every filter and saves what each gives, however it was split.

Arguments: the examples folder, the file to write, and the port of a pvserver if there is one.
"""

import json
import sys
from pathlib import Path

import numpy as np
import paraview.simple as pv
from paraview import servermanager
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkAppendFilter

from pv_jetfire.io.vtk_data import meshes

examples, target, *server = sys.argv[1:]
if server:
    pv.Connect("127.0.0.1", int(server[0]))


def example(*parts):
    return str(Path(examples, *parts))


def foam(case, **properties):
    return pv.OpenFOAMReader(FileName=example("cfd", case, "case.foam"), **properties)


def pipelines():
    """(filter, case): source."""
    leak = pv.JetRelease(Position=[0, 0, 3], Direction=[1, -0.15, 0], WindSpeed=3)
    fires = pv.GroupDatasets(Input=[leak, pv.JetRelease(Position=[30, 2, 4], Direction=[0, 0, 1])])
    plant = pv.ExamplePlant(CellSize=2)  # its blocks alternate between ranks
    grid = pv.HazardGrid(Release=leak, Resolution=14, LowestLevel=4)  # split by extent
    ball = pv.Sphere(Center=[14, -3, 3], Radius=1.5, ThetaResolution=16, PhiResolution=12)
    ghosted = pv.GhostCellsGenerator if hasattr(pv, "GhostCellsGenerator") else pv.GhostCells
    shield = pv.PartsReader(FileName=example("study", "heat_shield.stl"))
    route = pv.PolyLineSource(Points=[10, -10, 0, 30, -11, 0, 30, -25, 0])  # on one rank alone
    split = foam("jet_in_wind", CaseType="Decomposed Case")
    fds = pv.FDSSliceReader(FileName=example("fds", "run.smv"))  # a mesh for each rank
    frames = sorted(map(str, Path("frames").glob("*.tif")))
    camera = {"PixelSize": 0.015, "NozzleColumn": 10, "NozzleRow": 85}
    heat = pv.IncidentRadiation(Input=plant, Release=leak, SelfShading=1, Facing="surface_normal")
    return {
        "JetRelease": leak,
        "ExamplePlant": plant,
        "PartsReader": shield,
        "FDSSliceReader": fds,
        "CFDRadiation of an FDS fire": pv.CFDRadiation(Input=grid, Fire=fds),
        "CFDFlammability of an FDS cloud": pv.CFDFlammability(
            Input=fds, Concentration="METHANE VOLUME FRACTION", Basis="Mole fraction"
        ),
        "HazardGrid": grid,
        "HazardZones": pv.HazardZones(Release=leak, Obstacles=plant, Levels=[5, 20], Resolution=24),
        "FlammabilityFactor": pv.FlammabilityFactor(Input=grid, Release=fires),
        "FlameOccurrence": pv.FlameOccurrence(Input=ghosted(Input=ball), Release=fires),
        "FlameOccurrence of a turned flame": pv.FlameOccurrence(
            Input=plant, Release=leak, SelfShading=1
        ),
        "FlammabilityFactor of a turned jet": pv.FlammabilityFactor(
            Input=grid, Release=leak, Obstacles=plant
        ),
        "IncidentRadiation": heat,
        "IncidentRadiation of a grid": pv.IncidentRadiation(
            Input=grid, Release=fires, Obstacles=plant
        ),
        "IncidentRadiation of a split ball": pv.IncidentRadiation(
            Input=ball, Release=leak, Obstacles=plant, Facing="surface_normal"
        ),
        "IncidentRadiation with an empty rank": pv.IncidentRadiation(
            Input=route, Release=leak, Obstacles=plant
        ),
        "ThermalDose": pv.ThermalDose(Input=heat),
        "RefineNearFlame": pv.RefineNearFlame(Input=plant, Release=leak, Resolution=1),
        "PlantHazards": pv.PlantHazards(
            Input=pv.GroupDatasets(Input=[ball, pv.Box(Center=[8, 6, 3], XLength=4, ZLength=4)]),
            Position=[0, 0, 6],
            Pressure=2e6,
            Levels=[5, 20],
            ZoneResolution=24,
            Resolution=1,
        ),
        "EquipmentExposure": pv.EquipmentExposure(
            Input=plant, Release=leak, Sources=5, Resolution=1
        ),
        "EquipmentExposure of a split ball": pv.EquipmentExposure(
            Input=ghosted(Input=ball), Release=leak, Sources=5
        ),
        "AnyDirectionOccurrence": pv.AnyDirectionOccurrence(Input=grid, Release=leak),
        "EscapeRoute": pv.EscapeRoute(Input=route, Release=leak, Obstacles=plant),
        "HazardDistances": pv.HazardDistances(Release=leak, Obstacles=plant, Levels=[5, 20]),
        "ScenarioRisk": pv.ScenarioRisk(
            Input=grid,
            Obstacles=plant,
            ScenarioTable=example("study", "scenarios.csv"),
            LeakDirections=20,
        ),
        "CFDFlammability": pv.CFDFlammability(
            Input=split, Concentration="CH4", Basis="Mass fraction", Fuel="methane"
        ),
        "CFDRadiation": pv.CFDRadiation(Input=grid, Fire=foam("jet_fire"), Obstacles=plant),
        "OccurrenceOverTime": pv.OccurrenceOverTime(
            Input=foam("slot_jet"), Array="CH4", Quantity="concentration", Basis="Mass fraction"
        ),
        "FlameVideo": pv.FlameVideo(Frames=frames[0], **camera),
        "FlameShapeFit": pv.FlameShapeFit(
            Input=pv.OccurrenceOverTime(
                Input=pv.TIFFSeriesReader(FileNames=frames, ReadAsImageStack=0),
                Array="Tiff Scalars",
            ),
            UpsideDown=1,
            **camera,
        ),
    }


def contents(port):
    """A table's columns, or each point array's least and greatest value at each place."""
    if port.GetDataInformation().GetDataSetTypeAsString() == "vtkTable":
        table = servermanager.Fetch(port, idx=port.Port)
        columns = [table.GetColumn(index) for index in range(table.GetNumberOfColumns())]
        rows = range(port.GetDataInformation().GetNumberOfRows())  # of all ranks
        return {column.GetName(): [column.GetValue(row) for row in rows] for column in columns}
    # Fetch brings every rank's piece only of a tree, and garbles the extent of a split image.
    cells = pv.MergeBlocks(Input=pv.GroupDatasets(Input=[port]), MergePoints=0)
    group = pv.GroupDatasets(Input=[cells])
    group.UpdatePipeline()
    merge = vtkAppendFilter()
    for piece in meshes.datasets(servermanager.Fetch(group)):
        merge.AddInputData(piece)
    merge.Update()
    merged = merge.GetOutput()
    points = vtk_to_numpy(merged.GetPoints().GetData()).round(3) + 0.0
    places, which = np.unique(points, axis=0, return_inverse=True)
    found, arrays = {"places": places.ravel().tolist()}, merged.GetPointData()
    for name in map(arrays.GetArrayName, range(arrays.GetNumberOfArrays())):
        values = vtk_to_numpy(arrays.GetArray(name))
        if name.islower() and len(name) > 7 and values.ndim == 1:  # ours, not the input's
            ends = np.full((2, len(places)), -np.inf)
            np.maximum.at(ends[0], which.ravel(), values)
            np.maximum.at(ends[1], which.ravel(), -values)
            found[name] = ends.ravel().tolist()
    return found


results = {"ranks": servermanager.ActiveConnection.GetNumberOfDataPartitions()}
for case, source in pipelines().items():
    source.UpdatePipeline()
    ports = [pv.OutputPort(source, n) for n in range(source.SMProxy.GetNumberOfOutputPorts())]
    results[case] = [contents(port) for port in ports]
Path(target).write_text(json.dumps(results))
