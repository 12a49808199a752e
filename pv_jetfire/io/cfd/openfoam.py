"""Where an OpenFOAM case keeps its results, and what of it VTK cannot read."""

from __future__ import annotations

import gzip
import math
import re
import zlib
from collections.abc import Iterable
from pathlib import Path

from pv_jetfire.errors import InputError, warn

_TIME = re.compile(r"-?\d+\.?\d*(e[-+]?\d+)?")
_COLLATED = re.compile(r"processors\d+(_\d+-\d+)?")
_DIRECTIVE = re.compile(rb"#[a-zA-Z{]|\$[\w{:/.]")


def _times(folder: Path) -> dict[float, Path]:
    """The folders that the solver wrote, by time in s."""
    found = [path for path in folder.glob("*") if path.is_dir() and _TIME.fullmatch(path.name)]
    return {float(path.name): path for path in found if float(path.name)}


def _latest(times: Iterable[float]) -> float:
    return max(times, default=-math.inf)


def _fields(folder: Path) -> set[str]:
    return {path.name.removesuffix(".gz") for path in folder.iterdir() if path.is_file()}


def is_decomposed(case: Path) -> bool:
    """Whether to read the processor folders: they hold later times, or all the rest and more."""
    whole, split = _times(case), _times(case / "processor0")
    decomposed = _latest(split) > _latest(whole) or (
        split.keys() > whole.keys() and all(_fields(split[t]) >= _fields(whole[t]) for t in whole)
    )
    read = split if decomposed else whole
    remedy = f"Run reconstructPar in {case.resolve()} first."
    collated = [path for path in sorted(case.glob("processors*")) if _COLLATED.fullmatch(path.name)]
    for folder in [*collated, case / "processor0"]:
        unread = _times(folder).keys() - read.keys()
        if _latest(unread) > _latest(read):
            raise InputError(
                f"its results up to {max(unread):g} s are in {folder.name}, in OpenFOAM's "
                f"collated format, which cannot be read. {remedy}"
            )
        if unread:
            warn(
                f"{len(unread)} of the OpenFOAM case's times are left out, as they are only in "
                f"{folder.name}. Are they wanted? {remedy}"
            )
            break
    return decomposed


def files_with_directives(folder: Path) -> list[str]:
    """The fields that use the likes of #includeEtc, #calc or $name. VTK knows only some."""
    found = []
    for path in sorted(path for path in folder.glob("*") if path.is_file()):
        try:
            with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
                if any(map(_DIRECTIVE.search, file)):
                    found.append(path.name)
        except (OSError, EOFError, zlib.error):
            continue  # the reader reports it
    return found
