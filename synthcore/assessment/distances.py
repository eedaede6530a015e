"""The distances between two sets of features that papers report, by dgm-eval's conventions."""

from dataclasses import dataclass

import numpy as np

NEIGHBOURS = 5
_ROWS_AT_ONCE = 512


@dataclass(frozen=True)
class Gaussian:
    mean: np.ndarray
    root: np.ndarray  # R, where the covariance is C = RᵀR.

    @classmethod
    def fitted(cls, features: np.ndarray, correction: int = 1) -> "Gaussian":
        """Fit N×D features. The covariance is divided by N − `correction`."""
        mean = features.mean(0)
        return cls(mean, np.linalg.qr(features - mean, "r") / (len(features) - correction) ** 0.5)

    @property
    def variance(self) -> float:
        """The trace of the covariance."""
        return float(np.square(self.root).sum())


def frechet(a: Gaussian, b: Gaussian) -> float:
    """Return ‖m − m'‖² + tr(C + C' − 2·(C·C')^½): the transport cost between two Gaussians."""
    # The trace of that square root is the sum of R·R'ᵀ's singular values, at any rank.
    shared = np.linalg.svd(a.root @ b.root.T, compute_uv=False).sum()
    return max(0.0, float(np.square(a.mean - b.mean).sum() + a.variance + b.variance - 2 * shared))


def kernel_distance(real: np.ndarray, made: np.ndarray) -> float:
    """Return the unbiased squared MMD under the kernel (x·y / D + 1)³.

    dgm-eval averages it over random subsets. This is the value that their mean tends to.
    """

    def total(rows: np.ndarray, columns: np.ndarray) -> float:
        products = (part @ columns.T / rows.shape[1] + 1 for part in _parts(rows))
        return float(sum((each * each * each).sum() for each in products))

    def among(x: np.ndarray) -> float:
        own = float(((np.square(x).mean(1) + 1) ** 3).sum())
        return (total(x, x) - own) / (len(x) * (len(x) - 1))

    return among(real) + among(made) - 2 * total(real, made) / (len(real) * len(made))


def share_within(points: np.ndarray, others: np.ndarray) -> float:
    """Return the share of points that are nearer to one of the others than its 5th neighbour is.

    That is precision where the others are real, and recall where the points are.
    """
    nearest = (np.partition(_squared(part, others), NEIGHBOURS) for part in _parts(others))
    radii = np.concatenate([each[:, NEIGHBOURS] for each in nearest])
    inside = [(_squared(part, others) < radii).any(1) for part in _parts(points)]
    return float(np.concatenate(inside).mean())


def _squared(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    squared = np.square(rows).sum(1)[:, None] + np.square(columns).sum(1) - 2 * rows @ columns.T
    return np.asarray(squared.clip(0).round(8))  # Equal distances must compare as equal.


def _parts(rows: np.ndarray) -> list[np.ndarray]:
    return np.split(rows, range(_ROWS_AT_ONCE, len(rows), _ROWS_AT_ONCE))
