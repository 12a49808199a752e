"""Streamlines that fan out as the free jet does, each up to the first surface that turns it."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from pv_jetfire.fields.deflection.free_flow import FreeFlow
from pv_jetfire.fields.deflection.surroundings import Surroundings
from pv_jetfire.physics.vectors import UP, Array, basis_around, row_norms

WIDEST = 5.5  # deviations from the axis, about
_STRETCH = 1.4  # more streamlines than their share lie in the tails, and carry less fuel each
_BUNDLE = 16  # lines
_DETOUR = 1.5  # deviations to each side, within which the flow closes again behind a thing
_DETOURS = ((0, 2), (1, 4))  # steps back and on; a station may lie beside the thing, or in it


class Fan:
    """N streamlines through K stations. Places are in m from the hole."""

    def __init__(self, flow: FreeFlow, surroundings: Surroundings, count: int) -> None:
        self.flow, self._surroundings = flow, surroundings
        # They come in mirrored pairs, so that a mirrored scene has a mirrored flame.
        self.pairs, odd = np.divmod(np.arange(count), 2)
        self.hands, last = 1 - 2 * odd, len(flow.ages) - 1
        self.radii = _STRETCH * np.sqrt(-2 * np.log1p(-(2 * self.pairs + 1) / count))  # deviations
        weights = np.exp(-(self.radii**2) / 2 * (1 - _STRETCH**-2))
        self.weights = weights / weights.sum()  # each one's share of the fuel
        angles = self.hands * (self.pairs + 0.25) * math.pi * (3 - math.sqrt(5))
        across = self.radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        spokes = self._frames * flow.path.half_widths[:, None, None]
        self.places = flow.path.offsets + np.einsum("ns,ksd->nkd", across, spokes)  # (N, K, 3)
        starts, ends = self.places[:, :-1].reshape(-1, 3), self.places[:, 1:].reshape(-1, 3)
        hits = surroundings.hits_among(starts, ends, self._near_surfaces(angles).ravel())
        blocked = hits.met.reshape(count, last)
        self.hidden = np.zeros_like(blocked)  # the steps that are taken round something
        self.steps = self._first_turns(blocked)  # in which each is turned, or K - 1 if never
        self.turned = np.flatnonzero(self.steps < last)
        chosen = self.turned * last + self.steps[self.turned]
        self.shares = np.zeros(count)  # of that step, before the strike
        self.shares[self.turned] = hits.shares[chosen]
        self.normals = hits.normals[chosen]
        # What each meets in each step, or -1, up to where it is turned.
        reached = np.arange(last) <= self.steps[:, None]
        self.triangles = np.where(reached, hits.triangles.reshape(count, last), -1)
        self.strike_ages = np.interp(self.steps + self.shares, np.arange(last + 1), flow.ages)
        self.strike_ages[self.steps == last] = np.inf

    @cached_property
    def _frames(self) -> Array:
        """(K, 2, 3)"""
        path, bearing = self.flow.path, self.flow.bearing
        steep = abs(path.tangents[0] @ UP) > 0.99
        guide = np.array([math.cos(bearing), math.sin(bearing), 0.0]) if steep else UP
        return path.frames_from(basis_around(path.tangents[0], guide)[0])

    def _near_surfaces(self, angles: Array) -> Array:
        """(N, K - 1): false for steps in open air, which are found a bundle of lines at a time."""
        order = np.lexsort((angles % (2 * math.pi), np.arange(len(angles)) // (8 * _BUNDLE)))
        firsts, places = np.arange(0, len(order), _BUNDLE), self.places[order]
        low, high = np.minimum.reduceat(places, firsts), np.maximum.reduceat(places, firsts)
        low, high = np.minimum(low[:, 1:], low[:, :-1]), np.maximum(high[:, 1:], high[:, :-1])
        centres, radii = (low + high).reshape(-1, 3) / 2, row_norms(high - low).ravel() / 2
        near = self._surroundings.may_reach(centres, radii).reshape(len(firsts), -1)
        return near[np.argsort(order) // _BUNDLE]

    def _first_turns(self, blocked: Array) -> Array:
        last = blocked.shape[1]
        steps, lines = np.full(len(blocked), last), np.flatnonzero(blocked.any(axis=1))
        while len(lines):
            at = np.argmax(blocked[lines] & ~self.hidden[lines], axis=1)
            skipped = np.zeros(len(lines), dtype=int)
            for back, on in _DETOURS:
                rows = np.flatnonzero(skipped == 0)
                skipped[rows] = on * self._gets_round(lines[rows], at[rows], back, on)
            passed = skipped > 0
            steps[lines[~passed]] = at[~passed]
            lines, at, skipped = lines[passed], at[passed], skipped[passed]
            for step in range(skipped.max(initial=0)):
                self.hidden[lines, np.minimum(at + np.minimum(step, skipped - 1), last - 1)] = True
            lines = lines[(blocked[lines] & ~self.hidden[lines]).any(axis=1)]
        return steps

    def _gets_round(self, lines: Array, steps: Array, back: int, on: int) -> Array:
        """Whether each can pass on both sides of what is in its way, and come back to its line.

        Every piece of such a way is traced, so that none leads through a closed sheet.
        """
        beyond = np.minimum(steps + on, len(self.flow.ages) - 1)
        starts, ends = self.places[lines, np.maximum(steps - back, 0)], self.places[lines, beyond]
        reach = _DETOUR * self.flow.path.half_widths[steps + 1, None]
        passed = np.zeros(len(lines), dtype=bool)
        for angle in np.arange(4) * math.pi / 4:
            aside = reach * (np.array([math.cos(angle), math.sin(angle)]) @ self._frames[steps])
            rows = np.flatnonzero(~passed)
            for side in (aside, -aside):
                start, end, side = starts[rows], ends[rows], side[rows]
                ahead = self._surroundings.clear(start + side, end + side)
                start, end, side, rows = start[ahead], end[ahead], side[ahead], rows[ahead]
                out = self._surroundings.clear(start, start + side)
                rows = rows[out & self._surroundings.clear(end + side, end)]
            passed[rows] = True
        return passed

    def unturned(self, ages: Array) -> Array:
        """The share of the fuel that is still on its free line at these ages, m."""
        order = np.argsort(self.strike_ages)
        gone = np.concatenate([[0], np.cumsum(self.weights[order])])
        return np.maximum(1 - gone[np.searchsorted(self.strike_ages[order], ages)], 0.0)

    def pieces(self, before: bool) -> tuple[Array, Array, Array, Array]:
        """Of the free lines, `before` their strikes or after: lines, steps, middles and shares.

        A share is the part of its step that the piece is.
        """
        cut = np.clip((self.steps + self.shares)[:, None] - np.arange(self.hidden.shape[1]), 0, 1)
        shares, middles = (cut * ~self.hidden, cut / 2) if before else (1 - cut, (1 + cut) / 2)
        lines, steps = np.nonzero(shares > 1e-6)
        starts, ends = self.places[lines, steps], self.places[lines, steps + 1]
        places = starts + middles[lines, steps, None] * (ends - starts)
        return lines, steps, places, shares[lines, steps]
