"""The output folder. Results are made elsewhere, and put in it whole or not at all."""

from __future__ import annotations

import contextlib
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pv_jetfire.errors import InputError
from pv_jetfire.runtime.staging import staging_folder

REPORT, STATE, RESULTS = "report.html", "study.pvsm", "results"
_ENTRIES = (RESULTS, STATE, REPORT)
_LISTING = "written.txt"  # in RESULTS: each file that a run wrote there, and so may replace


def check_target(out: Path) -> None:
    """Refuse a folder that cannot be written, or where results would replace other files."""
    nearest = next(path for path in (out.absolute(), *out.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} is not a folder that can be written to.")
    ours = (out / RESULTS / _LISTING).is_file()
    for name in _ENTRIES:
        if (out / name).is_symlink() or ((out / name).exists() and not ours):
            raise InputError(
                f"{out / name} is not from an earlier run, and would be replaced. Move it, or "
                "choose another folder."
            )


@contextlib.contextmanager
def publishing(out: Path) -> Iterator[Path]:
    """A folder to fill as `out` should be. If the block fails, `out` is not touched."""
    with tempfile.TemporaryDirectory(prefix="pv-jetfire-") as folder:
        draft = Path(folder) / "draft"  # a copy of the folder itself would be private too
        (draft / RESULTS).mkdir(parents=True)
        yield draft
        listing = "".join(f"{name}\n" for name in _files(draft / RESULTS))
        (draft / RESULTS / _LISTING).write_text(listing, encoding="utf-8")
        check_target(out)
        out.mkdir(parents=True, exist_ok=True)
        # Only a rename within one disk is sure to be whole.
        with staging_folder(out) as beside:
            new, old = beside / "new", beside / "old"
            shutil.copytree(draft, new)
            old.mkdir()
            moves = [(out / name, old / name) for name in _ENTRIES[::-1] if (out / name).exists()]
            moves += _users_files(out / RESULTS, old / RESULTS, new / RESULTS)
            _move_all([*moves, *((new / name, out / name) for name in _ENTRIES)])


def _files(folder: Path) -> list[str]:
    found = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return sorted(path.relative_to(folder).as_posix() for path in found)


def _users_files(results: Path, old: Path, new: Path) -> list[tuple[Path, Path]]:
    """The moves that keep what someone else has put among the results."""
    if not results.exists():
        return []
    written = {_LISTING, *(results / _LISTING).read_text("utf-8", "replace").splitlines()}
    moves = []
    for name in (name for name in _files(results) if name not in written):
        target = new / name
        while target.exists():
            target = target.with_name(f"kept_{target.name}")
        target.parent.mkdir(parents=True, exist_ok=True)
        moves.append((old / name, target))
    return moves


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """All of them or none, as when Windows holds a file that is open in another program."""
    done: list[tuple[Path, Path]] = []
    with signals_handled(signal.SIG_IGN, signal.SIGINT, signal.SIGTERM):
        try:
            for source, target in moves:
                source.rename(target)
                done.append((source, target))
        except OSError:
            for source, target in reversed(done):
                target.rename(source)
            raise


@contextlib.contextmanager
def signals_handled(handler: Any, *numbers: int) -> Iterator[None]:
    main = threading.current_thread() is threading.main_thread()  # no other is sent any
    usual = {number: signal.signal(number, handler) for number in numbers if main}
    try:
        yield
    finally:
        for number, earlier in usual.items():
            signal.signal(number, earlier)
