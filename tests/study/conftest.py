"""A small study that runs in a few seconds."""

import csv
import dataclasses
import os
import shutil
from pathlib import Path

import pytest

from pv_jetfire.study import run_study
from pv_jetfire.study.report.pictures import views

WALL = """\
solid wall
facet normal 0 -1 0
outer loop
vertex 0 8 0
vertex 20 8 0
vertex 20 8 10
endloop
endfacet
facet normal 0 -1 0
outer loop
vertex 0 8 0
vertex 20 8 10
vertex 0 8 10
endloop
endfacet
endsolid wall
"""
STUDY = """\
[[geometry]]
file = "wall.stl"

[[release]]
name = "Leak"
fuel = "methane"
position = [0, 0, 3]
direction = [1, 0, 0]
hole_diameter = "20 mm"
pressure = "60 bara"

[surfaces]
resolution = 3

[zones]
incident_radiation = [4.73]
flame_occurrence_probability = [0.5]
flammability_factor = [0.1]
resolution = 24

[people]
resolution = 40
"""
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --enable-unsafe-swiftshader --window-size=900,900"""
COUNT_CONTEXTS = """
    const ask = HTMLCanvasElement.prototype.getContext;
    window.contexts = new Set();
    HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
        if (kind.includes("webgl")) contexts.add(this);
        return ask.call(this, kind, ...rest);
    };"""


@dataclasses.dataclass
class Folder:
    path: Path
    text: str = STUDY
    wall: str = WALL

    @property
    def out(self):
        return self.path / "out"

    def write(self, *changes, more=""):
        """The study file, with each text replaced by the next, and `more` at its end."""
        text = self.text
        for old, new in zip(changes[::2], changes[1::2]):
            assert old in text
            text = text.replace(old, new)
        (self.path / "wall.stl").write_text(self.wall, encoding="utf-8")
        (self.path / "study.toml").write_text(text + more, encoding="utf-8")
        return self.path / "study.toml"

    def run(self, *changes, more=""):
        return run_study(self.write(*changes, more=more), self.out)

    def table(self, name):
        with (self.out / "results" / name).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file, quoting=csv.QUOTE_NONNUMERIC))

    def files(self):
        return {path: path.read_bytes() for path in self.out.rglob("*") if path.is_file()}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Its runs draw no 3D pictures, which take most of the time."""
    monkeypatch.setattr(views, "_rendered", lambda jobs, place: False)
    return Folder(tmp_path)


@pytest.fixture
def browser():
    """Opens a file in Chromium, with more flags."""
    selenium = pytest.importorskip("selenium.webdriver")
    program, driver, opened = shutil.which("chromium"), shutil.which("chromedriver"), []
    if not (program and driver):
        leave = pytest.fail if os.environ.get("PV_JETFIRE_REQUIRE_BROWSER") else pytest.skip
        leave("chromium and chromedriver are not both on PATH")

    def start(path, *flags):
        options = selenium.ChromeOptions()
        options.binary_location = program
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        for flag in [*FLAGS.split(), *flags, *["--no-sandbox"] * is_root]:
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE", "performance": "ALL"})
        opened.append(page := selenium.Chrome(options, selenium.ChromeService(driver)))
        page.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": COUNT_CONTEXTS})
        page.get(path.as_uri())
        return page

    yield start
    for page in opened:
        page.quit()
