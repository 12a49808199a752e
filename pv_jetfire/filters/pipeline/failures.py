"""What a failed algorithm tells the user, and the algorithms downstream."""

from __future__ import annotations

import traceback
from collections.abc import Iterable
from typing import Any

from pv_jetfire.errors import Cancelled, InputError
from pv_jetfire.io.vtk_data import meshes

# Field data on the empty output of a failed algorithm; it holds the message.
ERROR_ARRAY = "jet_fire_error"


def upstream_error(inputs: Iterable[Any]) -> str | None:
    for data in inputs:
        for node in meshes.nodes(data):
            if message := meshes.text_of(node, ERROR_ARRAY):
                return message
    return None


def explain(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, (Cancelled, KeyboardInterrupt)):
        return "Stopped before it finished. Change a parameter to run it again."
    if isinstance(error, MemoryError):
        return "There is not enough memory for this input."
    return f"An internal fault; please report it.\n{traceback.format_exc()}"
