"""The report as a reader gets it, on a screen and on paper."""

import html
import math
import re

import pytest

from pv_jetfire.study.config.study_file import read_study
from pv_jetfire.study.report import tables
from pv_jetfire.study.report.chapters import Chapter, ReportTable
from pv_jetfire.study.report.page import write_report
from pv_jetfire.study.summary.row import Entry, Row

LETTER = 965  # pixels across its long side, within the margins; A4 is wider
HEAD = 'title = "A</style>"\nproject = "P-7"\nauthor = "AB"\nchecker = "CD"\nrevision = 2\n'
TAG = "/SITE-A/ZONE-21/PIPE-0042-HC-1500-A1B/BRANCH-7/ELBOW-1234567890"


def text_of(path):
    body = path.read_text(encoding="utf-8").partition("<body>")[2]
    body = re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", body)
    return " ".join(html.unescape(body).split())


def test_the_report_names_its_makers_models_and_inputs(folder):
    folder.text = HEAD + folder.text.replace('[[geometry]]\nfile = "wall.stl"', "")
    outcome = folder.run("[0, 0, 3]", "[0, 0, 30]", '"20 mm"', '"3/4 inch"', "[1, 0, 0]", '"up"')
    text = text_of(outcome.report)
    assert "Project P-7 Author AB Checker CD Revision 2" in text
    assert outcome.report.read_text(encoding="utf-8").partition("<body>")[0].count("</style>") == 1
    assert text.index("Table 1. Summary") < text.index("Table 2. Flames")
    for kind in ("Table", "Figure"):
        numbers = [int(number) for number in re.findall(rf"{kind} (\d+)\. ", text)]
        assert len(numbers) > 1 and numbers == list(range(1, len(numbers) + 1))
    assert "hole_diameter 3/4 inch (0.01905 m)" in text and "60 bara (6000000 Pa)" in text
    assert "methane at 60 bara; hole 3/4 inch; direction up; no wind" in text
    assert "Kalghatgi's length transcribed" in text and "Carsley 1995 read" in text
    # Nothing is in this flame's way, and it has no equipment and no volume.
    assert not re.search("auto|Streamlines|Shadows, by|Scandpower|EN 1993|Blow-down", text)


def test_steel_and_pressures_are_shown_in_everyday_units():
    columns = {"part": ["a"], "peak_steel_temperature": [773.15], "rupture_pressure": [math.nan]}
    columns |= {"pressure": [61e5], "protection_needed": [0.012]}
    (shown,) = tables.shown(ReportTable("a.csv", "Steel", "", columns, False), "m")
    found = [f"{column.cells[0][0]} {column.unit}" for column in shown.pieces[0][1:]]
    assert found == ["500 °C", "\u2013 bara", "61 bara", "12 mm"]
    assert shown.note.endswith("is not known. The file is results/a.csv, which uses K, Pa, m.")


def crowded(folder):
    """A report of 12 cases, each with 30 levels, 25 receivers and long names."""
    chapters = []
    for number in range(12):
        chapter = Chapter(f"{TAG * (number == 3)} Flange leak {number}", f"c{number}", folder.path)
        chapter.summary = Row(
            "release that runs down",
            *[Entry(12345.678, "longest")] * 5,
            [f"{TAG}{part}" for part in range(9)],
            {level / 3 + 1: Entry("not reached", "but may be, to 7.0 m") for level in range(30)},
            *[Entry(123.4, "cut off by the mesh", True)] * 2,
            {f"MUSTER AREA W{n}": Entry(0.00123, "shaded; up to 22.7 if not") for n in range(24)},
        )
        chapter.summary.receivers[TAG] = Entry(f"inside {TAG!r}")
        chapter.warnings = [f"Number {number} of {TAG * 3} is long. " * 2]
        chapters.append(chapter)
    areas = {f"area_above_{level}": [12345.6] * 3 for level in range(20)}
    chapters[0].add_table("equipment", "Equipment", "", {"part": [TAG] * 3, **areas})
    write_report(folder.path / "report.html", read_study(folder.write()), chapters, ["General."])
    return folder.path / "report.html"


@pytest.mark.slow
def test_nothing_is_off_the_page_or_hidden_in_print(folder, browser):
    page = browser(crowded(folder))
    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    size = {"width": LETTER, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    assert page.execute_script("return document.documentElement.scrollWidth") <= LETTER
    seen = page.execute_script("return document.body.innerText")
    assert all(seen.count(f"Number {number} of") == 4 for number in range(12))
    assert "General." in seen and all(f"W{number}" in seen for number in range(24))
    assert "area above 19" in seen and "and 8 more" in seen
