"""How the fast route treats one scale: its start, its first matches, its search and its rate."""

import numpy as np
import torch
from torch import Tensor

from synthcore.methods.texture.canvas import Level
from synthcore.methods.texture.matcher import Matcher
from synthcore.methods.texture.targets import Target
from synthcore.patches.fields import Atlas, doubled, window_sums

DESCENTS = 2
# Finer scales than this only pass matches on. A search there finds closer patches, from all over
# the example, and their blend is softer.
_FINEST_SEARCHED = 2
# A hole should have the example's grain, but suit its surroundings and not hold some of everything.
_HOLE_RATES = 0.3, 0.15, 0.02, 0, 0, 0, 0


def is_searched(level: int, scales: int) -> bool:
    """Tell whether the newest of so many scales looks for new matches."""
    return level >= _FINEST_SEARCHED or scales == 1


def gain(place: Level, level: int) -> float:
    """Return the factor on the rate of the dual's ascent."""
    return 1 if place.free is None else _HOLE_RATES[level]


def matcher(
    place: Level, target: Target, coarser: tuple[Tensor, Atlas] | None, wrap: bool,
    random: np.random.Generator,
) -> Matcher:  # fmt: skip
    """Start from the matches of the `coarser` scale, if there is one."""
    less = 0 if wrap else target.atlas.size - 1
    shape = place.shape[0] - less, place.shape[1] - less
    if coarser is None:
        matches = target.atlas.starts.new_zeros(shape)
    else:
        matches = doubled(*coarser, target.atlas, shape)
    counted = None
    if place.free is not None:
        touched = window_sums(place.free[..., 0].float(), target.atlas.size)
        counted = touched[: shape[0], : shape[1]] > 0
    return Matcher(target, matches, counted, wrap, random)


def start(place: Level, target: Target, random: np.random.Generator) -> Tensor:
    """Return the picture that was given, or the example's pixels in a random order."""
    if place.given is not None and place.free is None:
        return place.given
    starts = target.atlas.starts
    chosen = starts[starts.new_tensor(random.integers(len(starts), size=place.shape))]
    return place.restore(target.atlas.pixels.flatten(0, 1)[chosen])


def last_window(size: int, like: Tensor) -> Tensor:
    """Return weights that let the patch centred on a pixel decide it, so that grain survives."""
    distances = torch.arange(size, device=like.device, dtype=like.dtype) - (size - 1) // 2
    taps = torch.exp(-32 * (distances / size) ** 2)
    return taps[:, None] * taps
