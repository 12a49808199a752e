"""Embree through the package embreex. Only `backend` imports this."""

from __future__ import annotations

import numpy as np
from embreex import mesh_construction, rtcore_scene

from pv_jetfire.geometry.raycast import embree_rays
from pv_jetfire.physics.vectors import Array


class Scene:
    accelerator = "embreex"

    def __init__(self, vertices: Array, triangles: Array) -> None:
        # Only a robust scene is watertight along shared edges.
        self._scene = rtcore_scene.EmbreeScene(robust=True)
        mesh_construction.TriangleMesh(self._scene, vertices, triangles)
        # The first ray builds the scene, which threads must not do together.
        self._scene.run(np.zeros((1, 3), dtype=np.float32), np.ones((1, 3), dtype=np.float32))

    def first_met(self, starts: Array, spans: Array, reaches: Array) -> Array:
        return self._scene.run(starts, spans, dists=reaches)

    def first_hits(self, starts: Array, spans: Array, reaches: Array) -> tuple[Array, Array]:
        found = self._scene.run(starts, spans, dists=reaches, output=True)
        return found["primID"], found["tfar"]


def self_test() -> None:
    embree_rays.self_test(Scene)
