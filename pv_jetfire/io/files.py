"""A file's ending, and its contents whether or not it is gzipped."""

from __future__ import annotations

import contextlib
import gzip
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from pv_jetfire.errors import InputError

MAX_FILE_BYTES = 2_000_000_000  # after unzipping
FLUENT_ENDING = ".cas.h5"


def split_name(path: Path) -> tuple[str, str]:
    """'Tank.STL.gz' is ('Tank', '.stl')."""
    inner = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    return inner.stem, inner.suffix.lower()


def stem_and_ending(path: Path) -> tuple[str, str]:
    """'Jet.cas.h5' is ('Jet', '.cas.h5')."""
    if path.name.lower().endswith(FLUENT_ENDING):
        return path.name[: -len(FLUENT_ENDING)], FLUENT_ENDING
    return split_name(path)


@contextlib.contextmanager
def opened_plain(path: Path, may_be_empty: bool = False) -> Iterator[Path]:
    """The file itself, or an unzipped copy for a while. Any fault in the block names the file."""
    try:
        with path.open("rb") as file:
            zipped = file.read(2) == b"\x1f\x8b"
        _refuse_large(path.stat().st_size)
        with tempfile.TemporaryDirectory(prefix="pv-jetfire-") as folder:
            plain = (
                _unzip(path, Path(folder) / f"unzipped{split_name(path)[1]}") if zipped else path
            )
            if not plain.stat().st_size and not may_be_empty:
                raise InputError("it is empty.")
            yield plain
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path}: its gzip data is damaged or cut short.") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _refuse_large(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"it holds more than the limit of {MAX_FILE_BYTES:,} bytes, unzipped.")


def _unzip(path: Path, target: Path) -> Path:
    with gzip.open(path) as source, target.open("wb") as plain:
        while block := source.read(1 << 22):
            _refuse_large(plain.tell() + len(block))
            plain.write(block)
    return target
