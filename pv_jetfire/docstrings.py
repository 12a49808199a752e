"""Fill a numpydoc docstring's Parameters from their declarations, so that each is written once."""

from __future__ import annotations

import dataclasses
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from pv_jetfire.parameters import Choice, Integer, Number, Numbers, Parameter, Switch, Vector

_Documented = TypeVar("_Documented")
_PLACEHOLDER = re.compile(r"^( *)\{(\w+)(, required)?\}$", re.MULTILINE)
_WIDTH = 88
_TYPES: dict[type[Parameter], str] = {
    Number: "float",
    Integer: "int",
    Numbers: "sequence of float",
    Vector: "(3,) array_like",
    Switch: "bool",
}
# Arguments that many functions take, and that no panel declares: their types and meanings.
_SHARED = {
    "points": (
        "(N, 3) array_like",
        "Where the result is wanted, m, with Z up. A point that is not finite gets NaN.",
    ),
    "release": ("Release or list of Release", "The leak, or several that happen at the same time."),
    "obstacles": (
        "Obstacles or tuple, optional",
        "What turns the flame and the jet, and casts shadows: an `Obstacles`, or the arguments to "
        "make one as a tuple, such as `(vertices, triangles)`.",
    ),
    "path": ("str or path-like", "A CSV file or an .xlsx workbook."),
    "sheet": ("str, optional", "The workbook's sheet, if more than one has fitting headings."),
    "frame": (
        "ModelFrame, optional",
        "The table's axes, and the unit of positions that state none. Metres and Z up by default.",
    ),
}


def _described(parameter: Parameter, annotation: str | None) -> tuple[str, str]:
    """Its type, and its meaning with its unit and range."""
    kind = _TYPES.get(type(parameter), (annotation or "str").replace(" | ", " or "))
    if isinstance(parameter, Choice) and parameter.otherwise:
        kind = f"str or {_TYPES[type(parameter.otherwise)]}"
    allowed = "" if isinstance(parameter, Switch) else parameter.allowed
    if parameter.unit and not isinstance(parameter, Number):
        allowed += f", in {parameter.unit}"
    meaning = f"{parameter.help} {allowed[:1].upper()}{allowed[1:]}." if allowed else parameter.help
    if parameter.shown_when:
        pairs = zip(parameter.shown_when[::2], parameter.shown_when[1::2])
        meaning += f" Only with {' and '.join(f'{name}={value!r}' for name, value in pairs)}."
    return kind, meaning


def documented(*listed: Parameter, **named: Parameter) -> Callable[[_Documented], _Documented]:
    """A decorator that replaces each line `{name}` of a docstring with that parameter's entry.

    The line `{declared}` stands for all that have no line of their own. They are those given here
    and, for a dataclass, the fields made by `declare`. `{name, required}` leaves out the default.
    """

    def fill(target: Any) -> Any:
        if not target.__doc__:  # python -OO
            return target
        fields = dataclasses.fields(target) if dataclasses.is_dataclass(target) else ()
        declared = {one.name: one.metadata["parameter"] for one in fields if one.metadata}
        declared.update({parameter.name: parameter for parameter in listed}, **named)
        annotations = {one.name: str(one.type) for one in fields}
        placed = {name: bool(mark) for _, name, mark in _PLACEHOLDER.findall(target.__doc__)}

        def entry(name: str) -> str:
            if name not in declared:
                kind, meaning = _SHARED[name]
            else:
                kind, meaning = _described(declared[name], annotations.get(name))
                if not placed.get(name):
                    default = declared[name].default
                    kind += ", optional" if default in (None, ()) else f", default {default!r}"
            lines = [meaning]
            if len(meaning) > _WIDTH:
                lines = textwrap.wrap(meaning, _WIDTH, break_on_hyphens=False)
            return "\n    ".join([f"{name} : {kind}", *lines])

        def entries(line: re.Match[str]) -> str:
            rest = [name for name in declared if name not in placed]
            names = rest if line[2] == "declared" else [line[2]]
            return textwrap.indent("\n".join(map(entry, names)), line[1])

        target.__doc__ = _PLACEHOLDER.sub(entries, target.__doc__)
        return target

    return fill
