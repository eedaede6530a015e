"""Means over blocks and windows of a region."""

import numpy as np

from synthcore.kernels.compiling import kernel
from synthcore.stitching.states import SOURCE as SOURCE
from synthcore.stitching.states import UNKNOWN as UNKNOWN
from synthcore.stitching.states import VISIBLE as VISIBLE

TENSOR_BLOCK = 8  # pixels


@kernel()
def block_means(
    pixels: np.ndarray, state: np.ndarray, hole: np.ndarray, scale: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    height, width, channels = pixels.shape
    rows, columns = -(-height // scale), -(-width // scale)
    means = np.zeros((rows, columns, channels), np.float32)
    least = np.full((rows, columns), SOURCE, np.uint8)
    marked = np.zeros((rows, columns), np.bool_)
    for y in range(height):
        i = y // scale
        for j in range(columns):
            first, last = j * scale, min(width, (j + 1) * scale)
            share = np.float32(1 / (min(scale, height - i * scale) * (last - first)))
            for x in range(first, last):
                least[i, j] = min(least[i, j], state[y, x])
                marked[i, j] |= hole[y, x]
                for c in range(channels):
                    means[i, j, c] += share * pixels[y, x, c]
    return means, least, marked


@kernel(fastmath=True)
def structure_tensors(pixels: np.ndarray, state: np.ndarray) -> np.ndarray:
    """Return the structure tensor of each block: the means of dy², dx² and dy·dx."""
    height, width, channels = pixels.shape
    sums = np.zeros((3, -(-height // TENSOR_BLOCK), -(-width // TENSOR_BLOCK)), np.float32)
    for y in range(1, height - 1):
        for x in range(1, width - 1):
            if min(state[y - 1, x], state[y + 1, x], state[y, x - 1], state[y, x + 1]) == UNKNOWN:
                continue
            i = y // TENSOR_BLOCK
            j = x // TENSOR_BLOCK
            for c in range(channels):
                down = pixels[y + 1, x, c] - pixels[y - 1, x, c]
                across = pixels[y, x + 1, c] - pixels[y, x - 1, c]
                sums[0, i, j] += down * down
                sums[1, i, j] += across * across
                sums[2, i, j] += down * across
    return sums / np.float32(4 * channels * TENSOR_BLOCK**2)


@kernel(fastmath=True)
def _describe_row(pixels: np.ndarray, y: int, planes: np.ndarray) -> None:
    """Write a row's channels, and then the size of its steps down and across."""
    height, width, channels = pixels.shape
    below = min(y + 1, height - 1)
    for x in range(width):
        right = min(x + 1, width - 1)
        down = np.float32(0)
        across = np.float32(0)
        for c in range(channels):
            planes[c, x] = pixels[y, x, c]
            down += pixels[below, x, c] - pixels[y, x, c]
            across += pixels[y, right, c] - pixels[y, x, c]
        planes[channels, x] = abs(down) / np.float32(channels)
        planes[channels + 1, x] = abs(across) / np.float32(channels)


@kernel(fastmath=True)
def cell_features(pixels: np.ndarray, size: int, gain: float) -> np.ndarray:
    """Return the mean colour of the cell from each pixel on, and how busy it is down and across."""
    height, width, channels = pixels.shape
    features = np.zeros((height, width, channels + 2), np.float32)
    values = np.zeros((size, channels + 2, width), np.float32)  # Of the last `size` rows.
    columns = np.empty(width, np.float32)
    sums = np.empty(width - size + 1, np.float32)
    for y in range(height):
        _describe_row(pixels, y, values[y % size])
        top = y - size + 1
        if top < 0:
            continue
        for f in range(channels + 2 if size > 1 else channels):
            # Differences that reach out of a cell could touch the hole.
            high = size - (f == channels)
            wide = size - (f == channels + 1)
            columns[:] = 0
            for v in range(top, top + high):
                columns += values[v % size, f]
            sums[:] = 0
            for u in range(wide):
                sums += columns[u : u + len(sums)]
            share = np.float32(1 / (high * wide))
            for x in range(len(sums)):
                mean = sums[x] * share
                features[top, x, f] = mean if f < channels else np.float32(gain) * np.sqrt(mean)
    return features


@kernel(fastmath=True)
def mean_surroundings(
    features: np.ndarray, state: np.ndarray, size: int, down: int, across: int, weights: np.ndarray
) -> np.ndarray:
    """Return the weighted mean features of the known cells around each one, and then its row."""
    height, width, count = features.shape
    seen = np.zeros((height, width, count + 1), np.float32)
    for y in range(height):
        for x in range(width):
            if state[y, x] != UNKNOWN:
                for f in range(count):
                    seen[y, x, f] = features[y, x, f]
                seen[y, x, count] = 1
    lines = seen.reshape(height, -1)
    means = np.zeros_like(lines)
    column = np.empty(lines.shape[1], np.float32)
    for y in range(height):
        column[:] = 0
        for v in range(y - down * size, y + down * size + 1, size):
            if 0 <= v < height:
                for k in range(len(column)):
                    column[k] += lines[v, k]
        for n in range(-across, across + 1):
            shift = min(abs(n) * size, width) * (count + 1)
            to = means[y, shift * (n > 0) :]
            of = column[shift * (n < 0) :]
            for k in range(len(column) - shift):
                to[k] += of[k]
    result = means.reshape(seen.shape)
    for y in range(height):
        for x in range(width):
            share = 1 / max(np.float32(1), result[y, x, count])
            for f in range(count):
                result[y, x, f] *= share * weights[f]
            result[y, x, count] = y * weights[count]
    return result
