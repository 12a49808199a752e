"""Polygons as triangles on their own corners: fans where those fit, and else ear clipping.

A polygon may be concave, and its holes may be rings of their own or bridged to its outline.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from pv_jetfire.errors import warn
from pv_jetfire.geometry.mesh_topology import spans
from pv_jetfire.physics.vectors import Array

_FLAT = 1e-12  # twice an area, where the polygon is one unit across
_TOUCHING = 1e-6  # a distance, in the same unit
_OVERLAP = 1e-4  # an area, in the same unit, that is more than rounding
_MOST_FANS = 8  # a polygon with no more corners tries a fan from each
_LONG_RING = 100  # corners, from which numpy finds those near an ear sooner than Python
_CHUNK = 1 << 18  # corners


def triangulate(
    vertices: Array, corners: Array, sizes: Array, rings: Array | None = None
) -> tuple[Array, Array]:
    """(T, 3) indices of `vertices`, wound as the outlines are, and each triangle's polygon.

    `corners` lists each ring's vertices in turn, `sizes` says how many each ring has, and `rings`
    how many rings each polygon has, by default one. Rings may come in any order and direction.
    """
    sizes = np.asarray(sizes, dtype=np.int64)
    if rings is None and (sizes == 3).all():
        return corners.reshape(-1, 3), np.arange(len(sizes))
    rings = np.ones(len(sizes), dtype=np.int64) if rings is None else rings
    starts, firsts = np.cumsum(sizes) - sizes, np.cumsum(rings) - rings
    found, owners = [np.empty((0, 3), dtype=corners.dtype)], [np.empty(0, dtype=np.int64)]
    plain, hard = np.flatnonzero(rings == 1), np.flatnonzero(rings > 1).tolist()
    counts = sizes[firsts[plain]]
    for size in np.unique(counts[counts > 2]).tolist():
        alike = plain[counts == size]
        for some in np.array_split(alike, 1 + len(alike) * size // _CHUNK):
            ids = corners[starts[firsts[some], None] + np.arange(size)]
            for rows, fans in _fans(vertices, ids):
                found.append(fans)
                owners.append(np.repeat(some[rows], size - 2))
                some[rows] = -1
            hard += some[some >= 0].tolist()
    crossed = 0
    for polygon in hard:
        own = sizes[firsts[polygon] : firsts[polygon] + rings[polygon]]
        ids = corners[starts[firsts[polygon]] :][: own.sum()]
        points = vertices[ids].astype(float)
        triangles, sound = _clipped((points - points[:1]).tobytes(), tuple(own.tolist()))
        found.append(ids[triangles])
        owners.append(np.full(len(triangles), polygon))
        crossed += not sound
    if crossed:
        warn(f"{crossed:,} polygons cross themselves, so their area and shadows may be wrong.")
    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    return np.concatenate(found)[order], owner[order]


def strip_triangles(corners: Array, sizes: Array) -> Array:
    """(T, 3) from triangle strips of these sizes, all wound as the first of their strip."""
    counts = np.maximum(sizes - 2, 0)
    triangles = corners[spans(np.cumsum(sizes) - sizes, counts)[:, None] + np.arange(3)]
    odd = spans(np.zeros_like(counts), counts) % 2 == 1
    triangles[odd] = triangles[odd, ::-1]
    return triangles


def _fans(vertices: Array, ids: Array) -> Iterator[tuple[Array, Array]]:
    """The rows that a fan covers, and its triangles: it does if they all face one way."""
    rows, size = np.arange(len(ids)), ids.shape[1]
    if size == 3:
        yield rows, ids
        return
    fan = np.arange(1, size - 1)[:, None] * [0, 1, 1] + [0, 0, 1]
    for apex in range(size if size <= _MOST_FANS else 1):
        turned = np.roll(ids[rows], -apex, axis=1)
        with np.errstate(invalid="ignore", over="ignore"):
            spokes = vertices[turned[:, 1:]] - vertices[turned[:, :1]].astype(float)
            areas = np.cross(spokes[:, :-1], spokes[:, 1:])
            normals = areas.sum(axis=1)
            whole = np.einsum("nk,nk->n", normals, normals)
            fits = np.einsum("ntk,nk->nt", areas, normals).min(axis=1) > _FLAT * whole
        fits |= ~np.isfinite(whole) | ~areas.any(axis=(1, 2))  # broken, or a line: nothing to clip
        yield rows[fits], turned[fits][:, fan].reshape(-1, 3)
        if not len(rows := rows[~fits]):
            return


@functools.lru_cache(4096)  # a plant repeats its profiles
def _clipped(packed: bytes, sizes: tuple[int, ...]) -> tuple[Array, bool]:
    """One polygon's triangles, and whether they cover it once."""
    points = np.frombuffer(packed).reshape(-1, 3)
    rings = [ring for ring in np.split(np.arange(len(points)), np.cumsum(sizes)) if len(ring) > 2]
    if not rings or not np.isfinite(points).all() or not points.any():
        return np.array([ring[:3] for ring in rings], dtype=int).reshape(-1, 3), True
    points = points / np.abs(points).max()
    normals = [np.cross(points[r], points[np.roll(r, -1)]).sum(axis=0) for r in rings]
    normal = max(normals, key=lambda one: one @ one)
    if normal @ normal < _FLAT**2:  # its lobes cancel, or it is a line
        normal = np.linalg.svd(points, full_matrices=False)[2][-1]
    axis = int(np.abs(normal).argmax())
    flat = points[:, [(axis + 1) % 3, (axis + 2) % 3]] * [np.sign(normal[axis]), 1]
    triangles: list[tuple[int, int, int]] = []
    for outline, holes in _nested(flat, rings):
        triangles += _ears(flat, _joined(flat, outline, holes).tolist())
    result = np.array(triangles, dtype=int).reshape(-1, 3)
    a, b, c = flat[result].transpose(1, 0, 2)
    return result, bool(np.minimum(_cross(b - a, c - a), 0).sum() > -_OVERLAP)


def _cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _winding(ring: Array, points: Array) -> Array:
    """How often the (N, 2) ring goes anticlockwise round each of (M, 2) points."""
    tails = ring - points[:, None]
    heads = np.roll(tails, -1, axis=1)
    rising = (heads[..., 1] > 0).astype(int) - (tails[..., 1] > 0)
    return (rising * (rising * _cross(tails, heads) > 0)).sum(axis=1)


def _nested(flat: Array, rings: list[Array]) -> list[tuple[Array, list[Array]]]:
    """Each outline, anticlockwise, with its holes, clockwise. A ring in a hole is an outline."""
    if len(rings) == 1:
        return [(rings[0], [])]
    areas = np.array([_cross(flat[r], flat[np.roll(r, -1)]).sum() for r in rings])
    order = [index for index in np.argsort(-np.abs(areas)) if abs(areas[index]) > _FLAT]
    rings = [rings[index][:: 1 if areas[index] > 0 else -1] for index in order]
    probes = np.array([_point_inside(flat[ring]) for ring in rings]).reshape(-1, 2)
    parents = np.full(len(rings), -1)
    for index, ring in enumerate(rings):  # the smallest that holds a ring comes last
        parents[index + 1 :][_winding(flat[ring], probes[index + 1 :]) != 0] = index
    outlines: dict[int, tuple[Array, list[Array]]] = {}
    for index, ring in enumerate(rings):
        if parents[index] in outlines:
            outlines[parents[index]][1].append(ring[::-1])
        else:
            outlines[index] = ring, []
    return list(outlines.values())


def _point_inside(ring: Array) -> Array:
    """Just inside an anticlockwise ring, since its corners may lie on another ring."""
    sides = np.roll(ring, -1, axis=0) - ring
    longest = np.abs(sides).sum(axis=1).argmax()
    x, y = sides[longest]
    return ring[longest] + 0.5 * sides[longest] + 1e-4 * np.array([-y, x])


def _with_touching(flat: Array, ring: Array, others: Array) -> Array:
    """The ring, with those of the other corners that lie on its sides."""
    sides = (flat[np.roll(ring, -1)] - flat[ring])[:, None]
    offsets, lengths = flat[others] - flat[ring][:, None], np.hypot(*sides.T).T
    along, margin = (offsets * sides).sum(axis=2), _TOUCHING * lengths
    on = (np.abs(_cross(sides, offsets)) < margin) & (along > margin)
    side, corner = np.nonzero(on & (along < lengths**2 - margin))
    order = np.lexsort((along[side, corner], side))
    return np.insert(ring, side[order] + 1, others[corner[order]])


def _opens_to(flat: Array, ring: Array, target: Array) -> Array:
    """Whether the way from each corner to the target starts inside the ring."""
    here = flat[ring]
    ahead, behind = np.roll(here, -1, axis=0) - here, np.roll(here, 1, axis=0) - here
    left, right = _cross(ahead, target - here) >= -_FLAT, _cross(target - here, behind) >= -_FLAT
    return np.where(_cross(ahead, behind) > 0, left & right, left | right)


def _joined(flat: Array, outline: Array, holes: list[Array]) -> Array:
    """One ring that takes in the holes: first any that touches it, and else the rightmost."""
    from scipy.spatial import cKDTree

    if not holes:
        return outline
    corners = np.concatenate([outline, *holes])
    same = np.arange(len(flat))
    for first, second in sorted(cKDTree(flat[corners]).query_pairs(_TOUCHING)):
        same[corners[second]] = same[corners[first]]
    corners = np.unique(same[corners])
    outline, *holes = (_with_touching(flat, same[ring], corners) for ring in (outline, *holes))
    holes.sort(key=lambda hole: -flat[hole, 0].max())
    joined, members = set(outline.tolist()), [set(hole.tolist()) for hole in holes]
    while holes:
        index = next((n for n, own in enumerate(members) if not joined.isdisjoint(own)), 0)
        hole = holes.pop(index)
        joined |= members.pop(index)
        for at, start in zip(*np.nonzero(outline[:, None] == hole)):
            if _opens_to(flat, outline, flat[hole[(start + 1) % len(hole)]])[at]:
                outline = np.concatenate([outline[:at], np.roll(hole, -start), outline[at:]])
                break
        else:
            outline = _bridged(flat, outline, hole, holes)
    return outline


def _bridged(flat: Array, outline: Array, hole: Array, later: list[Array]) -> Array:
    """One ring, which goes out to the hole, round it and back the same way."""
    hole = np.roll(hole, -flat[hole, 0].argmax())
    origin, rings = flat[hole[0]], [outline, hole, *later]
    tails = flat[np.concatenate(rings)] - origin
    heads = flat[np.concatenate([np.append(ring[1:], ring[0]) for ring in rings])] - origin
    ways = tails[: len(outline)]
    order = np.argsort(np.hypot(*ways.T))
    fitting = _opens_to(flat, outline, origin) & (ways[:, 0] >= 0)
    for at in order[fitting[order]]:
        way, sides = ways[at], heads - tails
        across = _cross(way, tails) * _cross(way, heads) < 0
        across &= _cross(sides, -tails) * _cross(sides, way - tails) < -(_FLAT**2)
        along = tails @ way
        on = (np.abs(_cross(way, tails)) < _FLAT) & (along > _FLAT) & (along < way @ way - _FLAT)
        if not (across | on).any():
            break
    else:
        at = order[0]  # the rings cross, which the triangles will show
    return np.concatenate([outline[: at + 1], hole, hole[:1], outline[at:]])


def _ears(flat: Array, ring: list[int]) -> list[tuple[int, int, int]]:
    """Ear clipping of an anticlockwise ring that may touch itself."""
    xy, triangles, at, tried = [complex(*point) for point in flat.tolist()], [], 0, 0
    listed = np.array(ring)
    places = flat[listed]

    def turn(a: complex, b: complex, c: complex) -> float:
        return ((b - a).conjugate() * (c - a)).imag

    def is_ear(a: complex, b: complex, c: complex) -> bool:
        near, copies = ring, -3
        if len(ring) > _LONG_RING:
            box = np.array([[a.real, a.imag], [b.real, b.imag], [c.real, c.imag]])
            boxed = ((places >= box.min(axis=0)) & (places <= box.max(axis=0))).all(axis=1)
            near = [corner for corner in listed[boxed].tolist() if left[corner]]
        for corner in near:
            if (p := xy[corner]) in (a, b, c):
                copies += 1
            elif turn(c, a, p) >= -_FLAT and turn(a, b, p) >= -_FLAT and turn(b, c, p) >= -_FLAT:
                return False
        # Where the ring runs back over itself, only the winding number tells inside from out.
        middle = (a + b + c) / 3
        return copies < 3 or _winding(flat[ring], np.array([[middle.real, middle.imag]]))[0] > 0

    left = np.bincount(listed).tolist()
    while len(ring) > 2:
        at %= len(ring)
        ids = ring[at - 1], ring[at], ring[(at + 1) % len(ring)]
        a, b, c = xy[ids[0]], xy[ids[1]], xy[ids[2]]
        area, laps = turn(a, b, c), tried // len(ring)
        if abs(area) <= _FLAT:  # a spike goes at once, and a straight corner if nothing else does
            clip = laps > 0 or ((a - b).conjugate() * (c - b)).real >= 0
        else:
            clip = laps > 2 or (area > 0 and (laps > 1 or is_ear(a, b, c)))
        if not clip:
            at, tried = at + 1, tried + 1
            continue
        if abs(area) > _FLAT:
            triangles.append(ids)
        left[ring.pop(at)] -= 1
        tried = 0
        at = _without_spikes(xy, ring, left, at) + 1  # moving on keeps the triangles stout
    return triangles


def _without_spikes(xy: list[complex], ring: list[int], left: list[int], at: int) -> int:
    """Drop corners beside `at` where the ring stands still or turns back; gives its new place."""
    step = -1
    while step < 1 and len(ring) > 2:
        here = (at + step) % len(ring)
        a, b, c = xy[ring[here - 1]], xy[ring[here]], xy[ring[(here + 1) % len(ring)]]
        product = (a - b).conjugate() * (c - b)
        if abs(product.imag) <= _FLAT and product.real >= 0:
            left[ring.pop(here)] -= 1
            at, step = here, -1
        else:
            step += 1
    return at
