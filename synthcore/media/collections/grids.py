"""Taking apart a picture that is a grid of small images: our own sheet, or another program's."""

import re
from collections.abc import Iterator

import numpy as np

from synthcore.media.pixels import to_dtype

_LAYOUT = re.compile(r"(\d{1,9}) images of ([1-9]\d{0,5})x([1-9]\d{0,5}) in (\d+)x(\d+)")
_WIDEST_GAP = 16  # pixels
_ENLARGED = 4  # As a page enlarges small images for saving.
_NOISE = 12  # of 255


def describe(count: int, cell: tuple[int, ...], sheet: tuple[int, ...]) -> str:
    """Return what a sheet says about itself, from the shapes of an image and of the whole."""
    return f"{count} images of {cell[1]}x{cell[0]} in {sheet[1]}x{sheet[0]}"


def described(pixels: np.ndarray, description: str) -> np.ndarray | None:
    """Return the images of our own H×W×C sheet, or None if it has since been cut or scaled."""
    if (layout := _LAYOUT.fullmatch(description)) is None:
        return None
    count, width, height, across, down = map(int, layout.groups())
    factor = len(pixels) // max(1, down)
    if pixels.shape[:2] != (down * factor, across * factor) or down % height or across % width:
        return None
    cells = _cells(pixels[::factor, ::factor], (height, width), 0, 0)
    return cells[:count] if 0 < count <= len(cells) else None


def recognised(pixels: np.ndarray, like: tuple[int, int]) -> np.ndarray | None:
    """Return the images in an H×W×C picture, if it is a grid of ones of about the shape `like`."""
    if (np.divide(pixels.shape[:2], like) < 1.5).all():
        return None
    small = pixels[::_ENLARGED, ::_ENLARGED]
    if np.array_equal(small.repeat(_ENLARGED, 0).repeat(_ENLARGED, 1), pixels):
        pixels = small
    values = to_dtype(pixels, np.uint8).astype(np.int16)
    layouts = sorted(_gapped(values, like), key=lambda layout: abs(layout[0][0] - like[0]))
    if not (layouts and layouts[0][0] == like) and _has_seams(values, like):
        layouts = [(like, 0, 0)]
    for layout in layouts:
        cells = _cells(pixels, *layout)
        used = np.ptp(_cells(values, *layout), axis=(1, 2)).max(1) > _NOISE
        count = len(used) - int(np.argmax(used[::-1]))  # The last row need not be full.
        if count > 1 and used[:count].mean() > 0.8:
            return cells[:count]
    return None


def _cells(pixels: np.ndarray, cell: tuple[int, int], gap: int, border: int) -> np.ndarray:
    tops, lefts = (
        np.arange(border, length - side + 1, side + gap)[:, None] + np.arange(side)
        for length, side in zip(pixels.shape, cell, strict=False)
    )
    return pixels[tops[:, None, :, None], lefts[None, :, None]].reshape(-1, *cell, pixels.shape[2])


def _gapped(
    values: np.ndarray, like: tuple[int, int]
) -> Iterator[tuple[tuple[int, int], int, int]]:
    """Yield each cell, gap and border under which all that lies between the cells is flat."""
    flat = [np.ptp(values, axis=1 - axis).max(1) <= _NOISE for axis in (0, 1)]
    for gap in range(1, _WIDEST_GAP + 1):
        for border in (gap, 0):
            for height in _sides(flat[0], gap, border):
                width = round(height * like[1] / like[0])
                if 2 * height >= like[0] and width in _sides(flat[1], gap, border):
                    yield (height, width), gap, border


def _sides(flat: np.ndarray, gap: int, border: int) -> Iterator[int]:
    span = len(flat) - 2 * border + gap
    pitches = np.arange(gap + 4, span + 1)
    for pitch in pitches[span % pitches == 0]:
        if flat[(np.arange(len(flat)) - border) % pitch >= pitch - gap].all():
            yield int(pitch) - gap


def _has_seams(values: np.ndarray, cell: tuple[int, int]) -> bool:
    """Tell whether cells meet edge to edge: with a jump, or with nothing at all, at every seam."""
    if values.shape[0] % cell[0] or values.shape[1] % cell[1]:
        return False
    seams, beside, bare = [], [], True
    for axis, side in enumerate(cell):
        steps = np.abs(np.diff(values, axis=axis)).mean((1 - axis, 2))
        at = np.arange(side - 1, len(steps), side)
        seams += list(steps[at])
        beside += list((steps[at - 1] + steps[at + 1]) / 2)
        lines = np.take(values, np.concatenate([at, at + 1]), axis)
        bare &= not lines.size or (np.abs(lines - values[0, 0]) > _NOISE).mean() < 0.02
    return bool(seams) and (bare or float(np.mean(np.array(seams) > 1.3 * np.array(beside))) > 0.7)
