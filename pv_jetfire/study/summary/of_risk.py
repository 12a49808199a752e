"""The summary's figures for a table of scenarios, which are the worst of any of its fires."""

from __future__ import annotations

from collections.abc import Sequence

from pv_jetfire.analysis.risk import Risk
from pv_jetfire.errors import held_warnings
from pv_jetfire.physics.scenarios import Scenario
from pv_jetfire.study.config.setting import Setting
from pv_jetfire.study.methods import catalogue, used
from pv_jetfire.study.report.chapters import Chapter
from pv_jetfire.study.summary import receivers
from pv_jetfire.study.summary.of_releases import duration
from pv_jetfire.study.summary.row import Entry

_NEVER = 1e-3  # of the frequency of death at a receiver, below which flame there is left unsaid
_RARE = 1e-10  # a year


def add_risk(scenarios: Sequence[Scenario], risk: Risk, setting: Setting, chapter: Chapter) -> None:
    """The named receivers are the last of the `risk`'s points."""
    row, table, models = chapter.summary, risk.table, {}
    row.kind = "yearly risk"
    row.flow = Entry(float(max(table["mass_flow"])), "greatest")
    row.duration = duration(max(table.get("duration", [float("inf")])), "longest")
    if lengths := [float(length) for length in table["max_flame_length"] if length > 0]:
        row.flame_length = Entry(max(lengths), "longest")
    with held_warnings():  # the sum has given them
        for one in scenarios:
            models.update(dict.fromkeys(used.of_scenario(one)))
            meets = setting.plant.parts or one.release.ground_level is not None
            if meets and one.release.deflection:
                models[catalogue.STREAMLINES] = None
    chapter.models += [*models, *used.of_setting(setting)]
    if setting.receivers:
        _add_receivers(risk, setting, chapter)


def _add_receivers(risk: Risk, setting: Setting, chapter: Chapter) -> None:
    names = ("individual_risk", "impingement_frequency", "max_incident_radiation")
    figures = {name: getattr(risk, name)[-len(setting.receivers) :].tolist() for name in names}
    entries = []
    for receiver, deaths, flames, flux in zip(setting.receivers, *figures.values()):
        place, in_flame = (
            receivers.hiding_place(receiver, setting),
            flames > max(_NEVER * deaths, _RARE),
        )
        if place == receivers.BURIED or (place and setting.plant.casts_shadows and not in_flame):
            entries.append(receivers.hidden_entry(receiver, place))
            continue
        dark = setting.plant.casts_shadows and flux <= setting.radiation.solar
        state = "in flame; radiation only" if in_flame else "shaded" * dark
        entries.append(Entry(flux, "; ".join(filter(None, ("worst fire", place, state))), in_flame))
    note = (
        "Each faces the way that gets most. The radiation is that of its worst fire, however rare."
    )
    receivers.add_table(entries, figures, note, setting, chapter)
