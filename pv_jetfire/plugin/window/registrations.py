"""The proxies that ParaView registers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from paraview.modules.vtkRemotingServerManager import vtkSMProxyIterator, vtkSMProxyManager

_BEFORE_THE_WINDOW = 1.0  # priority of an observer; the window's own have 0


def registered(group: str) -> list[Any]:
    """Those of a group such as "sources", in the active session."""
    found = []
    if session := vtkSMProxyManager.GetProxyManager().GetActiveSessionProxyManager():
        proxies = vtkSMProxyIterator()
        proxies.SetSessionProxyManager(session)
        proxies.SetModeToOneGroup()
        proxies.Begin(group)
        while not proxies.IsAtEnd():
            found.append(proxies.GetProxy())
            proxies.Next()
    return found


def on_each_new(group: str, act: Callable[[Any], object]) -> None:
    """Call `act` once with each proxy of a group, before it gets a panel."""
    mark = f"jet_fire_seen_{id(act)}"

    def on_register(manager: Any, event: str) -> None:
        for proxy in registered(group):  # Python is not told which one it is
            if not hasattr(proxy, mark):
                setattr(proxy, mark, True)  # VTK keeps it for as long as the proxy lives
                act(proxy)

    manager = vtkSMProxyManager.GetProxyManager()
    manager.AddObserver("RegisterEvent", on_register, _BEFORE_THE_WINDOW)
    on_register(manager, "")  # the window has a view before it has a plugin
