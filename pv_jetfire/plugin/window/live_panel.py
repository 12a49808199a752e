"""What a panel does that XML cannot say: refresh readouts, fill in Fuel, and find the leak."""

from __future__ import annotations

import inspect
import traceback
from typing import Any

from pv_jetfire import filters
from pv_jetfire.plugin.panel import FUEL_LIST, FUEL_PROMPT
from pv_jetfire.plugin.window.properties import helper
from pv_jetfire.plugin.window.registrations import on_each_new, registered

_EDITED = "UncheckedPropertyModifiedEvent"


def keep_panels_live() -> None:
    on_each_new("sources", _watch)


def _watch(proxy: Any) -> None:
    if proxy.GetXMLName() not in filters.__all__:
        return
    if getattr(filters, proxy.GetXMLName()).readouts:
        proxy.AddObserver("UpdateDataEvent", _refresh_readouts)
    if proxy.GetXMLName() == "PlantHazards" and _is_from_the_menu(proxy):
        _connect_lone_release(proxy)
    if fuels := proxy.GetProperty(FUEL_LIST):
        fuels.SetPanelVisibility("default")
        _forget_choice(fuels, "")
        _show_in_list(proxy.GetProperty("Fuel"), "")
        fuels.AddObserver("ModifiedEvent", _forget_choice)
        fuels.AddObserver(_EDITED, _take_choice)
        proxy.GetProperty("Fuel").AddObserver(_EDITED, _show_in_list)


def _is_from_the_menu(proxy: Any) -> bool:
    """And not from a state or a script, which say for themselves what is connected."""
    frames = traceback.walk_stack(inspect.currentframe())
    only_ours = all(frame.f_globals.get("__package__") == __package__ for frame, _ in frames)
    return only_ours and not proxy.GetSessionProxyManager().GetInLoadXMLState()


def _connect_lone_release(hazards: Any) -> None:
    """Someone who has placed one Jet Release, and then picks Plant Hazards, means that leak."""
    leaks = [source for source in registered("sources") if source.GetXMLName() == "JetRelease"]
    # Undo and Redo register it anew, with the leak that it already had.
    own = (hazards.GetProperty(one.script_name) for one in filters.JetRelease.parameters)
    has_leak = helper(hazards, "Release").GetAsProxy() or not all(x.IsValueDefault() for x in own)
    if len(leaks) == 1 and not has_leak:
        helper(hazards, "Release").Set(leaks[0], 0)
        hazards.UpdateVTKObjects()


def _refresh_readouts(proxy: Any, event: str) -> None:
    """ParaView asks for them when a panel opens, but not after a run."""
    for readout in getattr(filters, proxy.GetXMLName()).readouts:
        proxy.UpdatePropertyInformation(proxy.GetProperty(readout.script_name))


def _take_choice(fuels: Any, event: str) -> None:
    """An unchecked value is what the panel shows before Apply."""
    if (chosen := fuels.GetUncheckedElement(0)) != FUEL_PROMPT:
        fuels.GetParent().GetProperty("Fuel").SetUncheckedElement(0, chosen)


def _forget_choice(fuels: Any, event: str) -> None:
    """States and traces then hold the fuel in Fuel alone, where no list can contradict it."""
    if (chosen := fuels.GetElement(0)) == FUEL_PROMPT:
        return
    proxy = fuels.GetParent()
    fuel = proxy.GetProperty("Fuel")
    fuels.SetElement(0, FUEL_PROMPT)
    if chosen != fuel.GetUncheckedElement(0):  # a script chose it
        fuel.SetElement(0, chosen)
        proxy.UpdateProperty("Fuel")
    _show_in_list(fuel, event)


def _show_in_list(fuel: Any, event: str) -> None:
    fuels, typed = fuel.GetParent().GetProperty(FUEL_LIST), fuel.GetUncheckedElement(0)
    domain = fuels.GetDomain("list")
    listed = map(domain.GetString, range(domain.GetNumberOfStrings()))
    fuels.SetUncheckedElement(0, typed if typed in listed else FUEL_PROMPT)
