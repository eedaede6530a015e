"""The torch back end: matrix products over tiles of bounded size, on any device."""

from collections.abc import Iterator

import torch
from torch import Tensor

from synthcore.patches.dictionaries import Dictionaries

# Queries × keys: a tile fits a CPU's second cache, or keeps a GPU busy.
_CPU_TILE = 512, 1024
_GPU_TILE = 4096, 16384


def top_k(queries: Tensor, keys: Dictionaries, k: int) -> tuple[Tensor, Tensor]:
    costs = queries.new_empty(*queries.shape[:2], k)
    indices = torch.empty_like(costs, dtype=torch.int64)
    for where, norms, tiles in _strips(queries, keys):
        best, chosen = costs[where][:, :0], indices[where][:, :0]
        for first, scores in tiles:
            found, lanes = _least(scores, k)
            best, order = _least(torch.cat([best, found], 1), k)
            chosen = torch.cat([chosen, lanes + first], 1).gather(1, order)
        costs[where], indices[where] = best + norms[:, None], chosen
    return costs, indices


def log_sum_exp(queries: Tensor, keys: Dictionaries, temperature: float) -> Tensor:
    sums = queries.new_empty(queries.shape[:2])
    for where, norms, tiles in _strips(queries, keys):
        total = torch.full_like(norms, -torch.inf)
        for _, scores in tiles:
            total = total.logaddexp(scores.div_(-temperature).logsumexp(1))
        sums[where] = total - norms / temperature
    return sums


def _least(scores: Tensor, k: int) -> tuple[Tensor, Tensor]:
    if k == 1:
        return scores.min(1, keepdim=True)
    return scores.topk(min(k, scores.shape[1]), largest=False)


def _strips(
    queries: Tensor, dictionaries: Dictionaries
) -> Iterator[tuple[tuple[int, slice], Tensor, Iterator[tuple[int, Tensor]]]]:
    """Yield each strip of queries: its place, its squared norms, and its tiles of cost − norm."""
    height, width = _CPU_TILE if queries.device.type == "cpu" else _GPU_TILE
    for group in range(len(queries)):
        points, keys, bias = dictionaries.extract(group, queries)
        offsets = bias + keys.norm(dim=1).square_()
        for top in range(0, len(points), height):
            strip = points[top : top + height]
            where = group, slice(top, top + height)
            yield where, strip.norm(dim=1).square_(), _tiles(strip, keys, offsets, width)


def _tiles(
    strip: Tensor, keys: Tensor, offsets: Tensor, width: int
) -> Iterator[tuple[int, Tensor]]:
    for first in range(0, len(keys), width):
        part = slice(first, first + width)
        yield first, torch.addmm(offsets[part], strip, keys[part].T, alpha=-2)
