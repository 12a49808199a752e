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
_THREADS = 2


def _timed(package: Path, accelerated: bool, **job) -> tuple[float, float]:
    script = Path(__file__).with_name("one_wait.py")
    with using("numba" if accelerated else "numpy", _THREADS):
        done = subprocess.run(
            [sys.executable, str(script), json.dumps({**job, "accelerated": accelerated})],
            env={**os.environ, "PYTHONPATH": str(package)},
            stdout=subprocess.PIPE,
            check=True,
        )
    wait, in_embree = map(float, done.stdout.split())
    return wait, in_embree / _THREADS


def rows(samples: Path) -> list[Row]:
    found = []
    with tempfile.TemporaryDirectory() as folder:
        earlier = Path(folder)
        archive = subprocess.check_output(["git", "archive", EARLIER, "pv_jetfire"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)

        def compare(work: str, accelerated: bool, limits: tuple[float, float], **job) -> None:
            (ours, rays), (theirs, _) = (_timed(one, accelerated, **job) for one in (ROOT, earlier))
            work += "; Embree" if accelerated else "; numpy"
            found.append(Row(work, EARLIER, ours, theirs, *limits, rays if accelerated else None))

        for job, (title, limits) in JOBS.items():
            for flame, aim in FLAMES.items():
                for accelerated in (False, True):
                    given = {"job": job, "leak": {**LEAK, **aim}, "plant": None}
                    compare(f"{title}, {flame}", accelerated, limits[accelerated], **given)
        large = str(plants.write_tiled(samples, 21, earlier / "plant.vtm"))
        given = {"job": "equipment", "leak": {**LEAK, **plants.STREET}, "plant": large}
        compare("Equipment Exposure, 1,029 parts, strikes", True, (10, 30), **given)
    return found
