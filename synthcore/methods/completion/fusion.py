"""Poisson fusion: the correction that hides the seams of a fill, and stops at edges."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from synthcore.methods.completion.kernels.fusion import (
    connected_blocks,
    find_seams,
    sample,
)
from synthcore.methods.completion.scene import Scene
from synthcore.stitching.poisson import laplacian, solve
from synthcore.stitching.states import SIDES

_FAINTEST_HALO = 0.06
# For each round of the robust fit, the residual that halves a seam's pull, and its grip on the fit.
_ROUNDS = ((0.25, 0.003), (0.08, 0.02), (0.06, 0.1))
_INNER_SLACK = 2.0  # A cut between two pieces would show, so it needs a stronger edge.
_BLOCKS = 200
_SCREEN = 1e-5  # A weak pull toward the sources' own colours.


class _Seams(NamedTuple):
    """Pairs of neighbours whose corrections should differ by a misfit."""

    nodes: np.ndarray
    sides: np.ndarray
    others: np.ndarray  # −1 for a known pixel
    misfits: np.ndarray
    beyond: np.ndarray  # A known pixel's misfit a little further out, or NaN.


def fuse(
    scene: Scene,
    targets: np.ndarray,
    shifts: np.ndarray,
    *,
    robust: bool = False,
    scales: np.ndarray | None = None,
) -> np.ndarray:
    """Return N×C colours for 2×N pixels of the hole that copy from `shifts` away.

    They keep their sources' gradients and meet the known pixels. Across a seam the gradient is the
    mean of the two sources'. A pixel with no shift has no source, and is filled smoothly.
    If `robust`, fusion stops at edges: nothing bleeds in from a halo, or a thing beside the hole.
    """
    count = targets.shape[1]
    sources = np.ascontiguousarray((targets + shifts).T, np.float64)
    steps = np.ones((count, 2)) if scales is None else np.ascontiguousarray(scales.T, np.float64)
    colours = sample(scene.pixels, scene.state, sources)
    corner = targets.min(1, keepdims=True) - 1
    nodes = np.full(targets.max(1) - corner[:, 0] + 2, -1, np.int32)
    nodes[*(targets - corner)] = np.arange(count)
    neighbours = np.stack([nodes[*(targets - corner + np.c_[list(step)])] for step in SIDES], 1)
    places = np.ascontiguousarray(targets.T)
    seams = _Seams(
        *find_seams(scene.pixels, scene.state, places, sources, steps, neighbours, colours)
    )
    if not seams.misfits.any():
        return colours
    links = (neighbours >= 0).astype(np.float32)
    pulls = np.ones(len(seams.nodes), np.float32)
    if robust:
        _discount_halo(seams)
        pulls = _pulls(seams, neighbours, targets)
    links[seams.nodes, seams.sides] = pulls
    right = _sums(seams.nodes, seams.misfits * pulls[:, None], count)
    matrix = laplacian(neighbours, links, _SCREEN if robust else 1e-6)
    return colours + solve(matrix, right, targets)


def _sums(nodes: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    return np.stack([np.bincount(nodes, each, count) for each in values.T], 1).astype(np.float32)


def _discount_halo(seams: _Seams) -> None:
    rim = seams.others < 0
    seen = ~np.isnan(seams.beyond[:, 0])
    if seen.any():
        halo = np.median(seams.misfits[rim], 0) - np.median(seams.beyond[seen], 0)
        if np.abs(halo).max() > _FAINTEST_HALO:
            seams.misfits[rim] -= halo


def _pulls(seams: _Seams, neighbours: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Weigh each seam by how well a smooth correction can explain its misfit.

    A change of light varies slowly along a seam, and an edge does not. The correction is fitted on
    blocks of the pieces, by reweighted least squares, stiffly at first.
    """
    joined = neighbours.copy()
    joined[seams.nodes, seams.sides] = -1
    side = max(4, round(math.sqrt(len(joined) / _BLOCKS)))
    blocks, pairs = connected_blocks(joined, targets[0] // side * 2**20 + targets[1] // side)
    first, second = pairs.ravel(), pairs[:, ::-1].ravel()
    count = int(blocks.max()) + 1
    rim = seams.others < 0
    here, there = blocks[seams.nodes], np.where(rim, count, blocks[seams.others])
    rows, columns = np.r_[first, here], np.r_[second, there]
    slack = np.where(rim, 1, _INNER_SLACK)
    residuals = seams.misfits
    for tolerance, grip in _ROUNDS:
        pulls = _pull(residuals, slack * tolerance)
        weights = np.r_[np.full(len(first), 1 / side), grip * pulls]
        degrees = np.bincount(rows, weights, count) + _SCREEN * side**2 * grip * 10
        inner = columns < count
        own = np.arange(count)
        matrix = sparse.csc_array(
            (np.r_[-weights[inner], degrees], (np.r_[rows[inner], own], np.r_[columns[inner], own]))
        )
        right = _sums(here, seams.misfits * (grip * pulls)[:, None], count)
        fitted = splu(matrix, "MMD_AT_PLUS_A").solve(right.astype(np.float64))
        fitted = np.vstack([fitted, np.zeros(right.shape[1])])
        residuals = seams.misfits - fitted[here] + fitted[there]
    return _pull(residuals, slack * _ROUNDS[-1][0])


def _pull(residuals: np.ndarray, tolerance: np.ndarray) -> np.ndarray:
    return (1 / (1 + (np.square(residuals).mean(1) / tolerance**2) ** 4)).astype(np.float32)
