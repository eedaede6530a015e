"""Algorithm 1: one doubling of a batch of images, by randomized EPLL."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from synthcore.core.device import compiled_for
from synthcore.methods.patch_synthesis.merge import merge
from synthcore.methods.patch_synthesis.prior import Candidates, find_candidates, footprint, joined
from synthcore.methods.patch_synthesis.schedule import Layer
from synthcore.patches.grid import PatchGrid
from synthcore.patches.pyramid import upsample
from synthcore.patches.training import Examples

_CANDIDATES_AT_ONCE = 2**24


@dataclass(frozen=True)
class Batch:
    """Images sorted by class, each with its own random numbers."""

    classes: Sequence[tuple[slice, Examples]]
    generators: Sequence[np.random.Generator]

    def chance(self, locations: int, like: Tensor) -> Tensor:
        numbers = [generator.random(locations, np.float32) for generator in self.generators]
        return torch.as_tensor(np.stack(numbers, 1), device=like.device)


@dataclass(frozen=True)
class Estimate:
    images: Tensor
    grid: PatchGrid
    starts: Tensor  # L×N: where each patch starts in its class's flattened examples


def synthesize_layer(low: Tensor, batch: Batch, layer: Layer) -> Iterator[Estimate]:
    """Yield the estimate X of twice the size after each iteration."""
    images = upsample(low)
    grids = [_grid(images, layer, step.offset) for step in layer.iterations]
    candidates: dict[PatchGrid, list[Candidates]] = {}
    multipliers: dict[PatchGrid, Tensor] = {}
    for index, (step, grid) in enumerate(zip(layer.iterations, grids, strict=True)):
        if grid not in candidates:
            waiting = [each for each in dict.fromkeys(grids[index:]) if each not in candidates]
            candidates |= _search(low, batch, waiting[: _grids_at_once(low, grid, layer)], layer)
        priors = candidates.pop(grid)
        dual = multipliers.pop(grid, 0.0)
        targets, chance = grid.extract(images) + dual, batch.chance(len(grid), images)
        drawn = [
            prior.sample(targets[:, rows], step, chance[:, rows])  # equation 9
            for prior, (rows, _) in zip(priors, batch.classes, strict=True)
        ]
        patches, starts = (torch.cat(parts, 1) for parts in zip(*drawn, strict=True))
        images = merge(patches - dual, grid, images, low, step)  # equation 5
        if (
            grid in grids[index + 1 :]
        ):  # Both belong to the locations, and wait for their next turn.
            multipliers[grid] = dual + grid.extract(images) - patches  # equation 6
            candidates[grid] = priors
        yield Estimate(images, grid, starts)


def _grid(images: Tensor, layer: Layer, offset: tuple[int, int]) -> PatchGrid:
    stride = layer.size - layer.overlap
    return PatchGrid.over(images.shape[1:], layer.size, stride, (2 * offset[0], 2 * offset[1]))


def _grids_at_once(low: Tensor, grid: PatchGrid, layer: Layer) -> int:
    """A search needs only the layer's input, so a GPU does those of later iterations as well."""
    if compiled_for(low.device):
        return 1
    return max(1, int(_CANDIDATES_AT_ONCE / (len(grid) * len(low) * layer.neighbours)))


def _search(
    low: Tensor, batch: Batch, grids: list[PatchGrid], layer: Layer
) -> dict[PatchGrid, list[Candidates]]:
    """Return for each grid the candidates of each class."""
    places, sizes = joined([footprint(grid, layer) for grid in grids]), list(map(len, grids))
    found = [
        find_candidates(examples, low[rows], places, layer).split(sizes)
        for rows, examples in batch.classes
    ]
    return {grid: [parts[n] for parts in found] for n, grid in enumerate(grids)}
