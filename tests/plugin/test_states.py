"""Shipped, written and old states open whole, and no legend shows its format for a number."""

import zipfile
from pathlib import Path

import pytest

from pv_jetfire.plugin import launch
from pv_jetfire.study import run_study
from pv_jetfire.study.report.pictures import views
from tests.conftest import ROOT, without_format_notices
from tests.study.conftest import Folder

pytestmark = pytest.mark.slow
SHIPPED = sorted(f"state_files/{path.name}" for path in ROOT.glob("state_files/*.pvsm"))
OPENS = """
    import os
    os.chdir({folder!r})
    LoadState({state!r}, **{options!r})
    view, manager = GetRenderViews()[0], servermanager.vtkSMProxyManager
    Render(view)
    sizes, formats = {{}}, {{}}
    for (name, _), source in GetSources().items():
        source.UpdatePipeline()
        data = source.GetDataInformation()
        sizes[name] = data.GetNumberOfPoints() + data.GetNumberOfRows()
    for bar in view.Representations:
        if bar.GetXMLName() == "ScalarBarWidgetRepresentation" and bar.Visibility:
            used = dict(LabelFormat=bar.DrawTickLabels and not bar.AutomaticLabelFormat,
                        RangeLabelFormat=bar.AddRangeLabels, DataRangeLabelFormat=bar.DrawDataRange)
            formats[bar.Title] = [getattr(bar, name) for name in used if used[name]]
    answer(sizes=sizes, formats=formats,
           version=[manager.GetVersionMajor(), manager.GetVersionMinor()])
"""


def labels_of(paraview, folder, state, sources, plugin=True, **options):
    """How each legend writes 4.73, by each format that it uses."""
    pvpython = Path(paraview.program("pvpython"))
    environment = launch.plugin_environment(pvpython, paraview.folder, load=plugin)
    script = paraview.script(OPENS.format(folder=str(folder), state=state, options=options))
    done = paraview.execute(paraview.on_screen([pvpython, script]), env=environment)
    found = done.answers
    said = without_format_notices(done.stderr) if "fixtures" in state else done.stderr
    assert found and not said, done.stderr
    assert len(found["sizes"]) >= sources and all(found["sizes"].values()), found["sizes"]
    write = str.format if found["version"] >= [6, 1] else str.__mod__
    labels = {
        title: [write(one, 4.73).strip() for one in formats]
        for title, formats in found["formats"].items()
    }
    assert labels
    for label in (label for each in labels.values() for label in each):
        assert "%" not in label and float(label) == pytest.approx(4.73, abs=0.05), labels
    return list(labels.values())


@pytest.mark.parametrize("state", SHIPPED)
def test_a_shipped_state(paraview, root, state):
    labels_of(paraview, root, state, sources=2)


def test_the_state_of_a_study_needs_no_plugin(paraview, tmp_path, monkeypatch):
    monkeypatch.setattr(views, "_rendered", lambda *_: False)
    run_study(Folder(tmp_path).write(), tmp_path / "out")
    labels_of(paraview, tmp_path, "out/study.pvsm", sources=8, plugin=False)


def test_the_state_that_version_0_1_shipped(paraview, root):
    assert labels_of(paraview, root, "tests/fixtures/state_0.1.pvsm", sources=5) == [["4.73"]] * 3


def test_the_state_that_a_study_of_version_0_1_wrote(paraview, root, tmp_path):
    with zipfile.ZipFile(root / "tests" / "fixtures" / "study_results_0.1.zip") as archive:
        archive.extractall(tmp_path / "out")
    found = labels_of(paraview, tmp_path, "out/study.pvsm", sources=8, data_directory="out")
    assert found == [["4.73"]] * 2
