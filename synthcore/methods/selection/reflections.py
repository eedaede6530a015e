"""A thing's reflection: its mirror image about a level line at or below its foot."""

import numpy as np
from scipy import ndimage

from synthcore.methods.selection.segmenter import (
    GRID,
    Segmenter,
    attached,
    corners,
    deepest,
    spread,
    widened,
)
from synthcore.methods.selection.things import Thing

_KIN = 0.3  # DINOv2's mean likeness of a thing and its reflection, at the least.
_HINTED = 0.25  # The correlation of their colours from which SAM is asked for an outline.
_PLAIN = 0.38  # The same, from which the mirror image is taken even without one.
_GLIMPSED = 0.65  # The least of it, where the photo's edge cuts most of the mirror image off.


def reflection(
    segmenter: Segmenter, thing: Thing, colours: np.ndarray, kin: np.ndarray
) -> np.ndarray:
    """Return the cells of a thing's reflection, if it has one."""
    own = thing.region.mask
    mirrored, correlation = _best_mirror_image(own, colours, kin)
    if not mirrored.any():
        return mirrored
    under = widened(np.maximum.accumulate(own, 0), 4)
    for reading in segmenter.at(spread(mirrored, deepest(mirrored), 2), [thing.anchor]):
        outlined = attached(reading.mask & ~own, mirrored)
        fits = reading.share_of(mirrored) > 0.6 and 0 < outlined.sum() < 2.5 * mirrored.sum()
        if fits and under[outlined].mean() > 0.9 and kin[outlined].mean() > _KIN:
            return outlined | (mirrored & (correlation > _PLAIN))
    return mirrored & (correlation > _PLAIN)


def _best_mirror_image(
    own: np.ndarray, colours: np.ndarray, kin: np.ndarray
) -> tuple[np.ndarray, float]:
    """Try every line, and return the image whose colours correlate best, with that figure."""
    (top, _), (bottom, _) = corners(own)
    height = bottom - top
    near = widened(own, 3)
    rows, columns = np.nonzero(near)
    is_own = own[rows, columns]
    soft = ndimage.gaussian_filter(colours.astype(np.float32), (1, 1, 0))
    best = np.zeros_like(own)
    highest = _HINTED
    # Twice the line's height, so that a row's mirror image is a whole row.
    for twice in range(round(2 * bottom - 0.3 * height), round(2 * bottom + 1.6 * height)):
        flipped = twice - 1 - rows
        seen = (flipped < GRID) & (flipped > rows)
        seen[seen] = ~near[flipped[seen], columns[seen]]
        body = flipped[seen & is_own], columns[seen & is_own]
        share = len(body[0]) / is_own.sum()
        if len(body[0]) < 12 or share < 0.08 or kin[body].mean() < _KIN:
            continue
        upright = soft[rows[seen], columns[seen]]
        correlation = _correlation(upright, soft[flipped[seen], columns[seen]])
        if correlation > highest and (share > 0.3 or correlation > _GLIMPSED):
            highest = correlation
            best = np.zeros_like(own)
            best[body] = True
    return best, highest


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    first = first - first.mean(0)
    second = second - second.mean(0)
    return float((first * second).sum() / max(np.linalg.norm(first) * np.linalg.norm(second), 1))
