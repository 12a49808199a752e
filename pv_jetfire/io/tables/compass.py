"""Directions written as words."""

from __future__ import annotations

import math

from pv_jetfire.io.tables.columns import squeezed

_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_VERTICAL = {"up": 1.0, "upwards": 1.0, "vertical": 1.0, "down": -1.0, "downwards": -1.0}


def bearing_of(text: str) -> float | None:
    """Degrees clockwise from north of 'SW' or 'south-west'; None if it is no compass point."""
    text = squeezed(text)
    for word in ("north", "east", "south", "west"):
        text = text.replace(word, word[0])
    points = _POINTS.split()
    return 22.5 * points.index(text) if text in points else None


def direction_of(text: str) -> tuple[float, float, float] | None:
    """East, north and up, of a jet that goes up, down or towards a compass point."""
    if (word := text.strip().lower()) in _VERTICAL:
        return (0.0, 0.0, _VERTICAL[word])
    if (bearing := bearing_of(word)) is None:
        return None
    angle = math.radians(bearing)
    return (round(math.sin(angle), 15), round(math.cos(angle), 15), 0.0)
