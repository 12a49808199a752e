"""A file's bytes as text, whichever way it was saved."""

from __future__ import annotations

import codecs
import os
import re
from pathlib import Path
from typing import Union

from pv_jetfire.errors import warn
from pv_jetfire.io.tables.faults import FaultList

PathLike = Union[str, "os.PathLike[str]"]
MAX_FILE_BYTES = 64 * 2**20
_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAVE = "Save it as UTF-8."


def unreadable(source: str, why: str) -> FaultList:
    return FaultList([f"{source}: {why}"])


def read_bytes(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
            data = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        raise unreadable(os.fspath(path), f"It cannot be read ({why}).") from None
    if too_large or len(data) > MAX_FILE_BYTES:
        raise unreadable(Path(path).name, f"It is over the limit of {MAX_FILE_BYTES >> 20} MB.")
    return data


def read_text(path: PathLike) -> str:
    """The file's text, with plain newlines and no byte-order mark."""
    return decode(read_bytes(path), Path(path).name)


def decode(data: bytes, source: str, strict: bool = True) -> str:
    """Unicode in any form; else Windows-1252, with a warning where another page would differ.

    Not `strict` is for mesh files, in which only names can be misread: it takes any bytes.
    """
    declared = next((name for mark, name in _MARKS if data.startswith(mark)), _unmarked(data))
    try:
        text = data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared and strict:
            why = f"It begins as {declared.upper()}, but is cut or damaged at byte {error.start}."
            raise unreadable(source, f"{why} {_SAVE}") from None
        text = data.decode(declared, errors="replace") if declared else ""
    guessed = bool(data) and not text and not declared
    if guessed:
        text = data.decode("cp1252", errors="replace")
    # A DOS editor ends a file with Ctrl-Z, and joined files hold marks in the middle.
    text = text.rstrip("\x1a").replace("\ufeff", "")
    text = re.sub("\r+\n|\r", "\n", text) if "\r" in text else text
    if not strict:
        return text
    if re.search("[\x00-\x08\x0e-\x1f]", text):
        raise unreadable(source, f"It is not a text file. {_SAVE}")
    if guessed and (doubtful := re.search("[^\x00-\x7f°²³µ\xa0\u2013]", text)):
        line = text.count("\n", 0, doubtful.start()) + 1
        warn(
            f"{source} is not UTF-8 and was read as Windows-1252, so line {line} holds "
            f"{doubtful.group()!r}. If that is wrong, save it as UTF-8."
        )
    return text


def _unmarked(data: bytes) -> str | None:
    """UTF-16 with no mark shows itself by the zero half of each Latin letter."""
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) <= min(len(data), 4096) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"
