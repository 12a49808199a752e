"""The files of a series of frames, and the pixels in them."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.io.images.temperature_grids import read_grid
from pv_jetfire.physics.vectors import Array

_GRIDS = ("csv", "tsv", "txt")
EXTENSIONS = ("png", "tif", "tiff", "jpg", "jpeg", "bmp", *_GRIDS)
MAX_PIXELS = 80_000_000  # in one frame; 8K video has 33 million


def _extension(path: Path) -> str:
    return path.suffix[1:].lower()


def series(name: str | os.PathLike[str]) -> list[Path]:
    """The frames in a folder, those that match a pattern, or those numbered like one file."""
    path = Path(name)
    if path.is_dir():
        found = [one for one in path.iterdir() if _extension(one) in EXTENSIONS]
        found = [one for one in found if not one.name.startswith(".")]
        if len(kinds := {_unnumbered(one) for one in found}) > 1:
            raise InputError(
                f"{path} holds more than one series: {', '.join(sorted(kinds)[:4])}. Name one "
                "frame of the series, or a pattern such as *.png."
            )
    elif path.is_file():
        found = [one for one in path.parent.iterdir() if _unnumbered(one) == _unnumbered(path)]
    else:
        found = [Path(one) for one in glob.glob(os.fspath(name))]
    if not found:
        raise InputError(f"There are no frames at {path}; they end in {', '.join(EXTENSIONS)}.")
    return sorted(found, key=lambda one: ([int(n) for n in re.findall("[0-9]+", one.stem)], one))


def _unnumbered(path: Path) -> str:
    """Only the last number counts frames: test1_007.png and test2_007.png are two series."""
    return re.sub("[0-9]+(?=[^0-9]*$)", "#", path.stem) + path.suffix.lower()


def pages(path: Path) -> Iterator[Array]:
    """Each picture in a file, by row from the top, column and colour."""
    if _extension(path) not in EXTENSIONS:
        raise InputError(
            f"{path.name} must end in one of {', '.join(EXTENSIONS)}. Export a film as frames."
        )
    if _extension(path) in _GRIDS:
        yield read_grid(path)[..., None]
        return
    try:  # VTK's own readers crash on a file that is cut short, and turn a TIFF upside down
        from PIL import Image, ImageOps, ImageSequence
    except ImportError:
        raise InputError(
            "Pictures are read with Pillow, which this Python lacks. Run `pv-jetfire install`, "
            "which adds it to a ParaView. Or open them with ParaView's reader instead, and apply "
            "OccurrenceOverTime and FlameShapeFit."
        ) from None
    try:
        with Image.open(path) as picture:
            for page in ImageSequence.Iterator(picture):
                if page.width * page.height > MAX_PIXELS:
                    raise ValueError(f"it has more than {MAX_PIXELS:,} pixels")
                upright = ImageOps.exif_transpose(page) or page
                plain = upright.mode in ("L", "F") or upright.mode.startswith("I")
                pixels = np.atleast_3d(np.asarray(upright if plain else upright.convert("RGB")))
                # Pillow before 10 widens a 16-bit PNG.
                narrow = "16" in upright.mode or (upright.mode, picture.format) == ("I", "PNG")
                yield pixels.astype(np.uint16) if narrow else pixels
    except (OSError, ValueError, SyntaxError, TypeError, Image.DecompressionBombError) as error:
        raise InputError(f"{path.name} cannot be read as a picture: {error}") from None
