"""The summary's figures for releases that burn together."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from pv_jetfire.physics.release import Release
from pv_jetfire.physics.uncertainty import NOT_VALIDATED
from pv_jetfire.physics.vectors import Array
from pv_jetfire.study.config.document import Section
from pv_jetfire.study.report.chapters import Columns, in_words
from pv_jetfire.study.summary.row import NOT_REACHED, STEADY, Entry, Row, rounded

_FARTHER = 1.005  # than at the start, before a later moment is named


def add_fire(row: Row, releases: Sequence[Release]) -> None:
    several = len(releases) > 1
    ends = [math.inf if one.blowdown is None else one.blowdown.duration for one in releases]
    row.kind = f"{len(releases)} releases" if several else "release"
    row.kind += f" that run{'s' * (not several)} down" * math.isfinite(max(ends))
    row.flow = Entry(sum(one.discharge.mass_flow for one in releases), "total" * several)
    row.heat_release = Entry(sum(one.power for one in releases) / 1e6, "total" * several)
    row.duration = duration(max(ends), "longest" * several)
    row.flame_length = Entry(max(one.flame.length for one in releases), "longest" * several)


def described(name: str, section: Section) -> str:
    """A release in a line, in the units that were typed."""

    def typed(key: str) -> str:
        unit = section.parameters[key].unit
        return section.written.get(key, f"{in_words(section[key])} {unit}")

    drive = " and ".join(typed(key) for key in ("pressure", "mass_flow") if key in section.given)
    wind = f"wind {typed('wind_speed')} from {typed('wind_direction')}"
    return (
        f"{name}: {typed('fuel')} at {drive}; hole {typed('hole_diameter')}; direction "
        f"{typed('direction')}; {wind if section['wind_speed'] else 'no wind'}."
    )


def duration(seconds: float, remark: str) -> Entry:
    return Entry(float(seconds), remark) if math.isfinite(seconds) else Entry(STEADY)


def add_distances(row: Row, columns: Columns) -> None:
    """From a table of hazard distances."""
    for level, far, high in zip(columns["level"], columns["distance"], columns["distance_high"]):
        doubt = f"but may be, to {high:.1f} m" * (high > 0)
        row.flux_distances[level] = Entry(NOT_REACHED, doubt) if math.isnan(far) else Entry(far)
    if NOT_VALIDATED in columns["validation"]:
        row.notes.append("Its radiation is not validated: no measured fire was like it.")


def add_later_distances(row: Row, times: Array, distances: Mapping[float, Sequence[float]]) -> None:
    """A flame that slows may radiate more, or come nearer to the plan, so the greatest counts."""
    for level, course in distances.items():
        far, time = max((one, t) for one, t in zip([-1.0, *course], [0.0, *times]) if one == one)
        if far >= 0 and not far <= _FARTHER * course[0]:
            row.flux_distances[level] = Entry(far, f"at {rounded(time)} s")
