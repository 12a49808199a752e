"""The unit of a temperature or a heat release: typed, declared by the file, or usual for its name.

State files hold W/m3 and K whether or not anyone chose them, since they were once the defaults.
So where one of those conflicts with the array, the values decide. Any other typed unit stands.
"""

from __future__ import annotations

import dataclasses

from pv_jetfire.analysis import flame_signs
from pv_jetfire.errors import InputError, warn
from pv_jetfire.filters.cfd.naming import solver_names
from pv_jetfire.filters.cfd.naming.arrays import Catalogue
from pv_jetfire.parameters import Choice

AUTO = "auto"
HEAT_RELEASE_UNIT = Choice(
    "heat_release_unit",
    AUTO,
    "'auto' goes by the file, or else the name: FDS's HRRPUV is in kW/m3, and others in W/m3.",
    group="Flame",
    choices=(AUTO, *flame_signs.KILOWATTS_IN),
)
TEMPERATURE_UNIT = Choice(
    "temperature_unit",
    AUTO,
    "'auto' goes by the file, or else the name and values: FDS's TEMPERATURE is in Celsius.",
    group="Flame",
    choices=(AUTO, *flame_signs.KELVIN_AT_ZERO),
)
_MOST_FROM_FDS = 1e6  # kW/m3; an HRRPUV that peaks as high may have been converted to W/m3
_COLDEST_GAS, _WARMEST_AIR = 60.0, 200.0  # in K, below liquid air; in C, above any surroundings


@dataclasses.dataclass(frozen=True)
class ArrayUnit:
    """What is known of an array's unit before its values are."""

    name: str
    parameter: Choice
    typed: str
    own: str | None  # declared, or else usual for the name
    is_declared: bool

    @classmethod
    def of(cls, name: str, parameter: Choice, typed: str, catalogue: Catalogue) -> ArrayUnit:
        declared = catalogue.declared_unit(name)
        own = declared or solver_names.usual_unit(catalogue.meaning(name))
        if own and own not in parameter.choices:
            what = "a temperature" if "K" in parameter.choices else "a heat release per m3"
            found = f"{name!r} is {'' if declared else 'usually '}in {own}, so it is not {what}"
            found += f" in {' or '.join(parameter.choices[1:])}."
            if own == "W":
                found += " Divide it by the cells' volume, with Cell Size and Calculator."
            if not (is_known := solver_names.unit_spelt(own)):
                found += " Convert it with Calculator."
            if typed == AUTO or (declared and is_known):
                raise InputError(found)
            warn(f"{found} It is read in {typed}, as {parameter.script_name} says.")
            own = declared = None
        return cls(name, parameter, typed, own, declared is not None)

    @property
    def _si(self) -> str:
        return self.parameter.choices[1]

    @property
    def candidates(self) -> list[str]:
        """The units that `settle` may give, whatever the values."""
        if self.typed == AUTO:
            undecided = self._si == "K" and not self.is_declared
            return ["K", "C"] if undecided else [self.own or self._si]
        if self.typed == self._si and self.own not in (None, self.typed):
            return [self.typed, str(self.own)]
        return [self.typed]

    def settle(self, least: float, most: float) -> str:
        """The unit, given the array's extremes. Warns of a conflict."""
        unit, *others = self.candidates
        if others and self._si == "K":
            if self.own == "C":  # but VTK's reader of Fluent's .cas spells it as FDS does
                unit = "K" if least > _WARMEST_AIR else "C"
            elif least < 0 or (least < _COLDEST_GAS and most < _WARMEST_AIR):
                unit = "C"
        elif others and most < _MOST_FROM_FDS:
            unit = others[0]
        # SI is only a name's default, so typing another unit is no conflict with it.
        is_stated = self.is_declared or self.own not in (None, self._si)
        if is_stated and self.typed not in (AUTO, self.own):
            says = "its file gives it" if self.is_declared else "an array of that name is usually"
            because = "" if unit == self.typed else ", which its values bear out"
            warn(
                f"{self.name!r} is read in {unit}{because}: {self.parameter.name} "
                f"({self.parameter.script_name}) is {self.typed!r}, but {says} in {self.own}. "
                f"It runs from {least:.4g} to {most:.4g}."
            )
        elif self.typed == AUTO and unit == "kW/m3" and most >= _MOST_FROM_FDS:
            warn(
                f"{self.name!r} is read in kW/m3, but peaks at {most:.4g}, far above a fire in "
                "FDS. If it has been converted, set heat_release_unit (HeatReleaseUnit)."
            )
        return unit
