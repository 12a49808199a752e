"""A study from its file to its folder of results."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from pv_jetfire.errors import InputError, Note, issue, recorded_warnings
from pv_jetfire.filters.ports.obstacles import unchanging
from pv_jetfire.io.tables.text import PathLike
from pv_jetfire.study.cases import cfd_cases, flare_cases, risk_case
from pv_jetfire.study.cases.release_cases import ReleaseCase
from pv_jetfire.study.config.study_file import Study, read_study
from pv_jetfire.study.report import folder
from pv_jetfire.study.report.chapters import Chapter, file_stem, printable
from pv_jetfire.study.report.page import write_report
from pv_jetfire.study.report.state import write_state
from pv_jetfire.study.summary.table import write_summary


@dataclasses.dataclass(frozen=True)
class Outcome:
    findings: list[tuple[str, list[str]]]  # each chapter's title; its main figures and warnings
    report: Path
    state: Path
    results: Path
    has_views: bool  # False where there was no OpenGL


def run_study(study: PathLike, out: PathLike) -> Outcome:
    """Run a study file, and write its meshes, tables, ParaView state and report to a folder.

    Parameters
    ----------
    study : str or path-like
        The TOML file. It is checked before any work starts.
    out : str or path-like
        The folder for the results.

    Returns
    -------
    Outcome
        The paths `report`, `state` and `results`; `findings`, which is each chapter's title with
        its main figures and warnings; and `has_views`, which is False where there was no OpenGL.
    """
    out = Path(out)
    chapters: list[Chapter] = []
    folder.check_target(out)
    with _caught() as read:
        checked = read_study(Path(study))
    for note in read:
        issue(note)
    known = checked.document.notes
    of_chapters = {f"{title}: {note}" for title, notes in known.items() for note in notes}
    general = [str(note) for note in read if str(note) not in of_chapters]
    with folder.publishing(out) as draft, unchanging(checked.setting.plant.obstacles):
        results = draft / folder.RESULTS
        for title, work in _jobs(checked):
            chapter = Chapter(title, file_stem(title, [one.stem for one in chapters]), results)
            with _caught(title) as caught:
                work(chapter)
            names = [name for name, _ in checked.cases.get(title, ())]
            _keep_warnings(chapter, known.get(title, []), caught, names)
            chapters.append(chapter)
        (results / "study.toml").write_text(checked.document.text, encoding="utf-8")
        _write_warnings(results / "warnings.txt", general)
        write_summary(results, chapters)
        write_state(draft / folder.STATE, chapters, out.resolve() / folder.RESULTS)
        write_report(draft / folder.REPORT, checked, chapters, general)
    return Outcome(
        [
            (one.title, one.findings + [f"Warning: {text}" for text in one.warnings])
            for one in chapters
        ],
        out / folder.REPORT,
        out / folder.STATE,
        out / folder.RESULTS,
        not any(chapter.lacks_views for chapter in chapters),
    )


def _jobs(study: Study) -> Iterator[tuple[str, Callable[[Chapter], None]]]:
    def release_case(name: str, chapter: Chapter) -> None:
        ReleaseCase(study, study.cases[name], chapter).work()
        flare_cases.work(study.flares, study.setting, chapter)

    for name in study.cases:
        yield name, functools.partial(release_case, name)
    for case in study.cfd:
        yield case.name, functools.partial(cfd_cases.work, case, study.setting)
    if study.risk:
        yield risk_case.TITLE, functools.partial(risk_case.work, study.risk, study.setting)


@contextlib.contextmanager
def _caught(title: str = "") -> Iterator[list[Note]]:
    """The block's distinct warnings, once it has ended. A fault says which chapter it is of."""
    try:
        with recorded_warnings() as notes:
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables still have the name
            yield notes
    except InputError as error:
        raise InputError(f"{title}: {error}") if title else error from None


def _keep_warnings(
    chapter: Chapter, known: Sequence[Note], caught: Sequence[Note], names: Sequence[str]
) -> None:
    """`known` were given when the study was read. `names` are of the chapter's releases."""
    chapter.warnings += dict.fromkeys(map(str, known))
    said = {note.text for note in known}
    notes = [_with_its_name(note, names) for note in caught]
    named = {note.text for note in notes if note.subject}
    for note in notes:
        if note.text not in said and (note.subject or note.text not in named):
            chapter.warnings.append(str(note))
            issue(Note(str(note), note.category, chapter.title))
    _write_warnings(chapter.folder / f"{chapter.stem}_warnings.txt", chapter.warnings)


def _with_its_name(note: Note, names: Sequence[str]) -> Note:
    """A filter knows a release only by its number."""
    numbered = re.fullmatch(r"Release (\d+): (.*)", note.text, re.DOTALL)
    if numbered and int(numbered[1]) <= len(names):
        return Note(numbered[2], note.category, names[int(numbered[1]) - 1])
    return note


def _write_warnings(path: Path, texts: Sequence[str]) -> None:
    if texts:
        path.write_text("".join(f"{printable(text)}\n" for text in texts), encoding="utf-8")
