"""The columns that a kind of table may have, and the headings that name them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from pv_jetfire.parameters import Number, Parameter, Vector, suggestion
from pv_jetfire.physics import units

XYZ = ("x", "y", "z")
POSITION_COLUMNS = (
    *(Number(axis, None, "", "m") for axis in XYZ),
    Vector("position", None, "", "m"),
)
POSITION_ALIASES = {axis: f"position_{axis} pos_{axis} {axis}_position" for axis in XYZ}
_NOTES = re.compile(r"#.*|(notes?|comments?|remarks?|description|ref\.?|reference)", re.IGNORECASE)


def squeezed(text: str) -> str:
    """'Hole diameter', 'hole_diameter' and 'HoleDiameter' are one heading."""
    return re.sub(r"[\s_.:-]+", "", text.lower())


def is_note(heading: str) -> bool:
    """A column under such a heading is for people, and is not read."""
    return bool(_NOTES.fullmatch(heading))


class Columns:
    """`aliases` gives other headings for some of the parameters, with spaces between them."""

    def __init__(self, what: str, parameters: Iterable[Parameter], aliases: Mapping[str, str]):
        self.what = what
        self.parameters = {parameter.name: parameter for parameter in parameters}
        self._names = {
            spelling: name
            for name in self.parameters
            for spelling in (name, *aliases.get(name, "").split())
        }
        self._squeezed = {squeezed(spelling): name for spelling, name in self._names.items()}

    def match(self, heading: str) -> tuple[Parameter, str] | None:
        """The column and the unit that a heading names. A unit in brackets may be a wrong one."""
        if name := self._squeezed.get(squeezed(heading)):
            return self.parameters[name], ""
        for cut in reversed(list(re.finditer(r"[\s_,/(\[%°]", heading[:80]))):
            name = self._squeezed.get(squeezed(heading[: cut.start()]))
            if name is None:
                continue
            rest = heading[cut.start() :].lstrip(" _,")
            if rest[:1] + rest[-1:] in ("()", "[]"):
                return self.parameters[name], bare_unit(rest)
            for unit in (rest, re.sub("^(/|in )", "", rest), rest.replace("_", "/")):
                unit = unit.replace("per/", "/").replace("//", "/").strip()
                if units.is_unit(unit, self.parameters[name].unit):
                    return self.parameters[name], unit
        return None

    def score(self, headings: Iterable[str]) -> int:
        """How well a row would do as the header: the number of columns that it names."""
        return len({match[0].name for match in map(self.match, headings) if match})

    def unknown(self, heading: str) -> str:
        stem = re.sub(r"\s*[(\[].*", "", heading).lower().replace(" ", "_")
        hint = suggestion(stem, self._names)
        return f"{self.what} has no such column.{hint} To keep it unread, begin its heading with #."


def bare_unit(text: str) -> str:
    """Without its brackets; '-' stands for none."""
    text = text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text
    return "" if text == "-" else text
