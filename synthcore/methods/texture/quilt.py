"""Laying large pieces of the example over the canvas, and joining them by graph cuts.

Each piece is the window of the example that best fits what is there already (Efros and Freeman,
Kwatra et al.). As in the semi-dual, a window also pays a price that rises with its use.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
import scipy  # Loads its parts on first use, which spares the command slow imports.

from synthcore.stitching.expansion import Labelling, Montage
from synthcore.stitching.states import SOURCE, UNKNOWN

EMPTY = -1
_OVERLAP = 0.35  # Of a piece's side.
_PRICE, _CHANCE = 0.25, 0.03  # Beside misfits that are relative to the example's variance.
_FLOOR = 0.002  # The share of the windows that count as fitting equally well.


class Quilt:
    """`sources` holds for each pixel of the canvas its flat position in the atlas, or EMPTY."""

    def __init__(
        self, pixels: np.ndarray, masses: np.ndarray, sources: np.ndarray, side: tuple[int, int],
        wrap: bool,
    ) -> None:  # fmt: skip
        """`masses` is the share of the result that each pixel should give. Zero is not to be used.

        Pixels that have a source already are kept.
        """
        self.sources, self._kept, self._side, self._wrap = sources, sources != EMPTY, side, wrap
        self._pixels, self._masses = np.ascontiguousarray(pixels), masses
        self._state = np.where(masses > 0, SOURCE, UNKNOWN).astype(np.uint8)
        self._state.flat[sources[self._kept]] = SOURCE
        self._size = [scipy.fft.next_fast_len(each, True) for each in masses.shape]
        planes = np.concatenate([-2 * pixels, np.square(pixels).sum(2, keepdims=True)], 2)
        self._spectra = scipy.fft.rfft2(planes.transpose(2, 0, 1), self._size)
        self._barred = np.where(window_means(masses == 0, side) > 0, np.inf, 0).astype(np.float32)
        self._variance = max(1e-6, float(pixels[masses > 0].var(0).sum()))
        self._uses = np.zeros(masses.shape, np.float32)

    def lay(self, random: np.random.Generator) -> Iterator[float]:
        """Cover the canvas, and yield the share done after each piece."""
        corners = list(itertools.product(*map(self._corners, self.sources.shape, self._side)))
        for done, corner in enumerate(corners, 1):
            window = np.ix_(
                *(
                    (start + np.arange(side)) % whole
                    for start, side, whole in zip(
                        corner, self._side, self.sources.shape, strict=True
                    )
                )
            )
            if ((old := self.sources[window]) == EMPTY).any():
                new = self._cut(old, self._choose(old, random), self._kept[window])
                np.add.at(self._uses.ravel(), new[new != old], 1)
                np.subtract.at(self._uses.ravel(), old[(new != old) & (old != EMPTY)], 1)
                self.sources[window] = new
                yield done / len(corners)

    def picture(self, step: int) -> np.ndarray:
        sources = self.sources[::step, ::step]
        return (
            self._pixels.reshape(-1, self._pixels.shape[2])[sources] * (sources != EMPTY)[..., None]
        )

    def _corners(self, whole: int, side: int) -> np.ndarray:
        span = whole if self._wrap else whole - side
        count = math.ceil(span / (side * (1 - _OVERLAP)))
        return np.linspace(0, span, count + (not self._wrap), not self._wrap).round().astype(int)

    def _choose(self, old: np.ndarray, random: np.random.Generator) -> tuple[int, int]:
        """Return the corner of the window with the least misfit plus price."""
        known, (rows, columns) = old != EMPTY, self._barred.shape
        seen = self._pixels.reshape(-1, self._pixels.shape[2])[old] * known[..., None]
        planes = np.concatenate([seen, known[..., None].astype(np.float32)], 2).transpose(2, 0, 1)
        products = (self._spectra * scipy.fft.rfft2(planes, self._size).conj()).sum(0)
        misfits = scipy.fft.irfft2(products, self._size)[:rows, :columns] + np.square(seen).sum()
        misfits = misfits / (max(1, known.sum()) * self._variance) + self._barred
        # A window that merely goes on with a neighbour fits perfectly, and would copy the whole.
        misfits = misfits.clip(np.quantile(misfits[np.isfinite(misfits)], _FLOOR))
        overuse = self._uses / (self._masses.clip(1e-12) * max(1, self._uses.sum()))
        costs = misfits + _PRICE * window_means(overuse, self._side)
        costs += _CHANCE * random.random(costs.shape, np.float32)
        return divmod(int(costs.argmin()), columns)

    def _cut(self, old: np.ndarray, corner: tuple[int, int], kept: np.ndarray) -> np.ndarray:
        """Return the window's sources after one expansion move to the new piece."""
        width, (rows, columns) = self._masses.shape[1], np.mgrid[: len(old), : old.shape[1]]
        new = (rows + corner[0]) * width + columns + corner[1]
        sources = np.where(old == EMPTY, new, old)
        # Each offset is one number, whose parts are made positive.
        down, along = sources // width - rows + len(old), sources % width - columns + old.shape[1]
        span = width + old.shape[1] + 1
        offered = (corner[0] + len(old)) * span + corner[1] + old.shape[1]
        keys, labels = np.unique(down * span + along, return_inverse=True)
        offsets = np.stack(np.divmod(np.r_[0, keys], span), 1) - old.shape
        down_axis, along_axis = np.arange(len(old)), np.arange(old.shape[1])
        montage = Montage(self._pixels, self._state, down_axis, along_axis, offsets)
        labelling = Labelling(montage, (labels.reshape(old.shape) + 1).astype(np.int16))
        label, movable = int(np.searchsorted(keys, offered)) + 1, ~kept
        movable[[0, -1]] = movable[:, [0, -1]] = False
        labelling.expand(label, np.argwhere(movable))
        return np.where(labelling.labels == label, new, sources)


def window_means(plane: np.ndarray, side: tuple[int, int]) -> np.ndarray:
    """Return the mean of each window that lies within a plane."""
    sums = np.pad(plane.cumsum(0, np.float64).cumsum(1), ((1, 0), (1, 0)))
    sums = sums[side[0] :] - sums[: -side[0]]
    return (sums[:, side[1] :] - sums[:, : -side[1]]) / math.prod(side)
