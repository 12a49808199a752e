"""The report: one HTML file that needs nothing beside it."""

from __future__ import annotations

import base64
import datetime
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from pv_jetfire.analysis.fire_course import runs_down
from pv_jetfire.physics.flame.models import FLAME_MODELS
from pv_jetfire.physics.harm.rupture import SCREENING
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.physics.radiation.radiant_fraction import RADIANT_FRACTIONS
from pv_jetfire.physics.release import PARAMETERS
from pv_jetfire.study.cases.run_down import DISTANCE_TO
from pv_jetfire.study.config.document import FORMAT_VERSION, Section
from pv_jetfire.study.config.study_file import Study
from pv_jetfire.study.report.chapters import Chapter, ReportTable, in_words
from pv_jetfire.version import VERSION

_MOST_ROWS = 200  # of a table; its CSV file has them all
_UNITS = {
    **{name: p.unit for name, p in {**PARAMETERS, **RADIATION_PARAMETERS}.items()},
    **dict.fromkeys(("max_incident_radiation", "mean_incident_radiation"), "kW/m2"),
    **dict.fromkeys(("final_incident_radiation", "max_heat_flux", "level"), "kW/m2"),
    **dict.fromkeys(("distance", "length", "max_flame_length"), "m"),
    **dict.fromkeys(("distance_low", "distance_high", "least_height", "given_height"), "m"),
    **dict.fromkeys(("flame_length_low", "flame_length_high"), "m"),
    **dict.fromkeys(("area", "engulfed_area"), "m2"),
    **dict.fromkeys(("time", "time_to_critical_temperature"), "s"),
    **dict.fromkeys(("frequency", "fire_frequency", "max_individual_risk"), "1/year"),
    **dict.fromkeys(("duration", "time_in_flame", "time_to_rupture"), "s"),
    **dict.fromkeys(("peak_steel_temperature", "rupture_temperature"), "K"),
    "rupture_pressure": "Pa",
    "protection_needed": "m",
    "heat_load": "kW",
    "heat_release": "MW",
    "bearing": "degrees",
    "thermal_dose": "(kW/m2)^(4/3) s",
}
_PLACES = ("x", "y", "z", "hottest_x", "hottest_y", "hottest_z")
_NEGLIGIBLE_WHEN_SMALL = (
    "radiation",
    "area",
    "occurrence",
    "flammability",
    "hit",
    "heat_flux",
    "time_in_flame",
)
_WORDS = {
    ("distance", "nan"): "not reached",
    ("time_to_critical_temperature", "inf"): "never",
    ("time_to_rupture", "inf"): "never",
    ("time_in_flame", "inf"): "endless",
    ("duration", "inf"): "steady",
    ("protection_needed", "inf"): "none holds",
}


def _heading(name: str, length_unit: str) -> tuple[str, str]:
    unit = length_unit if name in _PLACES else _UNITS.get(name, "")
    if name.startswith("area_above_"):
        name, unit = f"{name} kW/m2", "m2"
    if name.startswith(DISTANCE_TO):
        name, unit = f"{name} kW/m2", "m"
    return name.replace("_", " ").replace("/m2", "/m²"), unit.replace("m2", "m²")


def _cell(name: str, value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    if not math.isfinite(value):
        kind = "distance" if name.startswith(DISTANCE_TO) else name
        return _WORDS.get((kind, str(value)), "\u2013")
    if name in _PLACES:
        return f"{round(value, 2) + 0.0:.2f}"
    if 0 < value < 1e-3 and any(word in name for word in _NEGLIGIBLE_WHEN_SMALL):
        return "< 0.001"
    if 0 < value < 1e-9 and name == "fatality_probability":
        return "< 1e-09"
    return f"{value:,.0f}" if abs(value) >= 999.5 else f"{value:.3g}"


def _table(table: ReportTable, length_unit: str) -> dict[str, Any]:
    rows = list(zip(*table.columns.values()))
    show = (lambda _, value: in_words(value)) if table.exact else _cell
    return {
        **vars(table),
        "headings": [_heading(name, length_unit) for name in table.columns],
        "rows": [list(map(show, table.columns, row)) for row in rows[:_MOST_ROWS]],
        "more": max(len(rows) - _MOST_ROWS, 0),
    }


def _inputs(section: Section) -> list[tuple[str, str, bool]]:
    """Each key that applies, its value and unit, and whether the study gives it."""
    rows = []
    for name, parameter in section.parameters.items():
        when = zip(parameter.shown_when[::2], parameter.shown_when[1::2])
        applies = all(section.values.get(key, value) == value for key, value in when)
        text = in_words(section.given[name] if isinstance(section[name], Path) else section[name])
        if text and (applies or name in section.given):
            rows.append((name, f"{text} {parameter.unit}".strip(), name in section.given))
    return rows


def _models(study: Study) -> dict[str, str]:
    """For each choice of model, every one that some release makes."""
    radiation = vars(study.setting.radiation)
    used = [{**one.to_dict(), **radiation} for case in study.cases.values() for _, one in case]
    for scenario in study.risk.scenarios if study.risk else ():
        used.append({**scenario.release.to_dict(), **vars(scenario.radiation)})
    used += [{**flare.release.to_dict(), **vars(flare.radiation)} for flare in study.flares]
    names = ("flame_model", "jet_model", "radiant_fraction", "model", "transmissivity")
    chosen = {name: sorted({in_words(one[name]) for one in used}) for name in names}
    meanings = {
        "flame_model": FLAME_MODELS["auto"].__doc__,
        "radiant_fraction": RADIANT_FRACTIONS["auto"].__doc__,
        "jet_model": "An integral model of a round jet, bent by buoyancy and wind.",
    }
    return {
        name: ", ".join(choices)
        + (f". With auto: {meanings[name]}" if "auto" in choices and name in meanings else "")
        for name, choices in chosen.items()
    }


def write_report(
    path: Path, study: Study, chapters: Sequence[Chapter], warnings: Sequence[str]
) -> None:
    """`warnings` are those of the whole study; each chapter has its own."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")

    def embedded(chapter: Chapter, file: str) -> str:
        return base64.b64encode((chapter.folder / file).read_bytes()).decode("ascii")

    setting = study.setting
    page = environment.from_string(template).render(
        study=study,
        setting=setting,
        chapters=chapters,
        warnings=warnings,
        warned=[chapter for chapter in chapters if chapter.warnings],
        inputs=[(section.heading, _inputs(section)) for section in study.document.sections],
        models=_models(study),
        cells=sum(mesh.GetNumberOfCells() for _, mesh in setting.plant.parts),
        version=VERSION,
        format=FORMAT_VERSION,
        date=datetime.datetime.now(datetime.timezone.utc).strftime("%Y-%m-%d %H:%M UTC"),
        screening=SCREENING,
        runs_down=runs_down(
            [one for case in study.cases.values() for _, one in case]
            + [one.release for one in (study.risk.scenarios if study.risk else ())]
        ),
        embedded=embedded,
        tables_of=lambda chapter: [
            _table(piece, setting.frame.length_unit)
            for table in chapter.tables
            for piece in table.pieces()
        ],
    )
    path.write_text(page, encoding="utf-8")
