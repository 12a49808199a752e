"""What one case puts in the summary. A quantity that has no meaning for it stays None."""

from __future__ import annotations

import dataclasses

NOT_REACHED, NOT_KNOWN, STEADY = "not reached", "not known", "steady"


@dataclasses.dataclass(frozen=True)
class Entry:
    value: float | str  # words, where any number would mislead
    remark: str = ""
    at_least: bool = False  # the true value may be greater


@dataclasses.dataclass
class Row:
    kind: str = ""
    flow: Entry | None = None  # kg/s
    heat_release: Entry | None = None  # MW
    duration: Entry | None = None  # s
    flame_length: Entry | None = None  # m, in open air
    flame_reach: Entry | None = None  # m, of a flame that is turned
    strikes: list[str] | None = None
    flux_distances: dict[float, Entry] = dataclasses.field(default_factory=dict)  # m, by kW/m2
    lfl_distance: Entry | None = None  # m
    half_lfl_distance: Entry | None = None  # m
    receivers: dict[str, Entry] = dataclasses.field(default_factory=dict)  # kW/m2, by name
    notes: list[str] = dataclasses.field(default_factory=list)
    indoors: bool = False  # one of its fires is shut in a room


def rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 99.95 else f"{value:.3g}"
