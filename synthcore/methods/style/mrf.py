"""The MRF term at one layer (equations 2 and 3).

E_s = Σ_i ‖Ψ_i(Φ(x)) − Ψ_NN(i)(Φ(x_s))‖², here divided by the number of patches and by the mean
squared norm of a style patch. With the matches fixed it is a weighted distance to their blend.
"""

from collections.abc import Sequence
from dataclasses import replace

import torch
from torch import Tensor

from synthcore.methods.style.copies import PATCH, Patches, unfolded
from synthcore.methods.style.images import resized_mask
from synthcore.methods.style.routes import Route
from synthcore.methods.style.ties import Tie
from synthcore.patches.correlation import best_matches
from synthcore.patches.fields import blend, coverage, doubled, improve

_CONTRAST_POWER, _CONTRAST_GAIN = 1.5, 1.18


class MrfTerm:
    def __init__(self, patches: Patches, ties: Sequence[Tie], route: Route) -> None:
        self.patches, self._ties, self._route, atlas = patches, ties, route, patches.atlas
        self._norms = atlas.squared_norms()
        self._unit = max(1e-6, float(self._norms[atlas.starts].mean()))
        self._mean = atlas.pixels.flatten(0, 1)[atlas.starts].mean(0)
        self._keys = replace(atlas, pixels=atlas.pixels - route.centring * self._mean)
        self._gain = self._keys.inverse_norms()  # The query's norm does not change the arg max.
        costs = route.restraint / self._gain[atlas.starts]
        self._biases = [
            atlas.spread(costs.where(offered, torch.inf), torch.inf) for offered in patches.offered
        ]
        self.matches: Tensor | None = None

    def pairs(self, maps: Tensor) -> int:
        return maps.shape[0] * maps.shape[1] * len(self._gain)

    def inherit(self, coarser: "MrfTerm", maps: Tensor) -> None:
        """Start from the matches at the next layer up."""
        assert coarser.matches is not None
        shape = maps.shape[0] - PATCH + 1, maps.shape[1] - PATCH + 1
        self.matches = doubled(coarser.matches, coarser.patches.atlas, self.patches.atlas, shape)

    def match(self, maps: Tensor, exhaustive: bool) -> None:
        """Find each patch's best correlated one: among all, or near those of its neighbours."""
        queries = maps - self._route.centring * maps.mean((0, 1))
        search = self._anywhere if exhaustive else self._nearby
        fields = torch.stack([search(queries, bias) for bias in self._biases])
        covers = torch.stack([resized_mask(tie.result, maps.shape) for tie in self._ties])
        self.matches = fields.gather(0, covers[:, 1:-1, 1:-1].argmax(0, keepdim=True))[0]
        self._target = self._blended(self.patches.atlas.pixels)
        self._weights = coverage(self.matches, PATCH) / (self._unit * self.matches.numel())
        # How much the overlapping matches disagree: the part of E_s that no image can remove.
        whole = self._norms[self.matches].mean() / self._unit
        self.floor = max(0.0, float(whole - (self._weights * self._target.square()).sum()))
        if self._route.contrast:
            self._target = self._target.lerp(self._strengthened(), self._route.contrast)

    def __call__(self, maps: Tensor) -> tuple[float, Tensor]:
        """Return the term above its floor, and its gradient."""
        difference = maps - self._target
        weighted = difference * self._weights
        return float(weighted.flatten() @ difference.flatten()), weighted.mul_(2)

    def collage(self, shape: Sequence[int]) -> Tensor:
        """Return the blend of the pixels under the matched patches."""
        return unfolded(self._blended(self.patches.pixels), shape)

    def _blended(self, atlas: Tensor) -> Tensor:
        assert self.matches is not None
        return blend(atlas, self.matches, atlas.new_ones(PATCH, PATCH), wrap=False)

    def _strengthened(self) -> Tensor:
        """Patches that disagree blend toward the mean feature. Move the blend back out."""
        wanted = self._blended((self.patches.atlas.pixels - self._mean).norm(dim=2, keepdim=True))
        centred = self._target - self._mean
        lost = wanted / centred.norm(dim=2, keepdim=True).clamp(min=1e-6)
        gain = _CONTRAST_GAIN * lost.clamp(1, 3) ** _CONTRAST_POWER
        return (self._mean + gain * centred).clamp_(min=0)

    def _anywhere(self, queries: Tensor, bias: Tensor) -> Tensor:
        return best_matches(queries, self._keys, self._gain, bias)[0]

    def _nearby(self, queries: Tensor, bias: Tensor) -> Tensor:
        assert self.matches is not None
        keys, width = self._keys, self._keys.pixels.shape[1]
        matches = self.matches.where(bias[self.matches].isfinite(), bias.argmin())
        for nudge, reach in ((1, 1), (width, 2), (-1, 1), (-width, 1)):
            matches, _ = improve(
                queries, keys, self._gain, bias, matches, matches + nudge, reach, False
            )
        return matches
