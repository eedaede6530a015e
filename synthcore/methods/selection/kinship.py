"""How much each part of a photo looks like a thing, by DINOv2.

DINOv2 sees the person in a person's shadow, and in a reflection. It does not in the dark log that
they stand on.
"""

import numpy as np
from PIL import Image

from synthcore.methods.selection.segmenter import GRID


def kinship(tokens: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Return each cell's greatest cosine with a token of the mask."""
    rows, columns, _ = tokens.shape
    features = tokens.reshape(rows * columns, -1).astype(np.float32)
    features -= features.mean(0)
    features /= np.maximum(np.linalg.norm(features, axis=1, keepdims=True), 1e-6)
    covered = _resized(mask, rows, columns, Image.Resampling.BOX).ravel()
    own = features[covered >= 0.6 * covered.max()]
    greatest = (features @ own.T).max(1).reshape(rows, columns)
    return _resized(greatest, GRID, GRID, Image.Resampling.BILINEAR)


def _resized(values: np.ndarray, rows: int, columns: int, how: Image.Resampling) -> np.ndarray:
    return np.asarray(Image.fromarray(values.astype(np.float32)).resize((columns, rows), how))
