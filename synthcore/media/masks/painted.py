"""A mask that is a copy of the photo, with the hole painted over in any colour."""

import math

import numpy as np
import scipy  # Loads its ndimage on first use, which spares the command a slow import.

from synthcore.media.pixels import Picture, in_unit_range, resize, to_channels, to_dtype, to_srgb

_SAMPLE = 250_000  # pixels
_SAME = 12  # of 255: colours this close may be one, saved with loss.
_PAINT = 40  # of 255: and a colour this close to the paint's may be paint.
_FRINGE = 2  # pixels


def painted_over(copy: Picture, photo: Picture) -> np.ndarray | None:
    """Return where a copy was painted on, at its own size. None if it is no copy of the photo."""
    stride = max(1, math.isqrt(copy.pixels.shape[0] * copy.pixels.shape[1] // _SAMPLE))
    sample = _bytes(to_srgb(copy.model_copy(update={"pixels": copy.pixels[::stride, ::stride]})))
    if not _shaded(sample).any():
        return None
    # An editor may have kept the photo's profile, dropped it, or converted the colours.
    ours = _bytes(in_unit_range(copy))
    pairs = [(ours, in_unit_range(photo))]
    if photo.profile != copy.profile:
        pairs.append((_bytes(to_srgb(copy)), to_srgb(photo)))
    fitted = [(own, resize(_bytes(other), *own.shape[:2])) for own, other in pairs]
    ours, theirs = min(fitted, key=lambda p: _apart(*(a[::stride, ::stride] for a in p)).mean())
    if not _is_copy(ours[::stride, ::stride], theirs[::stride, ::stride]):
        return None
    return _changed(ours, theirs)


def _bytes(pixels: np.ndarray) -> np.ndarray:
    return to_channels(to_dtype(np.atleast_3d(pixels), np.uint8), 3)


def _apart(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    gap = np.maximum(a, b) - np.minimum(a, b)
    return np.maximum(np.maximum(gap[..., 0], gap[..., 1]), gap[..., 2])


def _shaded(pixels: np.ndarray) -> np.ndarray:
    """Return the pixels that are neither black nor white."""
    return (pixels.max(2) > 2 * _SAME) & (pixels.min(2) < 255 - 2 * _SAME)


def _is_copy(copy: np.ndarray, photo: np.ndarray) -> bool:
    """A mask agrees with a dark or a white photo too, but not in its shades."""
    apart, shaded = _apart(copy, photo), _shaded(copy)
    same = apart <= _SAME
    if same.mean() < 0.2:
        return False
    if (paint := copy[shaded & ~same]).size:
        usual = np.median(paint, 0).astype(np.uint8)
        if np.ptp(usual) > _PAINT and (same & (copy.min(2) > 2 * _SAME)).mean() > 0.05:
            return True  # A mask in colour has nothing else but black.
        shaded &= same | (_apart(copy, usual) > _PAINT)
    # A grey brush may happen to match what lies under it. It is flat there, and the photo is not.
    flat = (same & shaded).any() and np.ptp(copy[same & shaded], axis=0).max() <= _SAME
    if flat and (copy[~same].max(1, initial=0) <= 2 * _SAME).sum() > 0.1 * same.size:
        return False
    return bool((same & shaded).sum() >= max(8, 0.5 * shaded.sum()))


def _changed(copy: np.ndarray, photo: np.ndarray) -> np.ndarray:
    ndimage, apart = scipy.ndimage, _apart(copy, photo)
    if apart.max() <= 1:
        return np.zeros(apart.shape, bool)
    slight = apart[::2, ::2][apart[::2, ::2] <= _SAME]
    if lossless := (slight > 1).mean() < 0.02 and (apart == 2).sum() <= 0.1 * (apart > _SAME).sum():
        core = apart > 1
    else:  # Loss errs at single pixels and along edges. Paint covers an area.
        noise = float(np.percentile(slight, 75))
        smooth = ndimage.uniform_filter(apart, 3)
        core = smooth > max(6 * noise, 2 * _SAME, min(60, 0.45 * smooth.max()))
        core &= apart > 2 * _SAME
    if not core.any():
        return core
    # Where the photo had the paint's colour, little or nothing changed.
    usual = np.median(copy[core], 0).astype(np.uint8)
    like_paint = _apart(copy, usual) <= (0 if lossless else _PAINT)
    near = ndimage.maximum_filter(core, 2 * _FRINGE + 1)
    if not lossless:
        core = _pieces_that_are_paint(core, like_paint, apart)
        near = ndimage.maximum_filter(core, 2 * _FRINGE + 1)
        faint = like_paint & (apart > max(_SAME, 3 * noise))
        core = ndimage.binary_propagation(core, mask=core | faint) | (near & (apart > 2 * _SAME))
    closed = ndimage.minimum_filter(near, 2 * _FRINGE + 1) | core
    return core | (ndimage.binary_fill_holes(closed) & like_paint)


def _pieces_that_are_paint(
    core: np.ndarray, like_paint: np.ndarray, apart: np.ndarray
) -> np.ndarray:
    """Drop the specks that loss leaves at sharp edges: small, faint, and not of the paint."""
    pieces = scipy.ndimage.label(core)[0]
    sizes, painted, sums = (
        np.bincount(pieces[core], weights) for weights in (None, like_paint[core], apart[core])
    )
    kept = (painted > 0.3 * sizes) | (sizes > 64) | (sums > 0.6 * apart.max() * sizes)
    return core & kept[pieces]
