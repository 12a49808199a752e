"""Attach the three hazard arrays to any geometry that ParaView reads, and save it.

The geometry also turns the flame and the jet, and casts shadows.

pv-jetfire pvpython examples/batch.py GEOMETRY OUT_FOLDER --position=0,0,3 --direction=1,0,0

With plain pvpython, add --plugin and the path of JetFire.py.
"""

import argparse
import sys
from pathlib import Path

import paraview.simple as pv


def vector(text):
    """One word, since pvpython rewrites a separate -12 as an option."""
    return [float(part) for part in text.split(",")]


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("geometry", type=Path)
parser.add_argument("out", type=Path)
parser.add_argument("--position", type=vector, default=[0, 0, 3])
parser.add_argument("--direction", type=vector, default=[1, 0, 0])
parser.add_argument("--hole-diameter", type=float, default=0.028, help="m")
parser.add_argument("--pressure", type=float, default=60.0, help="barg")
parser.add_argument("--plugin", type=Path)
arguments = parser.parse_args()

if arguments.plugin:
    pv.LoadPlugin(str(arguments.plugin.resolve()), ns=vars(pv))

release = pv.JetRelease(
    Fuel="natural_gas",
    Position=arguments.position,
    Direction=arguments.direction,
    HoleDiameter=arguments.hole_diameter,
    Pressure=arguments.pressure,
    PressureUnit="barg",
)
result = pv.OpenDataFile(str(arguments.geometry))
for hazard in (pv.FlammabilityFactor, pv.FlameOccurrence, pv.IncidentRadiation):
    result = hazard(Input=result, Release=release, SelfShading=1)
result.UpdatePipeline()

# ParaView exits with 0 even when a filter fails; a failed one has no points.
if not result.GetDataInformation().GetNumberOfPoints():
    sys.exit("No result: the geometry is empty, or a filter's message is above.")

for name in ("flammability_factor", "flame_occurrence_probability", "incident_radiation"):
    print(f"greatest {name}: {result.PointData[name].GetRange()[1]:.3g}")

arguments.out.mkdir(parents=True, exist_ok=True)
pv.SaveData(str(arguments.out / "hazards.vtm"), pv.GroupDatasets(Input=[result]))
