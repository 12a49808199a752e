"""The equations as physics states them, in float64, and a ray test by brute force."""

import numpy as np

from pv_jetfire.physics.radiation.emitters import Pattern, flux_on, greatest_flux
from pv_jetfire.physics.radiation.models import RadiationOptions
from pv_jetfire.physics.vectors import row_norms


def _dimmed(fire, sources, points):
    beams = sources.beams(points, fire.transmissivity, fire.nearest)
    if sources.pattern is Pattern.LAMBERT and fire.inside_flux < 350:
        return beams
    excess = np.maximum(greatest_flux(beams) / fire.inside_flux, 1)
    return beams / excess[:, None, None]


def reference_flux(points, releases, normals=(0, 0, 0), two_sided=False, passing=None, **options):
    """`passing(sources, points)` gives the (N, M) shares that get past obstacles.

    A fire gives its emissive power inside it. Outside, its sources are dimmed until no facing gets
    more than that from them, which a Lambertian surface sees to by itself. All give 350 at most.
    """
    fires = [release.fire(RadiationOptions(**options)) for release in releases]
    normals = np.broadcast_to(np.asarray(normals, dtype=float), points.shape)
    two_sided, lengths = np.broadcast_to(two_sided, len(points)), row_norms(normals)
    immersions = [fire.body.immersion(points) for fire in fires]
    flux = sum(fire.inside_flux * immersion for fire, immersion in zip(fires, immersions))
    meshes = np.stack([fire.mesh_for(points) for fire in fires], axis=1)
    for choice in np.unique(meshes, axis=0):
        emitters = [fire.meshes[index][1] for fire, index in zip(fires, choice)]
        served = np.flatnonzero((meshes == choice).all(axis=1))
        for rows in np.array_split(served, len(served) * sum(map(len, emitters)) // 200_000 + 1):
            beams = np.concatenate(
                [
                    _dimmed(fire, sources, points[rows]) * (1 - immersion[rows, None, None])
                    for fire, sources, immersion in zip(fires, emitters, immersions)
                ],
                axis=1,
            )
            if passing is not None:
                places = np.concatenate([sources.positions for sources in emitters])
                beams *= passing(places, points[rows])[..., None]
            fixed = lengths[rows] > 0
            flux[rows[~fixed]] += greatest_flux(beams[~fixed])
            rows, beams = rows[fixed], beams[fixed]
            units = normals[rows] / lengths[rows, None]
            back = two_sided[rows] * flux_on(beams, -units)
            flux[rows] += np.maximum(flux_on(beams, units), back)
    return np.minimum(flux, 350.0)


def clear_lines(vertices, triangles, sources, points):
    """(N, M): whether no triangle lies between. Moller and Trumbore's test on every pair."""
    clear = np.ones((len(points), len(sources)), dtype=bool)
    spans = points[:, None] - sources
    for a, b, c in vertices[triangles]:
        normal = np.cross(b - a, c - a)
        with np.errstate(divide="ignore", invalid="ignore"):
            scale = -1 / (spans @ normal)
            arms = np.cross(sources - a, spans)
            u, v = arms @ (c - a) * scale, -(arms @ (b - a)) * scale
            share = (sources - a) @ normal * scale
            clear &= ~((u >= 0) & (v >= 0) & (u + v <= 1) & (share > 0) & (share < 1))
    return clear


def box(low, high):
    """Eight shared vertices, and twelve triangles wound outwards."""
    picks = np.array([[x, y, z] for z in (0, 1) for y in (0, 1) for x in (0, 1)])
    quads = np.array(
        [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]]
    )
    triangles = np.concatenate([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]])
    return np.where(picks, np.array(high, dtype=float), low), triangles


def sheet(corner, first, second, cells=1):
    """A parallelogram from `corner` along two vectors."""
    steps = np.linspace(0, 1, cells + 1)
    vertices = corner + np.multiply.outer(steps, first)[:, None] + np.multiply.outer(steps, second)
    ids = np.arange((cells + 1) ** 2).reshape(cells + 1, -1)
    quads = np.stack([ids[:-1, :-1], ids[1:, :-1], ids[1:, 1:], ids[:-1, 1:]], -1).reshape(-1, 4)
    return vertices.reshape(-1, 3), np.concatenate([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]])


def together(*meshes):
    starts = np.cumsum([0, *(len(vertices) for vertices, _ in meshes)])
    triangles = [mesh[1] + start for mesh, start in zip(meshes, starts)]
    return np.concatenate([vertices for vertices, _ in meshes]), np.concatenate(triangles)
