"""Plain VTK algorithms; the ParaView plugin offers each of these.

    result = IncidentRadiation(sources=40).apply(mesh, release)

`apply` raises on bad input. In a pipeline a failed algorithm gives an empty output, one message,
and the message in its `error` attribute.
"""

from pv_jetfire.filters.cfd.flammability import CFDFlammability
from pv_jetfire.filters.cfd.occurrence import OccurrenceOverTime
from pv_jetfire.filters.cfd.radiation import CFDRadiation
from pv_jetfire.filters.cfd.video import FlameShapeFit, FlameVideo
from pv_jetfire.filters.equipment.exposure import EquipmentExposure
from pv_jetfire.filters.equipment.parts_reader import PartsReader
from pv_jetfire.filters.equipment.refine_near_flame import RefineNearFlame
from pv_jetfire.filters.example_plant import ExamplePlant
from pv_jetfire.filters.fds_reader import FDSSliceReader
from pv_jetfire.filters.field_filter import FlameOccurrence, FlammabilityFactor
from pv_jetfire.filters.hazard_zones import HazardGrid, HazardZones
from pv_jetfire.filters.incident_radiation import IncidentRadiation
from pv_jetfire.filters.jet_release import JetRelease
from pv_jetfire.filters.plant_hazards import PlantHazards
from pv_jetfire.filters.risk.any_direction import AnyDirectionOccurrence
from pv_jetfire.filters.risk.escape_route import EscapeRoute
from pv_jetfire.filters.risk.hazard_distances import HazardDistances
from pv_jetfire.filters.risk.scenario_risk import ScenarioRisk
from pv_jetfire.filters.risk.thermal_dose import ThermalDose

__all__ = [
    "AnyDirectionOccurrence",
    "CFDFlammability",
    "CFDRadiation",
    "EquipmentExposure",
    "EscapeRoute",
    "ExamplePlant",
    "FDSSliceReader",
    "FlameOccurrence",
    "FlameShapeFit",
    "FlameVideo",
    "FlammabilityFactor",
    "HazardDistances",
    "HazardGrid",
    "HazardZones",
    "IncidentRadiation",
    "JetRelease",
    "OccurrenceOverTime",
    "PartsReader",
    "PlantHazards",
    "RefineNearFlame",
    "ScenarioRisk",
    "ThermalDose",
]
