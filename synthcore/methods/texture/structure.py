"""Keeping things whole: a quilt of large pieces, whose seams the optimiser then mends."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor

from synthcore.core.progress import Progress, Step
from synthcore.methods.texture.canvas import Canvas, Outcome
from synthcore.methods.texture.matcher import Matcher
from synthcore.methods.texture.parameters import TextureParameters
from synthcore.methods.texture.quilt import EMPTY, Quilt, window_means
from synthcore.methods.texture.scale import last_window
from synthcore.methods.texture.targets import Target
from synthcore.patches.fields import blend
from synthcore.patches.scales import pyramid

_LEAST_PIECE = 16
_PIECE = 0.7  # At a structure of 1, as a share of the example's side.
_MENDS = 2
_PREVIEWS, _PREVIEW_SIDE = 8, 768


def piece_side(target: Target, shape: Sequence[int], structure: float) -> tuple[int, int] | None:
    """Return the side of the pieces, or None if the example or the canvas has no room for any."""
    usable = _masses(target) > 0
    extent = np.array([usable.sum(axis).max() for axis in (0, 1)])
    sides = _PIECE * structure * np.minimum(extent, math.sqrt(extent.prod()))
    sides = np.minimum(sides.clip(_LEAST_PIECE), 0.6 * np.array(shape))
    while sides.min() >= _LEAST_PIECE:
        side = int(sides[0]), int(sides[1])
        if (window_means(~usable, side) == 0).sum() >= 0.05 * usable.sum():
            return side
        sides *= 0.85
    return None


def optimise(
    canvas: Canvas, targets: list[Target], side: tuple[int, int], parameters: TextureParameters,
    random: np.random.Generator, preview: Callable[[Tensor], np.ndarray],
) -> Progress[Outcome]:  # fmt: skip
    """Quilt the canvas, or the hole in it, and let the patches on the seams match anew."""
    place, target = canvas.levels[0], targets[0]
    atlas, shape = target.atlas, place.shape[:2]
    sources = np.full(shape, EMPTY)
    if place.free is not None:  # The atlas is the picture itself.
        own = np.arange(math.prod(shape)).reshape(shape)
        sources = np.where(place.free[..., 0].cpu().numpy(), EMPTY, own)
    quilt = Quilt(atlas.pixels.cpu().numpy(), _masses(target), sources, side, canvas.wrap)
    shown, step = -1, -(-max(shape) // _PREVIEW_SIDE)
    for done in quilt.lay(random):
        fresh, shown = int(done * _PREVIEWS) > shown, int(done * _PREVIEWS)
        picture = preview(atlas.pixels.new_tensor(quilt.picture(step))) if fresh else None
        yield Step(0.8 * done, "Laying pieces", picture)
    field = torch.tensor(quilt.sources, device=atlas.pixels.device)
    image, window = atlas.pixels.flatten(0, 1)[field], last_window(atlas.size, atlas.pixels)
    centre, less = (atlas.size - 1) // 2, 0 if canvas.wrap else atlas.size - 1
    matches = field.roll((-centre, -centre), (0, 1))[: shape[0] - less, : shape[1] - less]
    matches = (matches - centre * (atlas.pixels.shape[1] + 1)).clamp_(min=0)
    matcher, losses = Matcher(target, matches, None, canvas.wrap, random), []
    for done in range(_MENDS):
        losses.append([matcher.step(canvas.padded(image, atlas.size), 0, search=False)])
        image = place.restore(blend(atlas.pixels, matcher.matches, window, canvas.wrap))
        yield Step(0.8 + 0.2 * (done + 1) / _MENDS, "Mending the seams", preview(image))
    return Outcome(image, matcher.matches, pyramid(image, len(targets), canvas.wrap)[::-1], losses)


def _masses(target: Target) -> np.ndarray:
    """Return the mass of the patch that each pixel of the atlas is the centre of."""
    atlas, centre = target.atlas, (target.atlas.size - 1) // 2
    masses = atlas.spread(target.masses, 0).view(atlas.pixels.shape[:2]).cpu().numpy()
    return np.roll(masses, (centre, centre), (0, 1))
