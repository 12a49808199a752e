"""Bands at the levels in use, and legends with a plain title and one set of ticks."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from pv_jetfire.filters.ports.legend_marks import LOWER_LIMIT, levels_name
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
    before = json.loads(table.GetAnnotation(_BANDED_AT) or "[[], null]")
    bands = scales.bands(array, *before)
    written, found = (
        np.reshape(x, (-1, 4)) for x in (bands.rgb_points(), numbers(table, "RGBPoints"))
    )
    if written.shape != found.shape or not np.allclose(written[:, 1:], found[:, 1:], atol=1e-4):
        return False
    moved = ~np.isclose(written[:, 0], found[:, 0], rtol=1e-5, atol=0)
    edited = moved.any() and moved.sum() < len(moved) - 1  # a rescale moves all but one end
    if edited or helper(table, "UseLogScale").GetAsInt() != bands.logarithmic:
        return False
    wanted = _levels_in_use(array, displays)
    wanted = wanted if wanted[0] else before
    if wanted != before or moved.any():
        assign(table, **table_settings(scales.bands(array, *wanted)))
        table.SetAnnotation(_BANDED_AT, json.dumps(wanted))
    return True


def _levels_in_use(array: str, displays: Sequence[Display]) -> list[Any]:
    """The levels and the lower limit. A failed filter has none, and so changes nothing."""
    shown = [one for one in displays if one.information.GetNumberOfPoints()]
    limits = [limit for one in shown for limit in _marks(one, LOWER_LIMIT)]
    limit = min(limits) if limits and array == scales.CONCENTRATION else None
    usual = scales.bands(array, (), limit).levels
    levels = sorted({x for one in shown for x in _marks(one, levels_name(array)) or usual})
    return [levels[:: -(-len(levels) // _MOST_BANDS) or 1], limit]


def _marks(display: Display, name: str) -> list[float]:
    array = display.information.GetFieldDataInformation().GetArrayInformation(name)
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
