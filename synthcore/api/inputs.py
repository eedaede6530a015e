"""Images and masks, in the forms that the library takes them."""

import os
import pathlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from synthcore.core.errors import InputError
from synthcore.media.masks import read_mask, to_mask, transparent
from synthcore.media.masks.marks import Layer, Marks
from synthcore.media.masks.reading import Mask
from synthcore.media.pictures.pixels import Picture, check_image
from synthcore.media.pictures.reading import read_image
from synthcore.media.pictures.tensors import to_pixels

Path: TypeAlias = str | os.PathLike[str]
ImageSource: TypeAlias = ArrayLike | Image.Image | Picture | Path
_READ = Image.Image, str, bytes, os.PathLike


@dataclass(frozen=True)
class Several:
    """Mask files that mark one thing together."""

    paths: Sequence[pathlib.Path]


def as_picture(source: ImageSource, what: str) -> Picture:
    picture = _unchecked(source, what)
    if not isinstance(source, (Picture, *_READ)):
        check_image(picture.pixels, what)
    return picture


def as_mask(source: ImageSource, shape: tuple[int, int], what: str) -> np.ndarray:
    return to_mask(_unchecked(source, what).pixels, shape, what)


def as_regions(source: ImageSource, what: str) -> np.ndarray:
    """Return the pixels of a picture of regions, which may also be booleans or class numbers."""
    return _unchecked(source, what).pixels


def mask_over(photo: Picture, source: ImageSource, what: str = "The mask") -> Mask:
    return read_mask(_unchecked(source, what), photo, what)


def marked(
    marks: Marks,
    layer: Layer,
    photo: Picture,
    source: ImageSource | Several,
    what: str = "The mask",
) -> Marks:
    """Return marks with a mask added as a layer."""
    if not isinstance(source, Several):
        return marks.with_mask(layer, mask_over(photo, source, what), what)
    masks = [mask_over(photo, path, what) for path in source.paths]
    notices = [notice for mask in masks for notice in mask.notices]
    if len(masks) > 1:
        notices.append(f"It joins {', '.join(path.name for path in source.paths)}.")
    joined = Mask(np.any([mask.marked for mask in masks], 0), tuple(notices))
    return marks.with_mask(layer, joined, what)


def hole_in(photo: Picture, mask: ImageSource | Several | None, marks: Marks) -> Marks:
    """Return marks with a hole added: the mask or, without one, what is transparent."""
    return marked(marks, "hole", photo, transparent(photo.pixels) if mask is None else mask)


def _unchecked(source: ImageSource, what: str) -> Picture:
    if isinstance(source, Picture):
        return source
    if isinstance(source, _READ):
        return read_image(source)
    try:
        pixels, notices = to_pixels(source)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{what} cannot be made into an array: {error}") from None
    return Picture(pixels=pixels, notices=notices)


def sample_name(source: ImageSource) -> str:
    """Return the name under which a sample would be listed. A file of that name comes first."""
    named = isinstance(source, str | os.PathLike) and not os.path.exists(source)
    return str(source).capitalize() if named else ""


def as_list(sources: ImageSource | Sequence[ImageSource]) -> list[ImageSource]:
    return list(sources) if isinstance(sources, list | tuple) else [cast(ImageSource, sources)]


def as_pictures(
    sources: ImageSource | Sequence[ImageSource],
    what: str,
    samples: Mapping[str, object] = {},
    sample: Callable[[str], Picture] | None = None,
) -> list[Picture]:
    """Read one image or several. A name in `samples` stands for that, unless it is a file's."""
    pictures = []
    for source in as_list(sources):
        name = sample_name(source)
        pictures.append(sample(name) if sample and name in samples else as_picture(source, what))
    if not pictures:
        raise InputError(f"{what} is missing: the list is empty.")
    return pictures


def as_weights(weights: Sequence[float] | None, count: int) -> list[float]:
    """Return one share for each of several images."""
    try:
        shares = np.ones(count) if weights is None else np.array(weights, float)
    except (TypeError, ValueError):
        raise InputError(f"The weights must be numbers, not {weights!r:.40}.") from None
    if shares.shape != (count,) or not np.isfinite(shares).all() or shares.min() < 0:
        raise InputError(f"There must be {count} weights of zero or more, not {weights!r:.40}.")
    return shares.tolist()
