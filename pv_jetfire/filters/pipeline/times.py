"""Time steps that come in by any port. VTK passes on only those of a filter's first input."""

from __future__ import annotations

from typing import Any

from pv_jetfire.io.time_steps import offer_times, times_offered

_CHANGE_TIME = ("Time", "Temporal")  # in the names of VTK's filters that shift or fix the time


def times_in(algorithm: Any, port: int) -> set[float]:
    """The time steps of all that is connected to an input port, s.

    A group whose first member is steady offers no times, and so would never run again for another.
    Such a group is given those of its members here, and so is whatever follows it.
    """
    found: set[float] = set()
    for index in range(algorithm.GetNumberOfInputConnections(port)):
        if (outlet := algorithm.GetInputConnection(port, index)) is not None:
            found |= _times_out(outlet.GetProducer(), outlet.GetIndex())[0]
    return found


def _times_out(producer: Any, port: int) -> tuple[set[float], bool]:
    """Its times, and whether a group at or above it had to be given some."""
    information = producer.GetOutputInformation(port)
    own = set(times_offered(information))
    count = producer.GetNumberOfInputConnections(0) if producer.GetNumberOfInputPorts() else 0
    outlets = [one for one in (producer.GetInputConnection(0, n) for n in range(count)) if one]
    members = [_times_out(one.GetProducer(), one.GetIndex()) for one in outlets]
    theirs = {time for times, _ in members for time in times}
    passes_on = not any(word in producer.GetClassName() for word in _CHANGE_TIME)
    if theirs - own and (len(members) > 1 or (passes_on and members[0][1])):
        offer_times(information, sorted(own | theirs))
        return own | theirs, True
    return own, False
