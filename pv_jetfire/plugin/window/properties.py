"""Reading and setting proxies, without `paraview.simple`, which the window may not have loaded."""

from __future__ import annotations

from typing import Any

from paraview.modules.vtkRemotingServerManager import vtkSMPropertyHelper


def helper(proxy: Any, name: str) -> Any:
    return vtkSMPropertyHelper(proxy, name)


def numbers(proxy: Any, name: str) -> list[float]:
    values = helper(proxy, name)
    return [values.GetAsDouble(index) for index in range(values.GetNumberOfElements())]


def assign(proxy: Any, **values: Any) -> None:
    """A list is set in one step, since a colour table is invalid while half written."""
    for name, value in values.items():
        target = proxy.GetProperty(name)
        if isinstance(value, list) and target.IsA("vtkSMDoubleVectorProperty"):
            target.SetElements(value, len(value))
        elif isinstance(value, list):
            target.SetNumberOfElements(len(value))
            for index, item in enumerate(value):
                target.SetElement(index, item)
        else:
            helper(proxy, name).Set(value)
    proxy.UpdateVTKObjects()


def upstream(source: Any, port: int) -> list[tuple[Any, int]]:
    """An output and all that feed it, the nearest first."""
    found = [(source, port)]
    for proxy, _ in found:
        for given in map(proxy.GetProducerProperty, range(proxy.GetNumberOfProducers())):
            count = given.GetNumberOfProxies() if given and given.IsA("vtkSMInputProperty") else 0
            for index in range(count):
                feed = given.GetProxy(index), given.GetOutputPortForConnection(index)
                if feed[0] is not None and feed not in found:
                    found.append(feed)
    return found
