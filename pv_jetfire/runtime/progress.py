"""Progress of long work, told to whoever is listening; a listener stops it by raising Cancelled."""

from __future__ import annotations

import contextlib
import contextvars
import sys
import time
from collections.abc import Callable, Iterator

_LOG_INTERVAL = 30.0  # s between lines, where standard error is a file

_listener: contextvars.ContextVar[Callable[[float], None] | None]
_listener = contextvars.ContextVar("progress", default=None)


@contextlib.contextmanager
def listening(listener: Callable[[float], None] | None) -> Iterator[None]:
    """Call `listener` with the share done, 0 to 1, while the block runs."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(share: float) -> None:
    listener = _listener.get()
    if listener:
        listener(share)


def stage(start: float, stop: float) -> contextlib.AbstractContextManager[None]:
    """The work in this block fills the span from `start` to `stop` of the work around it."""
    outer = _listener.get()
    if outer is None:
        return contextlib.nullcontext()
    return listening(lambda share: outer(start + share * (stop - start)))


@contextlib.contextmanager
def on_terminal(label: str) -> Iterator[Callable[[float], None]]:
    """A listener that writes to standard error once work has taken a while.

    Work inside other work reports to that one's listener instead.
    """
    outer, stream = _listener.get(), sys.__stderr__
    live = stream is not None and stream.isatty()
    due, shown = time.monotonic() + (2.0 if live else _LOG_INTERVAL), False

    def listener(share: float) -> None:
        nonlocal due, shown
        if time.monotonic() > due and stream is not None:
            due, shown = time.monotonic() + (0.2 if live else _LOG_INTERVAL), True
            print(f"{label}: {share:4.0%}", end="\r" if live else "\n", file=stream, flush=True)

    try:
        yield outer or listener
    finally:
        if shown and live:
            print(" " * (len(label) + 6), end="\r", file=stream, flush=True)
