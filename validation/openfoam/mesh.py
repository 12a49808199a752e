"""Structured meshes: blockMesh numbers the cells, and the nodes are then put in place."""

from __future__ import annotations

import itertools
import os
import re
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

Box = tuple[tuple[int, int], tuple[int, int], tuple[int, int]]  # node numbers along i, j and k

PATCH_TYPES = {
    "hole": "patch",
    "open": "patch",
    "wall": "wall",
    "slip": "symmetry",
    "back": "wedge",
    "front": "wedge",
}
CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
FACES = [(0, 4, 7, 3), (1, 2, 6, 5), (0, 1, 5, 4), (3, 7, 6, 2), (0, 3, 2, 1), (4, 5, 6, 7)]


@dataclass(frozen=True)
class Mesh:
    """A grid of nodes with boxes cut out of it. The pipe runs along i and ends in the hole."""

    nodes: np.ndarray  # (i, j, k, 3), in hole diameters
    sides: tuple[str, ...]  # the patches at low i, high i, low j, high j, low k and high k
    pipe: Box
    wall: Box | None = None  # cut out, and its faces made walls
    floor: tuple[int, int] | None = None  # the stretch of i where the side at low k is a wall


def graded(length: float, first: float, cells: int) -> np.ndarray:
    """Nodes from 0 to `length`, whose spacing grows geometrically from `first`."""
    powers = np.arange(cells)
    ratio = brentq(lambda q: first * np.sum(q**powers) - length, 0.3, 4.0)
    return np.concatenate([[0.0], np.cumsum(first * ratio**powers)])


def inward(length: float, last: float, cells: int) -> np.ndarray:
    """Nodes from 0 to `length`, whose spacing shrinks geometrically to `last`."""
    return length - graded(length, last, cells)[::-1]


def joined(start: float, *parts: np.ndarray) -> np.ndarray:
    """Stretches of nodes laid end to end from `start`."""
    return start + np.concatenate([[0.0], np.cumsum(np.concatenate([np.diff(p) for p in parts]))])


def fanned(near: np.ndarray, far: np.ndarray, share: np.ndarray) -> np.ndarray:
    """A row of nodes for each `share` of the way from `near` to `far`, to widen with a jet."""
    return near + np.clip(share, 0.0, 1.0)[:, None] * (far - near)


def grid(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Nodes from x(i), y(i, j) and z(i, k)."""
    return np.stack(np.broadcast_arrays(x[:, None, None], y[:, :, None], z[:, None, :]), axis=-1)


def write(path: Path, body: str, kind: str = "dictionary") -> None:
    """Write an OpenFOAM file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    header = f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}"
    path.write_text(f"{header}\n{body}\n")


def call(program: str, folder: Path) -> None:
    """Run an OpenFOAM program on a case, keeping its log there."""
    log = folder / f"log.{program}"
    env = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ}  # where Debian puts it
    with log.open("w") as out:
        done = subprocess.run([program, "-case", str(folder)], stdout=out, stderr=out, env=env)
    if done.returncode:
        raise RuntimeError(f"{program} failed; see {log}")


def _listed(items: Iterable[object]) -> str:
    return "(" + " ".join(map(str, items)) + ")"


def _inside(box: Box | None, point: np.ndarray) -> bool:
    return box is not None and all(low < p < high for (low, high), p in zip(box, point))


def _patch(mesh: Mesh, beyond: np.ndarray, side: int) -> str | None:
    """The patch of a block's side, from a point just beyond it; None if there is fluid there."""
    if not 0 < beyond[side // 2] < mesh.nodes.shape[side // 2] - 1:
        on_floor = side == 4 and mesh.floor and mesh.floor[0] < beyond[0] < mesh.floor[1]
        return "wall" if on_floor else mesh.sides[side]
    if _inside(mesh.pipe, beyond):
        return "hole" if side == 0 else "slip"
    return "wall" if _inside(mesh.wall, beyond) else None


def _blocks(mesh: Mesh) -> str:
    """A blockMeshDict whose coordinates are the node numbers."""
    cuts = [
        {0, size - 1, *mesh.pipe[axis], *(mesh.wall[axis] if mesh.wall else ())}
        for axis, size in enumerate(mesh.nodes.shape[:3])
    ]
    cuts[0].update(mesh.floor or ())
    vertices: dict[tuple[int, ...], int] = {}
    blocks = []
    patches: dict[str, list[str]] = {}
    for box in itertools.product(*(zip(c, c[1:]) for c in map(sorted, cuts))):
        centre = np.mean(box, axis=1)
        if _inside(mesh.pipe, centre) or _inside(mesh.wall, centre):
            continue
        corners = [tuple(span[end] for span, end in zip(box, corner)) for corner in CORNERS]
        ids = [vertices.setdefault(corner, len(vertices)) for corner in corners]
        blocks.append(f"hex {_listed(ids)} {_listed(b - a for a, b in box)} simpleGrading (1 1 1)")
        for side, face in enumerate(FACES):
            beyond = centre.copy()
            beyond[side // 2] = box[side // 2][side % 2] + side % 2 - 0.5
            if name := _patch(mesh, beyond, side):
                patches.setdefault(name, []).append(_listed(ids[corner] for corner in face))
    boundary = (f"{name} {{ type patch; faces {_listed(f)}; }}" for name, f in patches.items())
    return (
        f"vertices {_listed(map(_listed, vertices))};\n"
        f"blocks {_listed(blocks)};\nboundary {_listed(boundary)};"
    )


def build(mesh: Mesh, diameter: float, folder: Path) -> None:
    """Write the mesh into a case, for a hole of `diameter` metres."""
    write(folder / "system/blockMeshDict", _blocks(mesh))
    call("blockMesh", folder)
    points = folder / "constant/polyMesh/points"
    rows = re.findall(r"\((\S+) (\S+) (\S+)\)", points.read_text())
    i, j, k = np.rint(np.array(rows, dtype=float)).astype(int).T
    placed = "\n".join(
        f"({x:.14g} {y:.14g} {z:.14g})" for x, y, z in diameter * mesh.nodes[i, j, k]
    )
    write(points, f"{len(rows)}\n(\n{placed}\n)", "vectorField")
    # A wedge is a wedge only once its nodes are in place.
    boundary = folder / "constant/polyMesh/boundary"
    text = boundary.read_text()
    for name, kind in PATCH_TYPES.items():
        text = re.sub(rf"(\b{name}\s*\{{\s*type\s+)patch", rf"\g<1>{kind}", text)
    boundary.write_text(text)
