"""Each array's title and colours. A level has one colour, whatever other levels are drawn."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from pv_jetfire.fields.zones.hazards import RADIATION_LEVELS

RADIATION, FLAME, GAS = "incident_radiation", "flame_occurrence_probability", "flammability_factor"
CONCENTRATION, RISK = "mean_concentration", "individual_risk"
TABLE_SIZE = 2048
BELOW_ALL = "c8ccd0"  # under the lowest level
NO_VALUE = (0.0, 1.0, 1.0)  # red, green and blue, like no band of any scale
_CLOSEST_TICKS = 1 / 40  # of a legend's length; any closer, and it turns logarithmic


@dataclasses.dataclass(frozen=True)
class Bands:
    """One colour below the first level, and one from each level up."""

    title: str
    levels: tuple[float, ...]
    labels: tuple[str, ...]  # one a level
    colours: tuple[str, ...]  # hexadecimal
    top: float  # where a legend ends; higher values keep the last colour

    @property
    def logarithmic(self) -> bool:
        crowded = np.diff(self.levels).min(initial=math.inf) < _CLOSEST_TICKS * self.top
        # A level in the table's first entry would share it with 0, and be grey.
        return bool(crowded or self.levels[0] < 2 * self.top / TABLE_SIZE)

    def rgb_points(self) -> list[float]:
        """Value, red, green and blue in turn, for a colour table of TABLE_SIZE entries."""
        levels = np.array(self.levels)
        # A zone's value is its level exactly, so a band starts one entry below it.
        if self.logarithmic:
            bottom, top = levels[0] / 3, max(self.top, 3 * levels[-1])
            starts = levels * (bottom / top) ** (1 / TABLE_SIZE)
        else:
            bottom, top = 0.0, self.top
            starts = np.maximum(levels - top / TABLE_SIZE, levels / 2)
        points: list[float] = []
        for start, stop, colour in zip([bottom, *starts], [*(0.9999 * starts), top], self.colours):
            points += [float(start), *rgb(colour), float(stop), *rgb(colour)]
        return points


@dataclasses.dataclass(frozen=True)
class Scale:
    title: str
    usual_levels: tuple[float, ...]
    anchors: dict[float, str]  # the colours of some levels; others blend these by their logarithm
    most: float = math.inf

    def colour_of(self, level: float) -> str:
        channels = np.array([rgb(colour) for colour in self.anchors.values()]).T
        blend = (np.interp(math.log(level), np.log(list(self.anchors)), one) for one in channels)
        return bytes(round(255 * share) for share in blend).hex()


def _probability(title: str, *colours: str) -> Scale:
    anchors = dict(zip((1e-4, 0.01, 0.1, 0.5, 0.9), colours))
    return Scale(f"{title} (0 to 1)", (0.01, 0.1, 0.5, 0.9), anchors, most=1.0)


def _heat(title: str) -> Scale:
    colours = ("ffffff", "f3ecb0", "fdd35c", "f9a03f", "ee6a2c", "c2232c", "700c14", "1f0406")
    anchors = dict(zip((0.4, *RADIATION_LEVELS, 350.0), colours))
    return Scale(f"{title} (kW/m2)", RADIATION_LEVELS, anchors)


_PINKS = ("fff0f8", "ffd0ec", "ff94d6", "f03cb4", "b0007f")
_RISKS = tuple(10.0**power for power in range(-8, -2))
SCALES = {
    RADIATION: _heat("Incident radiation"),
    "unshaded_radiation": _heat("Radiation with no shadows"),
    FLAME: _probability("Flame occurrence", *_PINKS),
    "any_direction_occurrence": _probability("Flame occurrence, any direction", *_PINKS),
    GAS: _probability("Flammability factor", "e6f6fd", "a9dcf5", "4fa8e8", "1c5fc9", "102a83"),
    "fatality_probability": _probability(
        "Probability of death", "f0ecf8", "d4c8ec", "a58bd4", "6f45b0", "3a1470"
    ),
    # Its levels here are multiples of the lower flammable limit.
    CONCENTRATION: Scale(
        "Mean concentration (volume fraction)",
        (0.5, 1.0),
        {0.05: "e2f5ef", 0.5: "7ccdb8", 1.0: "178f7c", 10.0: "04332e"},
        most=1.0,
    ),
    RISK: Scale(
        "Individual risk (1/year)",
        _RISKS,
        dict(zip(_RISKS, ("e3e0f0", "c3b9e0", "a68ccb", "8759b3", "64268f", "36075c"))),
    ),
}
NAMED_SHARES = {0.5: "half LFL", 1.0: "LFL"}
# Where the fuel is not known, grey must mean under half the limit of even a heavy one.
_ANY_FUELS_LEVELS = (0.003, 0.01, 0.025, 0.05)
_HEAVY_FUELS_LIMIT = 0.006  # ours; it only shades the colours


def rgb(colour: str) -> list[float]:
    return [channel / 255 for channel in bytes.fromhex(colour)]


def bands(array: str, levels: Sequence[float] = (), lower_limit: float | None = None) -> Bands:
    """At the levels in use, or the usual ones. Concentration is marked at `lower_limit`."""
    scale = SCALES[array]
    unit = (lower_limit or _HEAVY_FUELS_LIMIT) if array == CONCENTRATION else 1.0
    any_fuel = array == CONCENTRATION and not lower_limit
    usual = _ANY_FUELS_LEVELS if any_fuel else [unit * x for x in scale.usual_levels]
    shown = sorted({float(level) for level in levels}) or list(usual)
    names = NAMED_SHARES if array == CONCENTRATION and lower_limit else {}
    digits = next(n for n in range(4, 18) if len({f"{x:.{n}g}" for x in shown}) == len(shown))
    labels = [
        f"{x:.3g} ({name})" if (name := names.get(round(x / unit, 3))) else f"{x:.{digits}g}"
        for x in shown
    ]
    room = 1.12 if len(shown) > 2 else 1.5
    top = max(min(room * shown[-1], scale.most), 1.02 * shown[-1])
    colours = (BELOW_ALL, *(scale.colour_of(level / unit) for level in shown))
    return Bands(scale.title, tuple(shown), tuple(labels), colours, top)
