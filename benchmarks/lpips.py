"""LPIPS (Zhang et al., 2018) on VGG-16: how different two pictures look."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import torch
from torch.nn import functional

from synthcore.assets.networks import vgg16
from synthcore.media.pixels import to_float

_BLOCKS = (2, 2, 3, 3, 3)


@cache
def _weights() -> dict[str, torch.Tensor]:
    return {name: torch.from_numpy(array) for name, array in vgg16().items()}


def features(image: np.ndarray) -> Iterator[torch.Tensor]:
    """Yield the unit-length features of an H×W×3 image after each block."""
    mean, deviation = torch.tensor([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])
    maps = ((torch.tensor(to_float(image)) - mean) / deviation)[None].permute(0, 3, 1, 2)
    weights, layer = _weights(), 0
    for block, layers in enumerate(_BLOCKS):
        maps = functional.max_pool2d(maps, 2) if block else maps
        for index in range(layer, layer := layer + layers):
            maps = functional.conv2d(
                maps, weights[f"weight{index}"], weights[f"bias{index}"], padding=1
            )
            maps = maps.relu_()
        yield functional.normalize(maps[0], dim=0)


def lpips(image: np.ndarray, truth: list[torch.Tensor]) -> float:
    """Return the distance to the image whose `features` are given."""
    pairs = enumerate(zip(features(image), truth, strict=True))
    return sum(float((a - b).square().mean((1, 2)) @ _weights()[f"head{n}"]) for n, (a, b) in pairs)
