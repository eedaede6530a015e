"""Poisson's equation in linear time, by conjugate gradients with a multigrid preconditioner."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from synthcore.stitching.kernels import gauss_seidel

_DIRECT = 300  # Systems this small are factorised.
_PRECISION = 2e-3  # Half of an 8-bit step.
_MOST_STEPS = 40


def laplacian(
    neighbours: np.ndarray, links: np.ndarray, screen: float | np.ndarray
) -> sparse.csr_array:
    """Return the matrix for N×4 neighbours, which are −1 on the rim, and the links' weights."""
    count = len(links)
    own = np.arange(count, dtype=np.int32)[:, None]
    columns = np.hstack([own, np.where(neighbours >= 0, neighbours, own)])
    degrees = links @ np.ones((4, 1), np.float32) + np.asarray(screen, np.float32)
    values = np.hstack([degrees, -links * (neighbours >= 0)])
    starts = np.arange(0, 5 * count + 1, 5, dtype=np.int32)
    return sparse.csr_array((values.ravel(), columns.ravel(), starts), (count, count))


def solve(matrix: sparse.csr_array, right: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Solve a Laplacian system on pixels at 2×N positions, for N×C right-hand sides together."""
    precondition = _multigrid(matrix, positions)
    solution = np.zeros_like(right)
    residual = right.copy()
    direction = np.zeros_like(right)
    before = 1.0
    for _ in range(_MOST_STEPS):
        estimate = precondition(residual)  # of the error that is left
        if max(estimate.max(), -estimate.min()) < _PRECISION:
            return solution + estimate
        fit = float(np.vdot(residual, estimate))
        direction *= fit / before
        direction += estimate
        bent = matrix @ direction
        before = fit
        length = fit / float(np.vdot(direction, bent))
        solution += length * direction
        residual -= length * bent
    return solution


def _multigrid(
    matrix: sparse.csr_array, positions: np.ndarray
) -> Callable[[np.ndarray], np.ndarray]:
    """Return one V-cycle: Gauss-Seidel steps around a correction from blocks of 2×2 pixels."""
    count = matrix.shape[0]
    if count <= _DIRECT:
        factors = splu(sparse.csc_array(matrix, dtype=np.float64), "MMD_AT_PLUS_A")
        return lambda right: factors.solve(right.astype(np.float64)).astype(np.float32, "C")
    halves = positions // 2
    halves -= halves.min(1, keepdims=True)
    taken = np.zeros(halves.max(1) + 1, bool)
    taken[*halves] = True
    blocks = (taken.cumsum(dtype=np.int32).reshape(taken.shape) - 1)[*halves]
    ones = np.ones(count, np.float32)
    starts = np.arange(count + 1, dtype=np.int32)
    spread = sparse.csr_array((ones, blocks, starts))
    collect = spread.T.tocsr()
    coarse = _multigrid(collect @ matrix @ spread, np.array(np.nonzero(taken)))
    rows = matrix.indptr, matrix.indices, matrix.data, 1 / matrix.diagonal()

    def cycle(right: np.ndarray) -> np.ndarray:
        guess = np.zeros_like(right)
        gauss_seidel(*rows, guess, right, False)
        # Blocks of one value are too stiff by about half, so their correction is stretched.
        guess += spread @ (1.7 * coarse(collect @ (right - matrix @ guess)))
        gauss_seidel(*rows, guess, right, True)
        return guess

    return cycle
