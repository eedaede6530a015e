"""95% intervals: how far a score would move with another sample from the same generator.

The training images, and the samples of them that `seed` draws, count as fixed.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

_TAIL = 0.025
_JACKKNIFE_GROUPS = 20


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def differs_from(self, other: "Estimate") -> bool:
        """Test two independent estimates at 5%. Newcombe's method allows lopsided intervals."""
        lesser, greater = sorted((self, other))
        by_chance = math.hypot(lesser.high - lesser.value, greater.value - greater.low)
        return greater.value - lesser.value > by_chance

    def never_negative(self) -> "Estimate":
        return self._replace(low=max(self.low, 0))


def around(value: float, variance: float, count: int) -> Estimate:
    """Return Student's interval, for a variance that was estimated from `count` values."""
    reach = float(scipy.special.stdtrit(count - 1, 1 - _TAIL)) * math.sqrt(variance)
    return Estimate(float(value), float(value - reach), float(value + reach))


def of_mean(values: np.ndarray, strata: np.ndarray | None = None) -> Estimate | None:
    """With `strata`, every sample has the same number from each, so their differences are fixed."""
    values = values.astype(np.float64)
    _, places, sizes = np.unique(
        np.zeros(len(values)) if strata is None else strata, return_inverse=True, return_counts=True
    )
    freedom = len(values) - len(sizes)
    if freedom < 1:
        return None
    residuals = values - (np.bincount(places, values) / sizes)[places]
    return around(values.mean(), np.square(residuals).sum() / freedom / len(values), freedom + 1)


def of_share(share: float, count: int) -> Estimate:
    """Return Jeffreys' interval, which holds near 0 and 1 too."""
    found = share * count
    low, high = scipy.special.betaincinv(found + 0.5, count - found + 0.5, [_TAIL, 1 - _TAIL])
    return Estimate(share, float(low) if found else 0, float(high) if found < count else 1)


def by_jackknife(figures: Callable[[np.ndarray], list[float]], rows: np.ndarray) -> list[Estimate]:
    """Leave out a twentieth of the rows in turn. A bootstrap would repeat some, and be biased."""
    groups = min(_JACKKNIFE_GROUPS, len(rows))
    without = [figures(np.delete(rows, np.s_[first::groups], 0)) for first in range(groups)]
    variances = np.var(without, 0) * (groups - 1)
    return [around(*pair, groups) for pair in zip(figures(rows), variances, strict=True)]
