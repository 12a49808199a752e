"""Shadow rays and segments through one tree, in numba. Only `backend` imports this."""

from __future__ import annotations

import numpy as np

from pv_jetfire.geometry.morton import morton_order
from pv_jetfire.geometry.raycast import compiled_packets, compiled_segments
from pv_jetfire.geometry.raycast.compiled_tree import tree_of
from pv_jetfire.geometry.raycast.rays import Mesh, Rays, self_test_wall
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import backend, progress
from pv_jetfire.runtime.jit import plain

_RAYS_A_REPORT = 1_000_000
_guarded = backend.guarded(backend.RAYS)


class CompiledRays:
    """It stands in for both `BinnedRays` and `SegmentTracer`."""

    @_guarded
    def __init__(self, mesh: Mesh) -> None:
        self.tree = tree_of(mesh)

    @_guarded
    def blocked(self, rays: Rays) -> Array:
        blocked = np.zeros(rays.wanted.shape, dtype=bool)
        ends, rows = (
            (plain(rays.sources, float), plain(rays.points, float)),
            morton_order(rays.points),
        )
        wanted, rounding = plain(rays.wanted, bool), plain(rays.rounding, float, 1)
        step = max(_RAYS_A_REPORT // len(rays.sources), 32)
        for start in range(0, len(rows), step):
            progress.report(start / len(rows))
            some = rows[start : start + step]
            compiled_packets.block(self.tree, *ends, some, wanted, rounding, blocked)
        return blocked

    @_guarded
    def first_hits(
        self, starts: Array, ends: Array, slack: Array | None, any_will_do: bool = False
    ) -> tuple[Array, Array]:
        given = plain(starts, float), plain(ends, float)
        slack = plain(np.zeros(4) if slack is None else slack, float, 1)
        shares, triangles = compiled_segments.first_hits(self.tree, *given, slack, any_will_do)
        shares[triangles < 0] = np.inf
        return shares, triangles

    @_guarded
    def any_in(self, centres: Array, radii: Array) -> Array:
        reached = np.zeros(len(radii), dtype=bool)
        compiled_segments.any_in(self.tree, plain(centres, float), plain(radii, float, 1), reached)
        return reached


def self_test() -> None:
    self_test_wall(CompiledRays)
