"""A folder in which to make files that are then renamed into their place."""

from __future__ import annotations

import contextlib
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def staging_folder(parent: Path) -> Iterator[Path]:
    """It has `parent`'s permissions.

    One from tempfile is its owner's alone, and on Windows so stays all that is moved out of it.
    """
    folder = parent / f".pv-jetfire-{uuid.uuid4().hex[:8]}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
