"""VGG-16 and VGG-19 as functions from H×W×3 images in [0, 1] to H×W×C feature maps."""

from collections.abc import Callable, Collection, Mapping
from functools import cache
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from synthcore.assets import networks
from synthcore.core.device import device
from synthcore.features.layers import Convolution, Pooling, best_engine, gated

_DEPTHS = {13: (2, 2, 3, 3, 1), 16: (2, 2, 4, 4, 1)}  # Nothing past relu5_1 is used.
_MEAN, _DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)
GRAM_LAYERS = "relu1_1", "relu2_1", "relu3_1", "relu4_1", "relu5_1"
Maps = dict[str, Tensor]


class Vgg:
    def __init__(self, arrays: Mapping[str, np.ndarray], on: torch.device, engine: str) -> None:
        count = sum(name.startswith("weight") for name in arrays)
        self.name = f"VGG-{count + 3}"
        self._layers: dict[str, Convolution | Pooling] = {}
        for block, depth in enumerate(_DEPTHS[count], 1):
            for place in range(1, depth + 1):
                index = len(self._layers) - block + 1
                weight, bias = (
                    torch.tensor(arrays[f"{k}{index}"], device=on) for k in ("weight", "bias")
                )
                self._layers[f"relu{block}_{place}"] = Convolution(weight, bias, engine)
            self._layers[f"pool{block}"] = Pooling()

    def features(self, image: Tensor, wanted: Collection[str]) -> Maps:
        """Return the maps of the named layers."""
        return {name: maps.float() for name, maps in self._run(image, wanted, False).items()}

    def trace(
        self, image: Tensor, wanted: Collection[str]
    ) -> tuple[Maps, Callable[[Maps], Tensor]]:
        """Return the maps, and a function from gradients at them to the gradient at the image."""
        outputs = self._run(image, wanted, True)
        names = list(outputs)

        def backward(gradients: Maps) -> Tensor:
            total = None
            for name, before in reversed(list(zip(names, [None, *names], strict=False))):
                output = outputs.pop(name)
                if name in gradients:
                    own = gated(gradients[name], output)
                    total = own if total is None else total.add_(own)
                if total is not None:
                    gate = outputs[before] if before and before.startswith("relu") else None
                    total = self._layers[name].backward(total, gate)
            assert total is not None
            return total.float() / image.new_tensor(_DEVIATION)

        return {name: outputs[name].float() for name in wanted}, backward

    def _run(self, image: Tensor, wanted: Collection[str], keep_all: bool) -> Maps:
        maps, outputs = (image - image.new_tensor(_MEAN)) / image.new_tensor(_DEVIATION), Maps()
        for name, layer in self._layers.items():
            if outputs.keys() >= set(wanted):
                break
            maps = layer.forward(maps)
            if keep_all or name in wanted:
                outputs[name] = maps
        return outputs


def vgg(name: str = "vgg16") -> Vgg:
    """Return "vgg16" or "vgg19" with its ImageNet weights. "auto" prefers VGG-19, if present."""
    deeper = name == "vgg19" or (name == "auto" and networks.vgg19_file() is not None)
    return _loaded(
        deeper, networks.vgg19_file() if deeper else None, device(), best_engine(device())
    )


@cache
def _loaded(deeper: bool, _: Path | None, on: torch.device, engine: str) -> Vgg:
    return Vgg(networks.vgg19() if deeper else networks.vgg16(), on, engine)


def stride(layer: str) -> int:
    """Return the distance in pixels between neighbouring places of a ReLU layer."""
    return 2 ** (int(layer[4]) - 1)


def gram(maps: Tensor) -> Tensor:
    """Return the mean outer product of the features."""
    rows = maps.flatten(0, 1)
    return rows.T @ rows / len(rows)
