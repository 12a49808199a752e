"""What the package raises and warns with."""

from __future__ import annotations

import contextlib
import contextvars
import inspect
import warnings
from collections.abc import Iterator
from typing import NamedTuple

OUTSIDE_ITS_RANGE = " is used outside its range: "


class InputError(ValueError):
    """A value or file that cannot be used; the message names the cause."""


class Cancelled(Exception):
    """The user stopped a long calculation."""


class JetFireWarning(UserWarning):
    """The result stands, but the user should know something about it."""


class RangeWarning(JetFireWarning):
    """A model is used outside the range that it was fitted on."""


class AcceleratorWarning(JetFireWarning):
    """An accelerator has failed, which costs only time."""


class Note(NamedTuple):
    """A warning that has not been given yet."""

    text: str
    category: type[Warning] = JetFireWarning
    subject: str = ""  # which of several releases, scenarios or cases it is of

    def __str__(self) -> str:
        return f"{self.subject}: {self.text}" if self.subject else self.text

    def about(self, subject: str) -> Note:
        return Note(self.text, self.category, subject)


# Not warnings.catch_warnings, which is slow and acts on every thread at once.
_held: contextvars.ContextVar[dict[Note, None] | None]
_held = contextvars.ContextVar("held_warnings", default=None)


@contextlib.contextmanager
def held_warnings() -> Iterator[dict[Note, None]]:
    """Keep this thread's warnings from the user, and yield the distinct ones in their order."""
    notes: dict[Note, None] = {}
    token = _held.set(notes)
    try:
        yield notes
    finally:
        _held.reset(token)


@contextlib.contextmanager
def each_warning_once() -> Iterator[None]:
    """For a block, or as the decorator of a function, that may meet one warning many times."""
    with held_warnings() as notes:
        yield
    for note in notes:
        issue(note)


@contextlib.contextmanager
def recorded_warnings() -> Iterator[list[Note]]:
    """The distinct warnings that a block gave, from any library, once it has ended."""
    notes: list[Note] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", JetFireWarning)
        yield notes
    notes += dict.fromkeys(Note(str(one.message), one.category) for one in caught)


def is_holding() -> bool:
    return _held.get() is not None


def issue(note: Note) -> None:
    if (notes := _held.get()) is not None:
        notes[note] = None
        return
    # Python shows a warning once for each line that it blames, so that must be the user's line.
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("pv_jetfire.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(str(note), note.category, stacklevel=level)


def warn(message: str) -> None:
    issue(Note(message))


def warn_range(model: str, reasons: list[str]) -> None:
    """One warning that names the model and every way in which it is stretched, if any."""
    if reasons:
        issue(Note(f"{model}{OUTSIDE_ITS_RANGE}{'; '.join(reasons)}.", RangeWarning))


def outside(what: str, value: float, low: float, high: float, unit: str = "") -> list[str]:
    """A reason for `warn_range`, or none if the value is within range."""
    if low <= value <= high:
        return []
    unit = f" {unit}" if unit else ""
    return [f"{what} is {value:.3g}{unit}, not within {low:g} to {high:g}{unit}"]
