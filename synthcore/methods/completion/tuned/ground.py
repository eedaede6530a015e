"""Things on a plain ground, such as words on paper, which a hole in that ground must not copy.

Seams and layout alone would take them: lines of text repeat, and meet the hole in blank paper.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from synthcore.methods.completion.scene import Scene
from synthcore.stitching.states import UNKNOWN

_TOUCHING = np.ones((3, 3), bool)
_RIM = 2  # pixels
_GRID = 40  # The ground is estimated on about so many samples along a side,
_WINDOW = 11  # as the median of so many of them each way.
_NOISIEST = 0.035  # The median deviation of a ground that still counts as plain.
_DEVIATIONS = 6  # Ink lies so many of those from the ground,
_FAINTEST = 0.08  # and at least this far.
_RULING = 0.45  # Of the region's side: a straight run of this length is a rule, and goes on.
_FRINGE = 2  # Pixels around ink, which blur and JPEG's ringing reach.
_FEWEST_LETTERS = 8
_LONGEST_WORD = 8  # In letters. A longer thing among them is a line.
_MOST_LINES = 0.1  # Of the rim. With more, the hole borders on a texture.


@dataclass(frozen=True)
class _Things:
    """The separate patches of ink."""

    numbers: np.ndarray  # H×W: 0 for the ground, and n + 1 for thing n.
    sides: np.ndarray  # N×2: the height and width of each.
    middles: np.ndarray  # N×2

    @classmethod
    def of(cls, ink: np.ndarray) -> "_Things":
        numbers = ndimage.label(ink, _TOUCHING)[0]
        boxes = np.array(
            [[(span.start, span.stop) for span in box] for box in ndimage.find_objects(numbers)]
        )
        return cls(numbers, boxes[..., 1] - boxes[..., 0], boxes.mean(2))

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Return each thing's total of H×W values."""
        ink = self.numbers > 0
        return np.bincount(self.numbers[ink] - 1, values[ink], len(self.sides))


def foreign(scene: Scene) -> np.ndarray | None:
    """Return what must not be copied into a hole that lies in a plain ground, or else None.

    That is lettering, and any other things if none of them touches the hole. A line that runs into
    the hole is no such thing, and is continued.
    """
    known = scene.state != UNKNOWN
    rim = ndimage.maximum_filter(scene.hole, 2 * _RIM + 1) & known
    if not rim.any() or _grain(scene.pixels, rim) > 1.5 * _NOISIEST:
        return None
    step = max(1, round(np.sqrt(known.size) / _GRID))
    ground = _ground(scene.pixels, known, rim, step)
    deviations = scene.pixels[rim] - ground[*(np.argwhere(rim) // step).T]
    noise = float(np.median(np.abs(deviations).max(1)))
    if noise > _NOISIEST:
        return None
    contrast = _contrast(scene.pixels, ground, step)
    threshold = max(_FAINTEST, _DEVIATIONS * noise)
    ink = (contrast > threshold) & known
    rules = _rules(ink | ~known, ink)
    ink &= ~rules
    if not ink.any():
        return None
    # Faint ink runs letters together, so their shapes are taken from the strong.
    strong = ink & (contrast > max(2 * threshold, np.quantile(contrast[ink], 0.9) / 2))
    letter = _letter_size(strong)
    things = _Things.of(ink)
    touches = things.sums(rim) > 0
    is_line = touches & (things.sides.max(1) > _RULING / 2 * min(scene.shape))
    if letter:
        is_line &= things.sides.max(1) > _LONGEST_WORD * letter
    elif (touches & ~is_line).any() or things.sums(rim).sum() > _MOST_LINES * rim.sum():
        return None
    unwanted = np.r_[False, ~is_line][things.numbers]
    return ndimage.maximum_filter(unwanted, 2 * _FRINGE + 1) & ~rules


def _grain(pixels: np.ndarray, rim: np.ndarray) -> float:
    """Return the usual step between pixels of the rim that lie side by side."""
    rows, columns = np.nonzero(rim[:, :-1] & rim[:, 1:])
    steps = np.abs(pixels[rows, columns] - pixels[rows, columns + 1]).max(1)
    return float(np.median(steps)) if len(steps) else 0.0


def _ground(pixels: np.ndarray, known: np.ndarray, rim: np.ndarray, step: int) -> np.ndarray:
    """Return the colour of the ground, whose light may vary slowly, at every `step` pixels."""
    samples = pixels[::step, ::step].copy()
    samples[~known[::step, ::step]] = np.median(pixels[rim], 0)
    footprint = np.zeros((_WINDOW, _WINDOW), bool)
    footprint[::2, ::2] = True  # A third of the samples give the same median, three times as fast.
    return ndimage.median_filter(samples, footprint=footprint, axes=(0, 1))


def _contrast(pixels: np.ndarray, ground: np.ndarray, step: int) -> np.ndarray:
    """Return how far each pixel lies outside the grounds around it, so that an edge is no ink."""
    height, width = pixels.shape[:2]
    contrast = np.zeros((height, width), np.float32)
    for channel in range(pixels.shape[2]):
        for extreme, sign in (ndimage.maximum_filter, 1), (ndimage.minimum_filter, -1):
            bound = extreme(ground[..., channel], 3).repeat(step, 1).repeat(step, 0)
            beyond = sign * (pixels[..., channel] - bound[:height, :width])
            np.maximum(contrast, beyond, out=contrast)
    return contrast


def _rules(maybe: np.ndarray, ink: np.ndarray) -> np.ndarray:
    """Return the long level and upright lines of ruled paper or a table, which letters touch."""
    rules = np.zeros_like(ink)
    for axis, side in enumerate(ink.shape):
        length = round(_RULING * side) | 1
        middles = ndimage.minimum_filter1d(maybe, length, axis, mode="constant")
        middles &= ndimage.uniform_filter1d(ink, length, axis, np.float32) > 0.5
        rules |= ndimage.maximum_filter1d(middles, length, axis)
    return rules


def _letter_size(ink: np.ndarray) -> float:
    """Return the usual size of letters: many strokes, of many shapes, in rows. Else 0."""
    if not ink.any():
        return 0
    things = _Things.of(ink)
    areas = things.sums(ink)
    edges = sum(things.sums(~np.roll(ink, way, axis)) for axis in (0, 1) for way in (-1, 1))
    stroke_widths = 2 * areas / np.maximum(edges, 1)
    lengths = things.sides.max(1)
    letters = (lengths >= 5) & (lengths > 2.5 * stroke_widths)
    if letters.sum() < max(_FEWEST_LETTERS, 0.6 * (lengths >= 5).sum()):
        return 0
    # The motifs of a pattern are all alike.
    if np.median(np.abs(np.log(areas[letters] / np.median(areas[letters])))) < 0.08:
        return 0
    size = float(np.median(lengths[letters]))
    return size if _in_rows(ink, things.middles[letters], size) else 0


def _in_rows(ink: np.ndarray, middles: np.ndarray, size: float) -> bool:
    """Tell whether letters stand side by side or, if they have run together, blur into bands."""
    apart = middles[KDTree(middles).query(middles, 2)[1][:, 1]] - middles
    directions = np.exp(2j * np.arctan2(apart[:, 0], apart[:, 1]))
    down, across = np.gradient(ndimage.gaussian_filter(ink, 0.35 * size, output=np.float32))
    slopes = np.square(across + 1j * down)
    return bool(abs(directions.mean()) > 0.7 or abs(slopes.sum()) > 0.6 * np.abs(slopes).sum())
