"""Cells with a data term: a source should look like what is expected at its place."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from synthcore.methods.completion.cells import Cells, lay_cells
from synthcore.methods.completion.kernels.blocks import mean_surroundings
from synthcore.methods.completion.parameters import CompleteParameters
from synthcore.methods.completion.scene import Scene
from synthcore.methods.completion.tuned import layout
from synthcore.stitching.montage import Montage
from synthcore.stitching.states import SOURCE, UNKNOWN, VISIBLE

_BUSY_GAIN = 1.6  # Of the texture features, beside the colours.
_RIM = 3  # Cells around the hole.
_TEXTURE_WEIGHT = 1.5  # In the data term, beside the colours.
_HALVING_VARIANCE = 0.3  # The layout's variance that halves its weight.
_CALM = 0.1  # Where the layout is less busy than usual, texture would show: it weighs more.
_BROAD = 0.4  # The share of the variance that must outlast averaging for the layout to count fully.
_TOLL = 0.1  # Of the variance around the hole.
_PRICE = 0.015  # For each unit of a source's strangeness past the next.
_STRANGE = 1.3
_TOUCHING = 0.1  # The share of it for a thing that touches the hole.


class _Tuning(NamedTuple):
    more_cells: float
    samples: float  # The known cells that the layout is estimated from.
    level: float  # How far the layout is drawn out into level bands.
    high: float  # The height and width of a source's surroundings, in cells.
    wide: float
    trust: float  # The weight of the data term.
    row: float  # In the data term, the weight of copying from another row.
    knee: float


_SMALL = _Tuning(more_cells=0, samples=160, level=0.5, high=5, wide=5, trust=0.15, row=0, knee=0.3)
_LARGE = _Tuning(
    more_cells=5400, samples=700, level=1, high=3, wide=5, trust=0.85, row=0.6, knee=0.1
)


def lay_tuned_cells(small: Scene, parameters: CompleteParameters) -> Cells:
    """Lay cells that see texture and have a data term. A large hole gets more of both."""
    share = np.count_nonzero(small.hole) / small.hole.size
    largeness = float(np.interp(share, (0.15, 0.5), (0, 1)))
    tuning = _Tuning(*(a + largeness * (b - a) for a, b in zip(_SMALL, _LARGE, strict=True)))
    cells = lay_cells(small, parameters.cells + tuning.more_cells, _RIM, _BUSY_GAIN)
    montage = cells.montage
    if (cells.labels == 0).any():
        random = np.random.default_rng(parameters.seed)
        montage = _with_data_term(montage, cells.labels, cells.hole, cells.size, tuning, random)
    return replace(cells, montage=montage, largeness=largeness)


def _with_data_term(
    montage: Montage,
    labels: np.ndarray,
    hole: np.ndarray,
    size: int,
    tuning: _Tuning,
    random: np.random.Generator,
) -> Montage:
    """Expect the layout in the hole, and put a price on sources that stand out."""
    features, state, rows, columns = montage[:4]
    inside = np.stack([rows[hole[:, 0]], columns[hole[:, 1]]], 1)
    side = math.sqrt(state.size)
    samples = _near_first(state, inside, size, random)[: round(tuning.samples)]
    if not len(samples):
        return montage
    weights = np.ones(features.shape[2] + 1, np.float32)
    weights[-3:] = _TEXTURE_WEIGHT, _TEXTURE_WEIGHT, tuning.row / side
    # Small cells need more of them, or a fine pattern would pass for a layout.
    reach = [round(side) // 2 + (size <= 2) for side in (tuning.high, tuning.wide)]
    surroundings = mean_surroundings(features, state, size, *reach, weights)
    values = surroundings[*samples.T][:, :-1]
    means, variances = layout.estimate(samples / side, values, inside / side, tuning.level)
    expected = np.zeros((*labels.shape, len(weights)), np.float32)
    expected[*hole.T] = np.c_[means, inside[:, 0] * weights[-1]]
    calm = (values[:, -2:].mean() + _CALM) / (means[:, -2:].mean(1).clip(0) + _CALM)
    trust = np.zeros(labels.shape, np.float32)
    # An even texture has no layout: what varies from cell to cell averages out.
    variance = float(features[*samples.T].var(0).sum())
    broad = min(1, float((values / weights[:-1]).var(0).sum()) / (_BROAD * variance + 1e-9))
    trust[*hole.T] = tuning.trust * broad**2 * calm.clip(1) ** 2 / (_HALVING_VARIANCE + variances)
    if size > 1:
        # A piece that is scaled, or moved a little at full size, reaches just past its cells.
        safe = ndimage.minimum_filter(state, 3, mode="nearest") == SOURCE
        state = np.where(safe, state, np.minimum(state, VISIBLE))
    return montage._replace(
        state=state,
        surroundings=surroundings,
        expected=expected,
        trust=trust,
        prices=_prices(surroundings[..., :-1], values[:150], state, inside, 2 * size),
        toll=_TOLL * variance,
        knee=tuning.knee,
    )


def _near_first(
    state: np.ndarray, inside: np.ndarray, size: int, random: np.random.Generator
) -> np.ndarray:
    """Return the known cells in a random order that favours those near the hole."""
    known = state[::size, ::size] != UNKNOWN
    outside = np.ones_like(known)
    outside[*(inside // size).T] = False
    apart = ndimage.distance_transform_edt(outside)[known] + 1
    return size * np.argwhere(known)[np.argsort(random.random(len(apart)) * apart**2)]


def _prices(
    surroundings: np.ndarray, rim: np.ndarray, state: np.ndarray, inside: np.ndarray, step: int
) -> np.ndarray:
    """Put a price on what stands out, but less where it runs into the hole, as a line does."""
    few = surroundings[::step, ::step]
    strange = layout.strangeness(few.reshape(-1, few.shape[2]), rim).reshape(few.shape[:2])
    excess = (strange - _STRANGE).clip(0, 2) * (state[::step, ::step] != UNKNOWN)
    things = ndimage.label(excess, np.ones((3, 3)))[0]
    hole = np.zeros(excess.shape, bool)
    hole[*(inside // step).T] = True
    touching = np.isin(things, things[ndimage.maximum_filter(hole, 3)])
    prices = (_PRICE * excess * np.where(touching, _TOUCHING, 1)).astype(np.float32)
    for axis in (0, 1):
        nearest = (np.arange(surroundings.shape[axis]) + step // 2) // step
        prices = prices.take(nearest, axis, mode="clip")
    return prices
