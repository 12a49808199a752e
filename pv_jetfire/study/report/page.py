"""The report: one HTML file that needs nothing beside it."""

from __future__ import annotations

import base64
import datetime
import itertools
from collections.abc import Sequence
from pathlib import Path

import jinja2
from markupsafe import Markup

from pv_jetfire.study.config.document import FORMAT_VERSION
from pv_jetfire.study.config.study_file import Study
from pv_jetfire.study.methods.assumptions import assumptions
from pv_jetfire.study.methods.catalogue import STEPS, Model
from pv_jetfire.study.report import inputs, tables
from pv_jetfire.study.report.chapters import Chapter
from pv_jetfire.study.report.viewer.embedding import viewer_of
from pv_jetfire.version import VERSION

_FOOTER = 120  # letters


def _models(chapters: Sequence[Chapter]) -> list[tuple[Model, str]]:
    """Each that was used, with the numbers of its cases, such as "1 to 3, 5"."""
    users: dict[Model, list[int]] = {}
    for number, chapter in enumerate(chapters, 1):
        for model in dict.fromkeys(chapter.models):
            users.setdefault(model, []).append(number)

    def listed(numbers: list[int]) -> str:
        runs = itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
        spans = ([str(number) for _, number in run] for _, run in runs)
        return ", ".join(f"{s[0]} to {s[-1]}" if len(s) > 2 else ", ".join(s) for s in spans)

    return [(one, listed(users[one])) for one in sorted(users, key=lambda m: STEPS.index(m.step))]


def _footer(study: Study) -> Markup:
    """As a string in a style sheet, where only escapes are safe."""
    block = study.document.title_block
    revision = f", revision {block['revision']}" if "revision" in block else ""
    text = study.document.title[:_FOOTER] + revision[:_FOOTER]
    return Markup("".join(f"\\{ord(letter):06x}" for letter in text))


def write_report(
    path: Path, study: Study, chapters: Sequence[Chapter], warnings: Sequence[str]
) -> None:
    """`warnings` are those of the whole study; each chapter has its own."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["typeset"] = tables.typeset

    def embedded(chapter: Chapter, file: str) -> str:
        return base64.b64encode((chapter.folder / file).read_bytes()).decode("ascii")

    setting = study.setting
    page = environment.get_template("report.html").render(
        study=study,
        setting=setting,
        chapters=chapters,
        warnings=warnings,
        summary=tables.shown_summary(chapters),
        assumptions=list(assumptions(study, chapters)),
        models=_models(chapters),
        sections=list(inputs.sections(study)),
        typed_tables=list(inputs.tables(study)),
        cells=sum(mesh.GetNumberOfCells() for _, mesh in setting.plant.parts),
        version=VERSION,
        format=FORMAT_VERSION,
        date=datetime.datetime.now(datetime.timezone.utc).strftime("%Y-%m-%d %H:%M UTC"),
        footer=_footer(study),
        next_figure=itertools.count(1).__next__,
        next_table=itertools.count(1).__next__,
        embedded=embedded,
        viewer=viewer_of(chapters, setting.frame),
        shown=lambda table: tables.shown(table, setting.frame.length_unit),
    )
    path.write_text(page, encoding="utf-8")
