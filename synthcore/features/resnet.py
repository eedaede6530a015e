"""ResNet-18 up to `layer3`, with each batch norm folded into the convolution before it."""

from collections.abc import Collection, Iterator, Mapping
from types import MappingProxyType

import numpy as np
import torch
from torch import Tensor

from synthcore.features import stem
from synthcore.features.interface import (
    Backbone,
    Backward,
    Maps,
    Roles,
    before_standardising,
    standardised,
)
from synthcore.features.layers import Convolution, as_batch, as_maps, computing_type, gated

_EPSILON = 1e-5
_WINDOW = [3, 3], [2, 2], [1, 1]  # The pooling's size, stride and padding.
Saved = tuple[Tensor, ...]  # What a step keeps for its backward pass.


class ResNet(Backbone):
    """`layer2.0` is the output of the first of a layer's two blocks, and `layer2` of the second.

    Place i of a map is centred on pixel stride·i, where VGG's is in the middle of its cell.
    """

    name = "ResNet-18"
    strides = MappingProxyType(
        {"stem": 2, "pool": 4}
        | {f"layer{n}{block}": 2 ** (n + 1) for n in (1, 2, 3) for block in (".0", "")}
    )
    roles = Roles(
        fine="layer1",
        coarse="layer2",
        content="layer2",
        pooled="pool",
        texture=("stem", "layer1", "layer2", "layer3"),
        ladder=("stem", "layer1", "layer2", "layer3"),
    )

    def __init__(self, arrays: Mapping[str, np.ndarray], on: torch.device, engine: str) -> None:
        state = {name: torch.tensor(array, device=on) for name, array in arrays.items()}
        self._steps: dict[str, _Stem | _Pooling | _Block] = {
            "stem": _Stem(state, engine),
            "pool": _Pooling(engine),
        }
        for layer in ("layer1", "layer2", "layer3"):
            self._steps[f"{layer}.0"] = _Block(state, f"{layer}.0", engine)
            self._steps[layer] = _Block(state, f"{layer}.1", engine)

    def features(self, image: Tensor, wanted: Collection[str]) -> Maps:
        return {name: maps.float() for name, maps, _ in self._run(image, wanted) if name in wanted}

    def trace(self, image: Tensor, wanted: Collection[str]) -> tuple[Maps, Backward]:
        tape = list(self._run(image, wanted))

        def backward(gradients: Maps) -> Tensor:
            total = None
            while tape:
                name, _, saved = tape.pop()
                if name in gradients:
                    total = gradients[name] if total is None else total.add_(gradients[name])
                if total is not None:
                    total = self._steps[name].backward(total, *saved)
            assert total is not None
            return before_standardising(total)

        return {name: maps.float() for name, maps, _ in tape if name in wanted}, backward

    def _run(self, image: Tensor, wanted: Collection[str]) -> Iterator[tuple[str, Tensor, Saved]]:
        maps = standardised(image)
        for name in self._up_to(wanted):
            maps, saved = self._steps[name].forward(maps)
            yield name, maps, saved


class _Stem:
    """A 7×7 convolution of stride 2, and its ReLU."""

    def __init__(self, state: Mapping[str, Tensor], engine: str) -> None:
        weight, self._bias = _folded(state, "conv1", "bn1")
        self._plain = Convolution(weight, self._bias, engine, stride=2)
        self._filters = stem.pack(weight) if engine == "winograd" else None

    def forward(self, image: Tensor) -> tuple[Tensor, Saved]:
        if self._filters is None:
            output = self._plain.forward(image)
        else:
            output = stem.convolve(image, self._filters[0], self._bias)
        return output, (image, output)

    def backward(self, gradient: Tensor, image: Tensor, output: Tensor) -> Tensor:
        if self._filters is None:
            return self._plain.backward(gated(gradient, output), None, image.shape)
        passed = stem.convolve_backward(gradient, output, self._filters[1])
        return passed[: image.shape[0], : image.shape[1]]


class _Pooling:
    def __init__(self, engine: str) -> None:
        self._fast = engine == "winograd"

    def forward(self, maps: Tensor) -> tuple[Tensor, Saved]:
        if self._fast:
            pooled, places = stem.pool(maps)
            return pooled, (maps, places)
        pooled, places = torch.ops.aten.max_pool2d_with_indices(as_batch(maps), *_WINDOW)
        return as_maps(pooled), (maps, places)

    def backward(self, gradient: Tensor, maps: Tensor, places: Tensor) -> Tensor:
        if self._fast:
            return stem.pool_backward(gradient, maps, places)
        spread = torch.ops.aten.max_pool2d_with_indices_backward(
            as_batch(gradient.to(maps)), as_batch(maps), *_WINDOW, [1, 1], False, places
        )
        return as_maps(spread)


class _Block:
    """Two 3×3 convolutions, and a shortcut past them that is projected if the block halves."""

    def __init__(self, state: Mapping[str, Tensor], name: str, engine: str) -> None:
        weight, bias = _folded(state, f"{name}.conv2", f"{name}.bn2")
        self._projection = None
        if halves := f"{name}.downsample.0.weight" in state:
            projection, offset = _folded(state, f"{name}.downsample.0", f"{name}.downsample.1")
            self._projection, bias = projection.flatten(1).to(computing_type(engine)), bias + offset
        first = _folded(state, f"{name}.conv1", f"{name}.bn1")
        self._first = Convolution(*first, engine, stride=2 if halves else 1)
        self._second = Convolution(weight, bias, engine)

    def forward(self, maps: Tensor) -> tuple[Tensor, Saved]:
        hidden, shortcut = self._first.forward(maps), maps
        if self._projection is not None:
            shortcut = maps[::2, ::2].contiguous() @ self._projection.T
        output = self._second.forward(hidden, shortcut)
        return output, (maps, hidden, output)

    def backward(self, gradient: Tensor, maps: Tensor, hidden: Tensor, output: Tensor) -> Tensor:
        gradient = gated(gradient, output)
        passed = self._first.backward(self._second.backward(gradient, hidden), None, maps.shape)
        if self._projection is None:
            return passed.add_(gradient)
        passed[::2, ::2].add_(gradient @ self._projection)
        return passed


def _folded(state: Mapping[str, Tensor], convolution: str, norm: str) -> tuple[Tensor, Tensor]:
    gain = state[f"{norm}.weight"] * (state[f"{norm}.running_var"] + _EPSILON).rsqrt()
    bias = state[f"{norm}.bias"] - gain * state[f"{norm}.running_mean"]
    weight = state[f"{convolution}.weight"] * gain[:, None, None, None]
    # Channels that died in training have weights so small that their products would be denormal.
    return weight.where(weight.abs() > 1e-12, 0), bias.where(bias.abs() > 1e-12, 0)
