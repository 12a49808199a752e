"""Pipeline ruptures, whose fires stand in a crater and are not the free jets of this package."""

from __future__ import annotations

import math

from pv_jetfire.errors import warn
from pv_jetfire.physics.source.source_term import SourceTerm

_PSI, _INCH, _FOOT = 6894.757, 0.0254, 0.3048
_SMALLEST, _LEAST_PRESSURE = 0.15, 7e5  # m, and Pa over the ambient
_RICH_GAS = 0.022  # kg/mol


def impact_radius(diameter: float, gauge_pressure: float, hydrogen: bool = False) -> float:
    """C-FER's potential impact radius of a gas pipeline, within which the flux passes 15.8 kW/m2.

    Parameters
    ----------
    diameter : float
        d, of the pipe, m.
    gauge_pressure : float
        p, Pa over the ambient.
    hydrogen : bool, optional
        Take hydrogen's coefficient, and not that of natural gas.

    Returns
    -------
    float
        m.

    Notes
    -----
    It is 0.69 d sqrt(p) feet, with d in inches and p in psi, or 0.47 d sqrt(p) for hydrogen. It is
    for the full rupture of a transmission line, with the fire at ground level.

    References
    ----------
    Stephens 2000, C-FER (transcribed, not read).

    Examples
    --------
    >>> round(impact_radius(24 * 0.0254, 6894757.0))
    160
    """
    return (
        (0.47 if hydrogen else 0.69) * diameter / _INCH * math.sqrt(gauge_pressure / _PSI) * _FOOT
    )


def warn_if_rupture(source: SourceTerm, line_pressure: float | None) -> None:
    """A flow that has decayed implies less than the `line_pressure`, Pa, which sets the radius."""
    discharge = source.discharge
    gauge = max(discharge.pressure, line_pressure or 0.0) - discharge.vessel.ambient_pressure
    if source.hole_diameter >= _SMALLEST and gauge >= _LEAST_PRESSURE and not source.two_phase:
        radius = impact_radius(source.hole_diameter, gauge, source.hydrocarbon_share < 0.05)
        heavier = source.fuel.heat_average("molar_mass") > _RICH_GAS
        warn(
            f"If this hole of {source.hole_diameter:g} m is a ruptured pipeline, its fire will "
            "stand in a crater, and heat the ground far more than this free jet does. C-FER's "
            f"potential impact radius, for 15.8 kW/m2, is {radius:.0f} m: use no less."
            + " That is for natural gas, and a heavier fuel may reach farther."
            * heavier
        )
