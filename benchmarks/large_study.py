"""The time and memory of a whole study of a large plant, beside the demo's time."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import plants

STUDY = """format = 1
[[geometry]]
file = "plant.vtm"
[[release]]
name = "Leak"
fuel = "methane"
hole_diameter = "28 mm"
pressure = "60 bara"
"""


def _run(*arguments: str) -> tuple[float, int]:
    """The time, s, and the peak resident memory, bytes, of a command."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "pv_jetfire", *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, command)
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def table(samples: Path) -> list[str]:
    lines = ["| study | s | in demos | peak memory, MB | bytes a triangle |", "| --- " * 5 + "|"]
    with tempfile.TemporaryDirectory() as folder:
        demo, memory = _run("demo", "--out", f"{folder}/demo")
        lines.append(f"| the demo | {demo:.0f} | 1 | {memory / 1e6:.0f} | |")
        study = Path(folder) / "study.toml"
        place = "".join(f"{key} = {list(value)}\n" for key, value in plants.STREET.items())
        study.write_text(STUDY + place, encoding="utf-8")
        for tiles in (21, 206):
            plants.write_tiled(samples, tiles, Path(folder) / "plant.vtm")
            wait, memory = _run("run", str(study), "--out", f"{folder}/{tiles}")
            triangles = tiles * plants.TILE_TRIANGLES
            lines.append(
                f"| {triangles / 1e6:.1f}M triangles in {tiles * plants.PARTS_A_TILE:,} parts | "
                f"{wait:.0f} | {wait / demo:.1f} | {memory / 1e6:,.0f} | "
                f"{memory / triangles:,.0f} |"
            )
    return lines
