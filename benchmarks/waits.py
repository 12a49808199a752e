"""What a user waits for after moving the release, beside an earlier release and bare Embree."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import plants
from benchmarks.timing import Row, using

EARLIER = "19b863a"
ROOT = Path(__file__).resolve().parents[1]
LEAK = {"position": (0, 0, 3), "hole_diameter": 0.028, "pressure": 60e5}
FLAMES = {"clear": {"direction": (0, 0, 1)}, "strikes": {"direction": (1, 0, 0)}}
# The least speed-ups that will do, and those aimed at: in numpy, and with the accelerators.
JOBS = {
    "radiation": ("Incident Radiation", ((4, 15), (1, 2))),
    "zones": ("Hazard Zones", ((15, 60), (5, 15))),
    "equipment": ("Equipment Exposure", ((4, 15), (3, 8))),
}
# By name: the backend, and the accelerators that are hidden.
SETUPS = {"numpy": ("numpy", []), "Embree": ("auto", ["numba"]), "numba": ("numba", [])}
_THREADS = 2


def _timed(package: Path, setup: str, **job) -> tuple[float, float]:
    script = Path(__file__).with_name("one_wait.py")
    name, hidden = SETUPS[setup]
    job = {"hidden": hidden, "bare": package == ROOT and setup == "numba", **job}
    with using(name, _THREADS):
        done = subprocess.run(
            [sys.executable, str(script), json.dumps(job)],
            env={**os.environ, "PYTHONPATH": str(package)},
            stdout=subprocess.PIPE,
            check=True,
        )
    wait, in_embree = map(float, done.stdout.split())
    return wait, in_embree / _THREADS


def picture_table(samples: Path) -> list[str]:
    """Plant Hazards, which the earlier release lacks."""
    lines = [
        "| flame | " + " | ".join(f"{setup}, s" for setup in SETUPS) + " |",
        "| --- " * 4 + "|",
    ]
    for flame, aim in FLAMES.items():
        job = {"job": "picture", "leak": {**LEAK, **aim}, "plant": None, "bare": False}
        waits = (f"{_timed(ROOT, setup, **job)[0]:.1f}" for setup in SETUPS)
        lines.append(f"| {flame} | " + " | ".join(waits) + " |")
    return lines


def rows(samples: Path) -> list[Row]:
    found = []
    with tempfile.TemporaryDirectory() as folder:
        earlier = Path(folder)
        archive = subprocess.check_output(["git", "archive", EARLIER, "pv_jetfire"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)

        def compare(work: str, setup: str, limits: tuple[float, ...], **job) -> None:
            (ours, rays), (theirs, _) = (_timed(one, setup, **job) for one in (ROOT, earlier))
            found.append(Row(f"{work}; {setup}", EARLIER, ours, theirs, *limits, bare=rays or None))

        for job, (title, (plain, accelerated)) in JOBS.items():
            for flame, aim in FLAMES.items():
                for setup, limits in zip(SETUPS, (plain, (), accelerated)):
                    given = {"job": job, "leak": {**LEAK, **aim}, "plant": None}
                    compare(f"{title}, {flame}", setup, limits, **given)
        large = str(plants.write_tiled(samples, 21, earlier / "plant.vtm"))
        given = {"job": "equipment", "leak": {**LEAK, **plants.STREET}, "plant": large}
        compare("Equipment Exposure, 1,029 parts, strikes", "numba", (10, 30), **given)
    return found
