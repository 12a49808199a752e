"""Named points, at which every case gives its heat flux."""

from __future__ import annotations

import dataclasses

from pv_jetfire.errors import InputError
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.parameters import Parameter, Vector
from pv_jetfire.physics.vectors import Array, unit
from pv_jetfire.study.config.document import Document
from pv_jetfire.study.config.words import aimed

KEY = "receiver"
MAX_RECEIVERS = 1000
_KEYS = (
    Parameter("name", "", "What the results call it."),
    Vector("position", (0.0, 0.0, 0.0), "The point itself; no height is added.", "m"),
    Vector("facing", None, "Its normal; by default the way that gets most.", nonzero=True),
)


@dataclasses.dataclass(frozen=True)
class Receiver:
    name: str
    position: Array  # (3,) in the world, m
    facing: Array | None  # a unit vector in the world; None for the way that gets most


def read_receivers(document: Document, frame: ModelFrame) -> list[Receiver]:
    tables, found = document.tables(KEY), {}
    if len(tables) > MAX_RECEIVERS:
        raise InputError(
            f"A study may have {MAX_RECEIVERS:,} named receivers. Put more in a [[geometry]] with "
            'role = "receivers".'
        )
    for number, (heading, typed) in enumerate(tables):
        section = document.checked(
            heading,
            typed,
            _KEYS,
            ["position"],
            {"position": frame.length_unit},
            {"facing": aimed(frame)},
        )
        name = " ".join(section["name"].split()) or f"Receiver {number + 1}"
        if name in found:
            document.faults.add(section.where, f"Another receiver is also called {name!r}.")
        facing = section["facing"] and unit(frame.turn_to_world(section["facing"]))
        found[name] = Receiver(name, frame.turn_to_world(section["position"]), facing)
    return list(found.values())
