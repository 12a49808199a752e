"""Which side of a surface a hole that lies on it is on.

Triangles do not say where the air is: a box may be a room or a vessel, and a jet that leaves a
sheet looks like one aimed into it from behind. `hole_sides` settles what the geometry can. Where
doubt is left it keeps both sides, so that each receiver can be given the hole on its own side.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pv_jetfire.geometry import mesh_topology
from pv_jetfire.geometry.model_axes import METRES_IN
from pv_jetfire.physics.vectors import Array, row_norms

STANDOFF = 1e-3  # m; a hole on a surface counts as this far off it
_ON = STANDOFF / 2  # m; a hole this near a surface lies on it
SMALLEST_ROOM = 2.0  # m across, every way
_PARALLEL = 0.9  # the cosine above which two normals are those of one face
_GRAZING = 0.05  # the sine below which a jet runs along a face
_STEEP = 0.3  # the sine above which it runs into one, even a facet of a coarse round shell
_PROBE = 1.0  # m along the jet, where it is seen to be in a shell or out of it
_PARTS_TRIED = 8  # of those that may stand in a shell


class Hole(NamedTuple):
    position: Any  # m
    direction: Any  # of the jet, a unit vector


@dataclasses.dataclass(frozen=True, eq=False)
class Contact:
    """A closed shell, or a face of the open sheets, that a hole lies on."""

    corners: Array  # (T, 3, 3), m from the hole: the shell wound outwards, or all those sheets
    normals: Array  # (K, 3), of the faces at the hole; out of a shell
    heights: Array  # (K,), m, of the hole over each
    closed: bool = False
    roomy: bool = False  # a person would fit in it
    furnished: bool = False  # another part stands in it
    on_floor: bool = False  # the hole is on its level floor, and nothing lies lower


class Side(NamedTuple):
    contact: Contact
    sign: int  # 1 if the hole is on the side of the contact's normals, else -1
    certain: bool  # if not, this side is only the likelier


def hole_sides(contacts: Sequence[Contact], direction: Any) -> list[Side]:
    """The side of each of `contacts_of(vertices, triangles, hole)`, for a jet's unit direction.

    A shell too small for a person is a solid, and one with another part in it is a room. Any
    other shell may be either: it is likelier a room if the jet runs into it or along it, or if
    the hole is on its floor. Either side of a sheet may hold the hole: the upper side is the
    likelier, or on a wall the side that the jet goes to.
    """
    direction, sides = np.asarray(direction, dtype=float), []
    for contact in contacts:
        normal = contact.normals[0]
        if not contact.closed:
            lean = normal[2] if abs(normal[2]) > 0.5 else normal @ direction
            sides.append(Side(contact, 1 if lean >= 0 else -1, certain=False))
        elif not contact.roomy:
            # Rounding may leave it open which face of a thin plate holds the hole.
            sides.append(Side(contact, 1, certain=(contact.normals @ normal > -_PARALLEL).all()))
        elif contact.furnished:
            sides.append(Side(contact, -1, certain=True))
        else:
            indoors = contact.on_floor or _stays_in(contact, direction)
            sides.append(Side(contact, -1 if indoors else 1, certain=False))
    return sides


def step_off(sides: Sequence[Side], standoff: float = STANDOFF) -> Array:
    """The move, m, that puts the hole `standoff` off every face, on these sides."""
    if not sides:
        return np.zeros(3)
    faces = [_faces_towards(side) for side in sides]
    normals, heights = (np.concatenate(column) for column in zip(*faces))
    # Where two parts stand face to face, as a vessel on a deck, the upward face has the say.
    order = np.argsort(-normals[:, 2], kind="stable")
    kept = order[_distinct(normals[order], either_way=True)]
    return np.linalg.lstsq(normals[kept], standoff - heights[kept], rcond=0.1)[0]


def _faces_towards(side: Side) -> tuple[Array, Array]:
    """Normals that point to the hole's side, and its heights along them."""
    normals, heights = side.contact.normals, side.contact.heights
    opposite = normals @ normals[0] < -_PARALLEL
    if opposite.any():  # a thin plate, whose two sides are both outside it
        kept = ~opposite if side.sign > 0 else normals @ normals[0] < _PARALLEL
        return normals[kept], heights[kept]
    return side.sign * normals, side.sign * heights


def _stays_in(contact: Contact, direction: Array) -> bool:
    if (contact.normals @ direction < -_STEEP).all():
        return True
    start = step_off([Side(contact, -1, certain=False)], _GRAZING * _PROBE)
    return _holds(contact.corners, start + _PROBE * direction)


def _holds(corners: Array, point: Array) -> bool:
    triangles = np.arange(3 * len(corners)).reshape(-1, 3)
    one_shell = np.zeros(len(corners), dtype=int)
    return (
        len(mesh_topology.shells_around(corners.reshape(-1, 3) - point, triangles, one_shell)) > 0
    )


def _distinct(normals: Array, either_way: bool) -> list[int]:
    """The first of each group of nearly parallel normals."""
    kept, left = [], np.arange(len(normals))
    while len(left):
        kept.append(int(left[0]))
        cosines = normals[left] @ normals[left[0]]
        left = left[(np.abs(cosines) if either_way else cosines) < _PARALLEL]
    return kept


def reach_of(hole: Array) -> Array:
    """How far along each axis, m, the surface that a hole was picked on may be from it."""
    for metres in METRES_IN.values():
        stored = (hole / metres).astype(np.float32)
        if np.allclose(stored.astype(float) * metres, hole, rtol=1e-14, atol=0):
            return _ON + metres * np.spacing(np.abs(stored)).astype(float) / 2
    return np.full(3, _ON)


def contacts_of(vertices: Array, triangles: Array, hole: Any) -> list[Contact]:
    """What a hole lies on, among triangles of any winding; nothing if it is clear of them all."""
    hole = np.asarray(hole, dtype=float)
    rounding, vertices = reach_of(hole) - _ON, vertices - hole
    if not len(_touched(vertices, triangles, rounding)[0]):
        return []
    vertices, places = mesh_topology.weld(vertices)
    triangles = places[triangles]
    triangles, shell, is_open = mesh_topology.orient(
        vertices, triangles[mesh_topology.proper(vertices, triangles)]
    )
    model = _Shells(vertices[triangles], np.unique(shell, return_inverse=True)[1])
    met, normals, heights = _touched(vertices, triangles, rounding)
    wide = model.wide[model.shell[met]]
    met, normals, heights = met[wide], normals[wide], heights[wide]

    contacts, on_sheet = [], is_open[met]
    for number in np.unique(model.shell[met[~on_sheet]]):
        own = np.flatnonzero(model.shell[met] == number)
        own = own[_distinct(normals[own], either_way=False)]
        contacts.append(model.closed_contact(number, normals[own], heights[own]))
    sheets = model.corners[np.isin(model.shell, model.shell[met[on_sheet]])]
    normals, heights = normals[on_sheet], heights[on_sheet]
    faces = _distinct(normals, either_way=True)
    return contacts + [Contact(sheets, normals[[face]], heights[[face]]) for face in faces]


def _touched(vertices: Array, triangles: Array, rounding: Array) -> tuple[Array, Array, Array]:
    """The triangles at the origin, nearest first; their normals; its heights over them, m."""
    beyond = np.hstack([vertices > _ON + rounding, vertices < -_ON - rounding])
    codes = np.packbits(beyond, axis=1)[:, 0]
    near = np.flatnonzero(
        codes[triangles[:, 0]] & codes[triangles[:, 1]] & codes[triangles[:, 2]] == 0
    )
    normals = mesh_topology.area_vectors(vertices, triangles[near])
    proper = row_norms(normals) > 1e-14
    near, normals = near[proper], normals[proper] / row_norms(normals[proper])[:, None]
    corners = vertices[triangles[near]]
    heights = -np.einsum("tk,tk->t", corners[:, 0], normals)
    outwards = np.cross(corners[:, [1, 2, 0]] - corners, normals[:, None])
    outwards /= row_norms(outwards)[..., None]
    past_sides = -np.einsum("tsk,tsk->ts", corners, outwards)
    on = np.abs(heights) <= _ON + np.abs(normals) @ rounding
    on &= (past_sides <= _ON + np.abs(outwards) @ rounding).all(axis=1)
    order = np.flatnonzero(on)[np.argsort(np.abs(heights[on]), kind="stable")]
    return near[order], normals[order], heights[order]


class _Shells:
    """(T, 3, 3) corners, m from the hole, in shells that are numbered from 0."""

    def __init__(self, corners: Array, shell: Array) -> None:
        self.corners, self.shell = corners, shell
        order = np.argsort(shell)
        starts = mesh_topology.run_starts(shell[order])
        self._low = np.minimum.reduceat(corners.min(axis=1)[order], starts)
        self._high = np.maximum.reduceat(corners.max(axis=1)[order], starts)
        self._areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
        # Slivers, such as the strips that seal an obstacle's free edges, have no sides to tell.
        areas = np.bincount(shell, row_norms(self._areas))
        self.wide = areas > STANDOFF * row_norms(self._high - self._low)

    def closed_contact(self, number: int, normals: Array, heights: Array) -> Contact:
        corners, areas = self.corners[self.shell == number], self._areas[self.shell == number]
        points = corners.reshape(-1, 3)
        axes = np.concatenate([np.linalg.eigh(areas.T @ areas)[1].T, normals])
        if np.ptp(points @ axes.T, axis=0).min() < SMALLEST_ROOM:
            return Contact(corners, normals, heights, closed=True)
        low, high = self._low[number] - _ON, self._high[number] + _ON
        within = self.wide & (self._low >= low).all(axis=1) & (self._high <= high).all(axis=1)
        within[number] = False
        middles = ((self._low + self._high) / 2)[within][:_PARTS_TRIED]
        furnished = any(_holds(corners, middle) for middle in middles)
        lowest = self._low[self.wide, 2].min() + 2 * STANDOFF
        floor = -areas[corners[..., 2].max(axis=1) < lowest, 2].sum()
        on_floor = bool(floor >= SMALLEST_ROOM**2 and normals[:, 2].min() < -_PARALLEL)
        return Contact(corners, normals, heights, True, True, furnished, on_floor)
