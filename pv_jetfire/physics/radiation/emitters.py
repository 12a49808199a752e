"""Radiation from many small sources to many receivers: the float64 reference."""

from __future__ import annotations

import dataclasses
import enum
import math

import numpy as np

from pv_jetfire.physics.atmosphere import Transmissivity
from pv_jetfire.physics.vectors import Array, fibonacci_sphere, row_norms

FACING_TOLERANCE = 0.02  # the share by which the search for the best facing may fall short
_TURNS = 8
SEARCH_AXES = fibonacci_sphere(64)[:32]  # a receiver among several fires tries both ways of each


class Pattern(enum.IntEnum):
    """How a source spreads its power."""

    ISOTROPIC = 0
    LAMBERT = 1  # a surface element: by the cosine to its normal
    HEMISPHERE = 2  # evenly, on its normal's side


@dataclasses.dataclass(frozen=True, eq=False)
class Emitters:
    positions: Array  # (M, 3), m
    powers: Array  # (M,), kW
    pattern: Pattern = Pattern.ISOTROPIC
    normals: Array | None = None  # (M, 3); isotropic sources have none

    def __len__(self) -> int:
        return len(self.powers)

    def beams(self, points: Array, transmissivity: Transmissivity, nearest: float = 1e-9) -> Array:
        """(N, M, 3): from each point towards each source, its flux in kW/m2 long.

        No source is taken to be closer than `nearest`, m.
        """
        towards = self.positions - points[:, None, :]
        distance = np.maximum(row_norms(towards), nearest)
        intensity = self.powers / (4 * math.pi)  # kW/sr
        if self.normals is not None:
            cosine = -np.einsum("nmk,mk->nm", towards, self.normals) / distance
            lambert = self.pattern is Pattern.LAMBERT
            intensity = intensity * (4 * np.maximum(cosine, 0) if lambert else 2 * (cosine > 0))
        return towards * (intensity * transmissivity(distance) / distance**3)[..., None]


def flux_on(beams: Array, normals: Array) -> Array:
    """kW/m2 on receivers with these unit normals; sources behind their plane add nothing."""
    return np.maximum(np.einsum("nmk,nk->nm", beams, normals), 0).sum(axis=1)


def greatest_flux(beams: Array) -> Array:
    """kW/m2 on receivers that face the way that gets most.

    That is the vector sum's length if no source is behind the plane across the sum. Otherwise
    opposed sources cancel in it, and the receiver is turned to the sources that it can see,
    starting from the sum, from the strongest beam, from the side opposite to that, and from
    the best of the facings along `SEARCH_AXES`.
    """
    total = beams.sum(axis=1)
    flux = row_norms(total)
    # Sources within a right angle of each other are all seen from the best side.
    along = np.einsum("nmk,nk->nm", beams, total)
    wide = np.flatnonzero(
        (along < 0.7 * row_norms(beams) * flux[:, None]).any(axis=1) | (flux == 0)
    )
    beams = beams[wide]
    strongest = beams[np.arange(len(wide)), np.argmax(row_norms(beams), axis=1)]
    ahead = (SEARCH_AXES @ beams.transpose(0, 2, 1) > 0) @ beams
    sums = np.concatenate([ahead, total[wide, None] - ahead], axis=1)
    surveyed = sums[np.arange(len(wide)), np.argmax(row_norms(sums), axis=1)]
    for facing in (total[wide], strongest, -strongest, surveyed):
        for _ in range(_TURNS):
            seen = np.einsum("nmk,nk->nm", beams, facing) > 0
            facing = np.einsum("nm,nmk->nk", seen, beams)
        flux[wide] = np.maximum(flux[wide], row_norms(facing))
    return flux
