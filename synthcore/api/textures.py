"""The library functions for textures."""

import os
import pathlib
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from synthcore.api.inputs import (
    ImageSource,
    Path,
    as_list,
    as_picture,
    as_pictures,
    as_weights,
    hole_in,
    mask_over,
)
from synthcore.assessment.single.model import ImageComparison, ImageParameters, NamedPicture
from synthcore.assets.textures import GENERATORS, TEXTURES, sample_texture
from synthcore.core.errors import InputError
from synthcore.core.parameters import DEFAULT_PRESET, from_preset
from synthcore.core.progress import OnProgress, finish
from synthcore.media.masks.marks import Marks, Use
from synthcore.media.masks.reading import Mask
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.texture.generator.model import Generator, Trained
from synthcore.methods.texture.generator.parameters import PRESETS as TRAIN_PRESETS
from synthcore.methods.texture.parameters import PRESETS
from synthcore.methods.texture.result import MaterialMap, Texture
from synthcore.runs.catalogue.registry import ASSESS_IMAGES, TEXTURE, TRAIN
from synthcore.runs.storage.checkpoints import run_with_checkpoint_file

Examples: TypeAlias = ImageSource | Sequence[ImageSource]
Crop: TypeAlias = tuple[int, int, int, int]


def synthesize_texture(
    example: Examples,
    *,
    weights: Sequence[float] | None = None,
    mask: ImageSource | None = None,
    region: Crop | None = None,
    maps: Mapping[str, ImageSource] | None = None,
    start: ImageSource | None = None,
    preset: str = DEFAULT_PRESET,
    on_progress: OnProgress | None = None,
    **parameters: Any,
) -> Texture:
    """Make a new image whose patches are distributed as those of an example, or a list of them.

    `.image` has the first example's dtype and channels. Of that example, only what is white in
    `mask` and inside `region` (left, top, width, height) is sampled. `maps` holds other maps of its
    surface by name, which come back in `.maps`. `start` gives the layout. The parameters are those
    of `TextureParameters`.
    """
    chosen = from_preset(PRESETS, preset, parameters | {"task": "synthesize"})
    invert = chosen.invert and mask is not None  # Before it meets the region.
    chosen = chosen.changed(invert=False) if invert else chosen
    inputs = _examples(example, weights, mask, region, invert)
    inputs["maps"] = tuple(
        MaterialMap(name=name, picture=as_picture(source, f"The {name} map"))
        for name, source in (maps or {}).items()
    )
    if start is not None:
        inputs["start"] = as_picture(start, "The starting picture")
    return finish(TEXTURE.start(chosen, inputs), on_progress)


def inpaint_texture(
    image: ImageSource,
    mask: ImageSource | None = None,
    *,
    preset: str = DEFAULT_PRESET,
    on_progress: OnProgress | None = None,
    **parameters: Any,
) -> Texture:
    """Fill the part of a texture where `mask` is true or white or, without one, where it is clear.

    `.image` has the input's dtype and channels, and its exact pixels outside the hole.
    """
    chosen = from_preset(PRESETS, preset, parameters | {"task": "inpaint"})
    picture = as_pictures([image], "The image", TEXTURES, sample_texture)[0]
    use = Use(marks=hole_in(picture, mask, Marks()))
    return finish(TEXTURE.start(chosen, {"examples": (picture,), "uses": (use,)}), on_progress)


def train_generator(
    example: Examples,
    *,
    weights: Sequence[float] | None = None,
    mask: ImageSource | None = None,
    region: Crop | None = None,
    checkpoint: Path | None = None,
    preset: str = DEFAULT_PRESET,
    on_progress: OnProgress | None = None,
    **parameters: Any,
) -> Trained:
    """Train a network to make a texture. `.generator` has `sample` and `save`.

    The examples are given as for `synthesize_texture`. Progress is kept in the file `checkpoint`,
    from which the same call goes on after an interruption. The parameters are those of
    `TrainParameters`.
    """
    chosen = from_preset(TRAIN_PRESETS, preset, parameters)
    inputs = _examples(example, weights, mask, region)
    if checkpoint is None:
        return finish(TRAIN.start(chosen, inputs), on_progress)
    return run_with_checkpoint_file(TRAIN, chosen, inputs, pathlib.Path(checkpoint), on_progress)


def load_generator(source: Path) -> Generator:
    """Return the generator in a safetensors file, or ours for "pebbles", "paint" or "grass"."""
    if isinstance(source, str) and not os.path.exists(source):
        return Generator.load(GENERATORS.get(source.capitalize(), source))
    return Generator.load(source)


def assess_texture(
    images: Examples | Mapping[str, ImageSource],
    example: ImageSource,
    *,
    preset: str = DEFAULT_PRESET,
    on_progress: OnProgress | None = None,
    **parameters: Any,
) -> ImageComparison:
    """Score one image, a list or a dict of them against an example. `.rows` has a row for each.

    Every `preset` gives the same. The parameters are those of `ImageParameters`.
    """
    chosen = from_preset(dict.fromkeys(PRESETS, ImageParameters()), preset, parameters)
    if not isinstance(images, Mapping):
        listed = as_list(images)
        paths = all(isinstance(source, str | os.PathLike) for source in listed)
        images = {str(each) if paths else f"Image {n}": each for n, each in enumerate(listed, 1)}
    pictures = as_pictures(list(images.values()), "The image to assess")
    inputs = {
        "example": as_pictures([example], "The example", TEXTURES, sample_texture)[0],
        "images": [NamedPicture(name=n, picture=p) for n, p in zip(images, pictures, strict=True)],
    }
    return finish(ASSESS_IMAGES.start(chosen, inputs), on_progress)


def _examples(
    sources: Examples,
    weights: Sequence[float] | None,
    mask: ImageSource | None,
    region: Crop | None,
    invert: bool = False,
) -> dict[str, Any]:
    pictures = as_pictures(sources, "The example", TEXTURES, sample_texture)
    shares = as_weights(weights, len(pictures))
    uses = [Use(weight=share) for share in shares]
    if mask is not None or region is not None:
        uses[0] = Use(weight=shares[0], marks=_sampled(pictures[0], mask, region, invert))
    return {"examples": tuple(pictures), "uses": tuple(uses)}


def _sampled(
    picture: Picture, mask: ImageSource | None, region: Crop | None, invert: bool
) -> Marks:
    height, width = picture.pixels.shape[:2]
    left, top, columns, rows = region or (0, 0, width, height)
    if not (0 <= left < left + columns <= width and 0 <= top < top + rows <= height):
        raise InputError(f"The region {region} does not lie within the {width}×{height} example.")
    chosen = np.zeros((height, width), bool)
    chosen[top : top + rows, left : left + columns] = True
    given = Mask(chosen) if mask is None else mask_over(picture, mask)
    chosen &= given.marked ^ invert
    if not chosen.any():
        raise InputError("The mask marks nothing to sample. White is what is sampled.")
    return Marks().with_mask("sample", Mask(chosen, given.notices))
