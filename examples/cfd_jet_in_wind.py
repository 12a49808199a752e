"""The flammable cloud of an OpenFOAM methane jet that meets a tank in a wind.

pv-jetfire pvpython examples/cfd_jet_in_wind.py OUT_FOLDER

It writes a picture, the cloud's totals and a ParaView state.
"""

import sys
from pathlib import Path

import paraview.simple as pv

out = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
out.mkdir(parents=True, exist_ok=True)
case = str(Path(sys.argv[0]).parent / "cfd" / "jet_in_wind" / "case.foam")

result = pv.OpenFOAMReader(registrationName="Jet in wind", FileName=case)
if hasattr(result, "Decomposepolyhedra"):  # older readers cut them up, which roughens contours
    result.Decomposepolyhedra = 0
cloud = pv.CFDFlammability(
    registrationName="Flammability",
    Input=result,
    Concentration="CH4",
    Basis="Mass fraction",
    Fuel="methane",
)
cloud.UpdatePipeline()
# ParaView exits with 0 even when a filter fails; a failed one has no points.
if not cloud.GetDataInformation().GetNumberOfPoints():
    sys.exit("CFDFlammability failed; its message is above.")
pv.SaveData(str(out / "cfd_totals.csv"), pv.OutputPort(cloud, 1))

level = pv.Slice(registrationName="At the height of the hole", Input=cloud)
pv.SetProperties(level.SliceType, Origin=[0, 0, 1.61], Normal=[0, 0, 1])
by_factor = ["POINTS", "flammability_factor"]
inside = pv.Clip(registrationName="Factor above 0.01", Input=level, ClipType="Scalar")
pv.SetProperties(inside, Scalars=by_factor, Value=0.01, Invert=0)
envelope = pv.Contour(
    registrationName="Factor of 0.1", Input=cloud, ContourBy=by_factor, Isosurfaces=[0.1]
)
walls = pv.OpenFOAMReader(registrationName="Ground and tank", FileName=case)
walls.MeshRegions = [
    name for name in walls.MeshRegions.Available if name.endswith(("ground", "tank"))
]

view = pv.CreateRenderView(ViewSize=[1400, 800], OrientationAxesVisibility=0)
pv.AssignViewToLayout(view, pv.CreateLayout("Jet in wind"))
view.UseColorPaletteForBackground = 0
view.Background = [1, 1, 1]
pv.Show(walls, view, ColorArrayName=["POINTS", ""], DiffuseColor=[0.85, 0.85, 0.82])
pv.Show(envelope, view, ColorArrayName=["POINTS", ""], DiffuseColor=[0.4, 0.7, 1], Opacity=0.25)
display = pv.Show(inside, view)
pv.ColorBy(display, by_factor)
display.SetScalarBarVisibility(view, True)
legend = pv.GetScalarBar(pv.GetColorTransferFunction("flammability_factor"), view)
pv.SetProperties(legend, TitleColor=[0, 0, 0], LabelColor=[0, 0, 0])

pv.Render(view)
view.CameraPosition = [0, -11, 15]
view.CameraFocalPoint = [6.5, 0.8, 1]
view.CameraViewUp = [0, 0, 1]
pv.SaveScreenshot(str(out / "cfd_jet_in_wind.png"), view, ImageResolution=[1400, 800])
pv.SaveState(str(out / "cfd_jet_in_wind.pvsm"))
