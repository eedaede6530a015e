"""Masks as people make them. True or white marks the hole."""

import numpy as np

from synthcore.core.errors import InputError
from synthcore.media.pixels import resize, to_dtype, with_channel_axis

_NOISE = 24  # of 255: what JPEG leaves in a black picture


def to_mask(values: object, shape: tuple[int, int], what: str = "The mask") -> np.ndarray:
    """Return booleans of the image's shape, from 0/1, 0/255, soft, coloured or alpha masks."""
    array = np.asarray(values)
    if array.ndim not in (2, 3) or array.dtype.kind not in "buif" or not array.size:
        raise InputError(
            f"{what} must be an H×W array of numbers, not {array.dtype} {array.shape}."
        )
    if array.dtype == bool and array.shape == shape:
        return array
    array = with_channel_axis(array)
    if array.shape[2] > 4 or not np.isfinite(array).all():
        raise InputError(f"{what} must have at most 4 channels, and no NaN.")
    check_proportions(array.shape, shape, what)
    strength = _strength(array)
    # Half of the brightest, so that a grey or faint brush marks what a white one would.
    threshold = max(strength.max() / 2, _NOISE)
    return resize(strength[..., None], *shape)[..., 0] > threshold


def check_proportions(own: tuple[int, ...], shape: tuple[int, ...], what: str) -> None:
    """Refuse what cannot be resized to lie over an image."""
    height, width = own[:2]
    if abs(height * shape[1] / width - shape[0]) > 0.01 * shape[0] + shape[1] / width:
        raise InputError(
            f"{what} is {width}×{height} and the image is {shape[1]}×{shape[0]}. "
            "They must have the same proportions."
        )


def transparent(image: np.ndarray) -> np.ndarray:
    """Return the pixels of an image that are not quite opaque."""
    pixels = with_channel_axis(image)
    if pixels.shape[2] not in (2, 4):
        return np.zeros(pixels.shape[:2], bool)
    return to_dtype(pixels[..., -1], np.uint8) < 253


def _strength(array: np.ndarray) -> np.ndarray:
    """Return how strongly each pixel is marked, from 0 to 255."""
    if array.shape[2] not in (2, 4):
        return _bytes(array.max(2))
    colour, alpha = _bytes(array[..., :-1].max(2)), _bytes(array[..., -1])
    if alpha.min() == alpha.max():
        return colour
    painted = colour[alpha > alpha.max() // 2]
    if np.ptp(painted) <= _NOISE:
        return alpha  # Strokes of one colour on nothing, even if they are black.
    if ((painted > 2 * _NOISE) & (painted < 255 - 2 * _NOISE)).mean() > 0.2:
        return 255 - alpha  # A photo with the hole erased from it.
    return np.minimum(colour, alpha)


def _bytes(values: np.ndarray) -> np.ndarray:
    most = float(values.max())
    if values.dtype == np.uint8 and most > 1:
        return values
    white = 1 if most <= 1.5 else 255 if most <= 255 else most
    return (values.astype(np.float32) * (255 / white)).clip(0, 255).astype(np.uint8)
