"""Whether a script has failed. ParaView itself exits with 0 whatever its filters did.

The launcher names a folder, which holds an empty file for each failure that stands. It is right at
every moment, however the script ends and however many processes share it. `script_watch` adds what
only the script's side can see.
"""

from __future__ import annotations

import os
import uuid
from pathlib import Path
from typing import Any

FAILURE_LOG = "PV_JETFIRE_FAILURE_LOG"  # the folder
OUTCOME = "JetFireOutcome"  # the hidden property by which a client asks a server for `outcome`
_FAILED, _MENDED, _USED = "failed", "mended", "used"


def note_run(algorithm: Any, failed: bool) -> None:
    """A good run mends a failure only after a change: another time step is another result."""
    changed_at = algorithm.GetExecutive().GetPipelineMTime()
    failure, state, failed_at = getattr(algorithm, "_failure", ("", "", 0))
    if failed:
        failure, state = failure or f"{type(algorithm).__name__}-{uuid.uuid4().hex}", _FAILED
    elif state == _FAILED and changed_at > failed_at:
        state = _MENDED
    else:
        return
    algorithm._failure = failure, state, changed_at
    record(outcome(algorithm))


def outcome(algorithm: Any) -> str:
    """The name of its failure and whether that stands; nothing if it has never failed."""
    return " ".join(getattr(algorithm, "_failure", ())[:2])


def record(outcome: str, used: bool = False) -> None:
    """`used` says that the result has left the pipeline, where no later run can mend it."""
    if not (outcome and (folder := os.environ.get(FAILURE_LOG))):
        return
    failure, state = outcome.split()
    if state == _FAILED:
        Path(folder).mkdir(exist_ok=True)
        Path(folder, f"{failure}.{_USED if used else _FAILED}").touch()
    else:
        Path(folder, f"{failure}.{_FAILED}").unlink(missing_ok=True)


def reason_to_fail(folder: Path) -> str | None:
    for ending, text in (
        (_USED, "failed, and its empty result was saved or fetched"),
        (_FAILED, "failed, and was not mended and run again"),
    ):
        if names := sorted({file.name.partition("-")[0] for file in folder.glob(f"*.{ending}")}):
            return f"{' and '.join(names)} {text}"
    return None
