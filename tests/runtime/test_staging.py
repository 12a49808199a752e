"""On Windows, what leaves a folder that was made with mode 700 stays its owner's alone.

The mock here finds such moves by the folders' modes.
"""

import os
import shutil
import stat
import tempfile
from pathlib import Path

import pytest

from pv_jetfire.plugin import install
from pv_jetfire.plugin.probe import ParaViewFacts
from pv_jetfire.study.report import folder


@pytest.fixture
def private(tmp_path, monkeypatch):
    """The places that such files were moved to."""
    if os.name != "posix":
        pytest.skip("the mock reads POSIX modes")
    rename, places = os.rename, set()

    def move(source, target):
        source, target = Path(source), Path(target)
        within = [one for one in source.parents if tmp_path in one.parents]
        if any(stat.S_IMODE(one.stat().st_mode) == 0o700 for one in within) or any(
            source in (one, *one.parents) for one in places
        ):
            places.add(target)
        rename(source, target)

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    for name in ("rename", "replace"):
        monkeypatch.setattr(Path, name, move)
    usual = os.umask(0o022)
    yield places
    os.umask(usual)


def test_colleagues_can_read_a_studys_results(tmp_path, private):
    for _ in range(2):
        with folder.publishing(tmp_path / "out") as draft:
            for name in (folder.REPORT, folder.STATE, f"{folder.RESULTS}/plant.vtp"):
                (draft / name).touch()
    assert sorted(os.listdir(tmp_path / "out")) == ["report.html", "results", "study.pvsm"]
    assert not private


def test_paraview_can_read_what_an_administrator_installed(tmp_path, private, monkeypatch):
    def pip(command, *words):
        if command == "install":  # as pip does it
            target = Path(words[words.index("--target") + 1])
            target.mkdir(exist_ok=True)
            scratch = Path(tempfile.mkdtemp())
            (scratch / "scipy").mkdir()
            (scratch / "scipy").rename(target / "scipy")
            shutil.rmtree(scratch)

    facts = ParaViewFacts(
        "6.0.0", "3.12.7", "2.2.5", "win32-amd64", ["scipy"], {}, [], False, "no scipy", [], []
    )
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setattr(install, "probe", lambda _: facts)
    monkeypatch.setattr(install, "_pip", pip)
    plugin, missing = install.install(tmp_path / "pvpython.exe", accelerators=False)
    assert not missing and len(list(plugin.parent.glob("supplies/scipy/*/scipy"))) == 1
    assert not [place for place in private if place.exists()]
