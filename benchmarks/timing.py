"""How the benchmarks time things, and the rows that they give."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import time
from collections.abc import Callable, Iterator
from unittest import mock

from pv_jetfire.runtime import backend


@dataclasses.dataclass(frozen=True)
class Row:
    work: str
    beside: str
    ours: float  # s
    theirs: float  # s
    need: float | None = None  # the least ratio that will do
    aim: float | None = None
    bare: float | None = None  # s that Embree alone takes for our rays

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours


def best_time(function: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several runs, s; other work on the machine only ever adds time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


@contextlib.contextmanager
def using(name: str, threads: int) -> Iterator[None]:
    """`name` is 'numba' for every accelerator, or 'numpy' for none."""
    with mock.patch.dict(os.environ, {backend.BACKEND: name, backend.THREADS: str(threads)}):
        yield
