"""The way that each receiver faces."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.geometry import mesh_topology
from pv_jetfire.geometry.hole_sides import Hole, contacts_of, hole_sides, step_off
from pv_jetfire.geometry.points import ListedPoints, Points
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.runtime import progress
from pv_jetfire.runtime.cache import Cache, content_key

SHARP_ANGLE = 35.0  # degrees; triangles that meet at more make a sharp edge
_INSET = 1e-3  # m; several times the distance at which a point counts as on a surface
_SMOOTH = math.cos(math.radians(SHARP_ANGLE))
_recent: Cache[_Oriented] = Cache(2)


@dataclasses.dataclass(frozen=True, eq=False)
class Facing:
    """A normal for each of N points; with a zero one it faces the way that gets most.

    A point on a sharp edge belongs to several faces, and takes the hottest. Each has the
    shadows of a place just inside it, since a face that another part covers may show its edge.
    """

    normals: Array | None  # (N, 3), of any length; None if all are zero
    two_sided: Array  # (N,)
    # The faces after the first: their points' indices and places, and their own Facing.
    further: tuple[Array, Array, Facing] | None = None
    insets: Array | None = None  # (N, 3), m from each point into its face

    def units(self, place: slice) -> Array | None:
        if self.normals is None:
            return None
        normals = self.normals[place]
        alike = not normals.strides[0]  # one direction for all
        units = np.array(normals[:1] if alike else normals, dtype=float, order="C")
        lengths = row_norms(units)
        units[~np.isfinite(lengths)] = 0
        units /= np.where(lengths > 0, lengths, 1)[:, None]
        return np.tile(units, (len(normals), 1)) if alike else units

    def some(self, rows: Array) -> Facing:
        """For some of its points, in rising order."""
        further = None
        if self.further is not None:
            indices, places, others = self.further
            if len(kept := np.flatnonzero(np.isin(indices, rows))):
                further = np.searchsorted(rows, indices[kept]), places[kept], others.some(kept)
        normals, insets = (
            None if one is None else one[rows] for one in (self.normals, self.insets)
        )
        return Facing(normals, self.two_sided[rows], further, insets)

    def hottest(self, points: Points, flux: Callable[[Points, Facing], list[Array]]) -> list[Array]:
        """Each array of `flux`, at its greatest over each point's faces."""
        if self.further is None:
            return flux(points, self)
        indices, places, facing = self.further
        split = len(points) / (len(points) + len(indices))
        with progress.stage(0, split):
            results = flux(points, self)
        with progress.stage(split, 1), np.errstate(invalid="ignore"):
            for result, values in zip(results, flux(ListedPoints(places), facing)):
                np.maximum.at(result, indices, values)
        return results


def joined_normals(each: Sequence[Any]) -> Any:
    """For sets of points end to end, from each set's: all alike, or each a Facing of its own."""
    if len(each) < 2 or not isinstance(each[0], Facing):
        return each[0] if each else None
    starts = np.cumsum([0, *(len(one.two_sided) for one in each)])
    more = [(start, *one.further) for start, one in zip(starts, each) if one.further]
    further = None
    if more:
        further = (
            np.concatenate([start + indices for start, indices, _, _ in more]),
            np.concatenate([places for _, _, places, _ in more]),
            joined_normals([facing for _, _, _, facing in more]),
        )
    normals = np.concatenate([one.normals for one in each])
    insets = None if each[0].insets is None else np.concatenate([one.insets for one in each])
    return Facing(normals, np.concatenate([one.two_sided for one in each]), further, insets)


def as_facing(normals: Any, two_sided: Any, count: int) -> Facing:
    if isinstance(normals, Facing):
        if len(normals.two_sided) != count:
            raise InputError(f"normals is for {len(normals.two_sided)} points, not {count}.")
        return normals
    try:
        flags = np.broadcast_to(np.asarray(two_sided, dtype=bool), count)
    except ValueError:
        raise InputError(f"two_sided must be one flag, or {count}.") from None
    if normals is None:
        return Facing(None, flags)
    try:
        array = np.asarray(normals)
        array = array if array.dtype.kind == "f" else array.astype(float)
    except (TypeError, ValueError):
        raise InputError("normals must be numbers.") from None
    if array.shape not in ((3,), (count, 3)):
        raise InputError(f"normals has the shape {array.shape}, but must be (3,) or ({count}, 3).")
    if array.ndim == 1 and not 0 < row_norms(array) < np.inf:
        raise InputError(f"normals is {array.tolist()}, but must be a direction.")
    return Facing(np.broadcast_to(array, (count, 3)), flags)


def triangle_normals(
    vertices: Array, triangles: Array, holes: Sequence[Any] = ()
) -> tuple[Array, Array]:
    """Each triangle's unit normal, out of a closed shell, and whether it has two sides.

    Vertices need not be shared. A shell around one of `holes` is a room, and has two sides. A
    hole is a `Hole`, or a position alone. A triangle with no area gets a zero normal.
    """
    given = np.asarray(vertices, dtype=float), np.asarray(triangles)
    surface = _recent.get(content_key(*given), lambda: _Oriented(*given, ()))
    normals = np.concatenate([surface.normals, np.zeros((1, 3))])
    return normals[surface.twins], np.append(surface.two_sided(holes), False)[surface.twins]


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(row_norms(vectors), 1e-300)[:, None]


class _Oriented:
    """A surface welded, rid of copies and slivers, and wound outwards."""

    def __init__(self, vertices: Array, triangles: Array, holes: Sequence[Any]) -> None:
        self.vertices, self.places = mesh_topology.weld(vertices)
        given = self.places[triangles]
        kept = mesh_topology.proper(self.vertices, given)
        self.triangles, self._shells, self._open = mesh_topology.orient(self.vertices, given[kept])
        self.sheets = self.two_sided(holes)
        self.normals = _unit(mesh_topology.area_vectors(self.vertices, self.triangles))
        _, kinds = mesh_topology.distinct_rows(np.sort(given, axis=1))
        twins = np.full(len(kinds), -1)
        twins[kinds[kept]] = np.arange(len(kept))
        self.twins = twins[kinds]  # what became of each given triangle; -1 if it has no area

    def two_sided(self, holes: Sequence[Any]) -> Array:
        """The triangles of open sheets, and of closed shells around one of the holes."""
        flags = self._open.copy()
        if flags.all():
            return flags
        aimed = [hole if isinstance(hole, Hole) else Hole(hole, np.zeros(3)) for hole in holes]
        for position, direction in np.unique(np.reshape(aimed, (-1, 6)), axis=0).reshape(-1, 2, 3):
            contacts = contacts_of(self.vertices, self.triangles, position)
            hole = position + step_off(hole_sides(contacts, direction))
            rooms = mesh_topology.shells_around(self.vertices - hole, self.triangles, self._shells)
            flags |= np.isin(self._shells, rooms)
        return flags

    def smooth_fans(self) -> Array:
        """A label for each corner, shared by the corners that join smoothly around one vertex."""
        first, second = mesh_topology.Edges(self.triangles).pairs()
        corners = self.triangles.ravel()
        smooth = (
            np.einsum("ij,ij->i", self.normals[first // 3], self.normals[second // 3]) > _SMOOTH
        )
        smooth &= corners[first] != corners[second]
        first, second = first[smooth], second[smooth]
        after_first, after_second = (side - side % 3 + (side + 1) % 3 for side in (first, second))
        return mesh_topology.components(
            len(corners), np.r_[first, after_first], np.r_[after_second, second]
        )

    def corner_angles(self) -> Array:
        """As weights they make a normal the same however a face is cut into triangles."""
        corners = [self.vertices.take(corner, axis=0) for corner in self.triangles.T]
        sides = [_unit(corners[(k + 1) % 3] - corners[k]) for k in range(3)]
        cosines = [-np.einsum("ij,ij->i", sides[k], sides[k - 1]) for k in range(3)]
        return np.arccos(np.clip(np.stack(cosines, axis=1), -1, 1))

    def insets(self, corners: Array) -> Array:
        """From each of these corners a short way along its bisector, m, within its triangle."""
        here, after, before = (
            self.vertices[self.triangles[corners // 3, (corners + k) % 3]] for k in range(3)
        )
        first, second = after - here, before - here
        shorter = np.minimum(row_norms(first), row_norms(second))
        return (_unit(first) + _unit(second)) * np.minimum(shorter / 4, _INSET)[:, None]


class SurfaceFaces:
    """The faces that meet at each vertex of a surface; triangles that join smoothly make one."""

    def __init__(self, vertices: Array, triangles: Array, holes: Sequence[Any]) -> None:
        surface = self._surface = _Oriented(vertices, triangles, holes)
        faces, angles = surface.smooth_fans(), surface.corner_angles()
        weighted = ((angles * column[:, None]).ravel() for column in surface.normals.T)
        means = _unit(np.stack([np.bincount(faces, column) for column in weighted], axis=1))
        # At the tip of a cone each triangle joins the next smoothly, yet none faces as the mean.
        agreement = np.einsum("tck,tk->tc", means[faces].reshape(-1, 3, 3), surface.normals)
        pointed = np.flatnonzero(agreement < _SMOOTH)
        faces[pointed] = len(means) + np.arange(len(pointed))
        self._normals = np.concatenate([means, surface.normals[pointed // 3]])
        self._sheets = np.zeros(len(self._normals), dtype=bool)
        self._sheets[faces] = np.repeat(surface.sheets, 3)
        owners = np.full(len(self._normals), len(surface.vertices))
        owners[faces] = surface.triangles.ravel()
        self._sharp = np.bincount(owners)[owners] > 1
        self._spots = np.concatenate([surface.vertices, np.zeros((1, 3))])[owners]
        self._insets = np.zeros((len(owners), 3), dtype=np.float16)
        widest = np.argsort(angles.ravel().astype(np.float32), kind="stable")
        corners = np.full(len(owners), -1)
        corners[faces[widest]] = widest  # of several writes to one place, the last stays
        sharp = np.flatnonzero(self._sharp & (corners >= 0))
        self._insets[sharp] = surface.insets(corners[sharp])

        self.places = surface.places  # of each given vertex, once welded
        self.at_corners = np.full(triangles.shape, -1)  # of the given triangles; -1 for no face
        real = np.flatnonzero(surface.twins >= 0)
        given, twins = surface.places[triangles[real]], surface.twins[real]
        wound = surface.triangles[twins]
        slots = (given == wound[:, 1:2]) + 2 * (given == wound[:, 2:3])
        self.at_corners[real] = faces[3 * twins[:, None] + slots]

    def holds_for(self, holes: Sequence[Any]) -> bool:
        """Whether other holes would leave every face as it is."""
        return np.array_equal(self._surface.two_sided(holes), self._surface.sheets)

    def facing(self, count: int, points: Array, faces: Array, given: Array | None) -> Facing:
        """For a mesh of `count` points, from pairs of a point and a face at it.

        `given` point normals serve points with no face, and stand for a face's own where they
        nearly agree with it. At a sharp edge they may be averages, and are not used.
        """
        pairs = np.sort(points[faces >= 0].astype(np.int64) << 32 | faces[faces >= 0])
        points, faces = np.divmod(pairs[mesh_topology.run_starts(pairs)], 1 << 32)
        normals, sheets = self._normals[faces], self._sheets[faces]
        primary, two_sided = np.zeros((count, 3), dtype=np.float32), np.zeros(count, dtype=bool)
        if given is not None:
            primary[:] = given
            offered = _unit(np.nan_to_num(given[points], posinf=0, neginf=0))
            agreement = np.einsum("ij,ij->i", offered, normals)
            trusted = (np.abs(agreement) > _SMOOTH) & ~self._sharp[faces]
            normals = np.where(trusted[:, None], offered * np.sign(agreement)[:, None], normals)
        first = np.zeros(len(points), dtype=bool)
        first[mesh_topology.run_starts(points)] = True
        primary[points[first]], two_sided[points[first]] = normals[first], sheets[first]
        insets = np.zeros((count, 3), dtype=np.float16)
        insets[points[first]] = self._insets[faces[first]]
        if first.all():
            return Facing(primary, two_sided, None, insets)
        rest = Facing(normals[~first], sheets[~first], None, self._insets[faces[~first]])
        spots = self._spots[faces[~first]]
        return Facing(primary, two_sided, (points[~first], spots, rest), insets)
