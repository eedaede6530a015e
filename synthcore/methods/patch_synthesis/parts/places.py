"""Objects that lie anywhere on a plain backdrop: bringing them to the middle, and out again."""

import numpy as np

_VISIBLE = 0.08


def silhouettes(images: np.ndarray, backdrop: np.ndarray | float) -> np.ndarray:
    """Return where …×H×W×C float images differ from their backdrop."""
    return np.asarray((np.abs(images - backdrop) > _VISIBLE).any(-1))


def bounds(shown: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the free rows and columns before and after …×H×W silhouettes, each as …×2."""
    lines = [np.asarray(shown.any(axis)) for axis in (-1, -2)]
    before, after = (np.stack([x[..., ::way].argmax(-1) for x in lines], -1) for way in (1, -1))
    return before, after


def offsets(shown: np.ndarray) -> np.ndarray:
    """Return by how many whole rows and columns each silhouette lies off the middle."""
    before, after = bounds(shown)
    return np.asarray((before - after) // 2)


def centred(images: np.ndarray, off: np.ndarray) -> np.ndarray:
    return np.stack([np.roll(image, -by, (0, 1)) for image, by in zip(images, off, strict=True)])
