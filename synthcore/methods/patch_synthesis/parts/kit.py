"""The training images of one class, made ready to give their parts."""

from functools import lru_cache

import numpy as np

from synthcore.media.collections.collection import Collection
from synthcore.media.pictures.pixels import to_float
from synthcore.methods.patch_synthesis.parts import places
from synthcore.methods.patch_synthesis.parts.colours import Palette
from synthcore.methods.patch_synthesis.parts.pixels import premultiplied, reduced

SEARCH_SIDE = 64
_KEPT_PALETTES = 512


class Kit:
    """M images, centred if they are to `move`, with small copies to search in."""

    def __init__(self, collection: Collection, group: int | None, move: bool) -> None:
        self.members = collection.members(group)
        self.images = premultiplied(to_float(collection.images[self.members]))
        self.offsets = np.zeros((len(self.members), 2), np.int64)
        self._backdrop = places.backdrop(self.images) if move else None
        if self._backdrop is not None:
            shown = places.silhouettes(self.images, self._backdrop)
            self.offsets = places.offsets(shown)
            self._margins = places.bounds(shown.max(0))
            self.images = places.centred(self.images, self.offsets)
        self.small = reduced(self.images, SEARCH_SIDE)
        self.zoom = self.images.shape[1] // self.small.shape[1]
        self._thumbnails = reduced(self.small, 16).reshape(len(self.members), -1)
        self.palette = lru_cache(_KEPT_PALETTES)(lambda index: Palette.of(self.small[index]))

    def around(self, index: int, count: int) -> np.ndarray:
        """Return an image and those most like it."""
        distances = np.square(self._thumbnails - self._thumbnails[index]).sum(1)
        distances[index] = -1
        return np.argsort(distances, kind="stable")[:count]

    def painted(self, index: int, colours: np.ndarray | None) -> np.ndarray:
        """Return an image at full size, in other colours than its palette's."""
        if colours is None:
            return np.asarray(self.images[index])
        palette = self.palette(index)
        whole = palette if self.zoom == 1 else palette.over(self.images[index])
        return whole.painted(colours)

    def place(self, image: np.ndarray, near: np.ndarray) -> np.ndarray:
        """Return the offset closest to `near` that keeps an object where the collection's lie."""
        if self._backdrop is None:
            return np.zeros(2, np.int64)
        before, after = places.bounds(places.silhouettes(image, self._backdrop))
        return np.asarray(near.clip(self._margins[0] - before, after - self._margins[1]))


@lru_cache(4)
def kit_of(collection: Collection, group: int | None, move: bool) -> Kit:
    return Kit(collection, group, move)
