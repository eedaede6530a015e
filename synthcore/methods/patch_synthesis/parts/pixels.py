"""Float images, …×H×W×C, in the form in which parts are compared."""

import numpy as np


def premultiplied(images: np.ndarray) -> np.ndarray:
    """Multiply the colours by alpha, so that a soft edge is a mixture like any other."""
    if images.shape[-1] not in (2, 4):
        return images
    return np.concatenate([images[..., :-1] * images[..., -1:], images[..., -1:]], -1)


def straight(images: np.ndarray) -> np.ndarray:
    """Undo `premultiplied`. Clear pixels are white, as a collection's are."""
    if images.shape[-1] not in (2, 4):
        return images
    alpha = images[..., -1:]
    colours = np.where(alpha > 1e-3, images[..., :-1] / np.maximum(alpha, 1e-3), 1)
    return np.concatenate([colours.clip(0, 1), alpha], -1)


def reduced(images: np.ndarray, side: int) -> np.ndarray:
    """Halve until the area is at most about that of a square of this side."""
    while np.prod(shape := images.shape[-3:-1]) > 1.6 * side**2 and not np.mod(shape, 2).any():
        rows = images[..., ::2, :, :] + images[..., 1::2, :, :]
        images = (rows[..., ::2, :] + rows[..., 1::2, :]) / 4
    return images


def steps(images: np.ndarray) -> np.ndarray:
    """Return the larger of each pixel's differences from the next below and to the right."""
    here = images[:, :-1, :-1]
    gaps = np.maximum(np.abs(images[:, 1:, :-1] - here), np.abs(images[:, :-1, 1:] - here))
    return np.asarray(np.maximum.reduce(list(gaps.transpose(3, 0, 1, 2))))
