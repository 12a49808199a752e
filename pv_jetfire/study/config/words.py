"""Keys of a study file that take a word in place of numbers, as the scenario tables do."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pv_jetfire.errors import InputError
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.tables import compass

Meaning = Callable[[str], Any]


def bearing(text: str) -> Any:
    """Degrees, if it is a compass point."""
    degrees = compass.bearing_of(text)
    return text if degrees is None else degrees


def aimed(frame: ModelFrame) -> Meaning:
    """For a direction such as "up" or "NE", which it puts on the model's axes."""

    def meaning(text: str) -> Any:
        if not compass.is_word(text):
            return text
        if (direction := compass.named_direction(text)) is None:
            raise InputError(f"Only a row of a [risk] table may have the direction {text!r}.")
        return (direction @ frame.rotation).tolist()

    return meaning
