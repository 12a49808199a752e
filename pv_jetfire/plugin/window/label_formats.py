"""From 6.1 a legend's formats are those of std::format, so an older state's "%g" shows as "%g"."""

from __future__ import annotations

import re
from typing import Any

_PROPERTIES = ("LabelFormat", "RangeLabelFormat", "DataRangeLabelFormat")
_PRINTF = re.compile(r"%%|%(?P<flags>[-+ #0]*)(?P<rest>\d*(\.\d+)?[eEfFgG])")


def in_braces(text: str) -> str:
    """A printf format for one number, as std::format has it. Any other text stays as it is."""

    def field(found: re.Match[str]) -> str:
        if found[0] == "%%":
            return "%"
        flags = found["flags"]
        align, zeros = ("<", "") if "-" in flags else ("", "0" * ("0" in flags))
        sign = "+" if "+" in flags else " " * (" " in flags)
        return f"{{:{align}{sign}{'#' * ('#' in flags)}{zeros}{found['rest']}}}"

    return text if "{" in text else _PRINTF.sub(field, text)


def mend(legend: Any) -> None:
    for setting in filter(None, map(legend.GetProperty, _PROPERTIES)):
        if "{" in setting.GetDefaultValue(0):
            setting.SetElement(0, in_braces(setting.GetElement(0)))
    legend.UpdateVTKObjects()
