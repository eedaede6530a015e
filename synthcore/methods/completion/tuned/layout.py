"""What belongs where in a hole, and which sources are unlike all that surrounds it."""

import numpy as np
from scipy.spatial.distance import cdist

# The layout is the sum of blobs and of level bands. Lengths are shares of the region's side.
_BLOB_SHARE = 0.3
_BLOB_LENGTH = 0.2
_BAND_HEIGHT = 0.5
_LONGEST_BAND = 20.0  # In heights.
_NOISE = 0.02
_COMMON = 0.06  # What makes up this share of the rim is background.


def estimate(
    places: np.ndarray, values: np.ndarray, wanted: np.ndarray, level: float
) -> tuple[np.ndarray, np.ndarray]:
    """Continue N×F values at N×2 places by kriging. Return M×F values and M variances.

    The bands are round if `level` is 0, and long if it is 1.
    """
    band = _BAND_HEIGHT, _BAND_HEIGHT * _LONGEST_BAND**level
    mean = values.mean(0)
    own = _covariance(places, places, band)
    own[np.diag_indices(len(places))] += _NOISE
    # SciPy's routines have threads of their own, which would then compete with NumPy's.
    inverse = np.linalg.inv(np.linalg.cholesky(own))
    weights = inverse @ (values - mean)
    means = []
    variances = []
    for part in np.array_split(wanted, -(-len(wanted) // 2000)):
        whitened = _covariance(part, places, band) @ inverse.T
        means.append(whitened @ weights + mean)
        variances.append(1 + _BLOB_SHARE - np.einsum("ij,ij->i", whitened, whitened))
    return np.concatenate(means), np.concatenate(variances)


def strangeness(sources: np.ndarray, rim: np.ndarray) -> np.ndarray:
    """Return how far N×F sources are from anything common among the M×F values of the rim.

    The unit is the distance that is usual within the rim itself.
    """
    rank = int(_COMMON * len(rim))
    far, usual = (np.partition(cdist(each, rim), rank, 1)[:, rank] for each in (sources, rim))
    return far / (np.quantile(usual, 0.8) + 0.01)


def _covariance(first: np.ndarray, second: np.ndarray, band: tuple[float, float]) -> np.ndarray:
    down, across = (
        np.square(np.subtract.outer(first[:, n], second[:, n], dtype=np.float32)) for n in (0, 1)
    )
    blobs = np.sqrt(down + across) / -_BLOB_LENGTH
    bands = -np.sqrt(down / band[0] ** 2 + across / band[1] ** 2)
    return _BLOB_SHARE * np.exp(blobs) + np.exp(bands)
