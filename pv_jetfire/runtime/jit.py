"""How the kernels are compiled and cached. Only the modules that hold kernels import this."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np
from numba import extending

from pv_jetfire.runtime import backend

OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy"}
_ANCHOR = backend.cache_anchor()

# For the parts of a kernel, which allocate nothing and so need count no references.
inner = extending.register_jitable(_nrt=False, **OPTIONS)
inlined = extending.register_jitable(_nrt=False, forceinline=True, **OPTIONS)


def kernel(function: Any) -> Any:
    """It releases Python's lock, for our own threads; numba starts none."""
    if _ANCHOR is not None:
        function.__code__ = function.__code__.replace(co_filename=str(_ANCHOR))
    return numba.njit(cache=_ANCHOR is not None, nogil=True, **OPTIONS)(function)


def plain(array: np.ndarray | None, dtype: Any, dimensions: int = 2) -> np.ndarray:
    """Of the one type that a kernel is compiled for; empty for None."""
    view = np.ascontiguousarray(np.empty((0,) * dimensions) if array is None else array, dtype)[:]
    view.flags.writeable = False
    return view


@inlined
def dot(a: Any, b: Any) -> Any:
    """Of two triples of numbers, or of vector registers."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
