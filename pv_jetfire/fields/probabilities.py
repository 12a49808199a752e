"""Flame occurrence and flammability at N points. Several releases combine as a union."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from pv_jetfire.fields.evaluation import as_releases, evaluate
from pv_jetfire.fields.kernels import profiles
from pv_jetfire.geometry.points import as_points
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import backend

SMALL_JOB = 20_000  # points; fewer are worked out by physics itself, in float64
_OCCURRENCE_TIME, _FLAMMABILITY_TIME = 2e-8, 1e-7  # s a point, in numpy
_CHUNK = 131072  # points


def union(probabilities: Sequence[Array]) -> Array:
    """The chance of at least one of several independent events."""
    total = probabilities[0]
    for probability in probabilities[1:]:
        total = total + (1 - total) * probability
    return total


def flame_occurrence(points: Any, release: Release | Sequence[Release]) -> Array:
    """The share of time that there is flame at each of (N, 3) points, m."""
    flames, points = [item.flame for item in as_releases(release)], as_points(points)
    tables = [profiles.FlameTable.of(one) if len(points) >= SMALL_JOB else None for one in flames]

    def job() -> Array:
        kernels = backend.compiled(len(points) * len(flames) * _OCCURRENCE_TIME) or profiles
        fields = [
            flame.occurrence if table is None else partial(kernels.occurrence, table)
            for flame, table in zip(flames, tables)
        ]
        return evaluate(points, lambda chunk, _: [union([f(chunk) for f in fields])], 1, _CHUNK)[0]

    return backend.with_fallback(job)


def flammability(points: Any, release: Release | Sequence[Release]) -> tuple[Array, Array]:
    """`mean_concentration` and `flammability_factor`, for the cost of one."""
    jets, points = [item.jet for item in as_releases(release)], as_points(points)
    tables = [profiles.JetTable.of(jet) if len(points) >= SMALL_JOB else None for jet in jets]

    def job() -> list[Array]:
        kernels = backend.compiled(len(points) * len(jets) * _FLAMMABILITY_TIME) or profiles

        def field(chunk: Array, place: slice) -> list[Array]:
            means, factors = zip(
                *(
                    jet.fields(chunk) if table is None else kernels.flammability(table, chunk)
                    for jet, table in zip(jets, tables)
                )
            )
            return [means[0] if len(jets) == 1 else np.minimum(sum(means), 1.0), union(factors)]

        return evaluate(points, field, 2, _CHUNK)

    mean, factor = backend.with_fallback(job)
    return mean, factor


def mean_concentration(points: Any, release: Release | Sequence[Release]) -> Array:
    """The mean volume fraction of the released gas, inerts included, at (N, 3) points, m."""
    return flammability(points, release)[0]


def flammability_factor(points: Any, release: Release | Sequence[Release]) -> Array:
    """The share of time that the gas could ignite at each of (N, 3) points, m."""
    return flammability(points, release)[1]
