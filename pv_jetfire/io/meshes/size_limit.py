"""The most triangles that a file may give."""

from __future__ import annotations

from pv_jetfire.errors import InputError
from pv_jetfire.geometry.raycast import obstacles


def most_triangles() -> int:
    return obstacles.MOST_TRIANGLES


def refuse_too_many(triangles: int) -> None:
    """Call it as soon as a header or a list of instances tells, and before making them."""
    if triangles > most_triangles():
        raise InputError(
            f"it has {triangles:,} triangles or more, and the limit is {most_triangles():,}. "
            "Export only the area around the releases, or with less detail."
        )
