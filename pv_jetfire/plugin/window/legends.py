"""Bands at the levels in use, and legends with a plain title and one set of ticks."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from pv_jetfire.filters.ports.legend_marks import LOWER_LIMIT, levels_name
from pv_jetfire.physics.vectors import Array
from pv_jetfire.plugin import scales
from pv_jetfire.plugin.window.colours import table_settings
from pv_jetfire.plugin.window.displays import Display
from pv_jetfire.plugin.window.properties import assign, helper, numbers

_BANDED_AT = "jet_fire_banded_at"  # on a lookup table: the levels and the limit last given to it
_TICKS = "jet_fire_ticks"  # on a legend: whose ticks it was last set up for
_MOST_BANDS = 24
_LENGTH = 0.42  # of the view; two fit one above the other


def band(table: Any, array: str, displays: Sequence[Display]) -> bool:
    """Fit a table to the displays that use it. False if the user has made it their own.

    A rescale is undone, since `ColorBy` always makes one, and it would give levels other colours.
    """
    noted, wanted = table.GetAnnotation(_BANDED_AT), _levels_in_use(array, displays)
    before = json.loads(noted) if noted else _from_ticks(table, wanted[1])
    bands, found = scales.bands(array, *before), _points(numbers(table, "RGBPoints"))
    written = _points(bands.rgb_points())
    if _same_colours(written, found):
        moved = ~np.isclose(written[:, 0], found[:, 0], rtol=1e-5, atol=0)
        edited = moved.any() and moved.sum() < len(moved) - 1  # a rescale moves all but one end
        if edited or helper(table, "UseLogScale").GetAsInt() != bands.logarithmic:
            return False
        disturbed = bool(moved.any())
    elif _same_colours(_points(scales.bands(array).rgb_points()), found):
        disturbed = True  # by our own preset, which is at the usual levels
    else:
        return False
    wanted = wanted if wanted[0] else before
    if wanted != before or disturbed or not noted:
        assign(table, **table_settings(scales.bands(array, *wanted)))
        table.SetAnnotation(_BANDED_AT, json.dumps(wanted))
    return True


def _from_ticks(table: Any, limit: float | None) -> list[Any]:
    """A Python state or a trace keeps a table's ticks, but not the note of what they stand for."""
    ticks = table.GetProperty("Annotations")
    texts = [ticks.GetElement(index) for index in range(ticks.GetNumberOfElements())]
    try:
        labels = {float(value): label for value, label in zip(texts[::2], texts[1::2])}
    except ValueError:
        labels = {}
    levels = [level for level in labels if 0 < level < np.inf]
    for level in levels:
        for share, name in scales.NAMED_SHARES.items():
            limit = level / share if labels[level].endswith(f"({name})") else limit
    return [levels, limit]


def _points(values: Sequence[float]) -> Array:
    """Rows of value, red, green and blue."""
    return np.reshape(values, (-1, 4))


def _same_colours(first: Array, second: Array) -> bool:
    return first.shape == second.shape and np.allclose(first[:, 1:], second[:, 1:], atol=1e-4)


def _levels_in_use(array: str, displays: Sequence[Display]) -> list[Any]:
    """The levels and the lower limit. A failed filter has none, and so changes nothing."""
    shown = [one for one in displays if one.information.GetNumberOfPoints()]
    limits = map(_lower_limit, shown if array == scales.CONCENTRATION else ())
    limit = min(filter(None, limits), default=None)
    usual = scales.bands(array, (), limit).levels
    name = levels_name(array)
    levels = sorted({x for one in shown for x in _marks(one.information, name) or usual})
    kept = np.linspace(0, len(levels) - 1, min(len(levels), _MOST_BANDS)).round()  # and both ends
    return [[levels[int(index)] for index in kept], limit]


def _lower_limit(display: Display) -> float | None:
    """A probe or a resampling drops the field data, so it may be known only upstream."""
    for source, port in display.lineage:
        if limits := _marks(source.GetDataInformation(port), LOWER_LIMIT):
            return min(limits)
    return None


def _marks(information: Any, name: str) -> list[float]:
    array = information.GetFieldDataInformation().GetArrayInformation(name)
    components = range(array.GetNumberOfComponents() if array else 0)
    return [array.GetComponentRange(index)[0] for index in components]


def dress(legend: Any, array: str, banded: bool) -> None:
    """A legend keeps a title or ticks that the user has given it."""
    before, now = legend.GetAnnotation(_TICKS), "bands" if banded else "user's"
    if before is None and helper(legend, "Title").GetAsString() == array:
        assign(legend, Title=scales.SCALES[array].title, ComponentTitle="")
        if legend.GetProperty("ScalarBarLength").IsValueDefault():
            assign(legend, ScalarBarLength=_LENGTH)
    if before != now and (banded or before):
        # The bands' ticks are annotations. On the user's own scale they may all be out of range.
        own = int(not banded or helper(legend, "UseCustomLabels").GetAsInt())
        assign(legend, DrawTickLabels=own, DrawTickMarks=own, AddRangeLabels=int(not banded))
        assign(legend, DrawAnnotations=1 - own)
    legend.SetAnnotation(_TICKS, now)
