"""The dual variable φ at one scale, and an ascent on it that needs few steps."""

import torch
from torch import Tensor

from synthcore.methods.texture.targets import Target
from synthcore.methods.texture.transport import super_gradient
from synthcore.patches import nearest
from synthcore.patches.fields import Atlas, window_sums

CELLS = 128
_BINS, _AXES = 64, 3
_OWN_RATE, _CELL_RATE = 0.2, 0.5  # In mean costs.
_TONE_RATE, _TONE_KEPT = 0.5, 0.5


class Dual:
    """Follows the super-gradient of equation 6, scaled three ways.

    One patch is matched about once, so its own count is mostly chance. The count of a cell of
    similar patches tells at once when smooth patches take over, and the counts of whole tones tell
    when a colour does. The image answers the last within a step, so that part fades: else the two
    would swing.
    """

    def __init__(self, target: Target, centres: Tensor) -> None:
        self.masses, atlas = target.masses, target.atlas
        self.values = self._lasting = self._fading = torch.zeros_like(self.masses)
        parts = (nearest(atlas.patches(part), centres) for part in atlas.starts.split(2**16))
        self._cells = torch.cat(list(parts))
        self._cell_masses = self._by_cell(self.masses)
        self._spread = float(centres.square().sum(1).mean()) / 2
        self.unrest = 0.0  # A cost that stands for how far the cells are from their masses.
        self._bins, self._widths = _tones(atlas)
        self._densities = self._by_tone(self.masses).clamp(min=1 / _BINS)

    def ascend(self, chosen: Tensor, costs: Tensor, rate: float) -> None:
        """Take a step, given the patch that each query chose and the cost of that choice."""
        surplus, one = super_gradient(self.masses, chosen), 1 / len(chosen)
        own = (surplus / self.masses.clamp(min=one)).clamp(min=-3)
        lacking = self._by_cell(surplus)
        kind = (lacking / self._cell_masses.clamp(min=4 * one)).clamp(min=-1)
        # An image of one exact patch costs nothing, however wrong it is. Its cells still show it.
        wrong = max(0.0, float(lacking.abs().sum()) - (one * CELLS) ** 0.5 * 0.4) / 2
        self.unrest = wrong**2 * self._spread
        # A step is sized by the costs in its own cell: stars must not stir the dark between them.
        cells = self._cells.index_select(0, chosen)
        cost = (cells.bincount(costs, CELLS) + costs.mean()) / (cells.bincount(minlength=CELLS) + 1)
        step = (_CELL_RATE * (cost + self.unrest) * kind)[self._cells] + _OWN_RATE * cost[
            self._cells
        ] * own
        self._lasting = self._lasting + rate * step
        self._fading = _TONE_KEPT * self._fading + rate * _TONE_RATE * self._along_tones(surplus)
        self.values = self._lasting + self._fading

    def _along_tones(self, surplus: Tensor) -> Tensor:
        """Return Newton's step for transport along each axis: a potential's slope moves mass."""
        shifts = -self._by_tone(surplus).cumsum(1) / self._densities * self._widths
        potentials = (shifts.cumsum(1) - shifts) * self._widths
        return potentials.flatten().index_select(0, self._bins.flatten()).view_as(self._bins).sum(0)

    def _by_cell(self, values: Tensor) -> Tensor:
        return self._cells.bincount(values, CELLS)

    def _by_tone(self, values: Tensor) -> Tensor:
        axes = len(self._bins)
        return self._bins.flatten().bincount(values.repeat(axes), axes * _BINS).view(axes, _BINS)


def _tones(atlas: Atlas) -> tuple[Tensor, Tensor]:
    """Return the patches' bins, and their widths: along the main axes of their mean colours."""
    sums = [window_sums(plane, atlas.size) for plane in atlas.pixels.unbind(2)]
    colours = torch.stack(sums).flatten(1)[:, atlas.starts] / atlas.size  # In patch distances.
    centred = colours - colours.mean(1, keepdim=True)
    axes = torch.linalg.eigh((centred @ centred.T).cpu())[1][:, -_AXES:]
    along = axes.T.to(colours) @ colours
    low, high = along.aminmax(dim=1, keepdim=True)
    widths = (high - low).clamp(min=1e-6) / _BINS
    bins = ((along - low) / widths).long().clamp(max=_BINS - 1)
    return bins + _BINS * torch.arange(len(bins), device=bins.device)[:, None], widths
