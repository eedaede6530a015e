"""The light on an example: a slope, a flash or a lens's dark corners."""

import math
from dataclasses import replace

import numpy as np

from synthcore.media.pictures.pixels import to_float
from synthcore.methods.texture.resolution import blocks
from synthcore.methods.texture.sources import Examples, Format

_DARK = 0.005  # Added to colours before their light is measured.
_MOST_GAIN = 3.0
_PARTS = 36  # About so many squares.
# The variance between those parts. Uneven light makes it at least this share of all variance.
_LEAST_BETWEEN = 0.06
_MOST_LEFT = 0.4  # Evening leaves at most this share of it,
_MOST_BETWEEN = 0.15  # and what it leaves is a texture: at most this share of all variance.


class Light:
    """A quadratic in the logarithm of each channel."""

    def __init__(self, values: np.ndarray, usable: np.ndarray) -> None:
        factor = max(1, min(usable.shape) // 32)
        usable = blocks(usable, factor) == 1
        usable = usable if usable.mean() > 0.2 else np.ones_like(usable)
        logs = np.log(blocks(values, factor).clip(0) + _DARK)
        y, x = np.meshgrid(*map(from_centre, usable.shape), indexing="ij")
        terms = np.dstack([y, y * y, x, x * x, x * y, np.ones_like(x)])
        self._weights = np.linalg.lstsq(terms[usable], logs[usable])[0]

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        y, x, (a, b, c, d, e, _) = rows[:, None, None], columns[:, None], self._weights
        return np.exp((a + b * y) * y + (c + d * x + e * y) * x)


def from_centre(side: int) -> np.ndarray:
    """Return each pixel's distance from the centre, as a share of the side."""
    return ((np.arange(side) + 0.5) / side - 0.5).astype(np.float32)


def evened(examples: Examples) -> Examples:
    """Return the examples under even light, as bright as they were. Maps and alpha stay."""
    form, sources, pictures = examples.format, [], []
    for source, picture in zip(examples.sources, examples.pictures, strict=True):
        seen = source.usable & (source.values[..., form.colours] > 0.99 if form.alpha else True)
        gain = _gain(source.values[..., : form.colours], seen)
        sources.append(replace(source, values=_lit(source.values, gain, form)))
        pictures.append(form.decode(_lit(to_float(form.weighted(picture)), gain, form)))
    return replace(examples, sources=sources, pictures=tuple(pictures))


def is_uneven(colours: np.ndarray) -> bool:
    """Tell whether H×W×C floats show one surface, under light that would make patches of it."""
    even = colours * _gain(colours, np.ones(colours.shape[:2], bool))
    side = min(*colours.shape[:2], math.ceil(math.sqrt(colours[..., 0].size / _PARTS)))
    before, after = (blocks(each, side).var((0, 1)).sum() for each in (colours, even))
    return bool(
        before > _LEAST_BETWEEN * colours.var((0, 1)).sum()
        and after < min(_MOST_LEFT * before, _MOST_BETWEEN * even.var((0, 1)).sum())
        and _contrasts(even, side).std() < _contrasts(colours, side).std()
    )


def _contrasts(colours: np.ndarray, side: int) -> np.ndarray:
    """Light scales a part's contrast with its brightness. A bright sky or a margin has little."""
    variances = blocks(colours**2, side) - blocks(colours, side) ** 2
    return np.log(np.sqrt(variances.sum(2).clip(0)) + _DARK)


def _gain(colours: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """One for all channels, so that a change of hue across the example is kept."""
    grey = colours.mean(2, keepdims=True)
    if not grey[usable].any():
        return np.ones_like(grey)
    mean = grey[usable].mean()
    light = Light(np.where(usable[..., None], grey, mean), usable).at(
        *map(from_centre, usable.shape)
    )
    gain = (np.median(light[usable]) / light).clip(1 / _MOST_GAIN, _MOST_GAIN)
    return gain * (mean / (grey * gain)[usable].mean())


def _lit(values: np.ndarray, gain: np.ndarray, form: Format) -> np.ndarray:
    white = values[..., form.colours, None] if form.alpha else 1
    colours = np.minimum(values[..., : form.colours] * gain, white)
    return np.concatenate([colours, values[..., form.colours :]], 2, dtype=np.float32)
