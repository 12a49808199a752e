"""Colouring what our filters give. ParaView chooses an array only once, at the first Apply.

That leaves a result white when its Field changes, and grey when the first Apply had failed. What
has been chosen here is noted on the display, and saved with it, so that a user's own choice stays.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

from paraview.modules.vtkRemotingViews import vtkSMTransferFunctionManager
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkDataSetAttributes

from pv_jetfire import filters
from pv_jetfire.plugin import scales
from pv_jetfire.plugin.window.properties import assign, helper, upstream

_RESULT, _ARRAY = "jet_fire_result", "jet_fire_array"  # the filter's and the display's, last time
_NOTHING = "nothing"
_AS_SAVED = "as saved"  # by an earlier version, which noted no result
_BLOCK_COLOURS = "vtkBlockColors"  # what ParaView falls back on
_PLACES = (vtkDataObject.POINT, vtkDataObject.CELL)
_ZONES = 2  # Plant Hazards' output


@dataclasses.dataclass(frozen=True)
class Display:
    proxy: Any
    source: Any
    port: int

    @classmethod
    def of(cls, proxy: Any) -> Display | None:
        """None for what has no colours, such as a spreadsheet or a text."""
        if not all(map(proxy.GetProperty, ("Input", "ColorArrayName", "LookupTable", "Opacity"))):
            return None
        given = helper(proxy, "Input")
        source = given.GetAsProxy() if given.GetNumberOfElements() else None
        return None if source is None else cls(proxy, source, given.GetOutputPort())

    @property
    def is_ours(self) -> bool:
        """Whether it shows one of our filters, or what was made from one, such as a slice."""
        return any(source.GetXMLName() in filters.__all__ for source, _ in self.lineage)

    @property
    def lineage(self) -> list[tuple[Any, int]]:
        """Its own source and port, and then those upstream, the nearest first."""
        return upstream(self.source, self.port)

    @property
    def is_visible(self) -> bool:
        return bool(helper(self.proxy, "Visibility").GetAsInt())

    @property
    def array(self) -> str:
        return helper(self.proxy, "ColorArrayName").GetInputArrayNameToProcess() or ""

    @property
    def information(self) -> Any:
        return self.source.GetDataInformation(self.port)

    def has(self, array: str) -> bool:
        return any(self.information.GetArrayInformation(array, where) for where in _PLACES)

    def result(self) -> tuple[str, int] | None:
        """The array that the filter made active, and whether it is on points or cells."""
        own = self.source.GetXMLName() in filters.__all__
        for where in _PLACES:
            arrays = self.information.GetAttributeInformation(where)
            active = arrays.GetAttributeInformation(vtkDataSetAttributes.SCALARS)
            if active and (own or active.GetName() in scales.SCALES):
                return active.GetName(), where
        return None


def meet(display: Display, from_state: bool) -> None:
    """Once for each display, when it is made or loaded, or when Undo brings it back."""
    proxy = display.proxy
    if proxy.HasAnnotation(_RESULT):
        return
    if from_state:
        _note(display, _AS_SAVED)
    else:
        result = display.result()
        _style(display, result[0] if result else "")
        _note(display, result[0] if result else _NOTHING)
        proxy.lacks_legend = display.source.GetXMLName() == "PlantHazards"


def follow_results(displays: Sequence[Display], view: Any) -> None:
    """Of our filters' visible displays in one view."""
    changed = [display for display in displays if _follow(display, view)]
    if changed:  # first, so that the new legends take the places of the old
        manager = vtkSMTransferFunctionManager()
        manager.UpdateScalarBars(view, manager.HIDE_UNUSED_SCALAR_BARS)
    for display in displays:
        if getattr(display.proxy, "lacks_legend", False) and display.array:
            display.proxy.SetScalarBarVisibility(view, True)
            display.proxy.lacks_legend = False


def _follow(display: Display, view: Any) -> bool:
    """Colour by the filter's result if it has changed, unless the user has just chosen another."""
    proxy, result = display.proxy, display.result()
    before, array = proxy.GetAnnotation(_RESULT), display.array
    if result is None:
        if before == _AS_SAVED:
            _note(display, _NOTHING)
        return False
    never_coloured = before == _NOTHING and array in ("", _BLOCK_COLOURS)
    outdated = array and (array == proxy.GetAnnotation(_ARRAY) or not display.has(array))
    follows = bool(before not in (result[0], _AS_SAVED) and (never_coloured or outdated))
    if follows:
        proxy.lacks_legend = never_coloured or proxy.IsScalarBarVisible(view)
        proxy.SetScalarColoring(*result)
        # Grow the table to the data. A new one spans 0 to 1, and a banded one is locked.
        proxy.RescaleTransferFunctionToDataRange(True, False)
        if display.source.GetXMLName() == "PlantHazards" and display.port == _ZONES:
            _style(display, result[0])
    _note(display, result[0])
    return follows


def _note(display: Display, result: str) -> None:
    display.proxy.SetAnnotation(_RESULT, result)
    display.proxy.SetAnnotation(_ARRAY, display.array or _NOTHING)


def _style(display: Display, array: str) -> None:
    """Zones are nested, so an opaque one would hide the rest and the plant."""
    if display.source.GetXMLName() == "HazardZones":
        assign(display.proxy, Opacity=0.25)
    elif display.source.GetXMLName() == "PlantHazards" and display.port <= _ZONES:
        # Radiation's zones enclose the plant, whose own colours must show through all of them.
        opacities = (1.0, 0.45, 0.06 if array == scales.RADIATION else 0.35)
        # With no ambient light, a face that is turned away would pass for a hotter one.
        assign(display.proxy, Opacity=opacities[display.port], Ambient=0.35, Diffuse=0.7)
