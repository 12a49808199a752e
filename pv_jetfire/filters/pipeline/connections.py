"""The input ports that `apply` takes over for one call."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm

# For each port that was taken over: its connection, and the producer and output port before.
Borrowed = dict[int, tuple[Any, Any, int]]


def reconnect(algorithm: Any, inputs: Sequence[Any], last: Borrowed) -> Borrowed:
    """In place of the last call's. What was connected by other means serves the other ports."""
    for port, (connection, producer, index) in last.items():
        if _connection(algorithm, port) is connection:
            algorithm.SetInputConnection(port, producer and producer.GetOutputPort(index))
    borrowed = {}
    for port, data in enumerate(inputs):
        before = _connection(algorithm, port)
        kept = (None, 0) if before is None else (before.GetProducer(), before.GetIndex())
        if isinstance(data, vtkAlgorithm):
            algorithm.SetInputConnection(port, data.GetOutputPort())
        else:
            algorithm.SetInputDataObject(port, data)
        borrowed[port] = (_connection(algorithm, port), *kept)
    return borrowed


def _connection(algorithm: Any, port: int) -> Any:
    connected = algorithm.GetNumberOfInputConnections(port)
    return algorithm.GetInputConnection(port, 0) if connected else None
