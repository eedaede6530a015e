"""What a picture's values mean: whether alpha is coverage, and whether colours may be blended.

No file says either, so both are read from the pixels. Those are H×W, H×W×C or a stack N×H×W×C,
of any image type. `where` has their shape without the channels, and marks the pixels that count.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # Loads its spatial package on first use, which spares the command a slow import.

from synthcore.media.pictures.pixels import to_float, with_channel_axis

_SAMPLE = 16_000  # About so many pixels are looked at to decide.
_BATCH = 2**20  # So many are sorted at a time.
_OPAQUE = 0.98
_MOST_PARTIAL = 0.6  # Of a cut-out's visible pixels, at most this share is partly transparent,
_LEAST_HIDDEN = 0.01  # unless at least this share of the picture is an empty ground.
_MOST_COLOURS = 1024
_LEAST_USES = 4  # A palette's colours are used at least this often, on average.
_LEAST_GAP = 6 / 255  # Between a palette's colours. The levels of a photo lie closer.
_LEAST_FLAT = 0.7  # In a map of regions, this share of neighbours is equal.
_FEW_REGIONS = 8  # So few flat values are numbers, in whatever order they meet.
_LEAST_LEAPS = 0.2  # Of the steps between more regions, this share leaps over other values.


def is_cutout(pixels: np.ndarray, where: np.ndarray | None = None) -> bool:
    """Tell whether alpha is coverage, so that the colour of a transparent pixel means nothing.

    Otherwise there is no alpha, or it is opaque, or it holds data such as gloss or height. Data
    takes values between 0 and 1 nearly everywhere, and the colours go on where it is 0.
    """
    pixels = with_channel_axis(pixels)
    if pixels.shape[-1] not in (2, 4):
        return False
    every_alpha = pixels[..., -1] if where is None else pixels[..., -1][where]
    if not every_alpha.size or to_float(np.asarray(every_alpha.min())) >= 1:
        return False
    sample = pixels[_sampled(pixels, where)]
    alpha = to_float(sample[:, -1])
    hidden = alpha <= 0
    if ((alpha < _OPAQUE) & ~hidden).sum() <= _MOST_PARTIAL * (~hidden).sum():
        return True
    if hidden.mean() < _LEAST_HIDDEN:
        return False
    uses = np.bincount(_distinct(sample[hidden])[1])
    return bool(uses.max() > uses.sum() / 2)


def coverage(pixels: np.ndarray) -> np.ndarray:
    """Return how much of each pixel shows, as float32: a cut-out's alpha, and otherwise 1."""
    pixels = with_channel_axis(pixels)
    if is_cutout(pixels):
        return to_float(pixels[..., -1])
    return np.ones(pixels.shape[:-1], np.float32)


@dataclass(frozen=True)
class Palette:
    """The few values of pixel art, sprites or a map of ids. A blend of two means nothing.

    Copy such pixels where you can. `snapped` is for what had to be blended or resized.
    """

    colours: np.ndarray  # K×C, of the pixels' type. A cut-out's empty ground is one of them.
    cutout: bool

    @classmethod
    def of(
        cls, pixels: np.ndarray, where: np.ndarray | None = None, *, cutout: bool | None = None
    ) -> "Palette | None":
        """Return the palette of some pixels, or None if they may be blended, as a photo's may."""
        pixels = with_channel_axis(pixels)
        cutout = is_cutout(pixels, where) if cutout is None else cutout
        places = _sampled(pixels, where)
        if not cutout and len(_distinct(pixels[places][: 2 * _MOST_COLOURS])[0]) > _MOST_COLOURS:
            return None  # Most photos end here.
        pairs = np.stack([pixels[places], pixels[_neighbours(places, pixels.shape, where)]])
        if not pairs.size or not _are_discrete(_shown(pairs, cutout)):
            return None
        flat = pixels.reshape(-1, pixels.shape[-1]) if where is None else pixels[where]
        colours = flat[:0]
        for start in range(0, len(flat), _BATCH):
            colours = np.concatenate([colours, flat[start : start + _BATCH]])
            colours = colours[_distinct(colours)[0]]
            colours = colours[_distinct(_shown(colours, cutout))[0]]
            if len(colours) > _MOST_COLOURS:
                return None
        return cls(colours, cutout)

    def snapped(self, pixels: np.ndarray) -> np.ndarray:
        """Return each pixel's nearest colour, in the palette's type. Floats run from 0 to 1."""
        flat = pixels.reshape(-1, self.colours.shape[1])
        tree = scipy.spatial.KDTree(_shown(self.colours, self.cutout))
        made = np.empty(flat.shape, self.colours.dtype)
        for start in range(0, len(flat), _BATCH):
            batch = flat[start : start + _BATCH]
            first, numbers = _distinct(batch)
            nearest = tree.query(_shown(batch[first], self.cutout))[1]
            made[start : start + _BATCH] = self.colours[nearest][numbers]
        return made.reshape(pixels.shape)


def _are_discrete(pairs: np.ndarray) -> bool:
    """Tell whether 2×N×C floats, pixels and their neighbours, take a few separate values."""
    flat = pairs.reshape(-1, pairs.shape[-1])
    first, numbers = _distinct(flat)
    colours = flat[first]
    if len(colours) > min(_MOST_COLOURS, pairs.shape[1] / _LEAST_USES):
        return False
    if len(colours) == 1:
        return True
    gaps = scipy.spatial.KDTree(colours).query(colours, 2, p=np.inf)[0][:, 1]
    if np.median(gaps) >= _LEAST_GAP * max(1, np.ptp(colours)):
        return True
    # Ids may be as close as a photo's levels. But each fills regions, which meet in any order.
    own, beside = numbers.reshape(2, -1)
    uses = np.bincount(own)
    flatness = np.bincount(own, own == beside)[uses > 0] / uses[uses > 0]
    if np.median(flatness) < _LEAST_FLAT:
        return False
    steps = np.abs(pairs[0] - pairs[1]).max(1)
    leaps = steps > 1.5 * np.maximum(gaps[own], gaps[beside])
    return bool(len(colours) <= _FEW_REGIONS or leaps.sum() > _LEAST_LEAPS * (steps > 0).sum())


def _shown(pixels: np.ndarray, cutout: bool) -> np.ndarray:
    """Return floats. A cut-out's colours are multiplied by alpha, so that hidden ones are equal."""
    values = to_float(pixels)
    if not cutout:
        return values
    return np.concatenate([values[..., :-1] * values[..., -1:], values[..., -1:]], -1)


def _sampled(pixels: np.ndarray, where: np.ndarray | None) -> tuple[np.ndarray, ...]:
    """Return the indices of the pixels that count, or of a fixed random choice of them."""
    shape = pixels.shape[:-1]
    size = math.prod(shape)
    count = size if where is None else np.count_nonzero(where)
    if count <= _SAMPLE:
        chosen = np.arange(size) if where is None else np.flatnonzero(where)
    else:
        chosen = np.random.default_rng(0).integers(size, size=_SAMPLE * size // count)
    places = np.unravel_index(chosen, shape)
    return places if where is None else tuple(index[where[places]] for index in places)


def _neighbours(
    places: tuple[np.ndarray, ...], shape: tuple[int, ...], where: np.ndarray | None
) -> tuple[np.ndarray, ...]:
    """Return the pixel below or beside each, in turn. Where that does not count, it is itself."""
    *images, rows, columns = places
    down = (rows + columns) % 2
    beside = (
        *images,
        np.minimum(rows + down, shape[-3] - 1),
        np.minimum(columns + 1 - down, shape[-2] - 1),
    )
    return beside if where is None else tuple(np.where(where[beside], beside, places))


def _distinct(colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where each distinct one of N×C colours first occurs, and each colour's number."""
    # Each colour becomes one number, since np.unique is many times slower on rows.
    keys: np.ndarray = np.zeros(len(colours), np.uint64)
    for channel in colours.T:
        if channel.dtype.kind == "u" and channel.itemsize <= 2:
            keys = keys << 16 | channel
        else:
            ranks = [np.unique(each, return_inverse=True)[1] for each in (keys, channel)]
            keys = ranks[0] * len(colours) + ranks[1]
    _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
    return first, numbers
