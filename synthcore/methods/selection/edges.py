"""From a region on SAM's grid to the photo's own pixels.

Near the edge, each pixel is compared with the colours just inside and just outside, as in matting.
That comparison is linear in the pixel, and its coefficients are smooth. So they are found small and
enlarged, as in He and Sun's fast guided filter, and only the edge is visited at full size.
"""

import math

import numpy as np
from PIL import Image
from scipy import ndimage

from synthcore.media.display import for_screen
from synthcore.media.masks.marks import Box
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.selection.segmenter import GRID, SURE, Region, blurred, corners, widened

_DOUBT = 3.0  # Logits within this of zero can be overruled by colour.
_LIKE_COLOURS = 1200.0  # The squared distance below which two colours tell little apart.
_BAND = 1.2  # Cells over which the colours on each side are averaged.


def refined(photo: Picture, region: Region, pitch: float) -> tuple[np.ndarray, Box]:
    """Return a region as booleans, one for every `pitch` pixels, and the box that they span."""
    height, width = photo.pixels.shape[:2]
    down = height / GRID
    along = width / GRID
    (top, left), (bottom, right) = corners(widened(region.mask, 3))
    y = math.floor(top * down)
    x = math.floor(left * along)
    box = Box(y, x, math.ceil(bottom * down) - y, math.ceil(right * along) - x)
    shape = max(1, round(box.height / pitch)), max(1, round(box.width / pitch))

    cells = x / along, y / down, (x + box.width) / along, (y + box.height) / down
    coarse = Image.fromarray(np.pad(region.logits.clip(-SURE, SURE), (0, 1), "edge"))
    logits = np.asarray(coarse.resize(shape[::-1], Image.Resampling.BILINEAR, cells))
    mask = logits > 0
    rows, columns = np.nonzero(np.abs(logits) < _DOUBT)
    if not len(rows):
        return mask, box

    places = y + (rows + 0.5) * box.height / shape[0], x + (columns + 0.5) * box.width / shape[1]
    on_grid = [places[0] / down - top - 0.5, places[1] / along - left - 0.5]
    window = Box(top * down, left * along, (bottom - top) * down, (right - left) * along)
    small = shrunk(photo, (bottom - top, right - left), window)
    *slopes, offset = (
        ndimage.map_coordinates(plane, on_grid, order=1, mode="nearest")
        for plane in _coefficients(small, region.logits[top:bottom, left:right])
    )
    edge = photo.pixels[places[0].astype(int), places[1].astype(int)][None]
    colours = for_screen(Picture(pixels=edge, profile=photo.profile), edge.shape[:2])[0]
    by_colour = (np.array(slopes) * colours.T).sum(0) + offset
    mask[rows, columns] = logits[rows, columns] + 2 * _DOUBT * by_colour.clip(-0.5, 0.5) > 0
    return mask, box


def shrunk(photo: Picture, shape: tuple[int, int], box: Box | None = None) -> np.ndarray:
    """Return a box of a photo as uint8 RGB, at a cost that does not grow with the photo."""
    top, left, height, width = box or Box(0, 0, *photo.pixels.shape[:2])
    down = max(1, int(height / (1.4 * shape[0])))
    along = max(1, int(width / (1.4 * shape[1])))
    sparse = Picture(
        pixels=photo.pixels[down // 2 :: down, along // 2 :: along], profile=photo.profile
    )
    return for_screen(sparse, shape, Box(top / down, left / along, height / down, width / along))


def _coefficients(colours: np.ndarray, logits: np.ndarray) -> np.ndarray:
    """Return a, b of a·colour + b, which is ½ for the inside's colour and −½ for the outside's."""
    planes = np.moveaxis(colours, 2, 0).astype(np.float32)
    inside, outside = (
        np.array([blurred(plane, weights, _BAND) for plane in planes])
        for weights in (logits.clip(0, _DOUBT) ** 2, logits.clip(-_DOUBT, 0) ** 2)
    )
    both = widened(logits > _DOUBT / 2, 2) & widened(logits < -_DOUBT / 2, 2)
    slopes = both * (inside - outside) / (((inside - outside) ** 2).sum(0) + _LIKE_COLOURS)
    return np.array([*slopes, -(slopes * (inside + outside) / 2).sum(0)])
