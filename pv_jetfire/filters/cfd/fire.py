"""A simulated fire's cells as sources of heat."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from pv_jetfire.analysis import flame_signs
from pv_jetfire.errors import InputError, warn
from pv_jetfire.filters.cfd.mesh.domain import Domain
from pv_jetfire.filters.cfd.mesh.own_frame import frame_of
from pv_jetfire.filters.cfd.mesh.symmetry import Revolution, space_of, symmetry_of
from pv_jetfire.filters.cfd.naming import solver_names
from pv_jetfire.filters.cfd.naming.array_units import HEAT_RELEASE_UNIT, ArrayUnit
from pv_jetfire.filters.cfd.naming.arrays import extremes
from pv_jetfire.filters.cfd.naming.mixed_blocks import catalogue_of, refuse_if_mixed
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.geometry import mesh_topology
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.parameters import ArrayName
from pv_jetfire.physics.vectors import Array, row_norms

HEAT_RELEASE = ArrayName(
    "heat_release",
    "",
    "The fire's heat release in a unit of volume; by default one such as Qdot or HRRPUV.",
    group="Fire",
    port="Fire",
)
_NEGLIGIBLE = 1e-6  # of the power, at most, is in the cells that are dropped
_MOST_IN_RINGS = 4_000_000
_FEWEST_IN_A_RING = 12
_MOST_FIRES = 32
_PROBES, _MOST_MEASURED = 31, 20_000  # cells, for the fire's thickness
_FILLED = 0.2  # of a ball; its radius is then 1.3 diameters of a cylinder, or 0.85 of a sphere


@dataclasses.dataclass(frozen=True, eq=False)
class Heat:
    positions: Array  # (M, 3), world m
    powers: Array  # kW, all positive, and summing to the fire's net heat release
    radius: float  # m, of a ball as large as a typical burning cell
    source: str = ""  # the array that was read, and its unit
    width: float = 0.0  # m across a flame: for an evenly burning cylinder, its diameter

    def hearts(self) -> Array:
        """(K, 3), world m: the strongest cell of each separate fire, from the largest fire down."""
        from scipy.spatial import cKDTree

        if not len(self.powers):
            return self.positions
        strong = np.flatnonzero(self.powers > 1e-3 * self.powers.max())
        positions, powers = self.positions[strong], self.powers[strong]
        places = ((positions - positions.min(axis=0)) // self.width).astype(np.int64)
        _, firsts, boxes = np.unique(
            np.ravel_multi_index(tuple(places.T), tuple(places.max(axis=0) + 1)), True, True
        )
        touching = cKDTree(places[firsts]).query_pairs(1, np.inf, output_type="ndarray")
        fires = mesh_topology.components(len(firsts), *touching.T)[boxes]
        totals = np.bincount(fires, powers)
        largest = np.argsort(-totals)[:_MOST_FIRES]
        return positions[[np.argmax(powers * (fires == n)) for n in largest if totals[n] > 0]]


def read_fire(
    data: Any, model: ModelFrame, values: Mapping[str, Any], communicator: Communicator
) -> Heat:
    """The whole fire, the same on every rank."""
    if communicator.streamed:
        raise InputError("Radiation needs the whole fire at once, but it is streamed in pieces.")
    datasets, catalogue = meshes.datasets(data, "Fire"), catalogue_of(data, communicator, "Fire")
    if catalogue.is_empty:
        raise InputError("Fire has no points. Check that its file was read.")
    usual = catalogue.find(
        *solver_names.USUAL["heat_release"], *solver_names.means_of("heat_release")
    )
    name = catalogue.one(HEAT_RELEASE, values["heat_release"] or usual or "")
    refuse_if_mixed(data, [name], catalogue, communicator)
    known = ArrayUnit.of(name, HEAT_RELEASE_UNIT, values["heat_release_unit"], catalogue)
    frame = frame_of(datasets, model, "The fire", communicator)
    if frame != model:
        warn(
            "The fire is placed in metres with Z up, as FDS writes it. LengthUnit and UpAxis are "
            "for the receivers and obstacles alone."
        )
    domain = Domain(datasets, communicator, [name])
    space = space_of(
        domain, symmetry_of(values["symmetry"], data, communicator), frame.scale, communicator
    )
    if domain.dimension < 3 and space.revolution is None:
        raise InputError(
            "Fire has no volume cells. Use the whole result and not a slice, or set symmetry "
            "(Symmetry) if it is 2D and axisymmetric."
        )
    density = domain.read(datasets, name).cells[domain.counted]
    least, most = extremes([density], communicator)
    if math.isinf(most):
        raise InputError(f"{name!r} has no values in the fire's volume cells.")
    unit = known.settle(least, most)
    source = f"{name} in {unit}"
    flame_signs.warn_if_wrong_heat_unit(most, unit)
    powers = density * flame_signs.KILOWATTS_IN[unit] * space.volumes
    unknown, net, cells = np.sum(
        communicator.gather([np.isnan(powers).sum(), np.nansum(powers), len(powers)]), axis=0
    )
    if unknown:
        warn(f"{unknown:.0f} of the fire's cells have no {name!r}, or NaN, and radiate nothing.")
    if net <= 0:
        warn(f"The fire releases no heat: {name!r} sums to {net:g} kW at this time.")
        return Heat(np.empty((0, 3)), np.empty(0), 0.0, source)
    burning = powers > _NEGLIGIBLE * net / cells
    own = domain.centres[domain.counted][burning], powers[burning], space.volumes[burning]
    positions, powers, volumes = (np.concatenate(parts) for parts in zip(*communicator.gather(own)))
    if space.revolution:
        sizes = volumes / frame.scale**3
        positions, counts = _rings(positions, sizes, space.revolution)
        powers, volumes = (np.repeat(each / counts, counts) for each in (powers, volumes))
    # Cells that take in heat, as where products dissociate, lower the others in proportion.
    powers = powers * (net / powers.sum())
    typical = math.exp(powers @ np.log(volumes) / net)
    radius = (3 * typical / (4 * math.pi)) ** (1 / 3)
    positions = frame.to_world(positions)
    width = min(_spread(positions, powers), _thickness(positions, powers, volumes))
    return Heat(positions, powers, radius, source, max(width, 2 * radius))


def _spread(positions: Array, powers: Array) -> float:
    """The width, m, of one straight flame with these second moments."""
    moments = np.cov(positions.T, aweights=powers, ddof=0)
    return 4 * math.sqrt(abs(np.linalg.eigvalsh(moments)[1]))


def _thickness(positions: Array, powers: Array, volumes: Array) -> float:
    """The width, m, that holds also where a flame bends or there are several.

    It is the radius of the ball, around a typical source of heat, that is mostly out of the fire.
    """
    random = np.random.default_rng(0)
    probes = positions[random.choice(len(powers), _PROBES, p=powers / powers.sum())]
    if len(volumes) > _MOST_MEASURED:
        some = random.choice(len(volumes), _MOST_MEASURED, p=volumes / volumes.sum())
        positions, volumes = positions[some], np.full(len(some), volumes.sum() / len(some))
    radii = []
    for probe in probes:
        distances = row_norms(positions - probe)
        order = np.argsort(distances)
        balls = np.cbrt(np.cumsum(volumes[order]) / (_FILLED * 4 / 3 * math.pi))
        radii.append(balls[np.argmax(balls < np.append(distances[order][1:], np.inf))])
    return float(np.median(radii))


def _rings(centres: Array, volumes: Array, turn: Revolution) -> tuple[Array, Array]:
    """Each cell as a ring of points about as far apart as it is wide, and how many are in each."""
    feet, spokes = turn.split(centres)
    wanted = np.sqrt((2 * math.pi * row_norms(spokes)) ** 3 / volumes)
    wanted *= min(1.0, _MOST_IN_RINGS / max(wanted.sum(), 1.0))
    counts = np.maximum(np.ceil(wanted), _FEWEST_IN_A_RING).astype(int)
    ring = np.repeat(np.arange(len(counts)), counts)
    steps = np.arange(len(ring)) - (np.cumsum(counts) - counts)[ring]
    angles = (2 * math.pi * steps / counts[ring])[:, None]
    sideways = np.cross(turn.axis, spokes)
    return feet[ring] + np.cos(angles) * spokes[ring] + np.sin(angles) * sideways[ring], counts
