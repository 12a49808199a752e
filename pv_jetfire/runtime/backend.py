"""Which accelerators to use. They change the speed; numpy alone gives the same answers."""

from __future__ import annotations

import contextlib
import contextvars
import functools
import hashlib
import importlib
import importlib.util
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pv_jetfire.errors import AcceleratorWarning, Cancelled, InputError, Note, issue
from pv_jetfire.runtime import embree_library

BACKEND = "PV_JETFIRE_BACKEND"
THREADS = "PV_JETFIRE_THREADS"
CACHE = "PV_JETFIRE_CACHE"
_CHOICES = ("auto", "numpy", "numba")
# These are compiled apart, since many jobs have no obstacles.
RAYS, PUFFS = "numba's ray tracer", "numba's sum over a turned flow"
_MODULES = {
    "numba": "pv_jetfire.fields.kernels.compiled",
    RAYS: "pv_jetfire.geometry.raycast.compiled_rays",
    PUFFS: "pv_jetfire.fields.deflection.compiled_puffs",
    "embreex": "pv_jetfire.geometry.raycast.embreex_scene",
    "libembree": "pv_jetfire.geometry.raycast.library_scene",
}
# All that a kernel is compiled from, constants included.
_COMPILED_SOURCES = {
    "fields.deflection": ("compiled_puffs", "puffs"),
    "fields.kernels": ("compiled", "compiled_flux_sum", "formulas", "profiles"),
    "fields.radiation": ("flux_sum",),
    "geometry.raycast": (
        "compiled_packets",
        "compiled_segments",
        "compiled_tree",
        "rays",
        "segments",
    ),
    "runtime": ("jit", "simd"),
}
_MOST_THREADS = 8  # each holds a chunk's scratch arrays
_LOAD_TIME, _COMPILE_TIME = 0.5, 4.0  # s, for numba with and without its cache
_PARTS = {RAYS: (5.0, "block"), PUFFS: (7.0, "_sums")}  # s to compile each, and one of its kernels

_Result = TypeVar("_Result")
_loaded: dict[str, Any] = {}  # None for one that is absent or broken
_thread_limit: contextvars.ContextVar[Callable[[], int] | None]
_thread_limit = contextvars.ContextVar("threads", default=None)
_numpy_time = 0.0  # s, estimated, of all the work that numba could have done
_spent = dict.fromkeys(_PARTS, 0.0)  # the same for each part, since numba was loaded


class Accelerator(NamedTuple):
    name: str
    version: str | None  # if it loads and works
    reason: str | None  # why not


class Broken(Exception):
    """An accelerator failed in the middle of a job."""


def _choice() -> str:
    choice = os.environ.get(BACKEND, "").strip().lower() or "auto"
    if choice not in _CHOICES:
        raise InputError(f"{BACKEND} is {choice!r}, but must be one of {', '.join(_CHOICES)}.")
    return choice


@contextlib.contextmanager
def thread_limit(count: Callable[[], int]) -> Iterator[None]:
    """For a task that shares the threads with others."""
    token = _thread_limit.set(count)
    try:
        yield
    finally:
        _thread_limit.reset(token)


def threads() -> int:
    if limit := _thread_limit.get():
        return limit()
    text = os.environ.get(THREADS, "").strip()
    if not text:
        allowed = getattr(os, "sched_getaffinity", None)
        return min(len(allowed(0)) if allowed else os.cpu_count() or 1, _MOST_THREADS)
    if not text.isdecimal() or not 1 <= int(text) <= 256:
        raise InputError(f"{THREADS} is {text!r}, but must be a whole number from 1 to 256.")
    return int(text)


def _installed(name: str) -> bool:
    if name in _PARTS:
        return True  # it is asked for only once numba works
    if name == "libembree":
        return embree_library.load() is not None
    if name in sys.modules:
        return sys.modules[name] is not None
    return importlib.util.find_spec(name) is not None


def _import(name: str) -> Any:
    module = importlib.import_module(_MODULES[name])
    if name != PUFFS:  # whose rays are those of the tracer
        module.self_test()
    return module


def _explain(error: BaseException) -> str:
    return f"{type(error).__name__}: {str(error).strip()}".splitlines()[0]


def _give_up(name: str, error: BaseException) -> None:
    _loaded[name] = None
    text = f"{name} does not work ({_explain(error)}), so its work is done more slowly."
    issue(Note(text, AcceleratorWarning))


def _load(name: str) -> Any:
    if name not in _loaded:
        try:
            _loaded[name] = _import(name) if _installed(name) else None
        except Exception as error:
            _give_up(name, error)
    return _loaded[name]


def embree() -> Any:
    """A module with a class `Scene` for `embree_rays`, or None."""
    return None if _choice() == "numpy" else _load("embreex") or _load("libembree")


def compiled(numpy_time: float) -> Any:
    """The module `compiled`, or None, for a job that would take numpy about this long, s.

    numba is loaded only once numpy would have spent as long as loading takes.
    """
    global _numpy_time
    choice = _choice()
    if choice == "numpy":
        return None
    if choice == "auto" and "numba" not in _loaded:
        _numpy_time += numpy_time
        if _numpy_time < _LOAD_TIME or not _installed("numba"):
            return None
        if _numpy_time < _COMPILE_TIME and not _is_cached():
            return None
    return _load("numba")


def compiled_part(name: str, numpy_time: float) -> Any:
    """The module for `RAYS` or `PUFFS`, or None; as `compiled`."""
    if not compiled(numpy_time):
        return None
    if name not in _loaded and _choice() == "auto":
        wait, last_kernel = _PARTS[name]
        _spent[name] += numpy_time
        if _spent[name] < wait and not _is_cached(last_kernel):
            return None
    return _load(name)


def guarded(name: str) -> Callable[[Callable[..., _Result]], Callable[..., _Result]]:
    """Marks a way into an accelerator, whose failures `with_fallback` then knows as such."""

    def decorate(function: Callable[..., _Result]) -> Callable[..., _Result]:
        @functools.wraps(function)
        def run(*arguments: Any) -> _Result:
            try:
                return function(*arguments)
            except (Cancelled, MemoryError):
                raise
            except Exception as error:
                raise Broken(name) from error

        return run

    return decorate


def with_fallback(job: Callable[[], _Result]) -> _Result:
    """Run a job that picks its accelerators, and again without any that fails in it."""
    while True:
        try:
            return job()
        except Broken as error:
            _give_up(str(error), error.__cause__ or error)


def describe() -> list[Accelerator]:
    """Try each accelerator in this Python."""
    found: list[Accelerator] = []
    for name in (name for name in _MODULES if name not in _PARTS):
        version, reason = None, None
        if name == "libembree" and (
            found[-1].version or _choice() == "numpy" or not _installed(name)
        ):
            continue  # it only stands in for embreex
        if _choice() == "numpy":
            reason = f"turned off by {BACKEND}=numpy"
        elif not _installed(name):
            reason = "not installed"
        else:
            try:
                _import(name)
                version = _version(name)
            except Exception as error:
                reason = _explain(error.__cause__ or error)
        found.append(Accelerator(name, version, reason))
    return found


def _version(name: str) -> str:
    from importlib import metadata

    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        module = sys.modules.get(name) or sys.modules[_MODULES[name]]
        return str(getattr(module, "__version__", "of unknown version"))


@functools.cache
def _source_digest() -> str:
    digest = hashlib.sha256(sys.version.encode())
    for package, modules in _COMPILED_SOURCES.items():
        for name in (f"pv_jetfire.{package}.{module}" for module in modules):
            spec: Any = importlib.util.find_spec(name)
            digest.update(spec.loader.get_source(name).encode())
    return digest.hexdigest()[:16]


def _cache_folder() -> Path:
    """One for each state of the compiled code, so that none is ever stale."""
    root = os.environ.get(CACHE)
    if not root:
        usual = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME")
        root = os.path.join(usual or Path.home() / ".cache", "pv_jetfire")
    return Path(root) / f"kernels-{_source_digest()}"


def _is_cached(kernel: str = "") -> bool:
    with contextlib.suppress(OSError, RuntimeError):
        return any(_cache_folder().glob(f"**/kernels.{kernel}*.nbi"))
    return False


def cache_anchor() -> Path | None:
    """An empty file, beside which numba keeps compiled code; None if there is nowhere to write.

    numba files code by the path of its source, and the plugin's source is only in memory.
    """
    try:
        anchor = _cache_folder() / "kernels.py"
        if not anchor.exists():
            anchor.parent.mkdir(parents=True, exist_ok=True)
            anchor.touch()
    except (OSError, RuntimeError):
        return None
    return anchor if os.access(anchor.parent, os.W_OK) else None
