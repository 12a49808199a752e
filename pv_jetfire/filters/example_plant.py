"""A small gas plant, built from boxes and turned shapes. Lengths in m."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkCompositeDataSet, vtkMultiBlockDataSet

from pv_jetfire.filters.pipeline.base import Algorithm, Output, Request
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.parameters import Number
from pv_jetfire.physics.vectors import Array, basis_around, norm, row_norms

Place = Sequence[float]
Patch = tuple[Array, Array]  # (rows, columns, 3) points, and their outward normals


class _Builder:
    """Each flat or smooth patch has its own points, so that no normal spans a sharp edge."""

    def __init__(self, cell_size: float) -> None:
        self._cell_size = cell_size

    def _steps(self, length: float) -> Array:
        return np.linspace(0, 1, math.ceil(length / self._cell_size) + 1)

    def sheet(
        self, corner: Place | Array, first: Place | Array, second: Place | Array
    ) -> list[Patch]:
        u, v = np.array(first, dtype=float), np.array(second, dtype=float)
        points = (
            corner + self._steps(norm(u))[:, None, None] * u + self._steps(norm(v))[:, None] * v
        )
        normal = np.cross(u, v)
        return [(points, np.broadcast_to(normal / norm(normal), points.shape))]

    def box(self, low: Place, high: Place) -> list[Patch]:
        sides = np.diag(np.subtract(high, low))
        patches = []
        for axis in range(3):
            u, v = sides[axis - 2], sides[axis - 1]
            patches += self.sheet(np.array(low), v, u) + self.sheet(low + sides[axis], u, v)
        return patches

    def drum(self, start: Place, end: Place, radius: float, head: float = 0.0) -> list[Patch]:
        """A cylinder with ends dished by `head`, or flat."""
        length = math.dist(start, end)
        axis = np.subtract(end, start) / length
        around = max(10, math.ceil(4 * math.pi * radius / self._cell_size), int(24 * (head > 0)))
        angles = np.linspace(0, 2 * math.pi, around + 1)
        spokes = np.stack([np.cos(angles), -np.sin(angles)], axis=1) @ np.array(basis_around(axis))

        def turned(x: Array, r: Array, slope: Array) -> Patch:
            """`slope` is the normal's (axial, radial) parts."""
            points = start + x[:, None, None] * axis + r[:, None, None] * spokes
            normals = slope[:, :1, None] * axis + slope[:, 1:, None] * spokes
            return points, normals / row_norms(normals)[..., None]

        along = length * self._steps(length)
        patches = [turned(along, np.full_like(along, radius), np.tile([0.0, 1.0], (len(along), 1)))]
        arc = (
            np.linspace(0, math.pi / 2, around // 4 + 1) if head else np.arcsin(self._steps(radius))
        )
        x, r = head * np.cos(arc), radius * np.sin(arc)
        slope = np.stack([radius * np.cos(arc) + (head == 0), head * np.sin(arc)], axis=1)
        patches.append(turned(-x, r, slope * [-1, 1]))
        patches.append(turned(length + x[::-1], r[::-1], slope[::-1]))
        return patches

    def pipe(self, radius: float, *corners: Place) -> list[Patch]:
        runs = zip(corners, corners[1:])
        return [patch for start, end in runs for patch in self.drum(start, end, radius)]

    def vessel(self, x: float, y: float, length: float, radius: float) -> list[Patch]:
        """Lying along X, on two saddles."""
        height = radius + 0.9
        patches = self.drum((x, y, height), (x + length, y, height), radius, radius / 2)
        for at in (x + 0.15 * length, x + 0.85 * length):
            patches += self.box((at - 0.2, y - 0.6 * radius, 0), (at + 0.2, y + 0.6 * radius, 1.3))
        top = (x + length / 2, y, height + radius)
        return patches + self.drum((*top[:2], top[2] - 0.1), (*top[:2], top[2] + 0.5), 0.3)

    def column(self, x: float, y: float, height: float, radius: float) -> list[Patch]:
        patches = self.drum((x, y, 2.0), (x, y, height), radius, radius / 2)
        patches += self.drum((x, y, 0), (x, y, 2.0), radius + 0.1)
        for level in np.arange(7.0, height, 6.0):
            patches += self.drum((x, y, level), (x, y, level + 0.15), radius + 0.9)
        beside = y - radius - 1.2
        overhead = [
            (x, y, height),
            (x, y, height + 1.5),
            (x, beside, height + 1.5),
            (x, beside, 6.9),
        ]
        return patches + self.pipe(0.18, *overhead, (x, 10.8, 6.9))

    def sphere_tank(self, x: float, y: float, radius: float) -> list[Patch]:
        height = radius + 1.5
        patches = self.drum((x, y, height - 0.05), (x, y, height + 0.05), radius, radius)
        for angle in np.arange(6) * math.pi / 3:
            foot = (x + 0.97 * radius * math.cos(angle), y + 0.97 * radius * math.sin(angle))
            patches += self.drum((*foot, 0), (*foot, height), 0.2)
        return patches

    def rack(self) -> list[Patch]:
        patches = []
        for x in range(-8, 47, 6):
            for y in (8.0, 11.5):
                patches += self.box((x - 0.15, y - 0.15, 0), (x + 0.15, y + 0.15, 6.3))
            for z in (4.2, 6.0):
                patches += self.box((x - 0.12, 8.15, z), (x + 0.12, 11.35, z + 0.3))
        return patches

    def rack_pipes(self) -> list[Patch]:
        lines = [(8.7, 6.3, 0.3), (9.7, 6.3, 0.2), (10.8, 6.3, 0.35), (8.8, 4.5, 0.15)]
        lines += [(9.6, 4.5, 0.25), (10.6, 4.5, 0.2)]
        runs = [self.pipe(r, (-10, y, z + r), (48, y, z + r)) for y, z, r in lines]
        return [patch for run in runs for patch in run]

    def compressor(self) -> list[Patch]:
        """Its discharge line passes just behind (0, 0, 3), where the examples put their leak."""
        patches = self.box((-9, -2, 0), (-2, 2, 0.4)) + self.box(
            (-8.5, -1.2, 0.4), (-5.8, 1.2, 2.4)
        )
        patches += self.drum((-5.4, 0, 1.3), (-2.8, 0, 1.3), 0.9, 0.3)
        line = [(-3.5, 0, 2), (-3.5, 0, 3), (-1.2, 0, 3), (-1.2, 0, 4.65), (-1.2, 8.8, 4.65)]
        return patches + self.pipe(0.15, *line)

    def control_room(self) -> list[Patch]:
        patches = self.box((10, -23, 0), (22, -17.5, 3.4))
        patches += self.box((9.7, -23.3, 3.4), (22.3, -17.2, 3.7))
        return patches + self.box((12, -21.5, 3.7), (14, -19.5, 4.5))

    def parts(self) -> dict[str, list[Patch]]:
        return {
            "ground": self.sheet((-16, -28, 0), (68, 0, 0), (0, 54, 0)),
            "compressor": self.compressor(),
            "separator": self.vessel(7, -7, 9, 1.5),
            "surge_drum": self.vessel(21, -7.5, 7, 1.3),
            "heat_exchanger": self.vessel(4, 15.5, 7, 0.7),
            "absorber": self.column(20, 17, 21, 1.4),
            "regenerator": self.column(28, 17, 15.5, 1.1),
            "lpg_sphere": self.sphere_tank(40, -12, 4.5),
            "storage_tank": self.drum((41, 19, 0), (41, 19, 6.5), 4.2),
            "pipe_rack": self.rack(),
            "rack_pipes": self.rack_pipes(),
            "firewall": self.box((6, -13.3, 0), (26, -13, 5)),
            "control_room": self.control_room(),
        }


def _joined(patches: list[Patch]) -> Any:
    triangles, first = [], 0
    for points, _ in patches:
        ids = first + np.arange(points.size // 3).reshape(points.shape[:2])
        for half in (
            (ids[:-1, :-1], ids[1:, :-1], ids[1:, 1:]),
            (ids[:-1, :-1], ids[1:, 1:], ids[:-1, 1:]),
        ):
            triangles.append(np.stack(half, axis=-1).reshape(-1, 3))
        first += ids.size
    vertices, normals = (
        np.concatenate([a.reshape(-1, 3) for a in arrays]) for arrays in zip(*patches)
    )
    corners = np.concatenate(triangles)
    a, b, c = vertices[corners].transpose(1, 0, 2)
    part = meshes.surface(vertices, corners[row_norms(np.cross(b - a, c - a)) > 1e-12])
    meshes.attach(part.GetPointData(), "Normals", normals.astype(np.float32))
    part.GetPointData().SetActiveNormals("Normals")
    return part


class ExamplePlant(Algorithm):
    """A small gas plant with named parts, in metres, to try the other filters on."""

    label = "Example Plant"
    outputs = (Output(data_type="vtkMultiBlockDataSet"),)
    parameters = (
        Number(
            "cell_size", 0.5, "The longest edge of a cell.", "m", "Mesh", minimum=0.05, maximum=100
        ),
    )

    def compute(self, request: Request) -> Any:
        plant = vtkMultiBlockDataSet()
        for index, (name, patches) in enumerate(
            _Builder(request.values["cell_size"]).parts().items()
        ):
            own = index % request.communicator.size == request.communicator.rank
            plant.SetBlock(index, _joined(patches) if own else None)
            plant.GetMetaData(index).Set(vtkCompositeDataSet.NAME(), name)
        return plant
