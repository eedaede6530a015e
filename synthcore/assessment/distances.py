"""The distances between two sets of features that papers report, by dgm-eval's conventions."""

import numpy as np

NEIGHBOURS = 5
_ROWS_AT_ONCE = 512


def frechet(real: np.ndarray, made: np.ndarray) -> float:
    """Return the squared Fréchet distance between Gaussians fitted to N×D and M×D features."""
    # With C = RᵀR, the trace of √(C₁C₂) is the sum of R₁R₂ᵀ's singular values, at any rank.
    first, second = (np.linalg.qr(x - x.mean(0), "r") / (len(x) - 1) ** 0.5 for x in (real, made))
    shared = np.linalg.svd(first @ second.T, compute_uv=False).sum()
    apart = np.square(real.mean(0) - made.mean(0)).sum()
    return max(0.0, float(apart + np.square(first).sum() + np.square(second).sum() - 2 * shared))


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
