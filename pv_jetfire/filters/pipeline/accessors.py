"""The Set and Get methods by which VTK and ParaView reach a declared parameter."""

from __future__ import annotations

from typing import Any

from pv_jetfire.parameters import Numbers, Parameter, Vector


def add_accessors(cls: type, parameter: Parameter) -> None:
    """They keep the value, unchecked, in the algorithm's `_values`."""
    name = parameter.name
    many = isinstance(parameter, (Vector, Numbers))

    def store(self: Any, *values: Any) -> None:
        single = len(values) == 1 and not (many and isinstance(values[0], (int, float)))
        self._values[name] = values[0] if single else values
        self.Modified()

    def add(self: Any, value: Any) -> None:
        store(self, (*self._values[name], value))

    setattr(cls, f"Set{parameter.script_name}", store)
    setattr(cls, f"Get{parameter.script_name}", lambda self: self._values[name])
    if isinstance(parameter, Numbers):  # how ParaView sends a list of any length
        setattr(cls, f"Add{parameter.script_name}", add)
        setattr(cls, f"Clear{parameter.script_name}", lambda self: store(self, ()))


def add_readout(cls: type, readout: Parameter) -> None:
    setattr(cls, f"Get{readout.script_name}", lambda self: self.readout(readout.name))
