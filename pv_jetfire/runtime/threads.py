"""Tasks on several threads, with their progress and warnings passed to the caller."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent import futures

import numpy as np

from pv_jetfire.errors import Cancelled, Note, held_warnings, issue
from pv_jetfire.runtime import backend, progress

_REPORT_EVERY = 0.1  # s


def share_out(task: Callable[[int], None], count: int) -> None:
    """Run tasks of about equal length, on as many threads as there are."""
    if (workers := min(backend.threads(), count)) > 1:
        _run_together(task, count, workers)
        return
    for index in range(count):
        progress.report(index / count)
        with progress.stage(index / count, (index + 1) / count):
            task(index)


def _run_together(task: Callable[[int], None], count: int, workers: int) -> None:
    """Only the calling thread warns and talks to the listener, and no thread outlives the call.

    ParaView needs both: its progress bar is not thread-safe, and it keeps Python's lock.
    """
    waiting, lock, stopped = iter(range(count)), threading.Lock(), threading.Event()
    shares = np.zeros(count)
    warned: set[Note] = set()
    threads, finished = backend.threads(), list[bool]()

    def spare() -> int:
        """The last tasks get the threads that the others have left."""
        return max(threads // (workers - len(finished)), 1)

    def work() -> dict[Note, None]:
        def listen(share: float) -> None:
            shares[index] = share
            if stopped.is_set():
                raise Cancelled

        with progress.listening(listen), held_warnings() as notes, backend.thread_limit(spare):
            while True:
                with lock:
                    index = next(waiting, None)
                if index is None:
                    finished.append(True)
                    return notes
                task(index)
                listen(1.0)

    with futures.ThreadPoolExecutor(workers) as pool:
        try:
            progress.report(0.0)
            running = {pool.submit(work) for _ in range(workers)}
            while running:
                done, running = futures.wait(running, _REPORT_EVERY, futures.FIRST_EXCEPTION)
                for worker in done:
                    warned.update(worker.result())
                progress.report(float(shares.mean()))
        finally:
            stopped.set()
    for note in sorted(warned, key=str):
        issue(note)
