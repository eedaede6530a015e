"""The layout: patch synthesis from coarse to fine, in which transport has all of the photo used.

It starts from the plan. At each level, every patch of the result is assigned one of the photo by
the semi-dual of Houdard et al., and the patches vote, as in GPNN (Granot et al.).
"""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from synthcore.core.device import device
from synthcore.kernels.fields import blend
from synthcore.patches.fields import Atlas, patches_of
from synthcore.patches.scales import resize
from synthcore.transport import semidual

PATCH = 5
_RATIO = 0.75  # Between the sides of two levels.
_SHORTEST = 20  # The short side of the coarsest level.
_VOTES = 4  # At each level but the last.
_OWN_HEIGHT = 3.0  # The cost of a patch that is the photo's whole height from its planned row,
_OWN_COLUMN = 0.5  # and the whole width from its planned column, as distances of colour.
_ASCENT = 0.35  # A step on the dual, in mean costs for each patch too many or too few.


@dataclass(frozen=True)
class Problem:
    colours: np.ndarray  # H×W×3
    usable: np.ndarray  # H×W: what may be copied to any place.
    planned: np.ndarray  # h×w×3: the plan's picture.
    places: np.ndarray  # h×w×2: where the plan took that from, as shares of the photo's sides.
    pinned: np.ndarray  # h×w: where the plan's picture stays.


def lay_out(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Return the layout's picture, and for each of its pixels the offset to its source."""
    photo, plan = (
        torch.tensor(np.dstack(parts), dtype=torch.float32, device=device())
        for parts in (
            (problem.colours, _shares(problem.usable.shape), problem.usable),
            (problem.planned, problem.places, problem.pinned),
        )
    )
    shortest = min(*photo.shape[:2], *plan.shape[:2])
    count = max(0, int(np.log(_SHORTEST / shortest) / np.log(_RATIO)))
    image = plan[..., :3]
    for level in reversed(range(count + 1)):
        source, guide = (
            resize(each, [round(side * _RATIO**level) for side in each.shape[:2]], "bilinear")
            for each in (photo, plan)
        )
        # What the coarser level changed carries over, and the plan gives the new detail.
        change = image - resize(plan[..., :3], image.shape, "bilinear")
        image = guide[..., :3] + resize(change, guide.shape, "bilinear")
        image, matches = _level(source, guide, image, _VOTES if level else 2)
    starts = np.stack(np.divmod(matches.cpu().numpy(), photo.shape[1]), 2)
    offsets = starts - np.indices(starts.shape[:2]).transpose(1, 2, 0)
    rim = PATCH // 2, PATCH // 2
    return image.cpu().numpy(), np.pad(offsets, (rim, rim, (0, 0)), "edge")


def _level(source: Tensor, guide: Tensor, image: Tensor, votes: int) -> tuple[Tensor, Tensor]:
    """Match and vote. Both pictures have three colours, two coordinates and a mask."""
    colours = source[..., :3].contiguous()
    atlas = Atlas.of(colours, torch.ones_like(source[..., 0]), PATCH)
    usable = _middles(source)[:, -1] > 0.5
    starts = atlas.starts[usable] if usable.any() else atlas.starts
    free = _middles(guide)[:, -1] < 0.5
    weights = source.new_tensor([_OWN_HEIGHT, _OWN_COLUMN])
    keys = torch.cat([patches_of(colours, PATCH), _middles(source)[:, 3:5] * weights], 1)
    keys = keys[usable] if usable.any() else keys
    masses = torch.full_like(keys[:, 0], 1 / len(keys))
    dual = torch.zeros_like(masses)
    window = source.new_ones(PATCH, PATCH)
    for _ in range(votes):
        places = _middles(guide)[:, 3:5] * weights
        patches = torch.cat([patches_of(image.contiguous(), PATCH), places], 1)
        chosen = semidual.assign(patches, keys, dual)
        if free.any():
            cost = (patches - keys[chosen])[free].square().sum(1).mean() / 2
            shortfall = semidual.super_gradient(masses, chosen[free]) / masses
            dual += _ASCENT * cost * shortfall.clamp(min=-3)
        matches = starts[chosen].view(len(image) - PATCH + 1, -1)
        image = blend(colours, matches, window, wrap=False).lerp(guide[..., :3], guide[..., -1:])
    return image, matches


def _middles(image: Tensor) -> Tensor:
    """Return the values at the middle of each patch: N×C."""
    rim = PATCH // 2
    return image[rim:-rim, rim:-rim].flatten(0, 1)


def _shares(shape: tuple[int, ...]) -> np.ndarray:
    return (np.indices(shape).transpose(1, 2, 0) + 0.5) / shape
