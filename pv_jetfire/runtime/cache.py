"""The one cache: a few recent results, found again by the content that they were made from."""

from __future__ import annotations

import collections
import hashlib
import threading
import weakref
from collections.abc import Callable, Hashable, Iterator
from typing import Any, Generic, TypeVar

import numpy as np

Value = TypeVar("Value")
_caches: weakref.WeakSet[Cache[Any]] = weakref.WeakSet()


def content_key(*parts: Any) -> bytes:
    """A digest of arrays, lists and tuples of them, and values whose `repr` tells all."""
    digest = hashlib.sha256()
    for piece in _pieces(parts):
        digest.update(piece)
    return digest.digest()


def _pieces(part: Any) -> Iterator[Any]:
    if isinstance(part, np.ndarray):
        yield f"<{part.dtype.str}{part.shape}>".encode()
        yield np.ascontiguousarray(part).ravel().data
    elif isinstance(part, (list, tuple)):
        yield f"[{len(part)}]".encode()
        for item in part:
            yield from _pieces(item)
    else:
        text = repr(part).encode()
        yield b"(%d)%b" % (len(text), text)


class Cache(Generic[Value]):
    """Keeps the `size` values that were used last. They are shared, so none may be changed."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._values: collections.OrderedDict[Hashable, Value] = collections.OrderedDict()
        _caches.add(self)

    def find(self, key: Hashable) -> Value | None:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
            return self._values.get(key)

    def keep(self, key: Hashable, value: Value) -> Value:
        with self._lock:
            self._values[key] = value
            self._values.move_to_end(key)
            while len(self._values) > self._size:
                self._values.popitem(last=False)
        return value

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """What is kept under the key, or else what `make` gives."""
        found = self.find(key)
        return self.keep(key, make()) if found is None else found

    def clear(self) -> None:
        with self._lock:
            self._values.clear()


def clear_all() -> None:
    """Free what every cache holds. Results stay the same; only the next run is slower."""
    for cache in list(_caches):
        cache.clear()
