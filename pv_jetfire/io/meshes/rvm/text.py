"""RVM as text: each chunk's name on a line, then its version, and then its fields."""

from __future__ import annotations

import array
import re

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.io.meshes.rvm import model
from pv_jetfire.io.meshes.rvm.model import Model, Outline

_CHUNK = re.compile(r"^[ \t]*(?:END:?[ \t]*$|([A-Z]{4})[ \t]*\n\s*\d+[ \t]+\d+[ \t]*\n)", re.M)
_RUN_TOGETHER = re.compile(r"(?<=\d)-")  # in columns of a fixed width
_NAMED = {"HEAD": 4, "MODL": 2, "CNTB": 1}  # lines of free text, which may look like a chunk
_PLACING = 19  # numbers: the kind, the matrix by rows, and the bounds


def parse_text(text: str) -> Model:
    outline, found, name = Outline(), _CHUNK.search(text), ""
    if not found or found[1] != "HEAD":
        raise InputError("it does not start with HEAD, so it is not RVM.")
    matrices, dimensions, corners = (array.array("d") for _ in range(3))
    while found:
        name, start = found[1] or "END:", found.end()
        after = start
        for _ in range(_NAMED.get(name, 0)):
            after = text.find("\n", after) + 1 or len(text)
        if not (found := _CHUNK.search(text, after)):
            break
        if name == "CNTB":
            outline.begin(text[start:after])
        elif name == "CNTE":
            outline.end()
        elif name in model.SHAPE_CHUNKS:
            try:
                words = _RUN_TOGETHER.sub(" -", text[start : found.start()]).replace(",", ".")
                numbers = list(map(float, words.split()))
                if outline.takes(name, kind := int(numbers[0])):
                    own = numbers[_PLACING:]
                    if kind == model.FACET_GROUP:
                        own = _past_facets(own, outline, corners)
                    if len(own) != model.DIMENSIONS[kind]:
                        raise ValueError
                    matrices.extend(numbers[1:13])
                    dimensions.extend(own + [0.0] * (model.MOST_DIMENSIONS - len(own)))
            except InputError:
                raise
            except (ValueError, IndexError, OverflowError):
                line = text.count("\n", 0, start) - 1
                raise InputError(f"it is damaged in the {name} chunk at line {line:,}.") from None
        elif name not in ("HEAD", "MODL", "COLR", "END:"):
            outline.passed_over[name] += 1
    if name != "END:":
        raise InputError(model.CUT_SHORT)
    return Model(
        outline,
        np.array(matrices).reshape(-1, 3, 4),
        np.array(dimensions).reshape(-1, model.MOST_DIMENSIONS),
        np.array(corners).reshape(-1, 6),
    )


def _past_facets(numbers: list[float], outline: Outline, corners: array.array) -> list[float]:
    """Notes a facet group's polygons, and gives any numbers that are left."""
    at = 0

    def count() -> int:
        nonlocal at
        value, at = numbers[at], at + 1
        if value < 0 or not value.is_integer():
            raise ValueError
        return int(value)

    outline.polygon_counts.append(count())
    for _ in range(outline.polygon_counts[-1]):
        outline.ring_counts.append(count())
        for _ in range(outline.ring_counts[-1]):
            outline.ring_sizes.append(size := count())
            corners.extend(numbers[at : (at := at + 6 * size)])
    if at > len(numbers):
        raise ValueError
    return numbers[at:]
