"""The space that a mesh stands for: itself, or a whole turn if it is axisymmetric."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.filters.cfd.mesh.domain import Domain
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.parameters import Choice
from pv_jetfire.physics.vectors import Array, basis_around, row_norms, unit

SYMMETRY = Choice(
    "symmetry",
    "auto",
    "The axis that a sector, a slab one cell thick or a 2D mesh turns about; 'auto' finds a wedge "
    "by itself, and follows an FDS case that is cylindrical.",
    group="Model",
    advanced=True,
    choices=("auto", "none", "about_x", "about_y", "about_z"),
)
DECLARED = "symmetry"  # field data in which a reader states it
USED = "symmetry_used"  # field data on a result, for whatever draws it
_SAMPLE = 5000  # points from each rank that are tried for a wedge or a slab
_FLAT = 1e-3  # of the thickness; points that stray less lie on a plane
_WEDGE_ANGLES = (math.radians(0.05), math.radians(20.0))


@dataclasses.dataclass(frozen=True, eq=False)
class Revolution:
    """In the model's own unit and axes."""

    origin: Array
    axis: Array  # a unit vector
    angle: float  # that the mesh spans, radians; 0 for a slab or a 2D mesh
    normal: Array  # of the plane through the axis that halves the mesh
    thickness: float = 0.0  # of a slab

    def split(self, points: Array) -> tuple[Array, Array]:
        """The nearest point of the axis to each, and the way from there."""
        feet = self.origin + np.outer((points - self.origin) @ self.axis, self.axis)
        return feet, points - feet


@dataclasses.dataclass(frozen=True, eq=False)
class Space:
    volumes: Array  # m3 that each counted cell stands for; NaN if the cells have no area
    description: str
    revolution: Revolution | None = None


def symmetry_of(typed: str, data: Any, communicator: Communicator) -> str:
    """The choice, with 'auto' replaced by what the reader has declared, if anything."""
    own = {meshes.text_of(node, DECLARED) for node in meshes.nodes(data)}
    declared = sorted(set().union(*communicator.gather(own)) & set(SYMMETRY.choices))
    return declared[0] if typed == "auto" and declared else typed


def space_of(domain: Domain, symmetry: str, scale: float, communicator: Communicator) -> Space:
    """`scale` is the metres in one of the model's units."""
    sizes = (domain.sizes * domain.shares)[domain.counted] * scale**domain.dimension
    if domain.dimension < 2:
        return Space(sizes * np.nan, "points or lines, with no volume")
    turn = _revolution(domain, symmetry, communicator)
    if turn is None:
        text = "as meshed" if domain.dimension == 3 else "2D, for 1 m of depth"
    elif turn.angle:
        sizes = 2 * math.pi / turn.angle * sizes
        text = f"wedge of {math.degrees(turn.angle):.3g} degrees, as a whole turn"
    else:  # Pappus's theorem
        radii = scale * row_norms(turn.split(domain.centres[domain.counted])[1])
        sizes = 2 * math.pi * radii * sizes / (scale * turn.thickness or 1)
        text = f"{'slab' if turn.thickness else '2D'}, as a whole turn"
    if domain.has_overlaps:
        text += "; where meshes overlap, the finer counts"
    return Space(sizes, text, turn)


def _revolution(domain: Domain, symmetry: str, communicator: Communicator) -> Revolution | None:
    if symmetry == "none" or (symmetry == "auto" and domain.dimension < 3):
        return None
    points = domain.counted_points
    points = points[np.isfinite(points).all(axis=1)]
    ends = [*points.argmin(axis=0), *points.argmax(axis=0)] if len(points) else []
    # At random, since a stride could fall on one side of the mesh only.
    some = np.random.default_rng(0).permutation(len(points))[:_SAMPLE]
    sample = np.concatenate(communicator.gather(np.concatenate([points[some], points[ends]])))
    if not len(sample):
        return None
    middle, directions = _principal_axes(points, sample[0], communicator)
    wedge = _wedge(sample, middle, directions) if domain.dimension == 3 else None
    if symmetry == "auto":
        return wedge
    axis = np.eye(3)["xyz".index(symmetry[-1])]
    if wedge is None:
        slab = _slab(sample, axis, directions, domain.dimension)
        return slab or _sector(points, axis, domain.dimension, communicator)
    if abs(wedge.axis @ axis) < 0.999:
        along = ", ".join(f"{part:.2g}" for part in wedge.axis.round(3) + 0.0)
        raise InputError(
            f"symmetry (Symmetry) is {symmetry!r}, but the mesh is a wedge whose axis runs along "
            f"({along}). Set it to 'auto'."
        )
    return wedge


def _principal_axes(
    points: Array, near: Array, communicator: Communicator
) -> tuple[Array, list[Array]]:
    """The points' mean, and directions of which one is normal to any plane that mirrors them."""
    terms = np.column_stack([points - near, np.ones(len(points))])
    sums = np.sum(communicator.gather(terms.T @ terms), axis=0)
    mean = sums[3, :3] / sums[3, 3]
    directions = np.linalg.eigh(sums[:3, :3] / sums[3, 3] - np.outer(mean, mean))[1]
    return near + mean, [*np.eye(3), *directions.T]


def _wedge(points: Array, mean: Array, normals: Sequence[Array]) -> Revolution | None:
    """One cell thick, as in OpenFOAM: every point lies on one of two planes that meet."""
    for normal in normals:
        along, plane = (points - mean) @ normal, np.array(basis_around(normal))
        shift = (along.min() + along.max()) / 2
        heights = np.abs(along - shift)
        terms = np.column_stack([(points - mean) @ plane.T, np.ones(len(points))])
        fit = np.linalg.lstsq(terms, heights, rcond=None)[0]
        slope, height = fit[:2] @ plane, fit[2]
        angle = 2 * math.atan(math.sqrt(slope @ slope))
        flat_sided = np.abs(terms @ fit - heights).max() <= _FLAT * heights.max()
        mirrored = abs(shift) <= 0.1 * heights.max()
        if flat_sided and mirrored and _WEDGE_ANGLES[0] < angle < _WEDGE_ANGLES[1]:
            origin = mean + shift * normal - height * slope / (slope @ slope)
            return Revolution(origin, unit(np.cross(normal, slope)), angle, normal)
    return None


def _slab(
    points: Array, axis: Array, normals: Sequence[Array], dimension: int
) -> Revolution | None:
    """Flat and one cell thick, as FDS writes a cylindrical case; or a slice through that."""
    found = []
    for normal in (normal for normal in normals if abs(normal @ axis) < 1e-4):
        heights, radii = points @ normal, points @ np.cross(axis, normal)
        middle, thickness = (heights.min() + heights.max()) / 2, np.ptp(heights)
        width = np.ptp(radii)
        if radii.min() < -_FLAT * width and radii.max() > _FLAT * width:
            continue  # on both sides of the axis
        if dimension == 2:
            fits, thickness = thickness <= 1e-5 * width, 0.0
        else:
            sides = radii[heights < middle], radii[heights >= middle]
            flat = np.abs(np.abs(heights - middle) - thickness / 2).max() < _FLAT * thickness
            fits = flat and min(map(np.ptp, sides)) > 0.5 * width
        if fits and abs(middle) <= thickness + 0.05 * np.abs(radii).max():
            found.append(Revolution(middle * normal, axis, 0.0, normal, float(thickness)))
    return min(found, key=lambda turn: turn.thickness, default=None)


def _sector(points: Array, axis: Array, dimension: int, communicator: Communicator) -> Revolution:
    plane = np.array(basis_around(axis))
    spokes = points @ plane.T
    radii = row_norms(spokes)
    reach = max(communicator.gather(radii.max(initial=0)))
    spokes, radii = spokes[radii > 1e-3 * reach], radii[radii > 1e-3 * reach]
    bearings = np.arctan2(spokes[:, 1], spokes[:, 0])
    angles = np.unique(np.concatenate(communicator.gather(np.unique(bearings.round(5)))))
    gaps = np.diff(angles, append=angles[:1] + 2 * math.pi)
    angle = float(2 * math.pi - gaps.max(initial=0))
    rule = (
        "It must be a sector of at most 180 degrees, or else lie on one side of the axis as a 2D "
        "mesh or a slab one cell thick."
    )
    if angle > (math.pi + 1e-3 if dimension == 3 else 1e-2):
        raise InputError(
            f"symmetry (Symmetry) names an axis through the origin, but the mesh spans "
            f"{math.degrees(angle):.3g} degrees about it. {rule}"
        )
    last = angles[gaps.argmax()]
    for side in (last - angle, last):
        on_it = radii[np.cos(bearings - side) > math.cos(1e-3 + 0.01 * angle)]
        outer, inner = np.max(
            communicator.gather((on_it.max(initial=0), -on_it.min(initial=reach))), 0
        )
        if outer + inner < 0.1 * (reach - min(communicator.gather(radii.min(initial=reach)))):
            raise InputError(
                "symmetry (Symmetry) names an axis through the origin, but the mesh's sides do "
                f"not run out from it. {rule}"
            )
    halfway = last - angle / 2
    normal = np.array([-math.sin(halfway), math.cos(halfway)]) @ plane
    return Revolution(np.zeros(3), axis, angle if dimension == 3 else 0.0, normal)
