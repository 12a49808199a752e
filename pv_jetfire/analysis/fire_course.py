"""A fire through time: the moments at which its fields are worked out, and what lies between."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from pv_jetfire.errors import held_warnings
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress

FINE = 1.15  # the most that a flow falls between moments, for a dose
_STEPS = 16  # of time between two moments
_HALVINGS = 14


def runs_down(releases: Sequence[Release]) -> bool:
    return any(one.blowdown is not None for one in releases)


def moments_of(releases: Sequence[Release], ratio: float, until: float = math.inf) -> Array:
    """Rising times from 0, s, between which no flow falls by more than `ratio`.

    The last is `until`, or the end of the last leak that runs down if that is sooner.
    """
    own = [one.blowdown.moments(ratio) for one in releases if one.blowdown is not None]
    return np.unique(np.minimum(np.concatenate([[0.0], *own]), until))


def burning_at(releases: Sequence[Release], time: float) -> list[Release]:
    """The steady releases of a time, s, without those that have died away."""
    with held_warnings() if time else contextlib.nullcontext():
        moments = [one.at(time) for one in releases]
    return [one for one in moments if not one.is_spent]


class FireCourse:
    """Releases that ignite together at time 0, seen at `times`, s. The last moment lasts for ever.

    Between two moments a field moves from one value to the next in step with the flow to the power
    4/3. That is exact for the dose rate far from the flame, however few the moments are.
    """

    def __init__(self, releases: Sequence[Release], times: Array) -> None:
        self._releases, self.times = releases, times

    @classmethod
    def for_dose(cls, releases: Sequence[Release], until: float) -> FireCourse:
        return cls(releases, moments_of(releases, FINE, until))

    @cached_property
    def burning(self) -> list[list[Release]]:
        """The steady releases of each moment, without those that have died away."""
        later = (burning_at(self._releases, time) for time in self.times[1:])
        return [list(self._releases), *later]

    @contextlib.contextmanager
    def stage(self, index: int) -> Iterator[None]:
        """For the work on one moment, which gets its share of the progress.

        Only the first may warn: the others would say the same, each with figures of its own.
        """
        quiet = held_warnings() if index else contextlib.nullcontext()
        with progress.stage(index / len(self.times), (index + 1) / len(self.times)), quiet:
            yield

    @cached_property
    def steps(self) -> Array:
        """Times, s, that are close enough for the trapezoidal rule."""
        places = np.arange((len(self.times) - 1) * _STEPS + 1) / _STEPS
        return np.interp(places, np.arange(len(self.times)), self.times)

    @cached_property
    def _places(self) -> Array:
        """How far along the moments each step is: 2.5 is half-way from the third to the fourth."""
        heat = np.zeros(len(self.steps))
        for history in (one.blowdown for one in self._releases if one.blowdown is not None):
            heat += (history.flow_at(self.steps) / history.mass_flow[0]) ** (4 / 3)
        fallen = heat[:-1:_STEPS, None] - heat[1:].reshape(-1, _STEPS)
        shares = np.tile(np.arange(1, _STEPS + 1) / _STEPS, (len(fallen), 1))
        np.divide(fallen, fallen[:, -1:], out=shares, where=fallen[:, -1:] > 0)
        shares = np.maximum.accumulate(np.clip(shares, 0, 1), axis=1)
        return np.append(0.0, np.arange(len(shares))[:, None] + shares)

    def share(self, index: int, times: Array) -> Array:
        """The weight of one moment's field at each of the times, s. The moments' sum to 1."""
        return np.maximum(1 - np.abs(np.interp(times, self.steps, self._places) - index), 0)

    def spans(self, until: float) -> Array:
        """The time, s, that each moment stands for from 0 to `until`."""
        times = np.append(self.steps[self.steps < until], until)
        shares = np.array([self.share(index, times) for index in range(len(self.times))])
        return (shares[:, 1:] + shares[:, :-1]) / 2 @ np.diff(times)

    def time_above(
        self, index: int, values: Array, following: Array, level: Array | float
    ) -> Array:
        """How long, s, a field is at `level` or more between a moment and the next."""
        own = slice(index * _STEPS, (index + 1) * _STEPS + 1)
        start, stop = self.times[index : index + 2]
        before, after = values >= level, following >= level
        share = np.zeros(len(values))
        np.divide(level - values, following - values, out=share, where=before != after)
        crossing = np.interp(index + share, self._places[own], self.steps[own])
        return np.where(after, stop, crossing) - np.where(before, start, crossing)

    def held(self, values: Array, duration: float) -> Array:
        """The greatest level that each column of (moments, N) keeps for `duration`, s, in all."""
        low, high = values[-1], values.max(axis=0)
        for _ in range(_HALVINGS):
            level = (low + high) / 2
            pairs = enumerate(zip(values, values[1:]))
            lasts = sum(self.time_above(index, *pair, level) for index, pair in pairs) >= duration
            low, high = np.where(lasts, level, low), np.where(lasts, high, level)
        return np.where(low > 0, high, 0.0)
