"""Embree 3 or 4 as a shared library, such as ParaView's own. Only `backend` imports this."""

from __future__ import annotations

import collections
import ctypes
import weakref
from itertools import repeat
from typing import Any

import numpy as np

from pv_jetfire.geometry.raycast import embree_rays
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import embree_library

# Embree's own numbers, which are the same in both versions.
_VERSION, _TRIANGLES, _COMPACT, _ROBUST = 0, 0, 2, 4
_INDICES, _VERTICES = (0, 0x5003), (1, 0x9003)  # each buffer's type and format
# A packet has a row of 16 values for each member of RTCRayHit16. The rows to spare are for builds
# that allow nested instances.
_LANES, _ROWS = 16, 36
_ORIGIN, _DIRECTION, _FAR, _MASK, _PRIMITIVE, _GEOMETRY = slice(0, 3), slice(4, 7), 8, 9, 17, 18
_AT_ONCE = 256 * _LANES
_HANDLE, _NUMBER, _SIZE = ctypes.c_void_p, ctypes.c_uint, ctypes.c_size_t

_library: Any = embree_library.load()


def _function(name: str, result: Any, *arguments: Any) -> Any:
    return ctypes.CFUNCTYPE(result, *arguments)((name, _library))


_device = _function("rtcNewDevice", _HANDLE, ctypes.c_char_p)(b"")
if not _device:
    raise RuntimeError("it does not support this processor")
_version = _function("rtcGetDeviceProperty", ctypes.c_ssize_t, _HANDLE, _NUMBER)(_device, _VERSION)
__version__ = f"{_version // 10000}.{_version // 100 % 100}.{_version % 100}"
if _version // 10000 not in (3, 4):
    raise RuntimeError(f"it is version {__version__}, not 3 or 4")
# It keeps Python's lock, since to pass that on would take longer than a packet does.
_intersect = ctypes.PYFUNCTYPE(None, *[_HANDLE] * 4)(("rtcIntersect16", _library))


def _aligned(count: int) -> Array:
    """Zeros, starting on a multiple of 64 bytes."""
    spare = np.zeros(count + _LANES, dtype=np.int32)
    return spare[-spare.ctypes.data % 64 // 4 :][:count]


def _check() -> None:
    if error := _function("rtcGetDeviceError", _NUMBER, _HANDLE)(_device):
        raise RuntimeError(f"it gave the error code {error}")


class Scene:
    accelerator = "libembree"

    def __init__(self, vertices: Array, triangles: Array) -> None:
        self._scene = scene = _function("rtcNewScene", _HANDLE, _HANDLE)(_device)
        weakref.finalize(self, _function("rtcReleaseScene", None, _HANDLE), scene).atexit = False
        flags = _ROBUST | _COMPACT * (len(triangles) > 1_000_000)
        _function("rtcSetSceneFlags", None, _HANDLE, _NUMBER)(scene, flags)
        mesh = _function("rtcNewGeometry", _HANDLE, _HANDLE, _NUMBER)(_device, _TRIANGLES)
        new = _function("rtcSetNewGeometryBuffer", _HANDLE, _HANDLE, *[_NUMBER] * 3, _SIZE, _SIZE)
        for (kind, form), values in ((_VERTICES, vertices), (_INDICES, triangles)):
            values, buffer = np.ascontiguousarray(values), new(mesh, kind, 0, form, 12, len(values))
            _check()
            ctypes.memmove(buffer, values.ctypes.data, values.nbytes)
        _function("rtcCommitGeometry", None, _HANDLE)(mesh)
        _function("rtcAttachGeometry", _NUMBER, _HANDLE, _HANDLE)(scene, mesh)
        _function("rtcReleaseGeometry", None, _HANDLE)(mesh)
        _function("rtcCommitScene", None, _HANDLE)(scene)
        _check()

    def first_met(self, starts: Array, spans: Array, reaches: Array) -> Array:
        return self.first_hits(starts, spans, reaches)[0]

    def first_hits(self, starts: Array, spans: Array, reaches: Array) -> tuple[Array, Array]:
        count = len(starts)
        # The last packet is filled with copies of the last ray.
        rays = np.empty((7, count + -count % _LANES), dtype=np.float32)
        rays[:3, :count], rays[3:6, :count], rays[6, :count] = starts.T, spans.T, reaches
        rays[:, count:] = rays[:, count - 1 : count]
        met, store = np.empty(rays.shape[1], dtype=np.int32), _aligned(_AT_ONCE * _ROWS)
        for first in range(0, rays.shape[1], _AT_ONCE):
            some = rays[:, first : first + _AT_ONCE]
            whole = store[: some.shape[1] * _ROWS].reshape(-1, _ROWS, _LANES).transpose(1, 0, 2)
            real, lanes = whole.view(np.float32), some.reshape(7, -1, _LANES)
            real[_ORIGIN], real[_DIRECTION], real[_FAR] = lanes[:3], lanes[3:6], lanes[6]
            whole[_MASK] = whole[_PRIMITIVE] = whole[_GEOMETRY] = -1
            self._trace(store.ctypes.data, whole.shape[1])
            met[first : first + _AT_ONCE], some[6] = whole[_PRIMITIVE].ravel(), real[_FAR].ravel()
        _check()
        return met[:count], rays[6, :count]

    def _trace(self, address: int, count: int) -> None:
        valid, context, size = _aligned(_LANES), _aligned(4 * _LANES), 4 * _ROWS * _LANES
        valid[:] = -1
        packets = range(address, address + count * size, size)
        rest: Any = (packets, repeat(None))
        if _version < 40000:
            rest = (repeat(context.ctypes.data), packets)
        calls = map(_intersect, repeat(valid.ctypes.data), repeat(self._scene), *rest)
        collections.deque(calls, maxlen=0)


def self_test() -> None:
    embree_rays.self_test(Scene)
