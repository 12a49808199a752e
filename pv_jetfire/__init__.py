"""Flammability, flame occurrence and radiation of jet releases.

Importing this loads neither VTK nor numba. The VTK algorithms are in `pv_jetfire.filters`.
"""

from pv_jetfire.analysis.distances import Reach, hazard_distances
from pv_jetfire.analysis.dose import thermal_dose_at
from pv_jetfire.analysis.escape import Escape, escape_dose
from pv_jetfire.analysis.flare_stack import flare_height
from pv_jetfire.analysis.radiometers import (
    RadiantFraction,
    convert_radiant_fraction,
    derive_radiant_fraction,
    normalised_flux,
)
from pv_jetfire.analysis.risk import Risk, scenario_risk
from pv_jetfire.analysis.video.flame_fit import FlameFit
from pv_jetfire.analysis.video.frames import analyse_frames
from pv_jetfire.analysis.video.measurement import FrameAnalysis
from pv_jetfire.errors import Cancelled, InputError, JetFireWarning, RangeWarning
from pv_jetfire.fields.any_direction import flame_occurrence_any_direction
from pv_jetfire.fields.probabilities import (
    flame_occurrence,
    flammability_factor,
    mean_concentration,
)
from pv_jetfire.fields.radiation.incident import incident_radiation
from pv_jetfire.fields.total_flux import total_heat_flux
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.io.meshes.parts import Part, read_geometry
from pv_jetfire.io.tables.radiometers import Radiometers, read_radiometers
from pv_jetfire.io.tables.scenarios import read_scenarios
from pv_jetfire.io.tables.wind_rose import read_wind_rose
from pv_jetfire.physics.dispersion.flammability import flammability_factor_from_moments
from pv_jetfire.physics.flame.mean_flame import Flame
from pv_jetfire.physics.harm.people import fatality_probability, thermal_dose
from pv_jetfire.physics.radiation.models import RadiationOptions
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.scenarios import Scenario, Wind
from pv_jetfire.physics.source.blowdown.history import Blowdown
from pv_jetfire.version import VERSION

__version__ = VERSION
__all__ = [
    "Blowdown",
    "Cancelled",
    "Escape",
    "Flame",
    "FlameFit",
    "FrameAnalysis",
    "InputError",
    "JetFireWarning",
    "ModelFrame",
    "Obstacles",
    "Part",
    "RadiantFraction",
    "RadiationOptions",
    "Radiometers",
    "RangeWarning",
    "Reach",
    "Release",
    "Risk",
    "Scenario",
    "Wind",
    "analyse_frames",
    "convert_radiant_fraction",
    "derive_radiant_fraction",
    "escape_dose",
    "fatality_probability",
    "flame_occurrence",
    "flame_occurrence_any_direction",
    "flammability_factor",
    "flammability_factor_from_moments",
    "flare_height",
    "hazard_distances",
    "incident_radiation",
    "mean_concentration",
    "normalised_flux",
    "read_geometry",
    "read_radiometers",
    "read_scenarios",
    "read_wind_rose",
    "scenario_risk",
    "thermal_dose",
    "thermal_dose_at",
    "total_heat_flux",
]
