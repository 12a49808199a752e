"""Choosing accelerators, doing without them, and threads."""

import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.fields.evaluation import evaluate
from pv_jetfire.geometry.points import JoinedPoints, ListedPoints
from pv_jetfire.plugin.build import write_plugin
from pv_jetfire.runtime import backend, progress
from tests.fields.reference import box

RELEASE = jf.Release(fuel="methane", hole_diameter=0.02, pressure=60e5, direction=(0, 0, 1))
POINTS = np.random.default_rng(0).uniform(-40, 40, (60_000, 3))
WALL = box((15, -9, 0), (16, 9, 9))
JOB = """
import sys, warnings, numpy as np, pv_jetfire as jf
warnings.simplefilter("always")
points = np.random.default_rng(0).uniform(-40, 40, ({count}, 3))
release = jf.Release(fuel="methane", hole_diameter=0.02, pressure=60e5, direction=(0, 0, 1))
wall = ([[15, -9, 0], [15, 9, 0], [15, 0, 9]], [[0, 1, 2]])
for _ in range(2):
    total = jf.incident_radiation(points, release, obstacles=wall).sum()
print(total, "numba" in sys.modules, "embreex" in sys.modules)
"""


def run(code, folder=None, **variables):
    checkout = str(Path(jf.__file__).parents[1])
    environment = {**os.environ, "PYTHONPATH": checkout, backend.BACKEND: "auto", **variables}
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def fresh(monkeypatch):
    monkeypatch.setattr(backend, "_loaded", {})
    monkeypatch.setenv(backend.BACKEND, "numba")


@pytest.fixture(scope="module")
def in_numpy():
    return run(JOB.format(count=60_000), **{backend.BACKEND: "numpy"}).stdout.split()


def test_numpy_turns_both_off_and_small_jobs_never_load_numba(in_numpy):
    assert in_numpy[1:] == ["False", "False"]
    assert run(JOB.format(count=1000)).stdout.split()[1] == "False"


def test_accelerators_that_cannot_be_imported_give_one_warning_each(tmp_path, in_numpy):
    for name in ("numba", "embreex"):
        (tmp_path / f"{name}.py").write_text("raise ImportError('built for another numpy')")
    done = run(JOB.format(count=60_000), tmp_path, **{backend.BACKEND: "numba"})
    for name in ("numba", "embreex"):
        assert done.stderr.count(f"{name} does not work (ImportError: built for another") == 1
    assert done.stdout.split()[0] == in_numpy[0]


@pytest.mark.usefixtures("fresh")
@pytest.mark.parametrize("name", ["numba", backend.RAYS, "embreex"])
def test_an_accelerator_that_fails_in_a_job_is_dropped_with_one_warning(name, monkeypatch):
    pytest.importorskip("embreex" if name == "embreex" else "numba")
    if name == "embreex":
        backend._loaded[backend.RAYS] = None
    expected = jf.incident_radiation(POINTS, RELEASE, obstacles=WALL)
    if name == "numba":
        monkeypatch.setattr("pv_jetfire.fields.kernels.compiled_flux_sum._flux", None)
    elif name == backend.RAYS:
        monkeypatch.setattr("pv_jetfire.geometry.raycast.compiled_packets.block", None)
    else:
        monkeypatch.setattr("pv_jetfire.geometry.raycast.embree_rays._AT_ONCE", None)
    with pytest.warns(jf.JetFireWarning, match=f"{name} does not work") as caught:
        found = [jf.incident_radiation(POINTS, RELEASE, obstacles=WALL) for _ in range(2)]
    assert len(caught) == 1
    assert np.isclose(found, expected, rtol=1e-3).mean() > 0.9999


def test_describe_gives_a_version_or_a_reason(monkeypatch):
    monkeypatch.setenv(backend.BACKEND, "auto")
    assert all(bool(one.version) != bool(one.reason) for one in backend.describe())
    monkeypatch.setenv(backend.BACKEND, "NumPy")
    assert [(one.name, "turned off" in one.reason) for one in backend.describe()] == [
        ("numba", True),
        ("embreex", True),
    ]


@pytest.mark.parametrize(("name", "value"), [(backend.BACKEND, "gpu"), (backend.THREADS, "0")])
def test_a_bad_setting_is_refused_by_name(name, value, monkeypatch):
    monkeypatch.setenv(name, value)
    with pytest.raises(jf.InputError, match=name):
        jf.incident_radiation(POINTS, RELEASE)


@pytest.mark.slow
def test_the_plugin_in_memory_compiles_once(tmp_path):
    pytest.importorskip("numba")
    code = f"""
import base64, re, sys
source = open({str(write_plugin(tmp_path))!r}, encoding="utf-8").read()
scope = {{}}
exec(source[: source.index("def _load(")], scope)
archive = max(re.findall(r'[A-Za-z0-9+/=\\s]+', source), key=len)
sys.meta_path.insert(0, scope["_EmbeddedPackage"](base64.b64decode(archive)))
from pv_jetfire.fields.kernels import compiled_flux_sum
from pv_jetfire.runtime import backend
backend.compiled(1.0)
print(compiled_flux_sum.__file__.startswith("<"), len(compiled_flux_sum._within.stats.cache_hits))
"""
    settings = {backend.BACKEND: "numba", backend.CACHE: str(tmp_path / "cache")}
    assert [run(code, **settings).stdout.split() for _ in range(2)] == [
        ["True", "0"],
        ["True", "1"],
    ]
    settings[backend.CACHE] = str(tmp_path / "JetFire.py" / "not a folder")
    done = run(code, **settings)
    assert (done.stdout.split(), done.stderr) == (["True", "0"], "")


def test_only_the_calling_thread_reports_and_stopping_leaves_no_thread(monkeypatch):
    monkeypatch.setenv(backend.THREADS, "2")
    before, reports, chunks = threading.active_count(), [], []

    def listener(share):
        reports.append((threading.get_ident(), share))
        if share > 0:
            raise jf.Cancelled

    def slow(chunk, place):
        chunks.append(place)
        time.sleep(0.01)
        return [chunk[:, 0]]

    with progress.listening(listener), pytest.raises(jf.Cancelled):
        evaluate(ListedPoints(POINTS), slow, 1, size=10)
    assert {thread for thread, _ in reports} == {threading.get_ident()}
    assert len(chunks) < 3000
    assert threading.active_count() == before


def test_an_error_on_a_thread_reaches_the_caller(monkeypatch):
    monkeypatch.setenv(backend.THREADS, "2")
    with pytest.raises(ZeroDivisionError):
        evaluate(ListedPoints(POINTS), lambda _, place: [1 // (place.start - 500)], 1, 100)


def test_progress_through_shadows_only_rises(monkeypatch):
    monkeypatch.setenv(backend.THREADS, "1")
    shares, shield = [], (*WALL, [0.5] * 6 + [0] * 6)
    with progress.listening(shares.append):
        jf.incident_radiation(POINTS[:200], RELEASE, "cone", obstacles=shield)
    assert len(set(shares)) > 5
    assert (np.diff(shares) >= -1e-12).all()
    assert shares[-1] == 1


def test_joined_points():
    joined = JoinedPoints([ListedPoints(part) for part in np.split(POINTS[:20], [7, 7, 12])])
    assert joined.chunk(5, 15).tolist() == POINTS[5:15].tolist()
    assert joined.take(np.array([19, 7, 0])).tolist() == POINTS[[19, 7, 0]].tolist()
