"""Directions written as words."""

from __future__ import annotations

from pv_jetfire.io.tables.columns import squeezed

_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"


def bearing_of(text: str) -> float | None:
    """Degrees clockwise from north of 'SW' or 'south-west'; None if it is no compass point."""
    text = squeezed(text)
    for word in ("north", "east", "south", "west"):
        text = text.replace(word, word[0])
    points = _POINTS.split()
    return 22.5 * points.index(text) if text in points else None
