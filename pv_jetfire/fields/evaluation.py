"""A field at any number of points, worked out a chunk at a time on all threads."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.geometry.points import FARTHEST, Points
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress
from pv_jetfire.runtime.threads import share_out


def as_releases(release: Release | Sequence[Release]) -> list[Release]:
    """Each gives its warnings once in the call that asks, and says which of several it is."""
    releases = list(release) if isinstance(release, (list, tuple)) else [release]
    if not releases or not all(isinstance(item, Release) for item in releases):
        raise InputError(f"release is {release!r}, but must be a Release or a list of them.")
    return [
        one.for_one_call(f"Release {number}" if len(releases) > 1 else "")  # type: ignore[union-attr]
        for number, one in enumerate(releases, 1)
    ]


def evaluate(
    points: Points,
    field: Callable[[Array, slice], Sequence[Array]],
    outputs: int,
    size: int = 16384,
) -> list[Array]:
    """Run `field(chunk, its place)` on `size` points at a time. Broken points get NaN.

    `field` runs on several threads, so it must not call VTK. It may warn and report progress.
    """
    results = [np.empty(len(points)) for _ in range(outputs)]

    def fill(index: int) -> None:
        place = slice(index * size, min((index + 1) * size, len(points)))
        chunk, broken = points.chunk(place.start, place.stop), None
        if not np.einsum("ij,ij->", chunk, chunk) < FARTHEST**2:
            broken = ~(np.abs(chunk) < FARTHEST).all(axis=1)
            chunk = np.where(broken[:, None], 0.0, chunk)
        for result, values in zip(results, field(chunk, place)):
            result[place] = values if broken is None else np.where(broken, np.nan, values)

    share_out(fill, -(-len(points) // size))
    progress.report(1.0)
    return results
