"""Hear of each proxy that ParaView registers. Only ParaView's own Python can import this."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from paraview.modules.vtkRemotingServerManager import vtkSMProxyIterator, vtkSMProxyManager

_BEFORE_THE_WINDOW = 1.0  # priority of an observer; the window's own have 0


def on_each_new(group: str, act: Callable[[Any], None]) -> None:
    """Call `act` once with each proxy of a group such as "sources", before it gets a panel."""
    seen: set[tuple[str, int]] = set()

    def on_register(manager: Any, event: str) -> None:
        # Python is not told which proxy it is.
        if (session := manager.GetActiveSessionProxyManager()) is None:
            return
        proxies = vtkSMProxyIterator()
        proxies.SetSessionProxyManager(session)
        proxies.SetModeToOneGroup()
        proxies.Begin(group)
        while not proxies.IsAtEnd():
            proxy = proxies.GetProxy()
            # A new session counts its proxies afresh, so the number alone would not do.
            if (key := (proxy.GetAddressAsString(""), proxy.GetGlobalID())) not in seen:
                seen.add(key)
                act(proxy)
            proxies.Next()

    vtkSMProxyManager.GetProxyManager().AddObserver(
        "RegisterEvent", on_register, _BEFORE_THE_WINDOW
    )
