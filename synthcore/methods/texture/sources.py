"""From the visitor's examples to the sources that are sampled: cropped, resized and as floats."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from synthcore.core.errors import InputError
from synthcore.core.limits import check_least_size
from synthcore.media.masks.marks import Use, in_use
from synthcore.media.masks.windows import bounds
from synthcore.media.pictures.levels import Levels
from synthcore.media.pictures.pixels import (
    Picture,
    resize,
    srgb_notices,
    to_channels,
    to_dtype,
    to_float,
    to_srgb,
    with_channel_axis,
)
from synthcore.media.pictures.profiles import srgb_profile_for
from synthcore.methods.texture.arrangement import Recipe
from synthcore.methods.texture.parameters import ExampleParameters
from synthcore.methods.texture.result import MaterialMap


@dataclass(frozen=True)
class Source:
    """H×W×C floats: colour, then alpha if any, then the material's maps."""

    values: np.ndarray
    usable: np.ndarray
    weight: float = 1.0


@dataclass(frozen=True)
class Format:
    """The way between the first example's pixels and the channels that are optimised.

    Colour is multiplied by alpha, so that what cannot be seen has no effect. An alpha that is
    opaque throughout is left out. Linear light, and floats beyond 0 to 1, go through `levels`.
    """

    dtype: np.dtype
    shape: tuple[int, ...]  # The axes after height and width.
    colours: int
    alpha: bool
    profile: bytes | None = None
    levels: Levels | None = None

    @classmethod
    def of(cls, picture: Picture, usable: np.ndarray) -> "Format":
        pixels = with_channel_axis(picture.pixels)
        has_alpha = pixels.shape[2] in (2, 4)
        clear = has_alpha and to_float(pixels[..., -1][usable]).min(initial=1) < 1
        colours, shape = pixels.shape[2] - has_alpha, picture.pixels.shape[2:]
        levels = _levels([(picture, usable)])
        return cls(pixels.dtype, shape, colours, bool(clear), picture.profile, levels)

    @property
    def channels(self) -> int:
        return self.colours + self.alpha

    def weighted(self, pixels: np.ndarray) -> np.ndarray:
        """Return the channels that are optimised, in any of the image types."""
        pixels = with_channel_axis(pixels)
        pixels = to_channels(self.levels.squeezed(pixels) if self.levels else pixels, self.channels)
        if not self.alpha:
            return pixels
        values = to_float(pixels)
        return np.concatenate([values[..., :-1] * values[..., -1:], values[..., -1:]], -1)

    def matched(self, source: Source, map_weight: float) -> Source:
        """Return a source with its maps as they count in the matching."""
        if source.values.shape[2] == self.channels:
            return source
        weights = np.array([1] * self.channels + [map_weight] * source.values.shape[2], np.float32)
        count = source.values.shape[2] if map_weight else self.channels
        return replace(source, values=source.values[..., :count] * weights[:count])

    def decode(self, values: np.ndarray) -> np.ndarray:
        values = values[..., : self.channels]
        if self.alpha:
            alpha = values[..., -1:]
            values = np.concatenate([values[..., :-1] / alpha.clip(1e-3), alpha], -1)
        if self.levels:
            pixels = self.levels.restored(to_channels(values, math.prod(self.shape)))
            pixels = pixels.astype(self.dtype)
        else:
            pixels = to_channels(to_dtype(values, self.dtype), math.prod(self.shape))
        return pixels.reshape(*values.shape[:2], *self.shape)

    def preview(self, values: np.ndarray) -> np.ndarray:
        pixels = to_srgb(Picture(pixels=self.decode(values), profile=self.profile))
        return to_dtype(pixels, np.uint8)


@dataclass(frozen=True)
class Examples:
    sources: list[Source]
    pictures: tuple[np.ndarray, ...]  # The same, to look at: with what was left out, and no maps.
    format: Format
    notices: tuple[str, ...]
    recipe: Recipe | None = None  # Of a single example.


def prepare(
    parameters: ExampleParameters,
    pictures: Sequence[Picture],
    uses: Sequence[Use] = (),
    maps: Sequence[MaterialMap] = (),
    invert: bool = False,
) -> Examples:
    """Return the parts of the examples that are to be sampled, in the first one's format.

    If that is grey and another is in colour, the format is that one's.
    """
    used = in_use(pictures, uses, "an example")
    if maps and len(pictures) > 1:
        raise InputError("Material maps belong to one example, and there are several.")
    notices: list[str] = []
    if len({(picture.profile, picture.pixels.dtype.kind == "f") for picture, _ in used}) > 1:
        changes = dict.fromkeys(notice for picture, _ in used for notice in srgb_notices(picture))
        notices += [f"To mix the examples: {notice}" for notice in changes]
        used = [(in_srgb(picture), use) for picture, use in used]
    masks = [_usable(picture, use, invert) for picture, use in used]
    forms = [Format.of(picture, mask) for (picture, _), mask in zip(used, masks, strict=True)]
    form, sources, shown = max(forms, key=lambda each: each.colours), [], []
    if len(used) > 1:
        parts = [(picture, mask) for (picture, _), mask in zip(used, masks, strict=True)]
        form = replace(form, levels=_levels(parts))
    for (picture, use), usable in zip(used, masks, strict=True):
        window = bounds(usable)
        height, width = usable[window].shape
        fit = min(1, parameters.example_size / math.sqrt(height * width))
        shape = scaled((height, width), fit * parameters.zoom)
        if fit < 1:
            notices.append(
                f"The example was scaled from {width}×{height} to {shape[1]}×{shape[0]}."
            )
        check_least_size("The example", shape, parameters.patch)
        colours = form.weighted(picture.pixels[window])
        layers = [colours, *(_fitted(layer, usable.shape)[window] for layer in maps)]
        values, kept = resampled(layers, usable[window], shape)
        sources.append(Source(np.concatenate(values, 2), kept, use.weight))
        whole = values[0] if kept.all() else to_float(resize(colours, *shape))
        shown.append(form.decode(whole))
    corner = window[0].start, window[1].start
    recipe = Recipe(whole=usable.shape, corner=corner, crop=(height, width), shape=shape)
    return Examples(sources, tuple(shown), form, tuple(notices), None if pictures[1:] else recipe)


def following(recipe: Recipe | None, picture: Picture, maps: Sequence[MaterialMap]) -> Examples:
    """Return one example, cut and resized as another was, or with no recipe as it is."""
    whole = picture.pixels.shape[0], picture.pixels.shape[1]
    recipe = recipe or Recipe(whole=whole, corner=(0, 0), crop=whole, shape=whole)
    if abs(whole[0] * recipe.whole[1] / (whole[1] * recipe.whole[0]) - 1) > 0.02:
        raise InputError(
            f"The arrangement is for an example of {recipe.whole[1]}×{recipe.whole[0]} pixels. "
            f"This one is {whole[1]}×{whole[0]}, which has other proportions."
        )
    form = Format.of(picture, np.ones(whole, bool))
    layers = [resize(form.weighted(picture.pixels), *recipe.whole)]
    layers += [_fitted(layer, recipe.whole) for layer in maps]
    values = [to_float(resize(layer[recipe.window], *recipe.shape)) for layer in layers]
    source = Source(np.concatenate(values, 2), np.ones(recipe.shape, bool))
    return Examples([source], (form.decode(values[0]),), form, ())


def scaled(shape: tuple[int, ...], factor: float) -> tuple[int, int]:
    return max(1, round(shape[0] * factor)), max(1, round(shape[1] * factor))


def resampled(
    layers: Sequence[np.ndarray], usable: np.ndarray, shape: tuple[int, int]
) -> tuple[list[np.ndarray], np.ndarray]:
    """Resize images and their mask. What is not usable has no effect on the result."""
    layers = [with_channel_axis(layer) for layer in layers]
    kept = np.ones(shape, bool)
    if not usable.all():
        layers = [layer * usable[..., None] for layer in layers]
        # Lanczos rings on both sides of an edge. Grey leaves room to see that in either direction.
        kept = resize(usable[..., None] * np.uint8(128), *shape)[..., 0] == 128
    return [to_float(resize(layer, *shape)) for layer in layers], kept


def _usable(picture: Picture, use: Use, invert: bool) -> np.ndarray:
    shape = picture.pixels.shape[0], picture.pixels.shape[1]
    chosen = use.marks.mask("sample", shape)
    usable = (chosen ^ invert if chosen.any() else ~chosen) & ~use.marks.mask("avoid", shape)
    if not usable.any():
        raise InputError("The marks leave nothing of the example to sample.")
    return usable


def _levels(parts: Sequence[tuple[Picture, np.ndarray]]) -> Levels | None:
    """Return one curve for the usable pixels of some pictures, if they need any."""
    floats = [
        with_channel_axis(p.pixels)[usable] for p, usable in parts if p.pixels.dtype.kind == "f"
    ]
    return Levels.fitting(floats, light=parts[0][0].is_light)


def in_srgb(picture: Picture) -> Picture:
    pixels = to_dtype(to_srgb(picture), picture.pixels.dtype)
    profile = srgb_profile_for(pixels) if picture.profile else None
    return Picture(pixels=pixels.reshape(picture.pixels.shape), profile=profile)


def _fitted(layer: MaterialMap, shape: tuple[int, ...]) -> np.ndarray:
    layer.check_fits(shape)
    pixels, levels = with_channel_axis(layer.picture.pixels), layer.levels()
    return resize(levels.squeezed(pixels) if levels else pixels, shape[0], shape[1])
