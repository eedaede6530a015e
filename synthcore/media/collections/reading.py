"""Reading a visitor's files or array as a collection."""

import os
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np
from PIL import Image

from synthcore.core.errors import InputError
from synthcore.media.collections.collection import Collection
from synthcore.media.collections.findings import Findings
from synthcore.media.collections.fitting import DEFAULT_SIZE, Stack, unify
from synthcore.media.collections.formats.archives import list_entries
from synthcore.media.collections.formats.arrays import as_images
from synthcore.media.collections.formats.ranges import ValueRange
from synthcore.media.pictures.pixels import Picture
from synthcore.media.pictures.reading import read_image
from synthcore.media.sources import File, FileSource

_MOST_GRIDS = 16  # More files than this are taken to be single images.


def collection_from_array(
    array: np.ndarray,
    *,
    size: int = DEFAULT_SIZE,
    like: Collection | None = None,
    value_range: ValueRange | None = None,
) -> Collection:
    """Fit a stack of images to at most `size` pixels, or to the images of another collection."""
    images, reading = as_images(array, "the array", value_range)
    fitted = unify([Stack(images, images.shape[1:3])], size, like)
    return Collection.of("The array", fitted.images).noting(reading, *fitted.notices)


def collection_from_pictures(
    pictures: Sequence[Image.Image | Picture],
    *,
    size: int = DEFAULT_SIZE,
    like: Collection | None = None,
) -> Collection:
    """Fit PIL images or pictures, of any sizes, as their files would be."""
    found = Findings(size, like, grids=len(pictures) <= _MOST_GRIDS)
    for number, each in enumerate(pictures, 1):
        found.add_picture(
            each if isinstance(each, Picture) else read_image(each), f"Image {number}"
        )
    return found.collection("The images")


def read_collection(
    sources: Sequence[FileSource],
    *,
    size: int = DEFAULT_SIZE,
    like: Collection | None = None,
    value_range: ValueRange | None = None,
) -> Collection:
    """Read images, folders, archives, arrays and tables into one collection.

    Subfolders are labels, and so are a table's label column and a 1-D array as long as a stack.
    Images in a folder, an array or a table named as a test set are held out.
    """
    entries = list_entries(sources)
    found = Findings(size, like, grids=len(entries) <= _MOST_GRIDS, value_range=value_range)
    for entry in entries:
        found.add(entry)
    if found.empty:
        reasons = found.reasons()
        if not entries or len(entries) == len(found.skipped) == 1:
            raise InputError(reasons or "No images were found.")
        holds = "hold" if len(sources) > 1 else "holds"
        raise InputError(f"{_name(sources)} {holds} no images. {reasons}".strip())
    return found.collection(_name(sources))


def _name(sources: Sequence[FileSource]) -> str:
    first = sources[0]
    if len(sources) > 1 or isinstance(first, bytes):
        return f"{len(sources):,} file{'s' * (len(sources) > 1)}"
    return first.name if isinstance(first, File) else PurePath(os.path.abspath(first)).name
