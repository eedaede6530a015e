"""The loops of Poisson fusion: reading between pixels, and finding the seams."""

import math

import numpy as np
from numba.extending import register_jitable

from synthcore.kernels.compiling import kernel
from synthcore.stitching.states import SIDES, UNKNOWN

_HALO_WIDTH = 3


@kernel()
def connected_blocks(joined: np.ndarray, squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the connected parts of each square. Return also the pairs of parts that are joined."""
    blocks = np.full(len(joined), -1)
    stack = np.empty(len(joined), np.int64)
    count = 0
    pairs = np.empty((2 * len(joined), 2), np.int64)
    found = 0
    for start in range(len(joined)):
        if blocks[start] >= 0:
            continue
        blocks[start] = count
        stack[0] = start
        depth = 1
        while depth:
            depth -= 1
            for other in joined[stack[depth]]:
                if other >= 0 and blocks[other] < 0 and squares[other] == squares[start]:
                    blocks[other] = count
                    stack[depth] = other
                    depth += 1
                elif other >= 0 and 0 <= blocks[other] < count:
                    pairs[found, 0] = count
                    pairs[found, 1] = blocks[other]
                    found += 1
        count += 1
    return blocks, pairs[:found]


@register_jitable(_nrt=False)
def _read(pixels: np.ndarray, state: np.ndarray, y: float, x: float, colour: np.ndarray) -> bool:
    """Set a colour to that at a place, by Catmull-Rom between pixels. Tell if it is known."""
    height, width, channels = pixels.shape
    v, u = math.floor(y + 0.5), math.floor(x + 0.5)
    if not (0 <= v < height and 0 <= u < width) or state[v, u] == UNKNOWN:
        return False
    for c in range(channels):
        colour[c] = pixels[v, u, c]
    if v != y or u != x:
        for row in range(math.floor(y) - 1, math.floor(y) + 3):
            for column in range(math.floor(x) - 1, math.floor(x) + 3):
                if 0 <= row < height and 0 <= column < width and state[row, column] >= state[v, u]:
                    weight = _cubic(abs(row - y)) * _cubic(abs(column - x))
                    for c in range(channels):
                        colour[c] += weight * (pixels[row, column, c] - pixels[v, u, c])
    return True


@register_jitable
def _cubic(t: float) -> float:
    return (1.5 * t - 2.5) * t * t + 1 if t < 1 else ((2.5 - 0.5 * t) * t - 4) * t + 2


@kernel()
def sample(pixels: np.ndarray, state: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return the colours at N×2 places, which may lie between pixels. Unknown ones are zero."""
    colours = np.zeros((len(places), pixels.shape[2]), np.float32)
    for n in range(len(places)):
        _read(pixels, state, places[n, 0], places[n, 1], colours[n])
    return colours


@kernel()
def find_seams(
    pixels: np.ndarray,
    state: np.ndarray,
    targets: np.ndarray,
    sources: np.ndarray,
    scales: np.ndarray,
    neighbours: np.ndarray,
    colours: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Find where a pixel's neighbour is known, or is not what lies beside its source."""
    on_seam = np.zeros(neighbours.shape, np.bool_)
    one, other = np.empty(pixels.shape[2], np.float32), np.empty(pixels.shape[2], np.float32)
    for p in range(len(targets)):
        for side, (dy, dx) in enumerate(SIDES):
            q = neighbours[p, side]
            if q < 0:
                beside = float(targets[p, 0] + dy), float(targets[p, 1] + dx)
                on_seam[p, side] = _read(pixels, state, beside[0], beside[1], one)
            else:
                gap = abs(sources[p, 0] + dy * scales[p, 0] - sources[q, 0])
                gap += abs(sources[p, 1] + dx * scales[p, 1] - sources[q, 1])
                on_seam[p, side] = gap > 0.01 or scales[p, 1] != scales[q, 1]
    nodes, sides = np.nonzero(on_seam)
    others = np.empty(len(nodes), np.int64)
    misfits = np.empty((len(nodes), len(one)), np.float32)
    beyond = np.full_like(misfits, np.nan)
    wanted = np.empty_like(one)
    there = np.empty_like(one)
    for n in range(len(nodes)):
        p = nodes[n]
        dy = SIDES[sides[n]][0]
        dx = SIDES[sides[n]][1]
        q = neighbours[p, sides[n]]
        others[n] = q
        y, x, v, u = targets[p, 0], targets[p, 1], sources[p, 0], sources[p, 1]
        down, across = dy * scales[p, 0], dx * scales[p, 1]
        wanted[:] = 0
        seen = 0
        if _read(pixels, state, v + down, u + across, one) and _read(pixels, state, v, u, other):
            for c in range(len(one)):
                wanted[c] += one[c] - other[c]
            seen += 1
        if q >= 0:
            for c in range(len(one)):
                there[c] = colours[q, c]
            back = sources[q, 0] - dy * scales[q, 0], sources[q, 1] - dx * scales[q, 1]
            if _read(pixels, state, back[0], back[1], other):
                for c in range(len(one)):
                    wanted[c] += there[c] - other[c]
                seen += 1
        else:
            far = 1.0 + _HALO_WIDTH
            for c in range(len(one)):
                there[c] = pixels[y + dy, x + dx, c]
            if _read(pixels, state, y + far * dy, x + far * dx, one) and _read(
                pixels, state, v + far * down, u + far * across, other
            ):
                for c in range(len(one)):
                    beyond[n, c] = one[c] - other[c]
        for c in range(len(one)):
            misfits[n, c] = there[c] - colours[p, c] - wanted[c] / max(1, seen)
    return nodes, sides, others, misfits, beyond
