"""DINOv2-small (Oquab et al.): a vision transformer whose tokens say what a thing is."""

import math
from collections.abc import Collection, Mapping, Sequence
from types import MappingProxyType

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from synthcore.core.device import compiled_for
from synthcore.features.interface import Maps, Network, standardised
from synthcore.features.layers import computing_type
from synthcore.patches.scales import resample

PATCH, WIDTH = 14, 384
_HEADS, _EPSILON = 6, 1e-6
_CLASS_SIDE = 224
_CPU_BATCH, _GPU_BATCH = 4, 64  # A small batch stays in a CPU's cache.
Affine = tuple[Tensor, Tensor]


class Dinov2(Network):
    name = "DINOv2-small"
    strides = MappingProxyType({"tokens": PATCH})

    def __init__(
        self, arrays: Mapping[str, np.ndarray], on: torch.device, engine: str, heads: int = _HEADS
    ) -> None:
        """With the `engine` "bfloat16" the products are of that type, and their sums float32."""
        state = {name: torch.tensor(array, device=on) for name, array in arrays.items()}
        positions = state["embeddings.position_embeddings"][0]
        side = math.isqrt(len(positions) - 1)
        self._class = state["embeddings.cls_token"][0] + positions[:1]
        self._positions = positions[1:].view(1, side, side, -1).permute(0, 3, 1, 2)
        weight, bias = _affine(state, "embeddings.patch_embeddings.projection")
        self._embedding = weight.permute(0, 2, 3, 1).flatten(1), bias
        kind = computing_type(engine)
        depth = sum(name.endswith("norm1.weight") for name in state)
        self._blocks = [_Block(state, f"encoder.layer.{n}", kind, heads) for n in range(depth)]
        self._norm = _affine(state, "layernorm")

    def features(self, image: Tensor, wanted: Collection[str] = ("tokens",)) -> Maps:
        return {name: self.tokens(image) for name in self._up_to(wanted)}

    def tokens(self, image: Tensor, side: int | None = None) -> Tensor:
        """Return the last layer's patch tokens, rows×columns×384, on a grid that spans the image.

        The image is first resized to whole patches, with about `side` pixels on its longer side if
        that is given.
        """
        factor = 1 if side is None else side / max(image.shape[:2])
        rows, columns = (math.ceil(round(each * factor / PATCH, 6)) for each in image.shape[:2])
        batch = _resized(image, (rows * PATCH, columns * PATCH))[None]
        return self._run(batch, slice(1, None)).view(rows, columns, -1)

    def class_tokens(self, images: Tensor | Sequence[Tensor], side: int = _CLASS_SIDE) -> Tensor:
        """Return N×384 for N images of any sizes, grey or colour. Each is resized to a square."""
        size, shape = _CPU_BATCH if self._class.is_cpu else _GPU_BATCH, [side // PATCH * PATCH] * 2
        found = [self._class[:0]]
        for first in range(0, len(images), size):
            batch = [_resized(each.to(self._class), shape) for each in images[first : first + size]]
            found.append(self._run(torch.stack(batch), slice(1))[:, 0])
        return torch.cat(found)

    def _run(self, batch: Tensor, wanted: slice) -> Tensor:
        """Return some of the tokens. The class token is the first."""
        count, grid = len(batch), (batch.shape[1] // PATCH, batch.shape[2] // PATCH)
        patches = standardised(batch).reshape(count, grid[0], PATCH, grid[1], PATCH * 3)
        patches = patches.transpose(2, 3).reshape(count, math.prod(grid), -1)
        positions = functional.interpolate(self._positions, grid, mode="bicubic")
        tokens = functional.linear(patches, *self._embedding).add_(positions[0].flatten(1).T)
        tokens = torch.cat([self._class.expand(count, 1, -1), tokens], 1)
        for block in self._blocks:
            tokens = block(tokens, wanted if block is self._blocks[-1] else slice(None))
        return functional.layer_norm(tokens, tokens.shape[-1:], *self._norm, _EPSILON)


class _Block:
    """Attention, then a perceptron. The layer scales are folded into their last products."""

    def __init__(
        self, state: Mapping[str, Tensor], name: str, kind: torch.dtype, heads: int
    ) -> None:
        def scaled(part: str, half: int) -> Affine:
            weight, bias = _affine(state, f"{name}.{part}")
            scale = state[f"{name}.layer_scale{half}.lambda1"]
            return (weight * scale[:, None]).to(kind), (bias * scale).to(kind)

        def joined(*parts: str) -> Affine:
            weights, biases = zip(*(_affine(state, f"{name}.{p}") for p in parts), strict=True)
            return torch.cat(weights).to(kind), torch.cat(biases).to(kind)

        self._type, self._norms = kind, [_affine(state, f"{name}.norm{n}") for n in (1, 2)]
        self._split = joined(*(f"attention.attention.{p}" for p in ("query", "key", "value")))
        self._merge = scaled("attention.output.dense", 1)
        self._heads, self._gated = (
            heads,
            f"{name}.mlp.weights_in.weight" in state,
        )  # As the giant's.
        first, second = ("weights_in", "weights_out") if self._gated else ("fc1", "fc2")
        self._widen, self._narrow = joined(f"mlp.{first}"), scaled(f"mlp.{second}", 2)

    def __call__(self, tokens: Tensor, wanted: slice) -> Tensor:
        split = functional.linear(self._normalised(tokens, 0), *self._split)
        queries, keys, values = split.unflatten(2, (3, self._heads, -1)).permute(2, 0, 3, 1, 4)
        mixed = functional.scaled_dot_product_attention(queries[:, :, wanted], keys, values)
        merged = functional.linear(mixed.transpose(1, 2).flatten(2), *self._merge)
        tokens = tokens[:, wanted] + merged
        hidden = functional.linear(self._normalised(tokens, 1), *self._widen)
        gate, values = hidden.chunk(2, 2)
        hidden = functional.silu(gate) * values if self._gated else functional.gelu(hidden)
        return tokens.add_(functional.linear(hidden, *self._narrow))

    def _normalised(self, tokens: Tensor, half: int) -> Tensor:
        return functional.layer_norm(tokens, tokens.shape[-1:], *self._norms[half], _EPSILON).to(
            self._type
        )


def best_engine(device: torch.device) -> str:
    """Return the quickest type for matrix products. bfloat16 needs a CPU that has them built in."""
    native = torch.cpu._is_avx512_bf16_supported() or torch.cpu._is_amx_tile_supported()
    return "bfloat16" if compiled_for(device) and native else "float32"


def _affine(state: Mapping[str, Tensor], name: str) -> Affine:
    return state[f"{name}.weight"], state[f"{name}.bias"]


def _resized(image: Tensor, shape: Sequence[int]) -> Tensor:
    if list(image.shape[:2]) != list(shape):
        image = resample(image, tuple(shape), "bicubic").clamp_(0, 1)
    return image.expand(-1, -1, 3)
