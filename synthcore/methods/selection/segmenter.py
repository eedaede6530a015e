"""SAM's answers about one photo. Everything here is on its grid, which spans the whole photo."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from synthcore.features import sam2 as labels
from synthcore.features.networks import sam2

GRID = 256  # Cells along each side, whatever the photo's proportions.
_COARSE = 64  # The same, of its deepest features.
TOUCHING = np.ones((3, 3), bool)
SURE = 6.0  # A logit that leaves no doubt.
Cell = tuple[float, float]  # Row and column. The middle of the first cell is 0.5, 0.5.


@dataclass(frozen=True, eq=False)
class Region:
    logits: np.ndarray  # GRID × GRID, above zero in the region.
    score: float = 1.0  # The IoU that SAM expects of it.

    @classmethod
    def of(cls, mask: np.ndarray) -> "Region":
        """Return a mask with a soft edge, which stays smooth when it is enlarged."""
        soft = ndimage.gaussian_filter(mask.astype(np.float32), 0.5)
        return cls(2 * SURE * (soft - 0.5))

    @cached_property
    def mask(self) -> np.ndarray:
        return self.logits > 0

    @cached_property
    def area(self) -> int:
        return int(self.mask.sum())

    @cached_property
    def stability(self) -> float:
        """How little the region depends on the threshold, from 0 to 1 (Kirillov et al.)."""
        return float((self.logits > 1).sum() / max(1, (self.logits > -1).sum()))

    def holds(self, cell: Cell) -> bool:
        return bool(self.mask[index(cell)])

    def share_of(self, mask: np.ndarray) -> float:
        """Return how much of a mask the region covers."""
        return float((self.mask & mask).sum() / max(1, mask.sum()))

    def overlap(self, mask: np.ndarray) -> float:
        """Return the intersection over the union."""
        return float((self.mask & mask).sum() / max(1, (self.mask | mask).sum()))

    def joined(self, other: "Region") -> "Region":
        return Region(np.maximum(self.logits, other.logits), self.score)

    def including(self, mask: np.ndarray) -> "Region":
        return Region(np.where(mask & ~self.mask, np.float32(SURE), self.logits), self.score)

    def without(self, mask: np.ndarray) -> "Region":
        return Region(np.where(mask, np.minimum(self.logits, -SURE), self.logits), self.score)


class Segmenter:
    def __init__(self, embedding: Sequence[np.ndarray]) -> None:
        self._network = sam2()
        self._maps = self._network.prepare(embedding)
        coarse = embedding[-1].reshape(len(embedding[-1]), -1).astype(np.float32)
        self._features = coarse - coarse.mean(1, keepdims=True)

    def at(self, inside: Sequence[Cell], outside: Sequence[Cell] = ()) -> list[Region]:
        """Return three readings of some points, the largest first: whole, part and lesser part."""
        kinds = [labels.INSIDE] * len(inside) + [labels.OUTSIDE] * len(outside)
        regions = self._ask([*inside, *outside], kinds, several=True)
        return sorted(regions, key=lambda region: -region.area)

    def within(self, top_left: Cell, bottom_right: Cell) -> Region:
        """Return the thing that fills a box."""
        kinds = [labels.TOP_LEFT, labels.BOTTOM_RIGHT]
        return self._ask([top_left, bottom_right], kinds, several=False)[0]

    def likeness(self, first: np.ndarray, second: np.ndarray) -> float:
        """Return the cosine between the mean features of two masks."""
        return float(self._direction(first) @ self._direction(second))

    def likenesses(self, mask: np.ndarray) -> np.ndarray:
        """Return how far each cell's features lie in the direction of a mask's."""
        coarse = (self._direction(mask) @ self._features).reshape(_COARSE, _COARSE)
        return coarse.repeat(GRID // _COARSE, 0).repeat(GRID // _COARSE, 1)

    def _direction(self, mask: np.ndarray) -> np.ndarray:
        shares = mask.reshape(_COARSE, GRID // _COARSE, _COARSE, -1).mean((1, 3), np.float32)
        total = self._features @ shares.ravel()
        return total / max(float(np.linalg.norm(total)), 1e-9)

    def _ask(self, cells: Sequence[Cell], kinds: Sequence[int], *, several: bool) -> list[Region]:
        points = np.array(cells)[:, ::-1] / GRID
        found = self._network.propose(self._maps, points, np.array(kinds), several=several)
        return [Region(logits, float(score)) for logits, score in zip(*found, strict=True)]


def index(cell: Cell) -> tuple[int, int]:
    return min(GRID - 1, max(0, int(cell[0]))), min(GRID - 1, max(0, int(cell[1])))


def widened(mask: np.ndarray, cells: int = 1) -> np.ndarray:
    wide = np.zeros_like(mask)
    if mask.any():
        (top, left), (bottom, right) = corners(mask)
        window = np.s_[max(0, top - cells) : bottom + cells, max(0, left - cells) : right + cells]
        wide[window] = ndimage.maximum_filter(mask[window], 2 * cells + 1)
    return wide


def blurred(values: np.ndarray, weights: np.ndarray, sigma: float) -> np.ndarray:
    """Return the weighted mean of the values around each cell."""
    total = ndimage.gaussian_filter(weights.astype(np.float32), sigma)
    weighted = ndimage.gaussian_filter((values * weights).astype(np.float32), sigma)
    return weighted / np.maximum(total, 1e-6)


def pieces(mask: np.ndarray) -> list[np.ndarray]:
    """Return the few largest connected pieces of a mask, the largest first."""
    numbers = ndimage.label(mask, TOUCHING)[0]
    sizes = np.bincount(numbers.ravel())[1:]
    return [numbers == number + 1 for number in np.argsort(-sizes, kind="stable")[:8]]


def attached(mask: np.ndarray, to: np.ndarray) -> np.ndarray:
    """Return the connected pieces of a mask that overlap another."""
    numbers, count = ndimage.label(mask, TOUCHING)
    wanted = np.zeros(count + 1, bool)
    wanted[numbers[to & mask]] = True
    return wanted[numbers]


def corners(mask: np.ndarray) -> tuple[tuple[int, int], tuple[int, int]]:
    """Return the top left and the bottom right corner of a mask that is not empty."""
    rows = np.flatnonzero(mask.any(1))
    columns = np.flatnonzero(mask.any(0))
    return (rows[0], columns[0]), (rows[-1] + 1, columns[-1] + 1)


def depths(mask: np.ndarray) -> np.ndarray:
    """Return each cell's distance from the outside of a mask."""
    return ndimage.distance_transform_cdt(np.pad(mask, 1), "taxicab")[1:-1, 1:-1]


def deepest(mask: np.ndarray) -> Cell:
    row, column = divmod(int(depths(mask).argmax()), GRID)
    return row + 0.5, column + 0.5


def spread(mask: np.ndarray, first: Cell, count: int) -> list[Cell]:
    """Return a cell and `count` more, well inside a mask and as far apart as can be."""
    depth = depths(mask)
    inner = np.argwhere(depth >= min(3, depth.max() / 2)) + 0.5
    cells = [first]
    distances = np.full(len(inner), np.inf)
    for _ in range(count):
        distances = np.minimum(distances, ((inner - cells[-1]) ** 2).sum(1))
        row, column = inner[distances.argmax()]
        cells.append((row, column))
    return cells
