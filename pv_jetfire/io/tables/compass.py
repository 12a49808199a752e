"""Directions written as words."""

from __future__ import annotations

import math

from pv_jetfire.errors import InputError
from pv_jetfire.io.tables.columns import squeezed

_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_VERTICAL = {"up": 1.0, "upwards": 1.0, "vertical": 1.0, "down": -1.0, "downwards": -1.0}
_ANY = ("any", "all", "unknown", "random")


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


def is_word(text: str) -> bool:
    return text.strip()[:1].isalpha()


def named_direction(word: str) -> tuple[float, float, float] | None:
    """As `direction_of`, but None means any direction, and an unknown word is refused."""
    word = word.strip().lower()
    if (named := direction_of(word)) is None and word not in _ANY:
        raise InputError(
            f"{word!r} is no direction. Give three numbers, up, down, the compass point that it "
            "goes towards, or in a table of scenarios 'any'."
        )
    return named
