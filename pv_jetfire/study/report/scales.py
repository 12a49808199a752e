"""Each array's colours and title, the same in the pictures and in ParaView."""

from __future__ import annotations

from pv_jetfire.plugin.colours import BANDS, Bands

RADIATION, FLAME, GAS = "incident_radiation", "flame_occurrence_probability", "flammability_factor"
RISK = "individual_risk"
TABLE_SIZE = 2048
TITLES = {
    RADIATION: "Incident radiation (kW/m2)",
    FLAME: "Flame occurrence probability",
    GAS: "Flammability factor",
    RISK: "Individual risk (1/year)",
}
_RISK_BANDS = Bands(
    "",
    tuple(10.0**power for power in range(-9, -1)),
    ("c8ccd0", "e3e0f0", "c3b9e0", "a68ccb", "8759b3", "64268f", "36075c"),
)


def bands(array: str) -> Bands:
    return _RISK_BANDS if array == RISK else BANDS[array]


def rgb_points(array: str) -> list[float]:
    """Value, red, green and blue in turn. Risk's are for a logarithmic scale."""
    if array != RISK:
        return BANDS[array].settings()["RGBPoints"]
    edges, points = _RISK_BANDS.edges, []
    for low, high, colour in zip(edges, edges[1:], _RISK_BANDS.colours):
        rgb = [channel / 255 for channel in bytes.fromhex(colour)]
        points += [low, *rgb, 0.999 * high, *rgb]
    return points
