"""Keeping what was built from the last few collections."""

from collections.abc import Hashable
from threading import Lock
from typing import Generic, TypeVar

from cachetools import LRUCache

from synthcore.media.collections.collection import Collection

T = TypeVar("T")
_LARGE = 2**22  # values


class Recent(Generic[T]):
    """Small collections do not push out a large one, which takes seconds to build again."""

    def __init__(self, count: int) -> None:
        self._shelves = [LRUCache[Hashable, dict[Hashable, T]](count) for _ in ("small", "large")]
        self._lock = Lock()

    def of(self, collection: Collection, key: Hashable) -> dict[Hashable, T]:
        """Return the place for what is built from a collection, which `key` names."""
        with self._lock:
            return self._shelves[collection.images.size > _LARGE].setdefault(key, {})

    def clear(self) -> None:
        with self._lock:
            for shelf in self._shelves:
                shelf.clear()
