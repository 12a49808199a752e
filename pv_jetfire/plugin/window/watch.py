"""When displays and legends are brought up to date: as they are made, and before each render."""

from __future__ import annotations

from typing import Any

from pv_jetfire.plugin import scales
from pv_jetfire.plugin.window import colours, displays, label_formats, legends
from pv_jetfire.plugin.window.displays import Display
from pv_jetfire.plugin.window.properties import helper
from pv_jetfire.plugin.window.registrations import on_each_new, registered


def watch_views() -> None:
    on_each_new("views", lambda view: view.AddObserver("StartEvent", _before_render))
    on_each_new("representations", _meet)
    on_each_new("lookup_tables", colours.renew_former_default)
    on_each_new("scalar_bars", label_formats.mend)


def _meet(proxy: Any) -> None:
    if (display := Display.of(proxy)) and display.is_ours:
        displays.meet(display, from_state=proxy.GetSessionProxyManager().GetInLoadXMLState())


def _before_render(view: Any, event: str) -> None:
    view.Update()  # it would come next anyway, and the colours depend on what it gives
    displays.follow_results([one for one in _shown_in(view) if one.is_ours], view)
    shown = [display for each in registered("views") for display in _shown_in(each)]
    bars = registered("scalar_bars")
    for table in registered("lookup_tables"):
        if (array := colours.array_of(table)) in scales.SCALES:
            banded = legends.band(table, array, [one for one in shown if one.array == array])
            for bar in bars:
                if helper(bar, "LookupTable").GetAsProxy() is table:
                    legends.dress(bar, array, banded)


def _shown_in(view: Any) -> list[Display]:
    members = helper(view, "Representations")
    found = (Display.of(members.GetAsProxy(n)) for n in range(members.GetNumberOfElements()))
    return [display for display in found if display and display.is_visible]
