"""The statistics of patch offsets, and the K offsets that a hole is filled from (section 4.1)."""

import math

import numpy as np

from synthcore.media.pictures.pixels import to_dtype
from synthcore.methods.completion.kernels.patchmatch import nearest_patches, sharpen_offset
from synthcore.methods.completion.kernels.peaks import peak_heights
from synthcore.methods.completion.parameters import CompleteParameters
from synthcore.methods.completion.result import Statistics
from synthcore.methods.completion.scene import Region, Scene, states_at
from synthcore.stitching.states import SOURCE, VISIBLE

_SIGMA = math.sqrt(2)  # Of the histogram's smoothing.
_PEAK_REACH = 4  # Half of the 9×9 window in which a peak is highest.
_SAMPLED = 36  # A histogram needs only one patch for so many pixels of the working size.
_CHECKED_PATCHES = 12  # The patches on which an offset is checked at full resolution.
_LEAST_REACH = 0.02  # An offset must be able to fill this share of the hole.
_GUIDED_SHARE = 4  # One in so many of the K offsets follows a guide.


def match_patches(small: Scene, parameters: CompleteParameters) -> np.ndarray:
    """Equation 1: return a row (y, x, dy, dx) for each sampled patch and its best far match."""
    stride = max(1, round(math.sqrt(small.hole.size * _SAMPLED / parameters.region_pixels)))
    return nearest_patches(
        to_dtype(small.pixels, np.uint8),
        small.least_state(parameters.patch) >= VISIBLE,
        parameters.patch,
        stride,
        parameters.separation * max(small.shape),
        parameters.seed,
    )


def statistics_of(matches: np.ndarray, region: Region) -> Statistics:
    """Equation 2: return the histogram of the matches' offsets, in full-size pixels."""
    bins, counts = histogram(matches[:, 2:])
    height, width = region.small.shape
    possible = (2 * height - 1) * (2 * width - 1)
    return Statistics(offsets=(bins * region.scale).astype(np.int32), counts=counts, bins=possible)


def choose_offsets(
    matches: np.ndarray, region: Region, guide: np.ndarray, parameters: CompleteParameters
) -> np.ndarray:
    """Return (0, 0) and then up to K offsets, in full-size pixels."""
    random = np.random.default_rng(parameters.seed)
    wanted = parameters.offsets
    chosen = np.zeros((0, 2), np.int64)
    if parameters.selection == "dominant":
        if guide.any():
            chosen = _along_guide(guide, region, parameters, random)
        ranked = _reaching(peaks(*histogram(matches[:, 2:])), region.small)
        dominant = _sharpened(ranked[: wanted - len(chosen)], matches, region)
        chosen = np.concatenate([chosen, dominant])
    elif parameters.selection == "random":
        reach = np.array(region.scene.shape) * 2 // 3
        chosen = random.integers(-reach, reach + 1, (wanted, 2))
    if not len(chosen):  # As asked, or because too little is known for statistics.
        chosen = _regular(region.scene.shape, wanted)
    offsets = np.concatenate([np.zeros((1, 2), np.int64), chosen])
    firsts = np.unique(offsets, axis=0, return_index=True)[1]
    return offsets[np.sort(firsts)]


def histogram(offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the occupied bins of equation 2, and their counts."""
    packed = np.ascontiguousarray(offsets, np.int32).view(np.int64)[:, 0]
    bins, counts = np.unique(packed, return_counts=True)
    return bins.view(np.int32).reshape(-1, 2).astype(np.int64), counts


def peaks(bins: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return the occupied bins where the smoothed histogram is highest in 9×9, highest first."""
    order = np.argsort(bins[:, 0] * 2**32 + bins[:, 1])
    bell = np.exp(-np.square(np.arange(-_PEAK_REACH, _PEAK_REACH + 1)) / (2 * _SIGMA**2))
    heights = peak_heights(bins[order], counts[order], np.outer(bell, bell))
    ranked = np.argsort(-heights, kind="stable")[: np.count_nonzero(heights)]
    return bins[order[ranked]]


def _reaching(ranked: np.ndarray, small: Scene) -> np.ndarray:
    """Return the offsets that can fill some of the hole."""
    rows, columns = np.nonzero(small.hole)
    sample = np.linspace(0, len(rows) - 1, min(len(rows), 300)).astype(int)
    ranked = ranked[:600]
    states = states_at(small.state, rows[sample] + ranked[:, :1], columns[sample] + ranked[:, 1:])
    return ranked[(states == SOURCE).mean(1) >= _LEAST_REACH]


def _sharpened(ranked: np.ndarray, matches: np.ndarray, region: Region) -> np.ndarray:
    """Bring peaks to full resolution, on the patches that voted for them."""
    scene = region.scene
    scale = region.scale
    sharp = ranked * scale
    if scale > 1 and len(ranked):
        down, along = np.ascontiguousarray(matches[:, 2:].T)
        for offset, peak in zip(sharp, ranked, strict=True):
            own = np.flatnonzero(np.abs(down - peak[0]) <= 1)
            own = own[np.abs(along[own] - peak[1]) <= 1]
            corners = matches[own[:: -(-len(own) // _CHECKED_PATCHES)], :2] * scale
            offset[:] = sharpen_offset(scene.pixels, scene.state, corners, *offset, scale)
    return sharp


def _along_guide(
    guide: np.ndarray, region: Region, parameters: CompleteParameters, random: np.random.Generator
) -> np.ndarray:
    """Return offsets that lead along the user's strokes."""
    least = parameters.separation * max(region.small.shape)
    strokes = _guide_matches(guide, region.scale, least, random)
    ranked = _reaching(peaks(*histogram(strokes[:, 2:])), region.small)
    # The shortest are the most frequent, but a wide hole needs long ones too.
    ranked = ranked[:: max(1, len(ranked) * _GUIDED_SHARE // parameters.offsets)]
    return _sharpened(ranked[: math.ceil(parameters.offsets / _GUIDED_SHARE)], strokes, region)


def _guide_matches(
    guide: np.ndarray, scale: int, least: float, random: np.random.Generator
) -> np.ndarray:
    """Pair distant points of the same stroke at random. This stands in for figure 23."""
    from skimage.measure import label
    from skimage.morphology import skeletonize

    strokes = label(skeletonize(guide[::scale, ::scale]))
    points = np.argwhere(strokes)
    if not len(points):
        return np.empty((0, 4), np.int64)
    starts, ends = points[random.integers(len(points), size=(2, 20_000))]
    kept = (strokes[*starts.T] == strokes[*ends.T]) & (np.hypot(*(ends - starts).T) > least)
    return np.hstack([(starts - 4).clip(0), ends - starts])[kept]


def _regular(shape: tuple[int, int], count: int) -> np.ndarray:
    side = math.ceil(math.sqrt(count))
    rows, columns = (np.linspace(-length / 2, length / 2, max(2, side)) for length in shape)
    grid = np.stack(np.meshgrid(rows, columns), -1).reshape(-1, 2).round().astype(np.int64)
    return grid[np.argsort(np.abs(grid).sum(1), kind="stable")[:count]]
