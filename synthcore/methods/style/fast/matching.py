"""The MRF term, with matches that are quicker to find and that see colour and the kind of thing.

A place is described by the direction of its centred features, its colour, and a guide. Patches of
those are matched by squared distance, but for the guide, whose product is a reward.
"""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from synthcore.methods.style.copies import PATCH, Patches, unfolded
from synthcore.methods.style.fast.search import Search
from synthcore.methods.style.mrf import PatchTerm
from synthcore.patches.correlation import best_matches
from synthcore.patches.fields import Atlas, doubled
from synthcore.patches.scales import resize

_COLOUR = 0.5
_PRICE = 0.45  # The share of its best fit that a style patch must pay, so that all are used.
_FEW_PAIRS = 1e6  # Up to so many pairs, every search is exhaustive.
_MANY_PAIRS = 8e6  # Up to so many, the first of a level is.
_GAIN = 1.25
_GAIN_POWER = 1.15


class GuidedTerm(PatchTerm):
    def __init__(self, patches: Patches, guide: Tensor, random: np.random.Generator) -> None:
        """`guide` lies over the result's maps, with the channels of `patches.guide`."""
        super().__init__(patches)
        atlas = patches.atlas
        self._guide = guide
        self._mean = atlas.pixels.flatten(0, 1)[atlas.starts].mean(0)
        self._lengths = (atlas.pixels - self._mean).norm(dim=2, keepdim=True)
        looks = _looks(atlas.pixels - self._mean, patches.pixels.unflatten(2, (3, -1)).mean(3))
        self._search = Search(replace(atlas, pixels=looks), random, patches.guide)
        self._prices = torch.zeros_like(self._lengths)

    def match(self, maps: Tensor, image: Tensor, coarser: "GuidedTerm | None") -> None:
        looks = _looks(maps - maps.mean((0, 1)), resize(image, maps.shape, "bilinear"))
        queries = torch.cat([looks, self._guide], 2)
        search = self._search
        pairs = len(maps) * maps.shape[1] * len(search.bias)
        if first := self.matches is None:
            self._set_prices(queries, coarser)
        if pairs <= (_MANY_PAIRS if first else _FEW_PAIRS) or (first and coarser is None):
            self.set_matches(search.anywhere(queries))
        else:
            self.set_matches(search.nearby(queries, self._start(maps, coarser), far=True))
        # Patches that disagree blend toward the mean feature. Move the blend back out.
        centred = self.target - self._mean
        lost = self.blended(self._lengths) / centred.norm(dim=2, keepdim=True).clamp(min=1e-6)
        self.target = (self._mean + _GAIN * lost.clamp(1, 3) ** _GAIN_POWER * centred).clamp_(min=0)

    def collage(self, like: Tensor) -> Tensor:
        """Return the blend of the pixels under the matched patches."""
        return unfolded(self.blended(self.patches.pixels), like.shape)

    def _start(self, maps: Tensor, coarser: "GuidedTerm | None") -> Tensor:
        if self.matches is not None:
            return self.matches
        assert coarser is not None
        assert coarser.matches is not None
        shape = len(maps) - PATCH + 1, maps.shape[1] - PATCH + 1
        return doubled(coarser.matches, coarser.patches.atlas, self.patches.atlas, shape)

    def _set_prices(self, queries: Tensor, coarser: "GuidedTerm | None") -> None:
        """Search the other way round, at the coarser layer alone."""
        search = self._search
        shape = self._prices.shape
        if coarser is None:
            back = Search(Atlas.of(queries, torch.ones_like(queries[..., 0]), PATCH), search.random)
            costs = best_matches(search.atlas.pixels, back.atlas, back.gain, back.bias)[1]
            fits = -costs - search.norms.view(shape[:2])[: 1 - PATCH, : 1 - PATCH]
            self._prices = functional.pad(fits[None], (0, PATCH - 1) * 2, "replicate")[0, ..., None]
        else:
            self._prices = resize(coarser._prices, shape, "bilinear")
        search.bias += _PRICE * self._prices.flatten()


def _looks(centred: Tensor, colours: Tensor) -> Tensor:
    return torch.cat([functional.normalize(centred, dim=2), _COLOUR * colours], 2)
