"""Parts of a photo, as pixels and as tokens, at a cost that does not grow with the photo."""

import math
from dataclasses import dataclass

import numpy as np
import torch

from synthcore.core.device import device
from synthcore.features.dinov2 import PATCH
from synthcore.features.networks import dinov2
from synthcore.media.display import for_screen
from synthcore.media.masks.marks import Box
from synthcore.media.pictures.pixels import Picture

_MOST_ZOOM = 6  # Enlarged further, a photo shows the network nothing but blur.
_LEAST_TOKENS = 4  # Along a side.


@dataclass(frozen=True)
class View:
    box: Box
    pixels: np.ndarray  # uint8 RGB, a patch for each token.
    tokens: np.ndarray

    @classmethod
    def of(cls, photo: Picture, box: Box, count: int) -> "View":
        pixels = patches_of(photo, box, count)
        return cls(box, pixels, tokens_of(pixels))


def patches_of(photo: Picture, box: Box, count: int) -> np.ndarray:
    """Return a box of whole pixels, resized to about `count` patches."""
    top, left, height, width = map(int, box)
    zoom = min(math.sqrt(count / (height * width)), _MOST_ZOOM / PATCH)
    rows, columns = (
        min(max(_LEAST_TOKENS, round(side * zoom)), count // _LEAST_TOKENS)
        for side in (height, width)
    )
    down, along = max(1, height // (2 * PATCH * rows)), max(1, width // (2 * PATCH * columns))
    part = photo.pixels[top : top + height : down, left : left + width : along]
    return for_screen(Picture(pixels=part, profile=photo.profile), (rows * PATCH, columns * PATCH))


def tokens_of(pixels: np.ndarray) -> np.ndarray:
    image = torch.tensor(pixels, dtype=torch.float32, device=device()) / 255
    return dinov2().tokens(image).cpu().numpy()


def cell(place: tuple[float, float], box: Box, shape: tuple[int, ...]) -> tuple[int, int]:
    """Return the row and column nearest to an x, y, in an array that spans a box."""
    row = (place[1] - box.top) / box.height * shape[0]
    column = (place[0] - box.left) / box.width * shape[1]
    return int(np.clip(row, 0, shape[0] - 1)), int(np.clip(column, 0, shape[1] - 1))


def around(box: Box, share: float, least: float, shape: tuple[int, ...]) -> Box:
    """Widen a box by a share of its mean side, to whole pixels within a photo."""
    room = max(least, share * math.sqrt(box.height * box.width))
    top, left = max(0, math.floor(box.top - room)), max(0, math.floor(box.left - room))
    bottom = min(shape[0], math.ceil(box.top + box.height + room))
    right = min(shape[1], math.ceil(box.left + box.width + room))
    return Box(top, left, bottom - top, right - left)
