"""Through ParaView's own readers."""

import csv

import numpy as np
import pytest
from PIL import Image

from tests.filters.cfd.cases import CASES, noisy_frames

HELPERS = f"""
import numpy as np
from paraview.vtk.numpy_interface import dataset_adapter as dsa
CASES = {CASES.as_posix()!r}
GAS = dict(Concentration="CH4", Basis="Mass fraction", Fuel="methane")

def foam(case, **properties):
    reader = OpenFOAMReader(FileName=f"{{CASES}}/{{case}}/case.foam", **properties)
    reader.UpdatePipelineInformation()
    return reader

def table(source, port=1):
    found = servermanager.Fetch(source, idx=port)
    value = lambda item: item.ToString() if item.IsString() else item.ToDouble()
    rows = range(found.GetNumberOfRows())
    return {{
        found.GetColumnName(n): [value(found.GetValue(row, n)) for row in rows]
        for n in range(found.GetNumberOfColumns())
    }}

def blocks(source, name):
    source.UpdatePipeline()
    data = dsa.WrapDataObject(source.GetClientSideObject().GetOutputDataObject(0))
    return [np.array(block.PointData[name]) for block in data]
"""
# Summed over the cell volumes that OpenFOAM's writeCellVolumes gives for the same result.
JET_IN_WIND = {
    "flammable_volume_m3": [16.6783],
    "half_lfl_volume_m3": [95.5075],
    "flammable_mass_kg": [0.73904],
}


def assert_totals(table, expected, tolerance):
    for name, values in expected.items():
        worded = isinstance(values[0], str)
        assert table[name] == (values if worded else pytest.approx(values, rel=tolerance))


@pytest.mark.slow
def test_openfoam_with_patches_decomposed_polyhedral_and_as_a_wedge(paraview):
    found = paraview.run(
        HELPERS
        + """
def cloud(reader, **changes):
    return CFDFlammability(Input=reader, **{**GAS, **changes})

def polyhedral(**properties):
    reader = foam("jet_in_wind", **properties)
    if hasattr(reader, "Decomposepolyhedra"):
        reader.Decomposepolyhedra = 0
    return reader

patches = polyhedral()
patches.MeshRegions = patches.MeshRegions.Available
with_patches = cloud(patches, Concentration=["POINTS", "CH4"])
factors = blocks(with_patches, "flammability_factor")
answer(
    as_it_opens=table(cloud(foam("jet_in_wind"))),
    polyhedral=table(cloud(polyhedral())),
    patches=table(with_patches),
    decomposed=table(cloud(polyhedral(CaseType="Decomposed Case"), Concentration=["CELLS", "CH4"])),
    cells_only=table(cloud(polyhedral(Createcelltopointfiltereddata=0))),
    greatest=[block.max() for block in factors],
    wedge=table(cloud(foam("free_jet"))),
    flat=table(cloud(foam("slot_jet"), Variance="intensity")),
)
"""
    )
    assert_totals(found["as_it_opens"], JET_IN_WIND, 1e-3)
    assert_totals(found["polyhedral"], JET_IN_WIND, 1e-4)
    whole = {
        name: found["polyhedral"][name] for name in (*JET_IN_WIND, "factor_weighted_volume_m3")
    }
    for form in ("patches", "decomposed", "cells_only"):
        assert_totals(found[form], whole, 1e-6)
    assert len(found["greatest"]) >= 7 and not np.isnan(found["greatest"]).any()
    assert max(found["greatest"][1:]) > 0.5  # the gas meets the tank
    assert found["wedge"]["geometry"] == ["wedge of 5 degrees, as a whole turn"]
    assert found["flat"]["time"] == pytest.approx(np.arange(1, 13) / 100)


@pytest.mark.slow
def test_two_ranks_give_the_serial_answer(paraview):
    for index, frame in enumerate(noisy_frames(5)):
        Image.fromarray(frame.astype(np.float32)).save(paraview.folder / f"heat{index}.tif")
    script = paraview.script(
        HELPERS
        + """
def integral(source, name):
    sums = servermanager.Fetch(IntegrateVariables(Input=source))
    # From ParaView 6 the OpenFOAM reader gives cell arrays only.
    return (sums.GetPointData().GetArray(name) or sums.GetCellData().GetArray(name)).GetValue(0)

cloud = CFDFlammability(Input=foam("jet_in_wind", CaseType="Decomposed Case"), **GAS)
slot = OccurrenceOverTime(Input=foam("slot_jet"), Array="CH4", Quantity="concentration",
                          Basis="Mass fraction")
fire = RedistributeDataSet(Input=foam("jet_fire"))
heated = CFDRadiation(Input=Sphere(Center=[1.5, 0, 0], Radius=2, ThetaResolution=16), Fire=fire)
answer(
    totals=table(cloud),
    cloud=integral(cloud, "flammability_factor"),
    slot=integral(slot, "flammability_factor"),
    slot_totals=table(CFDFlammability(Input=foam("slot_jet"), Variance="intensity", **GAS)),
    heated=integral(heated, "incident_radiation"),
    fit=table(FlameVideo(Frames="heat0.tif", PixelSize=0.025, NozzleColumn=5, NozzleRow=55), 2),
)
"""
    )
    serial = paraview.launch("pvpython", script)
    shared = paraview.on_two_ranks(script)
    assert serial.returncode == shared.returncode == 0, serial.stderr + shared.stderr
    for name in ("cloud", "slot", "heated"):
        assert shared.answers[name] == pytest.approx(serial.answers[name], rel=1e-5)
        assert serial.answers[name] > 0
    for name in ("totals", "slot_totals", "fit"):
        assert_totals(shared.answers[name], serial.answers[name], 1e-6)


def write_ensight(folder):
    """A row of two 1 m cubes and a wall, at two times; the wall has no CH4."""
    points = [(x, y, z) for x in range(3) for y, z in ((0, 0), (1, 0), (1, 1), (0, 1))]

    def part(number, name, corners, kind, cells):
        lines = ["part", f"{number:10d}", name, "coordinates", f"{len(corners):10d}"]
        lines += [f"{value:12.5e}" for axis in zip(*corners) for value in axis]
        lines += [kind, f"{len(cells):10d}"]
        return lines + ["".join(f"{index:10d}" for index in cell) for cell in cells]

    geometry = ["two", "cubes", "node id off", "element id off"]
    geometry += part(1, "fluid", points, "hexa8", [range(1, 9), range(5, 13)])
    geometry += part(2, "wall", points[:4], "quad4", [range(1, 5)])
    files = {
        "cubes.geo": geometry,
        "cubes.case": [
            *("FORMAT", "type: ensight gold", "GEOMETRY", "model: cubes.geo", "VARIABLE"),
            *("scalar per element: 1 CH4 cubes.*", "TIME", "time set: 1", "number of steps: 2"),
            *("filename start number: 0", "filename increment: 1", "time values: 0.5 1.5"),
        ],
    }
    for step, values in enumerate([(0.1, 0.0), (0.1, 0.12)]):
        files[f"cubes.{step}"] = [
            "CH4",
            "part",
            f"{1:10d}",
            "hexa8",
            *(f"{v:12.5e}" for v in values),
        ]
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")


@pytest.mark.slow
def test_ensight_and_exodus(paraview):
    write_ensight(paraview.folder)
    script = paraview.script(
        HELPERS
        + """
steady = dict(Concentration="CH4", Basis="Mole fraction", Variance="intensity", Intensity=0)
cubes = OpenDataFile("cubes.case")
cloud = CFDFlammability(Input=cubes, **steady)
counted = OccurrenceOverTime(Input=cubes, Array="CH4", Quantity="concentration",
                             Basis="Mole fraction")
counted.UpdatePipeline()
answer(ensight=table(cloud), wall=blocks(cloud, "flammability_factor")[1],
       counted=counted.CellData["flammability_factor"].GetRange())

box = Calculator(Input=Wavelet(), ResultArrayName="CH4", Function="0.1 + coordsX / 100")
SaveData("box.ex2", Tetrahedralize(Input=box))
cloud = CFDFlammability(Input=OpenDataFile("box.ex2"), **steady)
answer(exodus=table(cloud), exodus_type=cloud.GetDataInformation().GetDataSetTypeAsString())
"""
    )
    done = paraview.launch("pvpython", script)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("'CH4' is missing from 1 of 2 blocks") >= 2
    found = done.answers
    assert found["ensight"]["time"] == [0.5, 1.5]
    assert found["ensight"]["flammable_volume_m3"] == pytest.approx([1, 2])
    assert np.isnan(found["wall"]).all()
    assert found["counted"] == [0.5, 1]
    assert found["exodus_type"] == "vtkPartitionedDataSetCollection"
    assert found["exodus"]["flammable_volume_m3"] == pytest.approx([10 * 20 * 20])


@pytest.mark.slow
def test_frames_through_the_image_readers_and_from_their_names(paraview):
    for index, frame in enumerate(noisy_frames(40)):
        Image.fromarray((frame / 8).astype(np.uint8)).save(paraview.folder / f"video{index}.png")
        Image.fromarray(frame.astype(np.float32)).save(paraview.folder / f"heat{index}.tif")
        np.savetxt(paraview.folder / f"grid{index}.csv", frame, "%.1f", ";")
    found = paraview.run(
        HELPERS
        + """
camera = dict(PixelSize=0.025, NozzleColumn=5, NozzleRow=55)
video = PNGSeriesReader(FileNames=[f"video{n}.png" for n in range(40)], ReadAsImageStack=0)
heat = TIFFSeriesReader(FileNames=[f"heat{n}.tif" for n in range(40)], ReadAsImageStack=0)
bright = OccurrenceOverTime(Input=video, Quantity="brightness", FlameBrightness=0.4)
answer(
    png=table(FlameShapeFit(Input=bright, **camera)),
    tiff=table(FlameShapeFit(Input=OccurrenceOverTime(Input=heat), UpsideDown=1, **camera)),
    csv=table(FlameVideo(Frames="grid0.csv", **camera), 2),
    names=table(FlameVideo(Frames="heat*.tif", **camera), 2),
)
"""
    )
    truth = {"x50_m": [2.4], "a": [0.3], "p": [1.8], "R_t": [0.75], "c_per_m2": [0.025]}
    for route in ("png", "tiff", "csv", "names"):
        assert_totals(found[route], truth, 0.05)


@pytest.mark.slow
def test_the_example_and_its_state_file(paraview, root):
    done = paraview.launch("pvpython", root / "examples" / "cfd_jet_in_wind.py", "out", screen=True)
    assert done.returncode == 0 and "CFDFlammability" not in done.stderr, done.stderr
    with open(paraview.folder / "out" / "cfd_totals.csv", newline="") as file:
        (row,) = csv.DictReader(file)
    assert_totals({name: [float(row[name])] for name in JET_IN_WIND}, JET_IN_WIND, 1e-3)
    assert len(Image.open(paraview.folder / "out" / "cfd_jet_in_wind.png").getcolors(2**24)) > 1000
    state = root / "state_files" / "cfd_jet_in_wind.pvsm"
    script = f"""
import os
os.chdir({str(root)!r})
LoadState({str(state)!r})
answer(totals=table(FindSource("Flammability")))
"""
    assert_totals(paraview.run(HELPERS + script, screen=True)["totals"], JET_IN_WIND, 1e-3)


@pytest.mark.slow
def test_meshes_that_overlap_across_ranks_and_a_unit_from_an_older_state(paraview):
    script = paraview.script(
        HELPERS
        + """
def box(half, cells, gas, angle=0):
    grid = Wavelet(WholeExtent=[-cells // 2, cells // 2] * 3)
    for name, value in (("CH4", gas), ("HRRPUV", 1000 * gas)):
        grid = Calculator(Input=grid, ResultArrayName=name, Function=f"{value} + 0 * RTData")
    placed = Transform(Input=grid)
    placed.Transform.Scale = [2 * half / cells] * 3
    placed.Transform.Rotate = [angle, angle, 0]
    placed.Transform.Translate = [0.1 * (gas == 0), 0, 0.45 * (gas == 0)]
    return placed

found = []
for angle in (0, 25):
    both = GroupDatasets(Input=[box(2, 6, 0.1), box(0.8, 8, 0, angle)])
    cloud = CFDFlammability(Input=both, Concentration="CH4", Basis="Mole fraction",
                            Variance="intensity")
    heated = CFDRadiation(Input=Sphere(Center=[40, 0, 0]), Fire=both, HeatReleaseUnit="W/m3")
    heated.UpdatePipeline()
    found += [*table(cloud)["flammable_volume_m3"],
              heated.FieldData["heat_release_kW"].GetRange()[1] / 100]
answer(found=found)
"""
    )
    for done in (paraview.launch("pvpython", script), paraview.on_two_ranks(script)):
        assert done.returncode == 0, done.stderr
        assert "'HRRPUV' is read in kW/m3" in done.stderr
        assert 64 - np.array(done.answers["found"]) == pytest.approx([1.6**3] * 4, rel=0.01)


def test_a_substance_and_a_pasted_composition_set_the_limits(paraview):
    found = paraview.run(
        r"""
        pasted = "Component\tMol %\nMethane\t50\nHydrogen\t50\n"
        for name, fuel, share in [("lean", "ethylene", 0.02), ("ethylene", "ethylene", 0.03),
                                  ("lean_mixture", pasted, 0.042), ("mixture", pasted, 0.047)]:
            cube = Calculator(
                Input=Wavelet(WholeExtent=[0, 1] * 3), ResultArrayName="gas", Function=str(share))
            cloud = CFDFlammability(
                Input=cube, Concentration="gas", Basis="Mole fraction", Fuel=fuel,
                Variance="intensity")
            totals = servermanager.Fetch(cloud, idx=1)
            answer(**{name: totals.GetValueByName(0, "flammable_mass_kg").ToDouble()})
        """
    )
    # Ethylene burns from 2.7 %, and Le Chatelier's rule gives 4.4 % for the mixture.
    moles = 101325 / (8.314 * 288.15)
    expected = {"ethylene": 0.03 * moles * 0.02805, "mixture": 0.047 * moles * 0.00903}
    assert found == pytest.approx({"lean": 0, "lean_mixture": 0, **expected}, rel=1e-3)
