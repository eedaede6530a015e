"""The three sizes: cells for the layout, a working picture for the seams, and the photo's own."""

import math

import numpy as np
from scipy import ndimage

from synthcore.media.pictures.pixels import resize
from synthcore.methods.recompose import keeping
from synthcore.methods.recompose.layout import Problem
from synthcore.methods.recompose.parameters import Shape
from synthcore.methods.recompose.pieces import Level
from synthcore.methods.recompose.plan import Plan

_CELLS = 4500  # About so many cover the photo or the result.
_LARGEST_CELL = 8  # In pixels of the working picture.


def factors(size: Shape, shape: Shape) -> tuple[int, int]:
    """Return the photo's pixels along one of the working picture, and those along a cell."""
    cell = math.sqrt((math.prod(size) + math.prod(shape)) / 2 / _CELLS)
    cell = max(1, min(cell, min(*size, *shape) // 10))
    factor = math.ceil(cell / _LARGEST_CELL)
    return factor, max(1, round(cell / factor))


def make_levels(
    colours: np.ndarray, salient: np.ndarray, kept: keeping.Kept, planned: Plan, side: int
) -> tuple[Level, Level]:
    """Return the problem on the working picture, and on cells."""
    wide = [_with_margin(thing, salient, side) for thing in kept.things]
    usable = ~np.any([kept.unwanted, *wide], 0)
    pins = np.zeros(planned.places.shape[:2], np.int16)
    for masks in wide, kept.things:  # One thing's margin gives way to another thing.
        for number, (mask, offset) in enumerate(zip(masks, planned.offsets, strict=True), 1):
            places = np.argwhere(mask) - offset
            pins[*places[((places >= 0) & (places < pins.shape)).all(1)].T] = number
    fine = Level(colours, salient, usable, pins, planned.offsets)
    rows, columns = (np.arange(0, count, side) + side // 2 for count in planned.places.shape[:2])
    middles = pins.take(rows, 0, mode="clip").take(columns, 1, mode="clip")
    offsets = np.rint(planned.offsets / side).astype(np.int64)
    cell_usable = block_means(usable.astype(np.float32), side) > 0.5
    return fine, Level(
        block_means(colours, side), block_means(salient, side), cell_usable, middles, offsets
    )


def _with_margin(thing: np.ndarray, salient: np.ndarray, side: int) -> np.ndarray:
    """Add a cell all round, and further what stands out, which may be a limb or a shadow."""
    near = ndimage.maximum_filter(thing, 8 * side + 1) & (salient > 0.5)
    return ndimage.maximum_filter(thing | near, 2 * side + 1)


def layout_problem(fine: Level, cells: Level, planned: Plan, side: int) -> Problem:
    picture = block_means(fine.colours[*planned.places.transpose(2, 0, 1)], side)
    shares = block_means(planned.places + 0.5, side) / side / cells.usable.shape
    return Problem(cells.colours, cells.usable, picture, shares, cells.pins > 0)


def scaled(pixels: np.ndarray, size: Shape, is_discrete: bool) -> np.ndarray:
    if not is_discrete or pixels.shape[:2] == size:
        return resize(pixels, *size)
    rows, columns = (
        np.arange(new) * old // new for new, old in zip(size, pixels.shape, strict=False)
    )
    return pixels[rows][:, columns]


def block_means(pixels: np.ndarray, side: int) -> np.ndarray:
    """Return the means of square blocks, in the pixels' type. Blocks at the far edges are short."""
    if side == 1:
        return pixels
    step = max(1, side // 3)  # A few samples of a large block suffice.
    starts = [np.arange(0, count, side) for count in pixels.shape[:2]]
    taps = range(step // 2, side, step)
    rows = sum(pixels.take(starts[0] + tap, 0, mode="clip").astype(np.float32) for tap in taps)
    total = sum(np.take(rows, starts[1] + tap, 1, mode="clip") for tap in taps)
    return np.asarray(total / len(taps) ** 2).astype(pixels.dtype)


def block_any(mask: np.ndarray, side: int) -> np.ndarray:
    for axis in (0, 1):
        mask = np.logical_or.reduceat(mask, np.arange(0, mask.shape[axis], side), axis)
    return mask
