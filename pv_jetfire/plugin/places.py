"""Where each ParaView is, and where `pv-jetfire install` keeps what it fetched for it."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterator
from pathlib import Path

from pv_jetfire.errors import InputError
from pv_jetfire.plugin.loader import installations

PARAVIEW_FOLDER = "PV_JETFIRE_PARAVIEW"  # the ParaView to use, whatever others there are
RECORD = "pvpython.txt"  # in an installation: which ParaView it is for
_CHOSEN = "chosen.txt"  # in the installation that `install --paraview` made last
_PROGRAM_FOLDERS = ("", "bin", "Contents/bin", "Contents/MacOS")
_SYSTEM_FOLDERS = (Path("/Applications"), Path("/opt"))


def find_program(program: str, place: Path | None = None) -> Path:
    """`place` is a ParaView's folder, that of its programs, or one of the programs."""
    named = place or os.environ.get(PARAVIEW_FOLDER)
    for one in [_as_meant(named)] if named else _places():
        if found := _program_at(one, program):
            return found
    where = f"in {named}" if named else "on PATH, nor where ParaView is usually installed"
    raise InputError(
        f"{program} is not {where}. Install ParaView, or name its folder with `pv-jetfire install "
        f"--paraview FOLDER` or in {PARAVIEW_FOLDER}."
    )


def every_pvpython() -> list[Path]:
    """One for each ParaView, with the launchers' first. One that was installed for may be gone."""
    named = [_as_meant(folder) for folder in [os.environ.get(PARAVIEW_FOLDER)] if folder]
    found = [_program_at(place, "pvpython") for place in (*named, *_places())]
    distinct: dict[Path, Path] = {}
    for pvpython in filter(None, [*found, *installed().values()]):
        distinct.setdefault(_home(pvpython), pvpython)
    return list(distinct.values())


def installed() -> dict[Path, Path]:
    """Each installation's folder, and its pvpython."""
    records = sorted(installations().glob(f"*/{RECORD}"))
    texts = {record.parent: record.read_text("utf-8", "replace").strip() for record in records}
    return {folder: Path(text) for folder, text in texts.items() if text}


def installed_at(place: Path) -> Path | None:
    """The pvpython that was installed for at `place`, whether or not it is still there."""
    place = _as_meant(place)
    homes = [_home(place / part / "pvpython") for part in _PROGRAM_FOLDERS]
    if place.stem.lower().startswith(("pv", "paraview")) and not place.is_dir():
        homes.append(_home(place))
    return next((one for one in installed().values() if _home(one) in homes), None)


def installation_of(program: Path) -> Path:
    """One folder for each ParaView, by whichever of its programs it is asked for."""
    home = _home(program)
    for folder, pvpython in installed().items():
        if _home(pvpython) == home:
            return folder
    return installations() / f"paraview-{hashlib.sha256(os.fsencode(home)).hexdigest()[:8]}"


def choose(pvpython: Path) -> None:
    """From now on, this installed ParaView comes before those on PATH."""
    for mark in installations().glob(f"*/{_CHOSEN}"):
        mark.unlink()
    (installation_of(pvpython) / _CHOSEN).touch()


def is_overridden(pvpython: Path) -> bool:
    """Whether the environment sends the launchers to another place."""
    named = os.environ.get(PARAVIEW_FOLDER)
    found = _program_at(_as_meant(named), "pvpython") if named else pvpython
    return found is None or _home(found) != _home(pvpython)


def _as_meant(place: str | Path) -> Path:
    """Windows's shells leave quotes and spaces on a path, and do not expand ~."""
    return Path(os.path.abspath(os.path.expanduser(str(place).strip('" '))))


def _home(program: Path) -> Path:
    """The folder of pvpython. A macOS bundle keeps the window's program in another."""
    folder = program.resolve().parent
    return folder.with_name("bin") if folder.parts[-2:] == ("Contents", "MacOS") else folder


def _program_at(place: Path, program: str) -> Path | None:
    if os.path.isfile(place):
        folders = [place.parent, _home(place)]
    else:
        folders = [place / part for part in _PROGRAM_FOLDERS]
    folders += [
        folder.parent / part
        for folder in folders
        if folder.parent.name == "Contents"
        for part in ("bin", "MacOS")
    ]
    endings = [*os.environ.get("PATHEXT", "").lower().split(";"), ""]
    for path in (folder / (program + ending) for folder in folders for ending in endings):
        if os.path.isfile(path) and os.access(path, os.X_OK):
            return path.absolute()
    return None


def _places() -> Iterator[Path]:
    """In the order of preference."""
    known = installed()
    yield from (pvpython for folder, pvpython in known.items() if (folder / _CHOSEN).exists())
    on_path = [Path(folder) for folder in os.get_exec_path() if folder]
    yield from on_path
    # Often only the window's program is linked there.
    yield from filter(None, (_program_at(folder, "paraview") for folder in on_path))
    yield from known.values()
    yield from sorted(_usual_places(), key=_version, reverse=True)


def _usual_places() -> Iterator[Path]:
    # To a 32-bit Python, ProgramFiles is the folder of 32-bit programs.
    windows = [os.environ.get(name) for name in ("ProgramW6432", "ProgramFiles")]
    own = Path(os.path.expanduser("~")) / "Applications"
    for folder in (*map(Path, filter(None, windows)), own, *_SYSTEM_FOLDERS):
        yield from sorted(folder.glob("[Pp]ara[Vv]iew*"))


def _version(place: Path) -> tuple[list[int], bool]:
    """A release comes after its candidates."""
    found = re.search(r"\d+(\.\d+)+", place.name)
    return [*map(int, found[0].split("."))] if found else [], "-RC" not in place.name
