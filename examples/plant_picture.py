"""A jet fire that strikes a vessel of the example plant, as a picture and as a ParaView state.

pv-jetfire pvpython examples/plant_picture.py OUT_FOLDER
"""

import sys
from pathlib import Path

import paraview.simple as pv

out = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
out.mkdir(parents=True, exist_ok=True)

plant = pv.ExamplePlant(registrationName="Plant", CellSize=0.4)
leak = pv.JetRelease(
    registrationName="Leak",
    Fuel="natural_gas",
    Position=[0, 0, 3],
    Direction=[12, -6, -1],
    HoleDiameter=0.09,
    Pressure=5e5,
    WindSpeed=1,
)
heated = pv.IncidentRadiation(
    registrationName="Radiation", Input=plant, Release=leak, SelfShading=1
)
flame = pv.HazardZones(
    registrationName="Flame",
    Release=leak,
    Obstacles=plant,
    Field="flame_occurrence_probability",
    Levels=[0.1, 0.9],
)
gas = pv.HazardZones(
    registrationName="Flammable gas",
    Release=leak,
    Obstacles=plant,
    Field="flammability_factor",
    Levels=[0.01, 0.5],
)

view = pv.CreateRenderView(ViewSize=[1600, 900], OrientationAxesVisibility=0)
pv.AssignViewToLayout(view, pv.CreateLayout("Plant"))
view.UseColorPaletteForBackground = 0
view.Background = [1, 1, 1]

for place, (source, opacity) in enumerate([(heated, 1), (flame, 0.6), (gas, 0.55)]):
    display = pv.Show(source, view, Opacity=opacity, Ambient=0.35, Diffuse=0.7)
    display.SetScalarBarVisibility(view, True)
    legend = pv.GetScalarBar(display.LookupTable, view)
    pv.SetProperties(legend, WindowLocation="Any Location", Orientation="Horizontal")
    start, length = [(0.03, 0.5), (0.58, 0.17), (0.8, 0.17)][place]
    pv.SetProperties(legend, Position=[start, 0.04], ScalarBarLength=length)
    pv.SetProperties(legend, TitleColor=[0, 0, 0], LabelColor=[0, 0, 0])

pv.Render(view)
view.CameraPosition = [-30, -86, 62]
view.CameraFocalPoint = [16, -3, -1.5]
view.CameraViewUp = [0, 0, 1]
pv.SaveScreenshot(str(out / "plant.png"), view, ImageResolution=[1600, 900])
pv.SaveState(str(out / "plant.pvsm"))
