"""Keeping what was built from the last few collections."""

from collections.abc import Hashable
from typing import Generic, TypeVar

from cachetools import LRUCache

from synthcore.media.collections.collection import Collection

T = TypeVar("T")
_LARGE = 2**22  # values


class Recent(Generic[T]):
    """Small collections do not push out a large one, which takes seconds to build again."""

    def __init__(self, count: int) -> None:
        self._shelves = [LRUCache[Hashable, T](count) for _ in ("small", "large")]

    def like(self, collection: Collection) -> LRUCache[Hashable, T]:
        return self._shelves[collection.images.size > _LARGE]

    def clear(self) -> None:
        for shelf in self._shelves:
            shelf.clear()
