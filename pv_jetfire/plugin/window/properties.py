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
