"""Faults in users' files, collected so that all are listed at once."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from pv_jetfire.errors import InputError

_MOST_LISTED = 500


class FaultList(InputError):
    """Every fault found; `lines` has one each, with its place."""

    def __init__(self, lines: list[str]) -> None:
        super().__init__(lines)
        self.lines = lines

    def __str__(self) -> str:
        if len(self.lines) == 1:
            return self.lines[0]
        rest = len(self.lines) - _MOST_LISTED
        listed = self.lines[:_MOST_LISTED] + [f"... and {rest} more."] * (rest > 0)
        return "\n  ".join([f"{len(self.lines)} faults:", *listed])


class Faults:
    def __init__(self) -> None:
        self.lines: list[str] = []

    def __len__(self) -> int:
        return len(self.lines)

    def add(self, where: str, message: str) -> None:
        self.lines.append(f"{where}: {message}" if where else message)

    @contextlib.contextmanager
    def at(self, where: str = "") -> Iterator[None]:
        """An InputError ends the block and is kept. A FaultList's lines keep their own places."""
        try:
            yield
        except FaultList as error:
            self.lines += error.lines
        except InputError as error:
            self.add(where, str(error))

    def raise_if_any(self) -> None:
        if self.lines:
            raise FaultList(list(dict.fromkeys(self.lines)))
