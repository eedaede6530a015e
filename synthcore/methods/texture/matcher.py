"""Transport at one scale, against all of the example's patches, in time linear in the image."""

import numpy as np
import torch
from torch import Tensor

from synthcore.methods.texture.dual import CELLS, Dual
from synthcore.methods.texture.targets import Target
from synthcore.methods.texture.transport import assign
from synthcore.patches.fields import improve, patches_of, window_sums

KEYS = 1024
_LEAST_SHARE = 1 / 32
FARTHEST = 4


def is_restless(unrest: float, cost: float) -> bool:
    """Tell whether a scale's patches need noise. Without it, equal ones would all choose alike."""
    return unrest > 4 * cost


def shaking(unrest: float, size: int, channels: int) -> float:
    """Return the deviation of that noise."""
    return (8 * unrest / size**2 / channels) ** 0.5


def share_asking(keys: int) -> float:
    """Return the share of the patches that search, where only a sample of the keys is searched."""
    return max(_LEAST_SHARE, KEYS / keys)


class Matcher:
    """Keeps the matches and the dual from one step to the next."""

    def __init__(
        self, target: Target, matches: Tensor, counted: Tensor | None, wrap: bool,
        random: np.random.Generator,
    ) -> None:  # fmt: skip
        """`counted` marks the patches that make up the measure μ. None stands for all."""
        self.atlas, self._wrap, self._random = target.atlas, wrap, random
        starts = self.atlas.starts
        self.dual = Dual(target, self.atlas.patches(starts[self._draw(len(starts), CELLS)]))
        self._numbers = self.atlas.spread(torch.arange(len(starts), device=starts.device), -1)
        self.half_norms = self.atlas.squared_norms()[starts] / 2
        self._gain = self.half_norms.new_ones(len(self._numbers))
        chance = starts[self._draw(len(starts), matches.numel())].view_as(matches)
        self.matches = matches.where(self._numbers[matches] >= 0, chance)
        self._cost = 0.0
        self.counted = None if counted is None else counted.flatten().nonzero()[:, 0]

    def step(self, image: Tensor, rate: float, search: bool) -> float:
        """Update the matches for a padded image, then the dual. Returns f(φ, u).

        Good matches spread to their neighbours, and with `search` new ones are looked for first.
        """
        if rate and is_restless(self.dual.unrest, self._cost):
            noise = self._random.standard_normal(image.shape, np.float32)
            strength = shaking(self.dual.unrest, self.atlas.size, image.shape[2])
            image, search = image + image.new_tensor(noise) * strength, True
        dual, offered = self.dual.values, self._searched(image) if search else self.matches
        bias = self.atlas.spread(self.half_norms - dual, torch.inf)
        for reach in (1, int(self._random.integers(FARTHEST)) + 1):
            self.matches, costs = improve(
                image, self.atlas, self._gain, bias, self.matches, offered, reach, self._wrap
            )
            offered = self.matches
        norms = window_sums(image.square().sum(2), self.atlas.size)[: len(costs), : costs.shape[1]]
        transform = self._of_counted(costs + norms / 2)  # φᶜ
        chosen = self._numbers.index_select(0, self._of_counted(self.matches))
        if rate:
            costs = (transform + dual.index_select(0, chosen)).clamp_(min=0)
            self._cost = float(costs.mean())
            self.dual.ascend(chosen, costs, rate)
        return float(transform.mean() + self.dual.masses @ dual)

    def _searched(self, image: Tensor) -> Tensor:
        """Search some of the image's patches against some of the example's: all, if it is small."""
        starts, offered = self.atlas.starts, self.matches.clone()
        asking = self._of_counted(torch.arange(offered.numel(), device=starts.device))
        some = torch.arange(len(starts), device=starts.device)
        if len(starts) > KEYS:
            share = share_asking(len(starts))
            asking = asking[self._draw(len(asking), int(share * len(asking)) + 1)].unique()
            some = self._draw(len(starts), KEYS)
        patches, keys = patches_of(image, self.atlas.size, asking), self.atlas.patches(starts[some])
        offered.view(-1)[asking] = starts[some[assign(patches, keys, self.dual.values[some])]]
        return offered

    def _of_counted(self, field: Tensor) -> Tensor:
        return field.flatten() if self.counted is None else field.flatten()[self.counted]

    def _draw(self, below: int, count: int) -> Tensor:
        return self.atlas.starts.new_tensor(self._random.integers(below, size=count))
