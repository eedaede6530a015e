"""LPIPS (Zhang et al., 2018) on VGG-16: how different two pictures look."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import torch
from safetensors import safe_open
from torch.nn import functional

from benchmarks import vgg16
from synthcore.media.pictures.pixels import to_float

_LAYERS = "relu1_2", "relu2_2", "relu3_3", "relu4_3", "relu5_3"


@cache
def _heads() -> list[torch.Tensor]:
    with safe_open(vgg16.file(), "pt") as file:
        return [file.get_tensor(f"head{number}").clone() for number in range(len(_LAYERS))]


def features(image: np.ndarray) -> Iterator[torch.Tensor]:
    """Yield the unit-length features of an H×W×3 image after each block."""
    maps = vgg16.network().features(torch.tensor(to_float(image)), _LAYERS, edges=False)
    return (functional.normalize(maps.pop(layer), dim=2) for layer in _LAYERS)


def lpips(image: np.ndarray, truth: list[torch.Tensor]) -> float:
    """Return the distance to the image whose `features` are given."""
    layers = zip(features(image), truth, _heads(), strict=True)
    return sum(float((a - b).square().mean((0, 1)) @ head) for a, b, head in layers)
