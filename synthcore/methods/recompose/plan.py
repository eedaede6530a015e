"""A first guess of where everything goes: for each place of the result, a place of the photo.

Rows and columns that hold something kept retain their size. The others are squeezed or stretched,
the plain ones most. A shuffle then swaps parts until the picture has changed by the amount asked.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, optimize

from synthcore.methods.recompose.parameters import Shape

_FULL_CHANGE = 15 / 255  # The mean change of colour that a shuffle of 1 aims at.
_MOST_SWAPS = 6
_TRIES = 16  # For each swap.
_ABRUPTNESS = 60.0  # The weight of squared steps in colour, beside the missed change.


@dataclass(frozen=True)
class Plan:
    places: np.ndarray  # h×w×2: the row and the column of the photo.
    offsets: np.ndarray  # For each kept thing, from its place in the result to that in the photo.


def plan(
    colours: np.ndarray,
    salient: np.ndarray,
    things: list[np.ndarray],
    shape: Shape,
    shuffle: float,
    seed: int,
) -> Plan:
    """Seed 0 squeezes evenly, and any other here more and there less."""
    random = np.random.default_rng(seed)
    kept = np.any([np.zeros(colours.shape[:2], bool), *things], 0)
    detail = salient**2 + np.abs(np.gradient(colours.mean(2))).sum(0)
    varies = seed != 0 and not shuffle
    even = _squeezed(detail, kept, things, shape, _drift(kept.shape[1], random) * varies)
    if not shuffle:
        return even
    judge = _Judge(colours, even.places, shuffle * _FULL_CHANGE)
    best = even
    if things:  # They can only be moved by a change of the gaps between them.
        drift = _drift(kept.shape[1], random)
        drifted = (_squeezed(detail, kept, things, shape, drift / 3**n) for n in range(3))
        best = min([even, *drifted], key=lambda each: judge.miss(each.places))
    places = best.places
    for _ in range(_MOST_SWAPS):
        if judge.miss(places) < 0.1 * judge.change:
            break
        swaps = [_swap(places, kept, random) for _ in range(_TRIES)]
        nearer = [each for each in swaps if judge.miss(each) < 0.8 * judge.miss(places)]
        places = min(nearer, key=judge.fault, default=places)
    return Plan(places, best.offsets)


def _drift(width: int, random: np.random.Generator) -> np.ndarray:
    return np.interp(np.arange(width), np.linspace(0, width, 4), random.normal(0, 1, 4))


class _Judge:
    """Compares a few pixels of a shuffle with those of the plan before it."""

    def __init__(self, colours: np.ndarray, before: np.ndarray, change: float) -> None:
        self._colours = colours
        self._step = max(1, min(before.shape[:2]) // 50)
        self._before = self._shown(before)
        self.change = change

    def miss(self, places: np.ndarray) -> float:
        """Return how far the change is from the one that was asked for."""
        return abs(float(np.abs(self._shown(places) - self._before).mean()) - self.change)

    def fault(self, places: np.ndarray) -> float:
        """Add to that how abruptly the parts meet."""
        broad = ndimage.uniform_filter1d(self._shown(places), 3, 0)
        steps = sum(np.square(np.diff(broad, axis=axis)).mean() for axis in (0, 1))
        return self.miss(places) + _ABRUPTNESS * float(steps)

    def _shown(self, places: np.ndarray) -> np.ndarray:
        return self._colours[*places[:: self._step, :: self._step].transpose(2, 0, 1)]


def _squeezed(
    detail: np.ndarray,
    kept: np.ndarray,
    things: list[np.ndarray],
    shape: Shape,
    drift: np.ndarray | float,
) -> Plan:
    """Return the plan that only squeezes or stretches. `drift` is a column's own log of that."""
    starts = []
    lines = []
    for axis, wanted in enumerate(shape):
        busy = ndimage.gaussian_filter1d(detail.mean(1 - axis), len(kept) / 100)
        softness = np.exp(-busy / (busy.mean() + 1e-4))
        starts.append(_starts(kept.max(1 - axis), softness, drift if axis else 0.0, wanted))
        lines.append((np.searchsorted(starts[-1], np.arange(wanted) + 0.5) - 1).clip(0))
    firsts = [np.argwhere(thing)[0] for thing in things]
    offsets = [[first[n] - round(starts[n][first[n]]) for n in (0, 1)] for first in firsts]
    places = np.stack(np.meshgrid(*lines, indexing="ij"), 2)
    return Plan(places, np.array(offsets, np.int64).reshape(-1, 2))


def _starts(
    rigid: np.ndarray, softness: np.ndarray, drift: np.ndarray | float, wanted: int
) -> np.ndarray:
    """Return where each line of the photo starts in the result, so that they fill it."""
    if rigid.all():  # Nothing can give, so the photo lies in the middle.
        return np.arange(len(rigid)) + (wanted - len(rigid)) // 2

    def sizes(strain: float) -> np.ndarray:
        return np.where(rigid, 1, np.exp(np.minimum(strain * (0.05 + softness) + drift, 20)))

    strain = optimize.brentq(lambda each: sizes(each).sum() - wanted - 1e-3, -2000, 200)
    return np.cumsum(sizes(strain)) - sizes(strain)


def _swap(places: np.ndarray, kept: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Swap two parts that lie side by side, but for what is kept in either."""
    height, width = places.shape[:2]
    high = round(height * random.uniform(0.2, 1))
    wide = round(width * random.uniform(0.12, 0.5))
    top = int(np.clip(random.integers(-high // 2, height - high // 2), 0, height - high))
    left = random.integers(width - 2 * wide + 1) if width >= 2 * wide else 0
    right = random.integers(min(left + wide, width - wide), width - wide + 1)
    swapped = places.copy()
    one, other = (places[top : top + high, start : start + wide] for start in (left, right))
    free = ~(kept[one[..., 0], one[..., 1]] | kept[other[..., 0], other[..., 1]])[..., None]
    swapped[top : top + high, left : left + wide] = np.where(free, other, one)
    swapped[top : top + high, right : right + wide] = np.where(free, one, other)
    return swapped
