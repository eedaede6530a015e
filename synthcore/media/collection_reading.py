"""Reading a visitor's files or array as a collection."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import PurePath

import numpy as np

from synthcore.core.errors import InputError, LimitError
from synthcore.core.limits import check_memory
from synthcore.media.archives import Entry, list_entries, unpacked
from synthcore.media.arrays import as_images, read_array
from synthcore.media.collection import Collection
from synthcore.media.fitting import DEFAULT_SIZE, Stack, unify
from synthcore.media.pixels import resize, to_srgb
from synthcore.media.reading import read_image
from synthcore.media.sources import File, FileSource

_TEST_NAME = re.compile(r"(?<![a-z])(test|testing|t10k|val|valid|validation)(?![a-z])", re.I)
_SPLIT_FOLDER = re.compile(r"(train|test)(ing)?|val|valid|validation", re.I)
_SKIPPED_SHOWN = 5


def collection_from_array(
    array: np.ndarray, *, size: int = DEFAULT_SIZE, like: Collection | None = None
) -> Collection:
    """Fit a stack of images to at most `size` pixels, or to the images of another collection."""
    images, reading = as_images(array, "the array")
    images, notices = unify([Stack(images, images.shape[1:3])], size, like)
    return Collection.of("The array", images).noting(reading, *notices)


def read_collection(
    sources: Sequence[FileSource], *, size: int = DEFAULT_SIZE, like: Collection | None = None
) -> Collection:
    """Read images, folders, zips, .npy, .npz and IDX files into one collection.

    Subfolders are labels, and so is a 1-D array as long as a stack. Images in a folder or an array
    named as a test set are held out.
    """
    found = _Findings(size if like is None else max(like.shape))
    for entry in list_entries(sources):
        found.add(entry)
    if not found.stacks:
        raise InputError(" ".join(found.skipped[:_SKIPPED_SHOWN]) or "No images were found.")
    images, notices = unify([stack for _, stack in found.stacks], size, like)
    labels, held_out = found.labels_and_split()
    if found.skipped:
        more = " …" * (len(found.skipped) > _SKIPPED_SHOWN)
        count = f"{len(found.skipped):,} file{'s' * (len(found.skipped) > 1)}"
        notices.append(f"Skipped {count}: {' '.join(found.skipped[:_SKIPPED_SHOWN])}{more}")
    collection = Collection.of(_name(sources), images).relabelled(labels)
    if not held_out.all():
        collection = collection.model_copy(update={"held_out": held_out})
    return collection.noting(*found.readings[:_SKIPPED_SHOWN], *notices)


def _name(sources: Sequence[FileSource]) -> str:
    first = sources[0]
    if len(sources) > 1 or isinstance(first, bytes):
        return f"{len(sources):,} file{'s' * (len(sources) > 1)}"
    return first.name if isinstance(first, File) else PurePath(os.path.abspath(first)).name


def _words(entry: Entry) -> set[str]:
    return set(re.findall(r"[a-z0-9]+", entry.path.lower()))


@dataclass
class _Findings:
    size: int
    stacks: list[tuple[Entry, Stack]] = field(default_factory=list)
    label_arrays: list[tuple[Entry, np.ndarray]] = field(default_factory=list)
    readings: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    memory: int = 0

    def add(self, entry: Entry) -> None:
        try:
            stack = self._read(entry)
        except LimitError:
            raise
        except InputError as error:
            self.skipped.append(str(error))
            return
        if stack is not None:
            self.stacks.append((entry, stack))
            self.memory += stack.images.nbytes
            check_memory("The collection", 3 * self.memory)

    def _read(self, entry: Entry) -> Stack | None:
        file = unpacked(File(entry.name, entry.read()))
        array = read_array(file)
        if array is None:
            pixels = to_srgb(read_image(file))
            height, width = pixels.shape[:2]
            scale = min(1, self.size / min(height, width))  # Photos must not pile up at full size.
            small = resize(pixels, round(height * scale), round(width * scale))
            return Stack(small[None], (height, width))
        if array.ndim == 1 or (array.ndim == 2 and array.shape[1] == 1):
            self.label_arrays.append((entry, array.ravel()))
            return None
        images, reading = as_images(array, entry.name)
        self.readings.append(reading)
        return Stack(images, images.shape[1:3], from_array=True)

    def labels_and_split(self) -> tuple[list[str], np.ndarray]:
        levels = zip(*(entry.folders for entry, _ in self.stacks), strict=False)
        shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
        labels: list[str] = []
        held_out: list[bool] = []
        for entry, stack in self.stacks:
            folders = entry.folders[shared:]
            splits = [name for name in folders if _SPLIT_FOLDER.fullmatch(name)]
            label = next((name for name in folders if name not in splits), "")
            listed = self._labels_for(entry, len(stack.images)) if stack.from_array else None
            labels += listed or [label] * len(stack.images)
            named = " ".join(splits + [entry.name] * stack.from_array)
            held_out += [bool(_TEST_NAME.search(named))] * len(stack.images)
        return [name or "other" for name in labels] if any(labels) else labels, np.array(held_out)

    def _labels_for(self, entry: Entry, count: int) -> list[str] | None:
        """Return the label array of the right length whose name is most like the stack's."""
        fitting = [pair for pair in self.label_arrays if len(pair[1]) == count]
        if not fitting:
            return None
        words = _words(entry) | {"label", "labels", "y"}
        source, values = max(fitting, key=lambda pair: len(words & _words(pair[0])))
        if values.dtype.kind == "f" and (values != np.rint(values)).any():
            return None
        self.readings.append(f"Took the labels of {entry.name} from {source.name}.")
        return [str(value) for value in values.astype(int if values.dtype.kind == "f" else str)]
