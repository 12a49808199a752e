"""Finding ParaView. The layouts are mocks, of empty files, after Kitware's packages."""

import hashlib
import os
import shutil
from pathlib import Path

import pytest

from pv_jetfire.cli.main import main
from pv_jetfire.errors import InputError
from pv_jetfire.plugin import launch, loader, places


@pytest.fixture(autouse=True)
def machine(tmp_path, monkeypatch):
    """One with no ParaView."""
    for name in (places.PARAVIEW_FOLDER, loader.INSTALLATION, "ProgramW6432", "ProgramFiles"):
        monkeypatch.delenv(name, raising=False)
    for name in ("HOME", "USERPROFILE", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "user"))
    monkeypatch.setenv("PATH", str(tmp_path / "on path"))
    monkeypatch.setenv("PATHEXT", ".COM;.EXE;.BAT")
    monkeypatch.setattr(places, "_SYSTEM_FOLDERS", (tmp_path / "Applications", tmp_path / "opt"))


def programs(folder, *names):
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        (folder / name).touch(0o755)
    return [folder / name for name in names]


def bundle(app):
    """Its pvpython and its window's program."""
    contents = app / "Contents"
    return programs(contents / "bin", "pvpython") + programs(contents / "MacOS", "paraview")


def installed_as_at_first(pvpython):
    """As version 0.1 named its folders."""
    name = hashlib.sha256(os.fsencode(pvpython.parent.resolve())).hexdigest()[:8]
    folder = loader.installations() / f"paraview-{name}"
    folder.mkdir(parents=True)
    (folder / "pvpython.txt").write_text(str(pvpython), encoding="utf-8")
    return folder


def test_the_newest_in_program_files_is_taken(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="not on PATH, nor where ParaView is usually"):
        places.find_program("paraview")
    monkeypatch.setenv("ProgramFiles", str(tmp_path / "Program Files (x86)"))
    monkeypatch.setenv("ProgramW6432", str(tmp_path / "Program Files"))
    versions = ["5.13.3", "5.13.3-RC2", "5.11.0", "5.9.1"]
    folders = [tmp_path / "Program Files" / f"ParaView {one}" / "bin" for one in versions]
    for folder in folders:
        programs(folder, "paraview.exe", "pvpython.exe")
    (tmp_path / "Program Files" / "ParaView 6.0.0").mkdir()  # left by its uninstaller
    assert places.find_program("paraview") == folders[0] / "paraview.exe"
    assert places.every_pvpython() == [folder / "pvpython.exe" for folder in folders]


@pytest.mark.parametrize("folder", ["Applications", "user/Applications"])
def test_a_bundle_is_one_paraview_by_any_of_its_paths(tmp_path, folder):
    app = tmp_path / folder / "ParaView-5.13.3.app"
    both = pvpython, window = bundle(app)
    for place in (None, app, *both, pvpython.parent, window.parent):
        assert [places.find_program(name, place) for name in ("pvpython", "paraview")] == both
    assert places.installation_of(window) == places.installation_of(pvpython)
    folder = installed_as_at_first(pvpython)
    environment = launch.plugin_environment(window, tmp_path / "scratch", load=False)
    assert Path(environment[loader.INSTALLATION]) == folder
    assert places.every_pvpython() == [pvpython]


@pytest.mark.skipif(os.name != "posix", reason="links need a privilege on Windows")
def test_a_link_on_the_path_leads_to_the_other_programs_and_to_their_installation(tmp_path):
    pvpython, window = bundle(tmp_path / "elsewhere" / "ParaView.app")
    (tmp_path / "on path").mkdir()
    (tmp_path / "on path" / "paraview").symlink_to(window)
    assert places.find_program("pvpython") == pvpython
    (tmp_path / "on path" / "pvpython").symlink_to(pvpython)
    folder = installed_as_at_first(tmp_path / "on path" / "pvpython")
    for program in (places.find_program("paraview"), window, pvpython):
        assert places.installation_of(program) == folder


def test_the_order_is_named_then_chosen_then_path_then_installed_then_usual(tmp_path, monkeypatch):
    def adds(folder):
        return programs(tmp_path / folder, "pvpython")[0]

    assert adds("opt/ParaView-6.0.0-MPI-Linux-Python3.12/bin") == places.find_program("pvpython")
    first, second = adds("first"), adds("second")
    installed_as_at_first(first)
    assert places.find_program("pvpython") == first
    on_path = adds("on path")
    assert places.find_program("pvpython") == on_path
    installed_as_at_first(second)
    for pvpython in (first, second, first, second):
        places.choose(pvpython)
        assert places.find_program("pvpython") == pvpython
    with monkeypatch.context() as patch:
        patch.setenv(places.PARAVIEW_FOLDER, str(first.parent))
        assert places.find_program("pvpython") == first
    shutil.rmtree(second.parent)
    assert places.find_program("pvpython") == on_path
    assert main(["install", "--undo", "--paraview", str(second)]) == 0
    assert list(places.installed().values()) == [first]


@pytest.mark.parametrize("form", ['"{}"', '{}"', "{} ", "~/ParaView Zoë 工厂"])
def test_a_place_is_found_as_a_shell_hands_it_over(tmp_path, monkeypatch, form):
    """cmd keeps the quotes and spaces of `set`, and a closing backslash leaves a quote behind."""
    folder = tmp_path / "user" / "ParaView Zoë 工厂"
    (pvpython,) = programs(folder / "bin", "pvpython.exe")
    assert places.find_program("pvpython", Path(form.format(folder))) == pvpython
    monkeypatch.setenv(places.PARAVIEW_FOLDER, form.format(folder))
    assert places.find_program("pvpython") == pvpython
    assert places.every_pvpython() == [pvpython]


def test_a_place_is_remembered_without_the_folder_from_which_it_was_named(tmp_path, monkeypatch):
    (pvpython,) = programs(tmp_path / "unzipped" / "bin", "pvpython")
    (tmp_path / "checkout").mkdir()
    monkeypatch.chdir(tmp_path / "checkout")
    assert places.find_program("pvpython", Path("../unzipped")) == pvpython


@pytest.mark.parametrize("part", ["", "Contents/bin/pvpython", "Contents/MacOS/paraview"])
def test_the_install_of_a_paraview_that_is_gone_is_named_and_can_be_undone(tmp_path, capsys, part):
    app = tmp_path / "Applications" / "ParaView 5.11.app"
    pvpython, _ = bundle(app)
    folder = installed_as_at_first(pvpython)
    shutil.rmtree(app)
    remedy = f'pv-jetfire install --undo --paraview "{pvpython}"'
    assert main(["doctor"]) == 0
    assert remedy in capsys.readouterr().out
    other = installed_as_at_first(bundle(tmp_path / "Applications" / "ParaView-6.app")[0])
    assert main(["install", "--undo", "--paraview", str(tmp_path / "Applications")]) == 2
    assert main(["install", "--undo", "--paraview", str(app / part)]) == 0
    assert not folder.exists() and other.exists()


def test_undo_names_the_installs_that_there_are(tmp_path, capsys):
    (pvpython,) = programs(tmp_path / "old", "pvpython")
    folder = installed_as_at_first(pvpython)
    programs(tmp_path / "on path", "pvpython")
    assert main(["install", "--undo"]) == 2
    assert str(pvpython) in capsys.readouterr().err and folder.exists()


@pytest.mark.skipif(os.name != "posix", reason="links need a privilege on Windows")
def test_paraview_is_told_where_a_diverted_installation_really_is(tmp_path):
    """A link stands for the diversion, which only the Microsoft Store's Python sees."""
    (tmp_path / "LocalCache").mkdir()
    (tmp_path / "user").symlink_to(tmp_path / "LocalCache")
    (pvpython,) = programs(tmp_path / "on path", "pvpython")
    installed_as_at_first(pvpython)
    environment = launch.plugin_environment(pvpython, tmp_path / "scratch", load=False)
    (tmp_path / "user").unlink()
    assert Path(environment[loader.INSTALLATION], places.RECORD).is_file()
