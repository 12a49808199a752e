"""A few sources that, from outside the flame, give the flux of a whole line of them."""

from __future__ import annotations

import dataclasses

import numpy as np

from pv_jetfire.fields.radiation.flux_sum import Sources
from pv_jetfire.physics.radiation.emitters import Emitters
from pv_jetfire.physics.vectors import fibonacci_sphere, row_norms

_NODES = 8
_TOLERANCE = 1e-4
_DISTANCES = (1.0, 1.2, 1.6, 2.5, 5.0, 20.0)  # of the probes, in radii
_DIRECTIONS = 24


def condensed(sources: Sources, radius: float) -> Sources | None:
    """Gauss's rule for the sum along the line (Golub and Welsch's way), for receivers that see it
    all from beyond `radius`, m. None if it would save little, or fails at any of its probes."""
    line = sources.emitters
    if line.normals is not None or len(line) < 2 * _NODES or not (line.powers > 0).all():
        return None
    along, roots = np.linspace(-1, 1, len(line)), np.sqrt(line.powers)[:, None]
    polynomials = np.linalg.qr(roots * np.vander(along, _NODES, increasing=True))[0]
    nodes = polynomials @ np.linalg.eigh(polynomials.T @ (along[:, None] * polynomials))[1]
    sizes = nodes.T @ roots
    offsets = nodes.T @ (roots * (line.positions - sources.centre)) / sizes
    few = Emitters(sources.centre + offsets, sizes[:, 0] ** 2)

    ends = line.positions[[0, -1]] - sources.centre
    directions = np.concatenate([fibonacci_sphere(_DIRECTIONS), ends / row_norms(ends)[:, None]])
    probes = sources.centre + radius * np.multiply.outer(_DISTANCES, directions).reshape(-1, 3)
    exact, near = (one.beams(probes, sources.transmissivity).sum(axis=1) for one in (line, few))
    if not (row_norms(near - exact) <= _TOLERANCE * row_norms(exact)).all():
        return None
    return dataclasses.replace(sources, emitters=few)
