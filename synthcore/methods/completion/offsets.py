"""The statistics of patch offsets, and the K offsets that a hole is filled from (section 4.1)."""

import math

import numpy as np
from scipy.spatial import KDTree

from synthcore.media.pictures.pixels import to_dtype
from synthcore.methods.completion.nearest import match_patches, sharpen_offset
from synthcore.methods.completion.parameters import CompleteParameters
from synthcore.methods.completion.result import Statistics
from synthcore.methods.completion.scene import SOURCE, VISIBLE, Scene, states_at

_SIGMA, _PEAK_REACH = math.sqrt(2), 4  # The smoothing, and half of the 9×9 window.
_SAMPLED = 36  # A histogram needs only one patch for so many pixels of the working size.
_WITNESSES = 12  # The patches on which an offset is checked at full resolution.
_LEAST_REACH = 0.02  # An offset must be able to fill this share of the hole.
_GUIDED_SHARE = 4


def choose_offsets(
    scene: Scene, small: Scene, scale: int, guide: np.ndarray, parameters: CompleteParameters
) -> tuple[np.ndarray, Statistics]:
    """Return (0, 0) and the chosen offsets in full-size pixels, and the histogram behind them."""
    random = np.random.default_rng(parameters.seed)
    least = parameters.separation * max(small.shape)
    matches = match_patches(
        to_dtype(small.pixels, np.uint8),
        small.least_state(parameters.patch) >= VISIBLE,
        parameters.patch,
        max(1, round(math.sqrt(small.hole.size * _SAMPLED / parameters.region_pixels))),
        least,
        parameters.seed,
    )
    bins, counts = histogram(matches[:, 2:])
    if parameters.energy == "tuned":  # What repeats one way repeats the other way too.
        matches = np.vstack(
            [matches, np.hstack([matches[:, :2] + matches[:, 2:], -matches[:, 2:]])]
        )
    wanted = parameters.offsets
    chosen = [np.zeros((1, 2), np.int64)]
    if parameters.selection == "dominant":
        if guide.any():
            strokes = _guide_matches(guide, scale, least, random)
            ranked = _reaching(peaks(*histogram(strokes[:, 2:])), small, None)
            # The shortest are the most frequent, but a wide hole needs long ones too.
            ranked = ranked[:: max(1, len(ranked) * _GUIDED_SHARE // wanted)]
            chosen.append(_sharpened(ranked[: -(-wanted // _GUIDED_SHARE)], strokes, scene, scale))
        ranked = _reaching(
            peaks(*histogram(matches[:, 2:])), small, wanted - sum(map(len, chosen)) + 1
        )
        chosen.append(_sharpened(ranked, matches, scene, scale))
    elif parameters.selection == "random":
        reach = np.array(scene.shape) * 2 // 3
        chosen.append(random.integers(-reach, reach + 1, (wanted, 2)))
    if sum(map(len, chosen)) == 1:  # As asked, or because too little is known for statistics.
        chosen.append(_regular(scene.shape, wanted))
    offsets = np.concatenate(chosen)
    offsets = offsets[np.sort(np.unique(offsets, axis=0, return_index=True)[1])]
    possible = (2 * small.shape[0] - 1) * (2 * small.shape[1] - 1)
    return offsets, Statistics(
        offsets=(bins * scale).astype(np.int32), counts=counts, bins=possible
    )


def histogram(offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the occupied bins of equation 2, and their counts."""
    packed = np.ascontiguousarray(offsets, np.int32).view(np.int64)[:, 0]
    bins, counts = np.unique(packed, return_counts=True)
    return bins.view(np.int32).reshape(-1, 2).astype(np.int64), counts


def peaks(bins: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return the occupied bins where the smoothed histogram is highest in 9×9, highest first."""
    # No coordinate may be zero. SciPy would split at the next float up, which is zero again in a
    # process that flushes denormal numbers, and recurse until the stack ends.
    tree = KDTree(bins + 0.5)
    first, second = tree.query_pairs(_PEAK_REACH, np.inf, output_type="ndarray").T
    weights = np.exp(-np.square(bins[first] - bins[second]).sum(1) / (2 * _SIGMA**2))
    heights = counts + np.bincount(first, weights * counts[second], len(bins))
    heights += np.bincount(second, weights * counts[first], len(bins))
    is_peak = np.ones(len(bins), bool)
    is_peak[np.where(heights[first] < heights[second], first, second)] = False
    return bins[is_peak][np.argsort(-heights[is_peak], kind="stable")]


def _reaching(ranked: np.ndarray, small: Scene, count: int | None) -> np.ndarray:
    """Return the first offsets that can fill some of the hole."""
    rows, columns = np.nonzero(small.hole)
    sample = np.linspace(0, len(rows) - 1, min(len(rows), 300)).astype(int)
    ranked = ranked[:600]
    states = states_at(small.state, rows[sample] + ranked[:, :1], columns[sample] + ranked[:, 1:])
    return ranked[(states == SOURCE).mean(1) >= _LEAST_REACH][:count]


def _sharpened(ranked: np.ndarray, matches: np.ndarray, scene: Scene, scale: int) -> np.ndarray:
    """Bring peaks to full resolution, on the patches that voted for them."""
    sharp = ranked * scale
    if scale > 1 and len(ranked):
        down, along = np.ascontiguousarray(matches[:, 2:].T)
        for offset, peak in zip(sharp, ranked, strict=True):
            own = np.flatnonzero(np.abs(down - peak[0]) <= 1)
            own = own[np.abs(along[own] - peak[1]) <= 1]
            corners = matches[own[:: -(-len(own) // _WITNESSES)], :2] * scale
            offset[:] = sharpen_offset(scene.pixels, scene.state, corners, *offset, scale)
    return sharp


def _guide_matches(
    guide: np.ndarray, scale: int, least: float, random: np.random.Generator
) -> np.ndarray:
    """Match each point of a stroke with others of the same stroke (figure 23)."""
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
