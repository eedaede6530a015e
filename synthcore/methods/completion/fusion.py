"""Poisson fusion, solved in linear time by conjugate gradients with a multigrid preconditioner."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from synthcore.methods.completion.scene import UNKNOWN, Scene, states_at

_DIRECT = 1500  # Systems this small are factorised.
_PRECISION = 1e-3  # A quarter of an 8-bit step.
_MOST_STEPS = 40
_HALO_WIDTH, _FAINTEST_HALO = 3, 0.06
_OUTLIER, _LOOSEST = 0.1, 0.02  # A rim's misfit that halves its pull, and the least pull.


def fuse(
    scene: Scene, targets: np.ndarray, shifts: np.ndarray, *, robust: bool = False
) -> np.ndarray:
    """Return N×C colours for 2×N pixels of the hole that copy from `shifts` away.

    They keep their sources' gradients and meet the known pixels. Across a seam the gradient is the
    mean of the two sources'. A pixel with no shift has no source, and is filled smoothly.
    If `robust`, a halo around the hole or an object that it clips hardly bleeds into it.
    """
    count = targets.shape[1]
    colours = scene.pixels[*(targets + shifts)]
    corner = targets.min(1, keepdims=True) - 1
    nodes = np.full(targets.max(1) - corner[:, 0] + 2, -1, np.int32)
    nodes[*(targets - corner)] = np.arange(count)
    pieces = shifts[0] * 4 * scene.shape[1] + shifts[1]
    right = np.zeros_like(colours)
    neighbours, degrees = np.empty((count, 4), np.int32), np.full(count, 1e-6, np.float32)
    rim = []
    for side, step in enumerate(np.array([[[0], [1]], [[0], [-1]], [[1], [0]], [[-1], [0]]])):
        other = neighbours[:, side] = nodes[*(targets - corner + step)]
        linked, edge = other >= 0, np.flatnonzero(other < 0)
        linked[edge] = states_at(scene.state, *(targets[:, edge] + step)) != UNKNOWN
        degrees += linked
        seam = np.flatnonzero(linked & ((other < 0) | (pieces != pieces[other])))
        here, inside = targets[:, seam], other[seam] >= 0
        theirs = shifts[:, other[seam]] * inside
        own, seen = _gradient(scene, here + shifts[:, seam], step)
        their, also_seen = _gradient(scene, here + theirs, step)
        wanted = (own + their) / np.maximum(1, seen + also_seen)
        misfit = scene.pixels[*(here + step + theirs)] - colours[seam] - wanted
        right[seam] += misfit
        own_shifts = shifts[:, seam[~inside]]
        beyond = _gradient(scene, here[:, ~inside] + (1 + _HALO_WIDTH) * step, own_shifts)
        rim.append((seam[~inside], misfit[~inside], -beyond[0][beyond[1][:, 0] > 0]))
    if robust:
        on_rim, misfits, further_out = map(np.concatenate, zip(*rim, strict=True))
        _forgive(on_rim, misfits, further_out, right, degrees)
    if not right.any():
        return colours
    return colours + solve(_laplacian(neighbours, degrees), right, targets)


def _forgive(
    nodes: np.ndarray,
    misfits: np.ndarray,
    beyond: np.ndarray,
    right: np.ndarray,
    degrees: np.ndarray,
) -> None:
    """Take a halo and outliers out of the rim's pull. `beyond` has misfits a little further out."""
    if not len(nodes):
        return
    usual = np.median(misfits, 0)
    halo = usual - np.median(beyond, 0) if len(beyond) else 0 * usual
    halo *= np.abs(halo).max() > _FAINTEST_HALO
    outlying = np.square(misfits - usual).mean(1) / _OUTLIER**2
    pull = np.maximum(_LOOSEST, 1 / (1 + outlying**3))
    np.subtract.at(right, nodes, misfits - pull[:, None] * (misfits - halo))
    np.subtract.at(degrees, nodes, 1 - pull)


def _gradient(scene: Scene, at: np.ndarray, step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return I(x + step) − I(x), or zero where either is unknown, and a 1 where it is known."""
    seen = (states_at(scene.state, *at) != UNKNOWN) & (
        states_at(scene.state, *(at + step)) != UNKNOWN
    )
    return scene.pixels[*((at + step) * seen)] - scene.pixels[*(at * seen)], seen[:, None].astype(
        int
    )


def _laplacian(neighbours: np.ndarray, degrees: np.ndarray) -> sparse.csr_array:
    count = len(degrees)
    own = np.arange(count, dtype=np.int32)[:, None]
    columns = np.hstack([own, np.where(neighbours >= 0, neighbours, own)])
    values = np.hstack([degrees[:, None], -(neighbours >= 0).astype(np.float32)])
    starts = np.arange(0, 5 * count + 1, 5, dtype=np.int32)
    return sparse.csr_array((values.ravel(), columns.ravel(), starts), (count, count))


def solve(matrix: sparse.csr_array, right: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Solve a Laplacian system on pixels at 2×N positions, for N×C right-hand sides together."""
    precondition = _multigrid(matrix, positions)
    solution, residual = np.zeros_like(right), right.copy()
    direction, before = np.zeros_like(right), 1.0
    for _ in range(_MOST_STEPS):
        estimate = precondition(residual)  # of the error that is left
        if max(estimate.max(), -estimate.min()) < _PRECISION:
            return solution + estimate
        fit = float(np.vdot(residual, estimate))
        direction *= fit / before
        direction += estimate
        bent, before = matrix @ direction, fit
        length = fit / float(np.vdot(direction, bent))
        solution += length * direction
        residual -= length * bent
    return solution


def _multigrid(
    matrix: sparse.csr_array, positions: np.ndarray
) -> Callable[[np.ndarray], np.ndarray]:
    """Return one V-cycle: Jacobi steps around a correction from blocks of 2×2 pixels."""
    count = matrix.shape[0]
    if count <= _DIRECT:
        factors = splu(sparse.csc_array(matrix, dtype=np.float64), "MMD_AT_PLUS_A")
        return lambda right: factors.solve(right.astype(np.float64)).astype(np.float32)
    halves = positions // 2
    keys = halves[0] * (halves[1].max() + 1) + halves[1]
    _, first, blocks = np.unique(keys, return_index=True, return_inverse=True)
    ones, starts = np.ones(count, np.float32), np.arange(count + 1, dtype=np.int32)
    spread = sparse.csr_array((ones, blocks.astype(np.int32), starts))
    collect = spread.T.tocsr()
    coarse = _multigrid(collect @ matrix @ spread, halves[:, first])
    jacobi = sparse.diags_array(np.float32(0.8) / matrix.diagonal(), format="csr")

    def cycle(right: np.ndarray) -> np.ndarray:
        guess = jacobi @ right
        # Blocks of one value are too stiff by about half, so their correction is stretched.
        guess += spread @ (1.7 * coarse(collect @ (right - matrix @ guess)))
        guess += jacobi @ (right - matrix @ guess)
        return guess

    return cycle
