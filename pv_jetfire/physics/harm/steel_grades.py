"""The tensile strength and the specific heat of hot steels, by grade.

There are two tables of strength: that of Scandpower's guideline of 2004, read in HydDown, and that
of a workbook on pipe rupture, read in NeqSim. They differ up to fivefold when hot, so the lower
counts at each temperature.
"""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from pv_jetfire.parameters import Parameter
from pv_jetfire.physics.harm import steel
from pv_jetfire.physics.vectors import Array


@dataclasses.dataclass(frozen=True)
class Grade:
    aliases: str  # with spaces between them
    specific_heat: Sequence[float]  # J/(kg K), at _HEAT_AT
    guideline: Sequence[float] | None  # MPa, at _GUIDELINE_AT
    workbook: Sequence[float]  # MPa, at _WORKBOOK_AT


# fmt: off
# In Celsius.
_HEAT_AT = (20, 100, 200, 300, 400, 500, 600, 700, 750, 800, 900, 1000, 1100)
_GUIDELINE_AT = (20, *range(50, 801, 50), 900, 1000, 1100)
_WORKBOOK_AT = (*range(0, 701, 100), 750, 800, 900, 1000, 1100, 1150, 1350)
_CARBON = (450, 480, 510, 550, 600, 660, 750, 900, 1450, 820, 540, 540, 540)
GRADES = {
    "carbon_235": Grade(
        "235 235LT CS235 CS235LT A106B A333-6 5LB CS LTCS carbon", _CARBON,
        (420, 414, 407, 403, 397, 391, 382, 378, 370, 353, 308, 252, 189, 139, 92, 59, 46, 38, 30,
         22),
        (420, 407, 397, 382, 370, 308, 189, 92, 81.5, 71, 53, 29, 17, 4, 0)),
    "carbon_360": Grade(
        "360 360LT CS360 CS360LT X52 5LX52", _CARBON,
        (545, 537, 529, 523, 515, 507, 496, 491, 480, 458, 400, 327, 245, 180, 120, 76, 60, 49, 38,
         27),
        (545, 529, 515, 496, 480, 400, 245, 120, 99, 78, 60, 38, 22, 5, 0)),
    "stainless_316": Grade(
        "316 316L SS316 SS316L 316SS 316LSS TP316 TP316L A312TP316 A312TP316L 1.4401 1.4404",
        (472, 487, 503, 512, 520, 530, 541, 551, 555, 559, 565, 571, 577),
        (575, 549, 523, 503, 489, 477, 472, 466, 463, 460, 449, 431, 397, 357, 299, 242, 184, 98,
         70, 60),
        (485, 467, 429, 426, 421, 398, 363, 277, 208.5, 140, 80, 45, 20, 10, 0)),
    "duplex_22cr": Grade(
        "duplex 22Cr 22CrDuplex 2205 duplex2205 S31803 S32205 DSS 1.4462",
        (480, 500, 530, 560, 600, 635, 670, 710, 730, 750, 790, 840, 840),
        (730, 701, 668, 650, 640, 630, 621, 606, 591, 540, 482, 423, 358, 299, 234, 164, 124, 88,
         69, 58),
        (650, 605, 553, 540, 533, 462, 371, 247, 202, 157, 78, 28, 12, 4, 0)),
    "duplex_25cr": Grade(
        "superduplex 25Cr 25CrDuplex 2507 S32750 SDSS",
        (484, 500, 530, 550, 590, 635, 670, 710, 730, 750, 790, 840, 870), None,
        (750, 698, 638, 638, 613, 531, 427, 284, 234.5, 185, 100, 31, 13, 5, 0)),
    "6mo": Grade(
        "254SMO S31254",
        (500, 520, 540, 555, 570, 580, 590, 600, 610, 610, 610, 610, 610),
        (730, 710, 680, 660, 645, 633, 625, 618, 610, 595, 580, 550, 510, 445, 380, 305, 230, 130,
         90, 65),
        (650, 646, 589, 557, 546, 528, 480, 380, 315, 250, 135, 90, 40, 20, 0)),
}
# fmt: on


def _key(name: str) -> str:
    key = re.sub(r"[\s_.%-]+|^(astm|asme|api|uns|aisi)|steel|gr(ade)?", "", name.strip().lower())
    return re.sub(r"^sa(?=\d)", "a", key)  # ASME's SA-106 is ASTM's A106


_NAMES = {
    _key(word): name for name, grade in GRADES.items() for word in (name, *grade.aliases.split())
}


@dataclasses.dataclass(frozen=True)
class GradeName(Parameter):
    """No near name is suggested, since it would be that of another steel."""

    @property
    def allowed(self) -> str:
        return "one of " + ", ".join(map(repr, GRADES))

    def _convert(self, value: Any) -> str:
        name = _NAMES.get(_key(f"{value:g}" if isinstance(value, (int, float)) else str(value)))
        if name is None:
            raise self.refuse(value)
        return name


_CELSIUS = np.arange(-272.0, 3000.0)
_KELVIN = _CELSIUS + 273.15


def _strength(grade: Grade) -> Array:
    lower = np.interp(_CELSIUS, _WORKBOOK_AT, grade.workbook)
    if grade.guideline:
        lower = np.minimum(lower, np.interp(_CELSIUS, _GUIDELINE_AT, grade.guideline))
    return 1e6 * lower


# A row for each grade, and a last for the plate's steel, whose strength is not known.
_STRENGTHS = np.array([*map(_strength, GRADES.values()), np.full(len(_KELVIN), np.nan)])
_HEATS = np.array(
    [np.interp(_CELSIUS, _HEAT_AT, grade.specific_heat) for grade in GRADES.values()]
    + [steel.specific_heat(_KELVIN)]
)
# The sum runs on from row to row, so that one rising table serves every grade.
_ENTHALPIES = (np.cumsum(_HEATS) - _HEATS.ravel() / 2).reshape(_HEATS.shape)
_TEMPERATURES = np.tile(_KELVIN, len(_HEATS))


class Steels:
    """The steels of N parts; None is the plate's. Each method takes and gives (N,) arrays.

    >>> (Steels(["duplex_22cr", "carbon_235"]).strength(np.array([1373.15, 1073.15])) / 1e6).round()
    array([12., 46.])
    """

    def __init__(self, names: Sequence[str | None]) -> None:
        rows = {name: row for row, name in enumerate([*GRADES, None])}
        self._starts = len(_KELVIN) * np.array([rows[name] for name in names], dtype=np.int64)

    def _at(self, table: Array, temperature: Array) -> Array:
        place = np.clip(temperature - _KELVIN[0], 0, len(_KELVIN) - 2)
        whole = place.astype(np.int64)
        low, high = table.take(self._starts + whole), table.take(self._starts + whole + 1)
        return low + (place - whole) * (high - low)

    def strength(self, temperature: Array) -> Array:
        """The ultimate tensile strength, Pa, at temperatures in K."""
        return self._at(_STRENGTHS, temperature)

    def specific_heat(self, temperature: Array) -> Array:
        """J/(kg K)"""
        return self._at(_HEATS, temperature)

    def enthalpy(self, temperature: Array) -> Array:
        """J/kg, from a zero of each grade's own."""
        return self._at(_ENTHALPIES, temperature)

    def temperature(self, enthalpy: Array) -> Array:
        """K"""
        return np.interp(enthalpy, _ENTHALPIES.ravel(), _TEMPERATURES)
