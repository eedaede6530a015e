"""Square patches on a regular grid: where they are, taking them out and putting them back."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import torch
from torch import Tensor

from synthcore.patches.pyramid import separable


@dataclass(frozen=True)
class PatchGrid:
    """The patches of one size whose corners are `tops` × `lefts`, in H×W×C images."""

    shape: tuple[int, int, int]
    size: int
    tops: range
    lefts: range

    @classmethod
    def over(
        cls, shape: tuple[int, ...], size: int, stride: int, offset: tuple[int, int] = (0, 0)
    ) -> Self:
        """Return the patches that lie wholly inside. An offset too large for any is reduced."""
        height, width, channels = shape
        tops, lefts = (
            range(min(start, side - size), side - size + 1, stride)
            for start, side in zip(offset, (height, width), strict=True)
        )
        return cls((height, width, channels), size, tops, lefts)

    def __len__(self) -> int:
        return len(self.tops) * len(self.lefts)

    @property
    def corners(self) -> np.ndarray:
        """The L×2 rows and columns of the top left pixels."""
        return np.stack(np.meshgrid(self.tops, self.lefts, indexing="ij"), -1).reshape(-1, 2)

    def pixels(self) -> np.ndarray:
        """Return each patch as L×D positions in a flattened image."""
        span = np.arange(self.size)
        corners = self.corners
        return flat_positions(self.shape, corners[:, :1] + span, corners[:, 1:] + span)

    def extract(self, images: Tensor) -> Tensor:
        """Return R_i·X for every location and image: L×N×D."""
        return gather(images, self.pixels())

    def add_up(self, patches: Tensor) -> Tensor:
        """Return Σ R_iᵀ·z_i for L×N×D patches: the adjoint of `extract`."""
        rows, columns = self._placement()
        blocks = patches.view(
            len(self.tops), len(self.lefts), -1, self.size, self.size, self.shape[2]
        )
        mosaic = blocks.permute(2, 0, 3, 1, 4, 5).flatten(3, 4).flatten(1, 2)
        return separable(mosaic, rows, columns)

    def coverage(self) -> tuple[np.ndarray, np.ndarray]:
        """Return two vectors whose outer product counts the patches over each pixel."""
        rows, columns = self._placement()
        return rows.sum(1), columns.sum(1)

    def _placement(self) -> list[np.ndarray]:
        return [
            np.eye(side)[:, np.add.outer(starts, np.arange(self.size)).ravel()]
            for side, starts in zip(self.shape, (self.tops, self.lefts), strict=False)
        ]


def flat_positions(shape: tuple[int, ...], rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return where the pixels …×rows × …×columns lie in a flat image. Edges repeat outward."""
    height, width, channels = shape
    rows, columns = rows.clip(0, height - 1), columns.clip(0, width - 1)
    pixels = rows[..., :, None] * width + columns[..., None, :]
    positions: np.ndarray = pixels[..., None] * channels + np.arange(channels)
    return positions.reshape(*positions.shape[:-3], -1)


def gather(images: Tensor, positions: np.ndarray) -> Tensor:
    """Return the values at L×D flat positions of N images: L×N×D."""
    index = torch.as_tensor(positions, device=images.device).flatten()
    values = images.flatten(1).index_select(1, index)
    return values.view(len(images), *positions.shape).transpose(0, 1).contiguous()
