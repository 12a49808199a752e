"""Results of an earlier run that a new result has made untrue."""

from __future__ import annotations

import fnmatch
from typing import Any

from pv_jetfire.io.vtk_data import meshes

# Each result, with the point, cell and field arrays that come with it or are worked out from it.
DEPENDENTS: dict[str, tuple[str, ...]] = {
    "incident_radiation": (
        "unshaded_radiation",
        "unshaded_share",
        "thermal_dose",
        "fatality_probability",
        "heat_release_kW",
        "radiated_kW",
        "arrays_used",
        "jet_fire_moment",
        "incident_radiation_levels",
    ),
    "thermal_dose": ("fatality_probability",),
    "flammability_factor": (
        "mean_concentration",
        "variance_source",
        "arrays_used",
        "lower_flammable_limit",
        "flammability_factor_levels",
        "mean_concentration_levels",
    ),
    "flame_occurrence_probability": (
        "fitted_occurrence_probability",
        "arrays_used",
        "flame_occurrence_probability_levels",
    ),
    "fitted_occurrence_probability": (),
    "any_direction_occurrence": (),
    "share_of_time_in_range": (),
    "individual_risk": (
        "impingement_frequency",
        "frequency_above_*",
        "max_incident_radiation",
        "worst_scenario",
    ),
}


def drop_stale(output: Any, attached: set[tuple[str, str]]) -> None:
    """Remove from a copy of the input whatever belongs to a result that has been written anew.

    `attached` is what this run wrote, from `meshes.noting_attached`. An old result goes too if it
    is on the cells and the new one on the points.
    """
    results = {name for _, name in attached} & DEPENDENTS.keys()
    patterns = [pattern for name in results for pattern in (name, *DEPENDENTS[name])]
    for node in meshes.nodes(output) if patterns else ():
        holders = [node.GetFieldData()]
        if node.IsA("vtkDataSet"):
            holders += [node.GetPointData(), node.GetCellData()]
        for holder in holders:
            for name in [holder.GetArrayName(n) for n in range(holder.GetNumberOfArrays())]:
                is_old = isinstance(name, str) and (holder.GetClassName(), name) not in attached
                if is_old and any(fnmatch.fnmatchcase(name, pattern) for pattern in patterns):
                    holder.RemoveArray(name)
