"""A length or a distance in a finding, with the range that measurements allow."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from pv_jetfire.physics.release import Release
from pv_jetfire.physics.uncertainty import NOT_VALIDATED, length_range
from pv_jetfire.study.report.chapters import Columns

NOTE = (
    "The range from low to high holds nine in ten measurements of the kind of fire under "
    "validation, but the models were chosen on those same measurements."
)


def length_columns(release: Release) -> dict[str, Any]:
    names = ("flame_length_low", "flame_length_high", "validation")
    return dict(zip(names, length_range(release)))


def flame_finding(row: Mapping[str, Any]) -> str:
    low, high = row["flame_length_low"], row["flame_length_high"]
    span = NOT_VALIDATED if math.isnan(low) else f"{low:.3g} to {high:.3g} m"
    return (
        f"{row['release']}: {row['mass_flow']:.3g} kg/s, {row['heat_release']:.3g} MW, a flame "
        f"{row['flame_length']:.3g} m long ({span})."
    )


def reaches(columns: Columns) -> str:
    """Of a table of hazard distances. A level that only the range's high end reaches is named."""
    found = []
    for level, far, low, high in zip(
        *(columns[name] for name in ("level", "distance", "distance_low", "distance_high"))
    ):
        if not math.isnan(far):
            span = "" if math.isnan(low) else f" ({low:.1f} to {high:.1f} m)"
            found.append(f"{level:g} kW/m2 at {far:.1f} m{span}")
        elif high > 0:
            found.append(f"{level:g} kW/m2 not reached (but may be, to {high:.1f} m)")
    unknown = f" ({NOT_VALIDATED})" * (NOT_VALIDATED in columns["validation"])
    return (", ".join(found) or "no level") + unknown
