"""Figures that the models are known to understate are given only as least values."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

from pv_jetfire.errors import held_warnings
from pv_jetfire.fields.deflection.cautions import SHUT_IN, SLUMPS
from pv_jetfire.fields.deflection.turning import turned_flame, turned_gas
from pv_jetfire.physics.release import Release
from pv_jetfire.study.summary.row import NOT_KNOWN, NOT_REACHED, Entry, Row


def _said(turn: Callable[..., Any], releases: Sequence[Release], obstacles: Any) -> str:
    with held_warnings() as notes:
        for one in releases:
            turn(one.detached(), obstacles)  # a copy has not yet given its warnings
    return " ".join(note.text for note in notes)


def gas_may_go_farther(releases: Sequence[Release], obstacles: Any) -> bool:
    said = _said(turned_gas, releases, obstacles)
    return SHUT_IN in said or SLUMPS in said


def burns_indoors(releases: Sequence[Release], obstacles: Any) -> bool:
    """It fills its room with hot gas and burns at the openings, and the model does neither."""
    return SHUT_IN in _said(turned_flame, releases, obstacles)


def mark_distances(row: Row) -> None:
    if row.indoors:
        row.flux_distances = {level: doubted(one) for level, one in row.flux_distances.items()}
        row.flame_reach = row.flame_reach and doubted(row.flame_reach)


def doubted(entry: Entry, why: str = "a fire is indoors") -> Entry:
    if entry.value in (NOT_REACHED, 0):
        return Entry(NOT_KNOWN, why)
    return dataclasses.replace(entry, at_least=not isinstance(entry.value, str))
