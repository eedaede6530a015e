"""Distances between the statistics of two images' VGG-16 features."""

from dataclasses import dataclass
from typing import Self

import torch
from torch import Tensor

from synthcore.features.vgg import GRAM_LAYERS, gram, vgg

_FRECHET_LAYER = "pool1"  # SIFID takes Inception's features at the first pooling.


@dataclass(frozen=True)
class Statistics:
    grams: list[Tensor]
    mean: Tensor
    covariance: Tensor

    @classmethod
    def of(cls, image: Tensor) -> Self:
        maps = vgg().features(image.expand(-1, -1, 3), (*GRAM_LAYERS, _FRECHET_LAYER))
        features = maps[_FRECHET_LAYER].flatten(0, 1).cpu().double()
        grams = [gram(maps[layer]) for layer in GRAM_LAYERS]
        return cls(grams, features.mean(0), features.T.cov(correction=0))


def gram_distance(a: Statistics, b: Statistics) -> float:
    """Return Gatys's loss: the mean squared difference of the Gram matrices, summed over layers."""
    return sum(float((x - y).square().mean()) for x, y in zip(a.grams, b.grams, strict=True))


def frechet_distance(a: Statistics, b: Statistics) -> float:
    """Return ‖m − m'‖² + tr(C + C' − 2·(C·C')^½): the transport cost between two Gaussians."""
    cross = torch.linalg.eigvals(a.covariance @ b.covariance).real.clamp(min=0).sqrt().sum()
    spread = a.covariance.trace() + b.covariance.trace() - 2 * cross
    return max(0.0, float((a.mean - b.mean).square().sum() + spread))
