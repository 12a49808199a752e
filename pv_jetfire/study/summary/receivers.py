"""The heat at a study's named receivers. A low figure always comes with its cause."""

from __future__ import annotations

import collections
import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pv_jetfire.errors import warn
from pv_jetfire.fields.deflection.surroundings import Surroundings
from pv_jetfire.fields.probabilities import flame_occurrence, union
from pv_jetfire.fields.radiation.incident import radiation_with_and_without
from pv_jetfire.fields.total_flux import with_convection
from pv_jetfire.geometry.hole_sides import STANDOFF
from pv_jetfire.geometry.raycast.rays import TOUCHING
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array, fibonacci_sphere, row_norms
from pv_jetfire.study.config.receivers import Receiver
from pv_jetfire.study.config.setting import Setting
from pv_jetfire.study.methods import catalogue
from pv_jetfire.study.report.chapters import Chapter
from pv_jetfire.study.summary.doubts import doubted
from pv_jetfire.study.summary.row import Entry, rounded
from pv_jetfire.study.summary.strikes import IN_FLAME

BURIED = "below the ground"
_LOOKS = fibonacci_sphere(128)
_WALLED_IN = 0.93  # of the directions; an open pipe or a gap in a mesh lets a few out
_MUCH_LESS = 0.5
_TOUCHED = 0.01  # flame occurrence
_LATER = 1.005  # a later moment must be this much hotter than the first to be named
# For (N, 3) points and their (N, 3) normals, or None: kW/m2 with shadows, and without.
Flux = Callable[[Array, Any], tuple[Array, Array]]


@dataclasses.dataclass(frozen=True)
class Reading:
    """At one receiver at one moment; fluxes are in kW/m2."""

    heat_flux: float  # with the flame's convection, where that is known
    radiation: float
    most: float  # the radiation if it faced the way that gets most
    unshaded: float  # and if nothing cast a shadow either
    flame: float  # its occurrence
    time: float = 0.0  # s


def places(setting: Setting) -> Array:
    """(N, 3) in the world, m."""
    return np.reshape([one.position for one in setting.receivers], (-1, 3))


def radiation_at(setting: Setting, flux: Flux) -> tuple[Array, Array, Array]:
    """As they face, facing the way that gets most, and so with no shadows."""
    points = places(setting)
    most, unshaded = flux(points, None)
    faced, rows = most.copy(), [n for n, r in enumerate(setting.receivers) if r.facing is not None]
    if rows:
        faced[rows] = flux(points[rows], np.array([setting.receivers[n].facing for n in rows]))[0]
    return faced, most, unshaded


def readings_of(releases: Sequence[Release], setting: Setting, time: float = 0.0) -> list[Reading]:
    if not setting.receivers:
        return []
    obstacles = setting.plant.shade()
    fluxes = radiation_at(
        setting,
        lambda at, way: radiation_with_and_without(at, releases, setting.radiation, way, obstacles),
    )
    flames = [flame_occurrence(places(setting), one, obstacles) for one in releases]
    columns = (with_convection(fluxes[0], flames, releases), *fluxes, union(flames))
    return [
        Reading(*row)
        for row in np.transpose([*columns, np.full_like(fluxes[0], time, float)]).tolist()
    ]


def hottest(moments: Sequence[Sequence[Reading]]) -> list[Reading]:
    """Each receiver's, over a fire's moments. A flame that shrinks may come nearer to one."""
    return [
        max(own, key=lambda one: one.heat_flux / (_LATER if one.time else 1.0))
        for own in zip(*moments)
    ]


def hiding_place(receiver: Receiver, setting: Setting) -> str:
    """Such as "inside 'tank'", or nothing for a receiver in the open."""
    place, obstacles = receiver.position, setting.plant.shade()
    if setting.ground is not None and place[2] < setting.ground - STANDOFF:
        return BURIED
    around = Surroundings(place, obstacles, setting.ground)
    if around.obstacles is None:
        return ""
    corners = around.obstacles.solid.bounds + around.obstacles.origin - place
    ends = 2 * float(row_norms(np.abs(corners).max(axis=0))) * _LOOKS
    hits = around.hits(np.zeros_like(ends), ends, np.array([TOUCHING, 0.0, 0.0, 0.0]))
    walls = hits.triangles[hits.triangles >= 0]
    # A point on a floor or a wall sees past it, so only the ground can close that half.
    met = hits.met | (_LOOKS[:, 2] < 0) & (setting.ground is not None)
    if met.mean() < _WALLED_IN or not len(walls):
        return ""
    names = collections.Counter(around.name_of(int(triangle)) for triangle in walls)
    return f"inside {names.most_common(1)[0][0]}"


def hidden_entry(receiver: Receiver, place: str) -> Entry:
    cure = "check its height" if place == BURIED else "put it outside, on a face that the fire sees"
    warn(
        f"The receiver {receiver.name!r} is {place}, so no heat flux is given. That does not make "
        f"it safe: {cure}."
    )
    return Entry(place)


def _entry(receiver: Receiver, reading: Reading, setting: Setting, convected: bool) -> Entry:
    sun, remarks = setting.radiation.solar, []
    shaded = reading.most - sun < _MUCH_LESS * (reading.unshaded - sun)
    if place := hiding_place(receiver, setting):
        if shaded or place == BURIED:
            return hidden_entry(receiver, place)
        remarks.append(place)
    in_flame = reading.flame >= _TOUCHED
    if in_flame and convected:
        remarks.append(f"in flame {100 * reading.flame:.0f} % of the time")
    elif in_flame:
        remarks.append("in flame; radiation only")
    elif shaded:
        remarks.append(f"shaded; up to {rounded(reading.unshaded)} if not")
    elif reading.radiation - sun < _MUCH_LESS * (reading.most - sun):
        remarks.append(f"faces away; {rounded(reading.most)} if not")
    if reading.flame >= IN_FLAME:
        warn(f"The receiver {receiver.name!r} is in the flame.")
    if reading.time:
        remarks.append(f"at {rounded(reading.time)} s")
    return Entry(reading.heat_flux, "; ".join(remarks), in_flame and not convected)


def add_receivers(
    readings: Sequence[Reading], setting: Setting, chapter: Chapter, convected: bool = True
) -> None:
    """Unless they are `convected`, the readings have only the radiation."""
    if not readings:
        return
    entries = [_entry(*pair, setting, convected) for pair in zip(setting.receivers, readings)]
    fields = (
        {"heat_flux": "heat_flux", "flame_occurrence_probability": "flame"} if convected else {}
    )
    fields |= {"incident_radiation": "radiation", "unshaded_radiation": "unshaded"}
    columns = {name: [getattr(one, field) for one in readings] for name, field in fields.items()}
    note = "The heat flux is radiation, and convection where there is flame. " * convected
    note += "Unshaded radiation has no shadows, and faces the way that gets most."
    if any(one.time for one in readings):
        note += " Each receiver is given at its hottest moment."
    if convected and any(one.flame >= _TOUCHED for one in readings):
        chapter.models += [catalogue.ENGULFED, catalogue.BLENDED]
    add_table(entries, columns, note, setting, chapter)


def add_table(
    entries: Sequence[Entry],
    figures: dict[str, list[float]],
    note: str,
    setting: Setting,
    chapter: Chapter,
) -> None:
    """And the entries to the summary. A receiver that has words there has no figures here."""
    names = [one.name for one in setting.receivers]
    entries = [doubted(one) if chapter.summary.indoors else one for one in entries]
    chapter.summary.receivers = dict(zip(names, entries))
    words = [one.value if isinstance(one.value, str) else "" for one in entries]
    columns = {
        "receiver": names,
        **dict(zip("xyz", setting.frame.to_model(places(setting)).T.tolist())),
        **{
            name: [math.nan if word else value for word, value in zip(words, values)]
            for name, values in figures.items()
        },
        "remarks": [
            "; ".join(filter(None, (word, one.remark, "may be greater" * one.at_least)))
            for word, one in zip(words, entries)
        ],
    }
    chapter.add_table("named_receivers", "Named receivers", note, columns)
    known = [pair for pair, word in zip(zip(names, entries), words) if not word]
    if known:
        name, entry = max(known, key=lambda pair: pair[1].value)
        chapter.findings.append(
            f"Hottest named receiver: {name}, {'at least ' * entry.at_least}{entry.value:.3g} kW/m2"
            f"{f' ({entry.remark})' * bool(entry.remark)}."
        )
