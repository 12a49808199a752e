"""Keys of a study file that hold a list of names or of points."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import Any

from pv_jetfire.io.tables.quantities import value_of
from pv_jetfire.parameters import Parameter, Vector


@dataclasses.dataclass(frozen=True)
class Names(Parameter):
    @property
    def allowed(self) -> str:
        return "a name or a list of names"

    def _convert(self, value: Any) -> tuple[str, ...]:
        names = value if isinstance(value, (list, tuple)) else [value]
        return tuple(Parameter._convert(self, name) for name in names)


@dataclasses.dataclass(frozen=True)
class Places(Parameter):
    """Its unit is that of bare numbers, and its value is in m."""

    @property
    def allowed(self) -> str:
        return "a point or a list of points, such as [[45, 0, 0], [0, 60, 2]]"

    def _in_metres(self, points: Iterable[Any]) -> tuple[Any, ...]:
        return tuple(value_of(Vector(self.name, (), "", "m"), one, self.unit) for one in points)

    def _convert(self, value: Any) -> tuple[Any, ...]:
        if not value or not isinstance(value, (list, str)):
            raise self.refuse(value)
        return self._in_metres(value if all(isinstance(p, list) for p in value) else [value])


@dataclasses.dataclass(frozen=True)
class Corners(Places):
    @property
    def allowed(self) -> str:
        return "a list of two or more different points, such as [[0, 0, 0], [20, 5, 0]]"

    def _convert(self, value: Any) -> tuple[Any, ...]:
        listed = isinstance(value, list) and all(isinstance(p, (list, str)) for p in value)
        points = self._in_metres(value) if listed else ()
        if len(set(points)) < 2:
            raise self.refuse(value)
        return points
