"""The pyramid of Houdard et al. for H×W×C images of any size: a 4×4 Gaussian, σ = 1, stride 2."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
import torch
from scipy import sparse
from torch import Tensor
from torch.nn import functional


@dataclass(frozen=True)
class _Taps:
    """A sparse matrix, as the few inputs and weights of each output."""

    inputs: Tensor
    offsets: Tensor
    weights: Tensor

    @classmethod
    def of(cls, matrix: sparse.csr_array, device: torch.device) -> Self:
        return cls(
            torch.tensor(matrix.indices, dtype=torch.int64, device=device),
            torch.tensor(matrix.indptr[:-1], dtype=torch.int64, device=device),
            torch.tensor(matrix.data, dtype=torch.float32, device=device),
        )

    def down_columns(self, image: Tensor) -> Tensor:
        rows = image.contiguous().flatten(1)
        mixed = functional.embedding_bag(
            self.inputs, rows, self.offsets, mode="sum", per_sample_weights=self.weights
        )
        return mixed.unflatten(1, image.shape[1:])


@lru_cache(128)
def _halving(side: int, wrap: bool, device: torch.device) -> tuple[_Taps, _Taps]:
    """Return the matrix for one axis, and its transpose. A periodic odd side is stretched."""
    half = (side + 1) // 2
    centres = (np.arange(half)[:, None] + 0.5) * (side / half if wrap else 2) - 0.5
    taps = np.floor(centres).astype(int) + np.arange(-1, 3)
    weights = np.exp(-((taps - centres) ** 2) / 2)
    weights /= weights.sum(1, keepdims=True)
    where = np.arange(half).repeat(4), (taps % side if wrap else taps.clip(0, side - 1)).ravel()
    matrix = sparse.csr_array((weights.ravel(), where), (half, side))
    return _Taps.of(matrix, device), _Taps.of(matrix.T.tocsr(), device)


def halve(image: Tensor, wrap: bool = False) -> Tensor:
    """Return S·image. Edges repeat outward, or with `wrap` go on from the opposite edge."""
    rows, columns = (_halving(side, wrap, image.device)[0] for side in image.shape[:2])
    turned = rows.down_columns(image).transpose(0, 1)
    return columns.down_columns(turned).transpose(0, 1).contiguous()


def halve_adjoint(image: Tensor, shape: tuple[int, ...], wrap: bool = False) -> Tensor:
    """Return Sᵀ·image, for the S that halves images of a shape."""
    rows, columns = (_halving(side, wrap, image.device)[1] for side in shape[:2])
    return rows.down_columns(columns.down_columns(image.transpose(0, 1)).transpose(0, 1))


def pyramid(image: Tensor, scales: int, wrap: bool = False) -> list[Tensor]:
    """Return an image at each scale, finest first."""
    images = [image]
    while len(images) < scales:
        images.append(halve(images[-1], wrap))
    return images


def masked_pyramid(image: Tensor, known: Tensor, scales: int) -> list[tuple[Tensor, Tensor]]:
    """Return the pyramid of the known pixels alone, and at each scale the share that is known."""
    weights = known[..., None].to(image.dtype)
    levels = pyramid(torch.cat([image * weights, weights], 2), scales)
    return [(level[..., :-1] / level[..., -1:].clamp(min=1e-6), level[..., -1]) for level in levels]
