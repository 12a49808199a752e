"""Units that users type, other than the SI ones of the physics."""

from __future__ import annotations

import functools
import math
import re
import unicodedata

from pv_jetfire.errors import InputError

STANDARD_PRESSURE = 101325.0  # Pa
_PSI = 6894.757293168  # Pa
_POUND = 0.45359237  # kg
# (Pa in one, whether it is measured from the ambient pressure)
PRESSURE_UNITS = {
    "Pa": (1.0, False),
    "barg": (1e5, True),
    "bara": (1e5, False),
    "psig": (_PSI, True),
    "psia": (_PSI, False),
    "kPa": (1e3, False),
    "MPa": (1e6, False),
}
# By declared unit: how many of it are in each other unit. The first spelling is the one shown.
# fmt: off
_SCALES: dict[str, dict[str, float]] = {
    "Pa": {
        "Pa Paa Pag": 1.0, "barg bara bar": 1e5, "psig psia psi": _PSI, "kPa kPaa kPag": 1e3,
        "MPa MPaa MPag": 1e6, "mbara mbarg mbar hPa": 1e2, "atm": STANDARD_PRESSURE},
    "m": {
        "m metre metres meter meters": 1.0, "mm millimetres millimeters": 1e-3, "cm": 1e-2,
        "km": 1e3, "inch inches in \" '' \u201d": 0.0254, "ft foot feet": 0.3048},
    "K": {
        "K kelvin degK": 1.0, "degC C celsius": 1.0, "degF F fahrenheit": 5 / 9,
        "degR rankine": 5 / 9},
    "kg/s": {
        "kg/s": 1.0, "kg/min": 1 / 60, "kg/h": 1 / 3600, "g/s": 1e-3,
        "t/h te/h tonne/h tonnes/h": 1 / 3.6, "t/d te/d tonne/d tonnes/d": 1 / 86.4,
        "lb/s": _POUND, "lb/min": _POUND / 60, "lb/h": _POUND / 3600},
    "m/s": {
        "m/s": 1.0, "km/h kph": 1 / 3.6, "knots knot kn kt kts": 1852 / 3600, "mph": 0.44704,
        "ft/s": 0.3048},
    "degrees": {"degrees degree deg degN": 1.0, "rad radians": 180 / math.pi},
    "kW/m2": {"kW/m2": 1.0, "W/m2": 1e-3, "W/cm2": 10.0, "Btu/h/ft2 Btu/hft2": 3.154591e-3},
    "kg/mol": {"kg/mol": 1.0, "g/mol kg/kmol lb/lbmol": 1e-3},
    "J/kg": {"J/kg": 1.0, "kJ/kg": 1e3, "MJ/kg": 1e6, "Btu/lb": 2326.0},
    "1/year": {"/year 1/year events/year leaks/year": 1.0},
    "s": {
        "s sec secs second seconds": 1.0, "min mins minute minutes": 60.0,
        "h hr hrs hour hours": 3600.0},
    "m3": {
        "m3 cum": 1.0, "L litre litres liter liters dm3": 1e-3, "ft3 cuft": 0.3048**3,
        "bbl barrels": 0.158987294928},
    "kg/m3": {"kg/m3": 1.0, "g/cm3": 1e3, "lb/ft3": _POUND / 0.3048**3},
    "W/(m K)": {"W/mK W/m/K W/mC W/m/C W/m°C W/m/°C W/mdegC": 1.0},
    "J/(kg K)": {
        "J/kgK J/kg/K J/kgC J/kg/C J/kg°C J/kg/°C": 1.0,
        "kJ/kgK kJ/kg/K kJ/kgC kJ/kg/C kJ/kg°C kJ/kg/°C": 1e3},
    "": {"fraction 0-1": 1.0, "% percent pct": 0.01},
}
_REWRITES = (
    (r"\bper\b", "/"), (r"[\s_^()\[\].*\u00b7]", ""), ("\u2212", "-"),
    (r"^(°|\u030a|degrees?(?=.)|o(?=[cf]$))", "deg"), (r"(?<=bar|psi|.pa)abs$", "a"),
    (r"(min|sec|s|hr|h|d|year|yr|y|a)-1$", r"/\1"), ("(?<=w)m-2$", "/m2"),
    ("/(hr|hour)", "/h"), ("/(sec|second)$", "/s"), ("/day$", "/d"), ("/(yr|y|a|annum)$", "/year"),
)
# fmt: on
_ZERO_KELVIN = {"degC": -273.15, "degF": -459.67}


@functools.lru_cache(maxsize=1024)
def _key(unit: str) -> str:
    key = unicodedata.normalize("NFKC", unit).lower()
    for pattern, replacement in _REWRITES:
        key = re.sub(pattern, replacement, key)
    return key


# By declared unit and spelling: the shown spelling and the scale.
_SPELLINGS = {
    declared: {
        _key(spelling): (spellings.split()[0], scale)
        for spellings, scale in scales.items()
        for spelling in spellings.split()
    }
    for declared, scales in _SCALES.items()
}


def absolute_pressure(value: float, unit: str, ambient_pressure: float) -> float:
    """Pa

    >>> absolute_pressure(10, "barg", 101325.0)
    1101325.0
    """
    scale, gauge = PRESSURE_UNITS[unit]
    return value * scale + gauge * ambient_pressure


def is_unit(unit: str, declared: str) -> bool:
    """Whether `unit` measures the same kind of thing as `declared`."""
    return _key(unit) in _SPELLINGS.get(declared, [_key(declared)])


def require_unit(unit: str, declared: str, ambient_pressure: float | None = None) -> None:
    """Raise InputError unless `convert` can take this unit."""
    if not is_unit(unit, declared):
        shown = ", ".join(names.split()[0] for names in _SCALES.get(declared, [declared]))
        garbled = "" if unit.isascii() else " If it is garbled, save the file as UTF-8."
        raise InputError(f"{unit!r} is not a unit of this quantity; use one of {shown}.{garbled}")
    key = _key(unit)
    if declared == "Pa" and ambient_pressure is None and key.endswith("g"):
        raise InputError(f"{unit!r} is a gauge unit, but this pressure must be absolute.")
    if declared == "Pa" and ambient_pressure is not None and key in ("bar", "mbar", "psi"):
        raise InputError(f"{unit!r} may be gauge or absolute; write {key}g or {key}a.")


def convert(value: float, unit: str, declared: str, ambient_pressure: float | None = None) -> float:
    """`value` `unit` in the `declared` unit. With no ambient pressure, Pa, none may be gauge.

    >>> convert(15, "°C", "K"), convert(7200, "kg/hr", "kg/s"), convert(1, "bar(g)", "Pa", 1e5)
    (288.15, 2.0, 200000.0)
    """
    require_unit(unit, declared, ambient_pressure)
    if declared not in _SPELLINGS:
        return value
    shown, scale = _SPELLINGS[declared][_key(unit)]
    value = (value - _ZERO_KELVIN.get(shown, 0.0)) * scale
    if declared == "Pa" and ambient_pressure and _key(unit).endswith("g"):
        value += ambient_pressure
    return float(f"{value:.15g}")  # 70 % is 0.7, not 0.7000000000000001
