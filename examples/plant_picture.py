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


def show(source, array, title, colours, position, opacity=1.0):
    """`colours` maps each value marked on the legend to its red, green and blue."""
    display = pv.Show(source, view, Opacity=opacity, Ambient=0.35, Diffuse=0.7)
    pv.ColorBy(display, ("POINTS", array))
    scale = pv.GetColorTransferFunction(array, AutomaticRescaleRangeMode="Never", ColorSpace="RGB")
    scale.RGBPoints = [number for value, colour in colours.items() for number in (value, *colour)]
    scale.Annotations = []
    display.SetScalarBarVisibility(view, True)
    legend = pv.GetScalarBar(scale, view)
    pv.SetProperties(legend, Title=title, ComponentTitle="", Orientation="Horizontal")
    pv.SetProperties(legend, WindowLocation="Any Location", Position=position, ScalarBarLength=0.26)
    pv.SetProperties(legend, TitleColor=[0, 0, 0], LabelColor=[0, 0, 0], AddRangeLabels=0)
    pv.SetProperties(legend, UseCustomLabels=1, CustomLabels=list(colours))
    pv.SetProperties(legend, AutomaticLabelFormat=0, LabelFormat="%g")
    return scale


heat = {
    0.5: (0.78, 0.80, 0.82),
    1.58: (0.88, 0.87, 0.72),
    4.73: (0.99, 0.82, 0.35),
    12.5: (0.94, 0.45, 0.16),
    37.5: (0.66, 0.07, 0.15),
    100: (0.25, 0.0, 0.25),
}
scale = show(heated, "incident_radiation", "Incident radiation (kW/m2)", heat, [0.04, 0.03])
scale.UseLogScale = 1
yellows = {0.1: (1.0, 0.85, 0.2), 0.9: (1.0, 1.0, 0.8)}
title = "Flame occurrence probability (0 to 1)"
show(flame, "flame_occurrence_probability", title, yellows, [0.37, 0.03], opacity=0.6)
blues = {0.01: (0.25, 0.75, 1.0), 0.5: (0.0, 0.3, 0.85)}
show(gas, "flammability_factor", "Flammability factor (0 to 1)", blues, [0.70, 0.03], opacity=0.55)

pv.Render(view)
view.CameraPosition = [-36, -97, 70]
view.CameraFocalPoint = [16, -3, -1.5]
view.CameraViewUp = [0, 0, 1]
pv.SaveScreenshot(str(out / "plant.png"), view, ImageResolution=[1600, 900])
pv.SaveState(str(out / "plant.pvsm"))

# ParaView exits with 0 even when a filter fails; a failed one has no points.
if not all(source.GetDataInformation().GetNumberOfPoints() for source in (heated, flame, gas)):
    sys.exit("A filter failed; its message is above.")
