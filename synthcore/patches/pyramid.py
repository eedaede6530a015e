"""The Gaussian pyramid of Ren et al., as a small matrix for each axis. Images are N×H×W×C."""

import numpy as np
from torch import Tensor


def separable(images: Tensor, rows: np.ndarray, columns: np.ndarray) -> Tensor:
    """Apply one matrix down the columns of every image and another along its rows."""
    count, height, width, channels = images.shape
    down, along = images.new_tensor(rows), images.new_tensor(columns)
    planes = images.permute(0, 3, 1, 2).reshape(count * channels, height, width)
    planes = down @ (planes @ along.T)
    return planes.view(count, channels, len(rows), len(columns)).permute(0, 2, 3, 1).contiguous()


def halving(size: int) -> np.ndarray:
    """Return H for one axis: a 3-tap Gaussian of σ = 1, kept at the odd pixels."""
    distance = np.arange(size) - np.arange(1, size, 2)[:, None]
    taps = np.where(np.abs(distance) <= 1, np.exp(-(distance**2) / 2), 0)
    normalised: np.ndarray = taps / taps.sum(1, keepdims=True)
    return normalised


def doubling(size: int) -> np.ndarray:
    """Return linear interpolation from `size` pixels that lie where `halving` took them."""
    position = ((np.arange(2 * size) - 1) / 2).clip(0, size - 1)
    weights: np.ndarray = (1 - np.abs(position[:, None] - np.arange(size))).clip(0)
    return weights


def downsample(images: Tensor) -> Tensor:
    return separable(images, halving(images.shape[1]), halving(images.shape[2]))


def upsample(images: Tensor) -> Tensor:
    return separable(images, doubling(images.shape[1]), doubling(images.shape[2]))
