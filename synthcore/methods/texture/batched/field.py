"""The matches of all scales as one vector, and the tables of their pixels and neighbours."""

import numpy as np
import torch
from torch import Tensor

from synthcore.core.device import upload
from synthcore.methods.texture.matcher import FARTHEST, Matcher
from synthcore.patches.backends.tiled import least

OFFER = 1  # The column of a patch's candidates that a search may fill.
_STEPS = np.array([(0, 0), (0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)])
CANDIDATES = len(_STEPS)


class Field:
    """Scales are added coarsest first, so pixels, patches and keys keep their numbers.

    A key's number is its flat position in its atlas. Between the atlases lie margins, so that no
    neighbour can suggest a key of another scale. What may not be matched has an infinite norm.
    """

    def __init__(self, like: Tensor, wrap: bool) -> None:
        self._wrap, self._pixel_count = wrap, 0
        self.keys = self.half_norms = like.new_empty(0)
        self.matches = self._pixels = like.new_empty(0, dtype=torch.int64)
        self._neighbours: list[Tensor] = []  # Each scale's, by reach: whom to ask, and what to add.
        self.spans: list[slice] = []  # Each scale's patches.
        self.starts: list[Tensor] = []  # Each scale's keys that may be matched.

    def add(self, matcher: Matcher, shape: tuple[int, ...]) -> tuple[Tensor, int]:
        """Take over a new scale. Returns the places of its keys, and how many places it has."""
        atlas, first = matcher.atlas, len(self.matches)
        height, width, _ = atlas.pixels.shape
        margin, room = FARTHEST * width, (height + 2 * FARTHEST) * width
        places, self._origin = atlas.starts + margin, len(self.keys) + margin
        self._finest, patches = matcher.matches.shape, atlas.patches(atlas.starts)
        self.starts.append(atlas.starts + self._origin)
        self.spans.append(slice(first, first + matcher.matches.numel()))
        self._neighbours.append(self._neighbours_of(first, width))
        self._nearest = torch.cat([table[0] for table in self._neighbours], 1)
        keys = patches.new_zeros(room, patches.shape[1]).index_copy_(0, places, patches)
        norms = patches.new_full((room,), torch.inf).index_copy_(0, places, matcher.half_norms)
        self.keys = torch.cat([self.keys.view(-1, keys.shape[1]), keys])
        self.half_norms = torch.cat([self.half_norms, norms])
        self.matches = torch.cat([self.matches, matcher.matches.flatten() + self._origin])
        self._pixels = torch.cat([self._pixels, self._pixels_of(shape, atlas.size)])
        self._pixel_count += shape[0] * shape[1]
        self._blank = keys.new_zeros(self._pixel_count, atlas.pixels.shape[2])
        self._coverage = self._add_up(
            keys.new_ones(1, 1).expand(len(self._pixels), self._blank.shape[1])
        )
        return places, room

    @property
    def finest_matches(self) -> Tensor:
        """The field of the last scale, in the positions of its own atlas."""
        return (self.matches[self.spans[-1]] - self._origin).view(self._finest)

    def patches(self, pixels: Tensor) -> Tensor:
        """Return the N×D patches of the P×C pixels of all scales."""
        return pixels.index_select(0, self._pixels).view(len(self.matches), -1)

    def blend(self, patches: Tensor) -> Tensor:
        """Return the P×C pixels that average N×D patches."""
        return self._add_up(patches.view(len(self._pixels), -1)).div_(self._coverage)

    def candidates(self, reaches: list[int] | None = None) -> Tensor:
        """Return each patch's match, twice, and what the neighbours at each reach suggest."""
        table = self._nearest
        if reaches is not None:
            pairs = zip(self._neighbours, reaches, strict=True)
            table = torch.cat([tables[reach - 1] for tables, reach in pairs], 1)
        return self.matches[table[0]].add_(table[1])

    def search(self, queries: Tensor, among: Tensor, bias: Tensor) -> Tensor:
        """Return the best of the listed keys for each query."""
        return among[least(queries, self.keys[among], bias[among])]

    def choose(self, queries: Tensor, candidates: Tensor, bias: Tensor) -> None:
        """Match each patch q to the candidate k with the least bias − ⟨q, k⟩."""
        costs = bias[candidates][..., None].baddbmm_(
            self.keys[candidates], queries[..., None], alpha=-1
        )
        self.matches = candidates.gather(1, costs.argmin(1))[:, 0]

    def _add_up(self, values: Tensor) -> Tensor:
        return self._blank.index_add(0, self._pixels, values)

    def _neighbours_of(self, first: int, stride: int) -> Tensor:
        parts, reaches = [], np.arange(1, FARTHEST + 1)[:, None, None]
        for axis, side in enumerate(self._finest):
            shifts = reaches * _STEPS[:, axis]
            near = np.arange(side)[:, None] + shifts
            shifts = np.where((near >= 0) & (near < side) | self._wrap, shifts, 0)
            near = (np.arange(side)[:, None] + shifts) % side
            table = (
                (first + near * self._finest[1], -shifts * stride) if axis == 0 else (near, -shifts)
            )
            parts.append(upload(np.stack(table, 1), self.matches.device))
        return (parts[0][:, :, :, None] + parts[1][:, :, None]).flatten(2, 3)

    def _pixels_of(self, shape: tuple[int, ...], size: int) -> Tensor:
        rows, columns = (
            (np.arange(count)[:, None] + np.arange(size)) % side
            for count, side in zip(self._finest, shape, strict=False)
        )
        down, along = (
            upload(part, self.matches.device)
            for part in (self._pixel_count + rows * shape[1], columns)
        )
        return (down[:, None, :, None] + along[:, None]).flatten()
