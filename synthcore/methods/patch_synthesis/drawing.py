"""Turning a visitor's picture into an image like the collection's."""

import numpy as np

from synthcore.core.errors import InputError
from synthcore.media.collections.collection import Collection
from synthcore.media.collections.fitting import backdrop
from synthcore.media.pictures.pixels import resize, to_channels, to_float, with_channel_axis

_INK = 0.15


def is_drawn(collection: Collection) -> bool:
    """Tell whether the images are grey marks on black, so that strokes can stand for one."""
    colour = backdrop(collection.images)
    return colour is not None and colour.tolist() == [0]


def like_collection(picture: np.ndarray, collection: Collection) -> np.ndarray:
    """Return an H×W×C image. Strokes are scaled and centred by their mass, as MNIST's were."""
    pixels = to_float(with_channel_axis(picture))
    if not is_drawn(collection):
        return resize(to_channels(pixels, collection.images.shape[3]), *collection.shape, crop=True)
    sample = to_float(collection.images[:: max(1, len(collection.images) // 200), ..., 0])
    side = np.median([max(_cropped(image).shape) for image in sample if image.max() > _INK] or [1])
    ink = _cropped(_ink(pixels))
    scale = min(side / max(ink.shape), *np.divide(collection.shape, ink.shape))
    height, width = (max(1, round(length * scale)) for length in ink.shape)
    ink = resize(ink[..., None], height, width)[..., 0]
    corner = np.rint(_centre_of_mass(sample.mean(0)) - _centre_of_mass(ink))
    top, left = corner.clip(0, np.subtract(collection.shape, ink.shape)).astype(int)
    image = np.zeros((*collection.shape, 1), np.float32)
    image[top : top + height, left : left + width, 0] = ink / ink.max()
    return image


def _ink(pixels: np.ndarray) -> np.ndarray:
    """Return how much each pixel differs from the paper, be that light, dark or transparent."""
    if pixels.shape[2] in (2, 4) and np.median(pixels[..., -1]) < 0.5:
        ink = pixels[..., -1]
    else:
        grey = to_channels(pixels, 1)[..., 0]
        ink = np.abs(grey - np.median(np.concatenate([*grey[[0, -1]], *grey.T[[0, -1]]])))
    if ink.max() < _INK:
        raise InputError("The drawing is blank. Draw at least one stroke.")
    return np.where(ink > _INK * ink.max(), ink / ink.max(), 0).astype(np.float32)


def _cropped(ink: np.ndarray) -> np.ndarray:
    rows, columns = np.nonzero(ink > _INK)
    return ink[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]


def _centre_of_mass(ink: np.ndarray) -> np.ndarray:
    centre: np.ndarray = (np.indices(ink.shape) * ink).sum((1, 2)) / max(ink.sum(), 1e-9)
    return centre
