"""Typed values, such as '60 barg', '1,5' or '1/2 inch', as checked values of a parameter."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable, Mapping
from typing import Any

from pv_jetfire import parameters as kinds
from pv_jetfire.errors import InputError
from pv_jetfire.io.tables.faults import Faults
from pv_jetfire.parameters import Parameter
from pv_jetfire.physics import units
from pv_jetfire.physics.source.fuels import FuelParameter

_GAP = "[ '\u2019]"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?)(?P<digits>[1-9]\d{{0,2}}(?:{_GAP}\d{{3}})+(?:[.,]\d+)?|[.,]?\d[\d.,]*)"
    r"(?:(?:[eE]| ?[x*\u00d7] ?10(?:\^|\*\*|(?=-)))(?P<power>[-+]?\d{1,3}))? ?(?P<unit>.*)",
    re.ASCII | re.DOTALL,
)
_FRACTION = re.compile(r"(?:(\d{1,3})[ -])?(\d{1,2})/([1-9]\d?) ?(\D*)", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_DASHES = str.maketrans("\u2212\u2013\u2010\u2011", "----", "\u200b\u200e\u200f\u2060")
_TRUTHS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTHS.update({"false": False, "no": False, "off": False, "0": False})


@dataclasses.dataclass(frozen=True)
class Notation:
    """What the mark in a number such as 1.500 or 1,500 is; one that is neither is refused."""

    decimal: str = "."
    thousands: str = ""

    @classmethod
    def shown_by(cls, texts: Iterable[str], otherwise: Notation) -> Notation:
        """From those numbers in a file that can be read one way only."""
        marks = set()
        for text in texts:
            match = _NUMBER.fullmatch(tidy(text))
            digits = match["digits"] if match else ""
            if re.fullmatch(r"\d*[.,]\d+", digits) and not _EITHER_WAY.fullmatch(digits):
                marks.add("," if "," in digits else ".")
        if len(marks) == 1:
            return cls(".", ",") if "." in marks else cls(",", ".")
        return UNKNOWN if marks else otherwise


PLAIN, UNKNOWN = Notation(), Notation("", "")


def tidy(text: str) -> str:
    """With plain spaces and hyphens, and no space at either end."""
    return " ".join(text.translate(_DASHES).split())


def _plain_digits(digits: str, notation: Notation) -> str:
    if either := _EITHER_WAY.fullmatch(digits):
        whole, decimal = digits.replace(either[1], ""), digits.replace(",", ".")
        if either[1] not in (notation.decimal, notation.thousands):
            raise InputError(
                f"{digits!r} may mean {decimal}0 or {whole}; write {digits}0 or {whole}."
            )
        return decimal if either[1] == notation.decimal else whole
    if grouped := _GROUPED.fullmatch(digits):
        digits = digits.replace(grouped[1], "")
    return re.sub(_GAP, "", digits).replace(",", ".")


def split_quantity(text: str, notation: Notation = PLAIN, unit: str = "") -> tuple[float, str]:
    """The number and its own unit, or else `unit`."""
    text = tidy(text)
    fraction = _FRACTION.fullmatch(text)
    # Only inches are written so; elsewhere it is more likely a date.
    if fraction and (fraction[4] or unit).lower() in ("in", "inch", "inches", '"'):
        return int(fraction[1] or 0) + int(fraction[2]) / int(fraction[3]), "inch"
    match = _NUMBER.fullmatch(text)
    if match and not re.match(r"[-+:/]? ?\d(?!/[a-z])", match["unit"]):
        digits = match["digits"]
        digits = digits.replace(",", ".") if match["power"] else _plain_digits(digits, notation)
        try:
            return float(f"{match['sign']}{digits}e{match['power'] or 0}"), match["unit"] or unit
        except ValueError:
            pass
    raise InputError(f"{text!r} is not a number.")


def value_of(
    parameter: Parameter,
    typed: Any,
    unit: str = "",
    notation: Notation = PLAIN,
    ambient_pressure: float = units.STANDARD_PRESSURE,
) -> Any:
    """Checked, and in the parameter's declared unit. `unit` is that of a number with none."""
    ambient = gauge_zero(parameter, ambient_pressure)

    def number(item: Any, unit: str = unit) -> Any:
        if isinstance(item, str):
            item, unit = split_quantity(item, notation, unit)
        if unit and isinstance(item, (int, float)) and not isinstance(item, bool):
            return units.convert(item, unit, parameter.unit, ambient)
        return item

    value = typed
    if isinstance(parameter, (kinds.Vector, kinds.Numbers)):
        items, own = _components(typed) if isinstance(typed, str) else (typed, "")
        if isinstance(items, (list, tuple)):
            value = [number(item, own or unit) for item in items]
        else:
            value = number(items)
    elif isinstance(parameter, kinds.Number):
        value = number(typed)
    elif isinstance(parameter, kinds.Choice) and parameter.otherwise:
        value = typed if isinstance(typed, str) and tidy(typed)[:1].isalpha() else number(typed)
    elif isinstance(parameter, kinds.Switch) and isinstance(typed, (str, float)):
        value = _TRUTHS.get(tidy(typed).lower() if isinstance(typed, str) else f"{typed:g}", typed)
    elif isinstance(parameter, FuelParameter) and isinstance(typed, str):
        value = f"{unit} {typed}" if unit else typed  # a heading may give the basis, as "mass %"
    return parameter.check(value)


def gauge_zero(parameter: Parameter, ambient: float = units.STANDARD_PRESSURE) -> float | None:
    """Pa from which this parameter's gauge values count; the air's own pressure has none."""
    return None if parameter.name == "ambient_pressure" else ambient


def _components(text: str) -> tuple[list[str], str]:
    """'(1, 0, 2) m', '1,5 0 2' or '1;0;2' as its numbers and the unit at its end."""
    text = tidy(re.sub(r"[()\[\]]", " ", text))
    unit = re.search(r"(?<=\d) ?([A-Za-z%][^\s,;]*)?$", re.sub(r"(?<=\d)[eE](?=[-+\d])", "0", text))
    if unit:
        text = text[: unit.start()]
    separator = next((mark for mark in (";", ", ", " ") if mark in text), ",")
    return text.split(separator), (unit[1] or "") if unit else ""


def values_of(
    parameters: Mapping[str, Parameter],
    typed: Mapping[str, Any],
    faults: Faults,
    where: str,
    bare_units: Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """`value_of` each key that is sound; the rest, unknown keys too, go to `faults`.

    A gauge pressure counts from the ambient_pressure beside it. `bare_units` has the unit of
    plain numbers, for keys where that is not the declared one.
    """
    values: dict[str, Any] = {}
    for key in sorted(typed, key=lambda key: key != "ambient_pressure"):
        with faults.at(f"{where}, {key}"):
            if key not in parameters:
                raise InputError(f"This key is not known.{kinds.suggestion(key, parameters)}")
            ambient = values.get("ambient_pressure", units.STANDARD_PRESSURE)
            unit = (bare_units or {}).get(key, "")
            values[key] = value_of(parameters[key], typed[key], unit, PLAIN, ambient)
    return values
