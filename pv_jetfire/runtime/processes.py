"""Wait for another program in short spells, since on Windows Ctrl-C cannot end a wait."""

from __future__ import annotations

import contextlib
import math
import subprocess
import tempfile
import time
from collections.abc import Sequence
from typing import Any

_SPELL = 0.2  # s


def has_ended(process: subprocess.Popen) -> bool:
    """After waiting one spell for it."""
    try:
        process.wait(_SPELL)
    except subprocess.TimeoutExpired:
        return False
    return True


def wait(process: subprocess.Popen, timeout: float = math.inf) -> int:
    """Its exit code. After `timeout` seconds, raises subprocess.TimeoutExpired."""
    deadline = time.monotonic() + timeout
    while not has_ended(process):
        if time.monotonic() > deadline:
            raise subprocess.TimeoutExpired(process.args, timeout)
    return process.returncode


def run(
    command: Sequence[object], input: bytes = b"", timeout: float = math.inf, **options: Any
) -> subprocess.CompletedProcess[str]:
    """As subprocess.run, with the output as text. Files stand in for pipes, which block."""
    words = [str(word) for word in command]
    with contextlib.ExitStack() as files:
        given, out, errors = (files.enter_context(tempfile.TemporaryFile()) for _ in range(3))
        given.write(input)
        given.seek(0)
        process = subprocess.Popen(words, stdin=given, stdout=out, stderr=errors, **options)
        try:
            code = wait(process, timeout)
        finally:
            process.kill()
            wait(process)
        out.seek(0)
        errors.seek(0)
        said = [file.read().decode(errors="replace") for file in (out, errors)]
    return subprocess.CompletedProcess(words, code, *said)
