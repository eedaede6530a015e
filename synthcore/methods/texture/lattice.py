"""The periods of an example, and the stretch after which a tile holds a whole number of them."""

import numpy as np
import scipy  # Loads its parts on first use, which spares the command slow imports.

_DETAIL = 25  # Pixels. Broader shading is no part of a lattice.
_SHORTEST, _WEAKEST = 6, 0.25  # A period, in pixels, and its correlation.
_MOST_STRETCH = 0.1


def stretch_to_tile(values: np.ndarray, usable: np.ndarray, tile: tuple[int, int]) -> list[float]:
    """Return a factor for the example's height and one for its width. No lattice gives 1."""
    correlation, factors = _autocorrelation(values.mean(2), usable), []
    for axis, side in enumerate(tile):
        along = np.moveaxis(correlation, axis, 0)[: int(0.7 * usable.shape[axis])]
        period = _period(along[:, np.arange(-2, 3)].max(1))  # Courses are seldom quite level.
        factor = side / max(1, round(side / period)) / period if period else 1.0
        factors.append(factor if abs(factor - 1) <= _MOST_STRETCH else 1.0)
    return factors


def _autocorrelation(grey: np.ndarray, usable: np.ndarray) -> np.ndarray:
    grey = np.where(usable, grey, grey[usable].mean())
    detail = (grey - scipy.ndimage.uniform_filter(grey, _DETAIL)) * usable
    size = [scipy.fft.next_fast_len(2 * side, True) for side in grey.shape]
    sums, counts = (
        scipy.fft.irfft2(np.abs(scipy.fft.rfft2(each, size)) ** 2, size)
        for each in (detail, usable * 1.0)
    )
    means = sums / counts.clip(0.2 * counts[0, 0])
    return means / max(1e-9, means[0, 0])


def _period(profile: np.ndarray) -> float | None:
    """Return the shortest strong period, measured at the furthest of its multiples that shows."""
    inner = profile[1:-1]
    peaks = 1 + np.flatnonzero((inner > profile[:-2]) & (inner >= profile[2:]) & (inner > _WEAKEST))
    peaks = peaks[peaks >= _SHORTEST]
    peaks = peaks[profile[peaks] - np.minimum.accumulate(profile)[peaks] > _WEAKEST]
    if not len(peaks):
        return None
    peaks = peaks[profile[peaks] >= 0.75 * profile[peaks].max()]
    before, at, after = (profile[peaks + step] for step in (-1, 0, 1))
    places = peaks + (before - after) / (2 * (before - 2 * at + after))
    period = float(places[0])
    for place in places[1:]:
        if abs(place / period - round(place / period)) < 0.15:
            period = float(place / round(place / period))
    return period
