"""The assumptions that matter to this study's results."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from pv_jetfire.physics.harm.rupture import SCREENING
from pv_jetfire.study.config.study_file import Study
from pv_jetfire.study.methods import catalogue as known
from pv_jetfire.study.report.chapters import Chapter


def assumptions(study: Study, chapters: Sequence[Chapter]) -> Iterator[tuple[str, str]]:
    """Each one's point, and the rest of it."""
    setting = study.setting
    used = {model for chapter in chapters for model in chapter.models}
    releases = [one for case in study.cases.values() for _, one in case]
    releases += [one.release for one in (study.risk.scenarios if study.risk else ())]
    yield "The results are best estimates.", "They include no safety margin."
    if releases:
        yield (
            "Only jet fires count.",
            "There is no pool fire, rain-out, flash fire, explosion, smoke, toxicity or "
            "escalation.",
        )
        yield from _of_turning(study, known.STREAMLINES in used)
    if study.cases:
        yield (
            "Each release has one direction and one wind.",
            "Another wind, or another direction of the leak, may reach farther. The distances to "
            "the LFL are of the mean concentration, and gas can ignite at times beyond them.",
        )
    if any(one.volume is None for one in releases):
        yield "A release with no volume is steady.", "It never loses pressure, nor is it isolated."
    if known.BLOWDOWN in used:
        yield (
            "A release with a volume runs down.",
            "It keeps its pressure until the isolation, and then empties through the leak and any "
            "blow-down valve, with heat from the vessel's wall and no friction in pipes. It "
            "ignites at once, and each moment burns as a steady flame.",
        )
    if study.cfd:
        yield "Results from CFD are no better than the simulation.", "They end where its mesh does."
    if not any(model.step == known.RADIATION for model in used):
        return
    if setting.plant.casts_shadows:
        yield (
            "The plant casts shadows, but neither reflects nor radiates.",
            "A shaded figure holds only while what shades it stands. Radiation zones have no "
            "shadows; the plans, surfaces and tables have them.",
        )
    else:
        yield "Nothing casts a shadow.", "Nor does anything reflect heat."
    if sun := setting.radiation.solar:
        yield f"Every flux includes {sun:g} kW/m² of sunshine.", "It is added in shade too."
    else:
        yield "No sunshine is added.", "It would add up to about 1 kW/m² to every flux."
    yield (
        "People have no protection.",
        f"On the plans they stay for {setting.people['exposure_time']:g} s, facing the way that "
        "gets most." + " On a route they wait, and then walk it." * bool(study.routes),
    )
    plate = "a thin, dry, black steel plate with an insulated back"
    if known.RUPTURE in used:
        yield SCREENING, f"A part that is not in the table of parts is {plate}."
    elif known.PLATE in used:
        yield "Heating times rank parts, and do not predict rupture.", f"They are for {plate}."


def _of_turning(study: Study, turned: bool) -> Iterator[tuple[str, str]]:
    setting = study.setting
    turners = ["the plant"] * bool(setting.plant.parts)
    turners += ["the ground"] * (setting.ground is not None)
    if turned:
        yield (
            f"Flames and jets are turned by {' and '.join(turners) or 'the ground'}, by a model of "
            "our own that is little tested against measurements.",
            "It has no recirculation, hot gas beyond the flame, shelter from the wind, limit on "
            "ventilation or slumping. A release with deflection = false is not turned, and flame "
            "lengths are for open air.",
        )
    else:
        yield "No flame or jet is turned.", "Each is as it would be in open air."
