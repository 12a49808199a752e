"""The viewer's share of the report's page. It draws with plotly.js, from the plotly package."""

from __future__ import annotations

import base64
import dataclasses
import functools
import gzip
import hashlib
import json
import re
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.study.report.chapters import Chapter
from pv_jetfire.study.report.viewer.scenes import packed

_MOST_TRIANGLES = 200_000  # of one case's plant
_IN_ALL = 2_000_000  # of every case's together
_FEWEST = 5_000


@dataclasses.dataclass(frozen=True)
class Viewer:
    views: dict[str, Markup]  # by the chapter's stem
    ending: Markup  # of the page's body
    policy: str  # the scripts that the page may run


def _squeezed(data: bytes) -> str:
    return base64.b64encode(gzip.compress(data, 6, mtime=0)).decode("ascii")


def _allowed(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _own(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


@functools.cache
def _library() -> dict[str, str]:
    """plotly.js whole, with the notices that its licence asks each copy to carry."""
    from plotly.offline import get_plotlyjs

    script = get_plotlyjs()
    files = metadata.files("plotly") or ()
    terms = [file.read_text("utf-8") for file in files if file.name == "LICENSE.txt"]
    notices = re.findall(r"\A/\*\*.*?\*/|^/\*!.*?\*/", script, re.DOTALL | re.MULTILINE)
    return {
        "data": _squeezed(script.encode()),
        "allowed": _allowed(script),
        "notices": "\n\n".join([*notices[:1], *terms, *notices[1:]]),
    }


def viewer_of(chapters: Sequence[Chapter], frame: ModelFrame) -> Viewer:
    scenes = [(one, one.scene) for one in chapters if one.scene]
    if not scenes:
        return Viewer({}, Markup(), "'none'")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    macros: Any = environment.from_string(_own("viewer.html")).module
    most, views = max(min(_MOST_TRIANGLES, _IN_ALL // len(scenes)), _FEWEST), {}
    for chapter, scene in scenes:
        description, numbers = packed(scene, chapter.folder, frame, most)
        views[chapter.stem] = macros.view(
            scene, description["layers"], json.dumps(description), _squeezed(numbers)
        )
    script, library = _own("viewer.js"), _library()
    ending = macros.ending(library, Markup(script))
    return Viewer(views, ending, f"{_allowed(script)} {library['allowed']}")
