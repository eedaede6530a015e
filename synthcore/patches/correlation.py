"""Exhaustive search between the patches of two maps with many channels.

Overlapping patches share their pixels' products. So those are computed once, as one matrix product
for a tile, and summed along diagonals: for 3×3 patches, a ninth of the plain search's work.
"""

import torch
from torch import Tensor

from synthcore.patches.fields import Atlas

_CPU_TILE, _GPU_TILE = (1024, 2048), (8192, 16384)  # Pixels of the image and of the atlas.


def best_matches(image: Tensor, atlas: Atlas, gain: Tensor, bias: Tensor) -> tuple[Tensor, Tensor]:
    """Return the field of matches with the least costs, and those, as `improve` defines them."""
    size, (height, width, _), stride = atlas.size, image.shape, atlas.pixels.shape[1]
    most_queries, most_keys = _CPU_TILE if image.device.type == "cpu" else _GPU_TILE
    strip, more = max(4 * size, most_queries // width), size - 1
    run, tail = max(most_keys, 8 * stride), more * (stride + 1)
    keys, fields, costs = atlas.pixels.flatten(0, 1), [], []
    for top in range(0, height - more, strip):
        queries, found, least = image[top : top + strip + more], [], []
        rows, columns = len(queries) - more, width - more
        for first in range(0, len(keys) - tail, run):
            products = queries @ keys[first : first + run + tail].T
            count = products.shape[2] - tail
            across = products[:, :columns, : count + more * stride].clone()
            for shift in range(1, size):
                across += products[
                    :, shift : shift + columns, shift : shift + count + more * stride
                ]
            dots = across[:rows, :, :count].clone()
            for shift in range(1, size):
                dots += across[shift : shift + rows, :, shift * stride : shift * stride + count]
            part = slice(first, first + count)
            values, places = torch.addcmul(bias[part], dots, gain[part], value=-1, out=dots).min(2)
            least.append(values)
            found.append(places + first)
        values, which = torch.stack(least).min(0)
        fields.append(torch.stack(found).gather(0, which[None])[0])
        costs.append(values)
    return torch.cat(fields), torch.cat(costs)


def best_correlated(image: Tensor, other: Tensor, size: int) -> tuple[Tensor, Tensor]:
    """Return each patch's best correlated one of another map, and its product with that, normed."""
    atlas = Atlas.of(other, torch.ones_like(other[..., 0]), size)
    bias = atlas.spread(other.new_zeros(len(atlas.starts)), torch.inf)
    matches, costs = best_matches(image, atlas, atlas.inverse_norms(), bias)
    return matches, -costs
