"""When a hot, pressurised wall bursts, by Scandpower's guideline of 2004 (read in HydDown)."""

from __future__ import annotations

from typing import Any

import numpy as np

SCREENING = (
    "Times to rupture and protection are for screening: they rank parts, and do not replace a "
    "design calculation."
)
ALLOWED_SHARE = 0.85  # of the ultimate tensile strength
_AXIAL_STRESS = 30e6  # Pa, from weight and restraint


def von_mises_stress(gauge_pressure: Any, outer_diameter: Any, thickness: Any) -> Any:
    """Pa in the wall of a cylinder, at a pressure in Pa and with lengths in m.

    With the outer and inner diameters D and d, it is sqrt(3 (p D^2 / (D^2 - d^2))^2 + (30 MPa)^2).
    The wall bursts when this passes `ALLOWED_SHARE` of its strength.

    >>> round(float(von_mises_stress(50e5, 0.1683, 0.00711)) / 1e6, 1)
    61.3
    """
    ratio = outer_diameter**2 / (4 * thickness * (outer_diameter - thickness))
    return np.sqrt(3 * (gauge_pressure * ratio) ** 2 + _AXIAL_STRESS**2)


def decay_rate(gauge_pressure: Any, target: Any, time: Any) -> Any:
    """1/s, of a gauge pressure that falls exponentially to `target` in `time`, s.

    >>> round(float(1 / decay_rate(50e5, 6.9e5, 900.0)), 1)
    454.4
    """
    return np.log(gauge_pressure / target) / time
