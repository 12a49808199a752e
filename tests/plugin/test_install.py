"""Installs that go wrong, for a mock ParaView. Files that Windows holds are mocks too."""

import os
import platform
import types
import zipfile
from pathlib import Path

import pytest

from pv_jetfire.cli import setup_commands
from pv_jetfire.cli.main import main
from pv_jetfire.errors import InputError
from pv_jetfire.plugin import install, loader, places


@pytest.fixture
def facts(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "Zoë Müller"))
    found = types.SimpleNamespace(
        python=platform.python_version(),
        numpy="1.21.1",
        system=loader.system(),
        lacking=["scipy"],
        fault=None,
    )
    monkeypatch.setattr(install, "probe", lambda _: found)
    return found


@pytest.fixture
def pvpython(facts, tmp_path, monkeypatch):
    """One for which scipy has been installed."""

    def fetch(requirement, facts, target):
        (target / "scipy").mkdir(parents=True)
        for name in ("__init__.py", "loaded.pyd", "special.py"):
            (target / "scipy" / name).write_text(str(len(downloads)))
        downloads.append(requirement)

    downloads = []
    monkeypatch.setattr(install, "_fetch", fetch)
    install.install(tmp_path / "pvpython", accelerators=False)
    return tmp_path / "pvpython"


def contents():
    return {path: path.read_bytes() for path in loader.installations().rglob("*") if path.is_file()}


def hold(monkeypatch, is_held):
    """Windows neither deletes a file that is in use, nor renames a folder above it."""
    rename, unlink = Path.rename, os.unlink

    def renaming(self, target):
        if any(map(is_held, self.rglob("*"))):
            raise PermissionError(13, "Access is denied", str(self))
        return rename(self, target)

    def unlinking(path, **options):
        if is_held(Path(path), **options):
            raise PermissionError(13, "Access is denied", str(path))
        unlink(path, **options)

    monkeypatch.setattr(Path, "rename", renaming)
    monkeypatch.setattr(os, "unlink", unlinking)


@pytest.mark.parametrize("job", ["undo", "renew", "drop"])
def test_nothing_is_half_removed_while_paraview_is_open(pvpython, facts, monkeypatch, job):
    before = contents()
    facts.lacking = [] if job == "drop" else ["scipy"]
    loaded = next(loader.installations().rglob("loaded.pyd")).stat()
    hold(monkeypatch, lambda path, **options: os.path.samestat(os.stat(path, **options), loaded))
    with pytest.raises(InputError, match="Close ParaView"):
        install.uninstall(pvpython) if job == "undo" else install.install(pvpython, False)
    assert contents() == before


def test_the_earlier_packages_return_if_a_virus_scanner_holds_the_new(pvpython, monkeypatch):
    before = contents()
    hold(monkeypatch, lambda path, **_: "fresh" in path.parts)
    with pytest.raises(InputError, match="Access is denied"):
        install.install(pvpython, accelerators=False)
    assert contents() == before


def test_a_failed_download_keeps_the_earlier_packages(pvpython, monkeypatch):
    def fail(*_):
        raise InputError("no network")

    before = contents()
    monkeypatch.setattr(install, "_fetch", fail)
    assert install.install(pvpython, accelerators=False)[1] == {"scipy": "no network"}
    assert contents() == before


@pytest.mark.slow
def test_a_pip_that_installs_for_the_user_by_default_still_fetches(facts, tmp_path, monkeypatch):
    """The Microsoft Store's Python is set up so. pip is real, and the wheels are made up."""
    for name, version in (("scipy", "1.7.3"), ("numpy", facts.numpy)):
        with zipfile.ZipFile(tmp_path / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
            about = f"{name}-{version}.dist-info"
            wheel.writestr(f"{name}/__init__.py", "")
            wheel.writestr(
                f"{about}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
            )
            wheel.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
            wheel.writestr(f"{about}/RECORD", "")
    for name, value in (("USER", "1"), ("NO_INDEX", "1"), ("FIND_LINKS", tmp_path.as_uri())):
        monkeypatch.setenv(f"PIP_{name}", value)
    assert install.install(tmp_path / "pvpython", accelerators=False)[1] == {}
    assert any(places.installation_of(tmp_path / "pvpython").glob("supplies/scipy/*/scipy"))


def test_an_old_intel_python_on_apple_silicon_asks_for_wheels_that_exist(monkeypatch):
    """macOS tells such a Python that it is 10.16, and scipy's wheels for arm64 start at 12."""
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    monkeypatch.setattr(platform, "mac_ver", lambda: ("10.16", (), ""))
    options = install._suiting(types.SimpleNamespace(python="3.9.13", system="darwin-arm64"))
    assert "macosx_12_0_arm64" in options


def test_install_says_if_the_launchers_will_start_another_paraview(
    pvpython, tmp_path, monkeypatch, capsys
):
    other = tmp_path / "other" / "pvpython"
    other.parent.mkdir()
    for program in (pvpython, other):
        program.touch(0o755)
    monkeypatch.setattr(setup_commands, "_describe", lambda _: True)
    for named in (other, pvpython):
        monkeypatch.setenv(places.PARAVIEW_FOLDER, str(named.parent))
        assert main(["install", "--no-accelerators", "--paraview", str(pvpython)]) == 0
        assert (places.PARAVIEW_FOLDER in capsys.readouterr().out) == (named == other)
