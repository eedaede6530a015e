"""Images and masks, in the forms that the library takes them."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias, cast

import numpy as np

from synthcore.core.errors import InputError
from synthcore.media.masks import to_mask
from synthcore.media.pixels import Picture, check_image
from synthcore.media.reading import read_image

Path: TypeAlias = str | os.PathLike[str]
ImageSource: TypeAlias = np.ndarray | Picture | Path


def as_picture(source: ImageSource, what: str) -> Picture:
    if isinstance(source, Picture):
        return source
    if isinstance(source, str | os.PathLike):
        return read_image(source)
    return Picture(pixels=check_image(source, what))


def as_mask(source: ImageSource, shape: tuple[int, int], what: str) -> np.ndarray:
    if isinstance(source, Picture | str | os.PathLike):
        source = as_picture(source, what).pixels
    return to_mask(source, shape, what)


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
