"""What the user must know of a flame or a jet that has met something."""

from __future__ import annotations

import numpy as np

from pv_jetfire.errors import warn
from pv_jetfire.fields.deflection.fan import Fan
from pv_jetfire.fields.deflection.surroundings import Surroundings
from pv_jetfire.fields.deflection.turned_flow import TurnedFlow
from pv_jetfire.geometry.mesh_topology import run_starts
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import row_norms

SHUT_IN, SLUMPS = "is shut in a room or a closed vessel", "is a heavy cloud that slumps"
_NOTICED = 0.004  # of the fuel
_MOST_NAMED = 4
_SHUT_IN = 0.8  # of the fuel
_LINES_ASKED = 24


def warn_of_solid(surroundings: Surroundings, triangle: int) -> None:
    warn(
        f"The hole is inside a solid, {surroundings.name_of(triangle)}. That part is left out, so "
        "it neither turns the jet nor casts a shadow. Put the hole on its surface."
    )


def warn_of_free_passage(release: Release, kind: str, fan: Fan, surroundings: Surroundings) -> None:
    """Names what is met within the mean flame's length, or while the gas is over half its LFL."""
    flow, least = fan.flow, 1.0 if kind == "flame" else release.jet.limits[0] / 2
    lines, steps = np.nonzero((fan.triangles != -1) & (flow.richness[:-1] >= least))
    triangles, owners = np.unique(fan.triangles[lines, steps], return_inverse=True)
    shares: dict[str, float] = {}
    for triangle, weight in zip(triangles, np.bincount(owners, fan.weights[lines])):
        name = surroundings.name_of(int(triangle))
        shares[name] = shares.get(name, 0.0) + weight
    if sum(shares.values()) >= _NOTICED:
        names = sorted(shares, key=lambda name: -shares[name])
        others = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        warn(
            f"The {kind} meets {', '.join(names[:_MOST_NAMED])}{others}, but deflection is off, so "
            "it passes through unchanged. A real one would spread there, and the hazard beside "
            "that place may be far greater than shown."
        )


def warn_if_shut_in(release: Release, kind: str, turned: TurnedFlow) -> None:
    fan, tracks = turned.fan, turned.tracks
    share = fan.weights[fan.turned].sum()
    if share < _SHUT_IN:
        return
    firsts = run_starts(tracks.lines)
    lasts = np.append(firsts[1:], len(tracks.lines)) - 1
    # In the end most lines find a door, so they are asked while they are still a hazard.
    least = 1.0 if kind == "flame" else release.jet.limits[0] / 2
    early = tracks.ages <= fan.flow.ages[fan.flow.richness >= least].max(initial=0)
    lasts = np.minimum(firsts + np.add.reduceat(early.astype(int), firsts), lasts)
    totals = np.cumsum(fan.weights[tracks.lines[lasts]])
    asked = lasts[np.searchsorted(totals, (np.arange(_LINES_ASKED) + 0.5) / _LINES_ASKED * share)]
    if share * turned.surroundings.is_indoors(tracks.middles[asked]).mean() >= _SHUT_IN:
        outcome = {
            "flame": "The room fills with hot gas, runs short of air and burns at its openings",
            "gas": "The gas builds up until it fills the room, and leaks from its openings",
        }
        warn(
            f"The {kind} {SHUT_IN}. {outcome[kind]}, none of which is "
            "modelled. Take all of its inside as hazardous, and do not trust a zero outside it."
        )


def warn_if_slumping(release: Release, turned: TurnedFlow) -> None:
    """Where weight has outgrown the jet's own momentum, on a floor, and the gas is still rich."""
    flow, tracks = turned.fan.flow, turned.tracks
    sunk = (flow.momenta[0, 2] - flow.momenta[:, 2]) / row_norms(flow.momenta[0])
    lying = (tracks.normals[:, 2] > 0.7) & (sunk[tracks.steps] > 1)
    lying &= turned.track_richness >= release.jet.limits[0] / 2
    if turned.fan.weights[np.unique(tracks.lines[lying])].sum() > 0.25:
        distance = float(row_norms(tracks.middles[lying, :2]).min())
        warn(
            f"From about {distance:.2g} m the gas {SLUMPS} and spreads on the "
            "ground, which is not modelled. It will be wider and lower than shown, and in a light "
            "wind may reach farther: use a dense gas model there."
        )
