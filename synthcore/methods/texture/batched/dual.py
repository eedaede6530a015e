"""The ascent of `texture.dual`, for all scales at once and without a read back to the host."""

import torch
from torch import Tensor
from torch.nn import functional

from synthcore.methods.texture.dual import (
    BINS,
    CELL_RATE,
    CELLS,
    OWN_RATE,
    TONE_KEPT,
    TONE_RATE,
    Dual,
    chance_surplus,
)


class Duals:
    """φ at every key of every scale so far. A scale has a row of groups: its cells, then tones."""

    def __init__(self, like: Tensor) -> None:
        empty, no_indices = like.new_empty(0), like.new_empty(0, dtype=torch.int64)
        # For each key:
        self.values = self._own = self._masses = self._own_gains = self._own_floors = empty
        self._groups = self._cells = no_indices
        # For each patch of the canvas: 1 if it is part of the measure μ, and its mass.
        self._counted = self._shares = empty
        # For each scale:
        self.unrest = self._lasting = self._fading = self._cell_masses = self._cell_gains = empty
        self._newton = self._slack = self._spread = empty
        self._of_patches = self._of_keys = like.new_empty(0, 0)  # Matrices that sum by scale.

    def add(
        self, dual: Dual, places: Tensor, room: int, counted: Tensor, count: int, gain: float
    ) -> None:
        """Add a finer scale, whose keys lie at `places` among `room`. `gain` scales its rate."""
        one, tones = 1 / count, len(dual.bins) * BINS
        scales = len(self.unrest) + 1

        def spread(values: Tensor) -> Tensor:
            return values.new_zeros(room, *values.shape[1:]).index_copy_(0, places, values)

        def grow(old: Tensor, new: Tensor) -> Tensor:
            return torch.cat([old, new]) if len(old) else new

        masses, cells = spread(dual.masses), spread(dual.cells)
        groups = torch.cat([cells[:, None], spread(dual.bins.T + CELLS)], 1)
        self._groups = grow(self._groups, groups + (scales - 1) * (CELLS + tones))
        self._cells = grow(self._cells, cells + (scales - 1) * CELLS)
        self._masses = grow(self._masses, masses)
        self._own_gains = grow(self._own_gains, gain / masses.clamp(min=one))
        self._own_floors = grow(self._own_floors, torch.full_like(masses, -3 * gain))
        self.values, self._own = (
            functional.pad(old, (0, room)) for old in (self.values, self._own)
        )
        self._counted = grow(self._counted, counted)
        self._shares = grow(self._shares, shares := counted * one)
        self._of_patches = torch.block_diag(self._of_patches, shares[None])
        self._of_keys = torch.block_diag(self._of_keys, masses.new_ones(1, room))
        self._cell_masses = grow(self._cell_masses, dual.cell_masses.clamp(min=4 * one)[None])
        self._newton = grow(self._newton, gain * _newton(dual)[None])
        self._lasting = grow(self._lasting, masses.new_zeros(1, CELLS))
        self._fading = grow(self._fading, masses.new_zeros(1, tones, 1))
        self.unrest = functional.pad(self.unrest, (0, 1))
        self._cell_gains = grow(self._cell_gains, masses.new_full((1, 1), gain))
        self._slack = functional.pad(self._slack, (0, 1), value=chance_surplus(one))
        self._spread = functional.pad(self._spread, (0, 1), value=dual.spread / 4)
        self._zeros = masses.new_zeros(scales * (CELLS + tones))
        self._ones = masses.new_ones(scales * CELLS)

    def step(self, chosen: Tensor, costs: Tensor, rate: float) -> tuple[Tensor, Tensor]:
        """Ascend, given each patch's key and cost. Returns each scale's f(φ, u) and mean cost."""
        surplus = self._masses.index_add(0, chosen, self._shares, alpha=-1)  # equation 6
        mean = self._of_patches @ costs
        losses = mean.addmv(self._of_keys, surplus * self.values)  # equation 4
        if rate:
            self._ascend(surplus, self._cells.index_select(0, chosen), costs, mean, rate)
        return losses, mean

    def _ascend(
        self, surplus: Tensor, cells: Tensor, costs: Tensor, mean: Tensor, rate: float
    ) -> None:
        each = surplus[:, None].expand_as(self._groups).flatten()
        totals = self._zeros.index_add(0, self._groups.flatten(), each).view(len(mean), -1)
        lacking, by_tone = totals[:, :CELLS], totals[:, CELLS:, None]
        wrong = (lacking.norm(1, dim=1) - self._slack).clamp_(min=0)
        self.unrest = wrong.square_().mul_(self._spread)
        cost = mean.repeat_interleave(CELLS).index_add_(0, cells, costs * self._counted)
        cost /= self._ones.index_add(0, cells, self._counted)
        kind = (lacking / self._cell_masses).clamp_(min=-1).mul_(self._cell_gains)
        sizes = cost.view_as(kind) + self.unrest[:, None]
        self._lasting.addcmul_(sizes, kind, value=rate * CELL_RATE)
        own = (surplus * self._own_gains).clamp_(min=self._own_floors)
        self._own.addcmul_(cost.index_select(0, self._cells), own, value=rate * OWN_RATE)
        self._fading.baddbmm_(self._newton, by_tone, beta=TONE_KEPT, alpha=rate * TONE_RATE)
        shared = torch.cat([self._lasting, self._fading[..., 0]], 1).view(-1, 1)
        self.values = self._own + functional.embedding_bag(self._groups, shared, mode="sum")[:, 0]


def _newton(dual: Dual) -> Tensor:
    """Return `Dual._along_tones` as a matrix, from the tones' surpluses to their potentials."""
    sums = dual.widths.new_ones(BINS, BINS).tril_()
    blocks = (sums.tril(-1) / dual.densities[:, None]) @ sums * -dual.widths[..., None].square()
    return torch.block_diag(*blocks)
