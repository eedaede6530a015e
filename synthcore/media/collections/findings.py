"""What the files of a collection turn out to hold: images, labels, and things to pass over."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import takewhile

import numpy as np

from synthcore.core.errors import InputError, LimitError
from synthcore.core.limits import check_memory
from synthcore.media.collections import grids
from synthcore.media.collections.collection import Collection
from synthcore.media.collections.fitting import Stack, unify
from synthcore.media.collections.formats import table
from synthcore.media.collections.formats.archives import Entry
from synthcore.media.collections.formats.arrays import as_images
from synthcore.media.collections.formats.compression import unpacked
from synthcore.media.collections.formats.ranges import ValueRange
from synthcore.media.collections.palettes import resized
from synthcore.media.pictures.pixels import Picture, srgb_notices, to_srgb
from synthcore.media.pictures.reading import read_image
from synthcore.media.sources import File

_TEST_NAME = re.compile(r"(?<![a-z])(test|testing|t10k|val|valid|validation)(?![a-z])", re.I)
_SPLIT_FOLDER = re.compile(r"(train|test)(ing)?|val|valid|validation", re.I)
_SHOWN = 5
_MOST_ONE_HOT = 63  # columns. A longer row may be an image.


@dataclass(frozen=True)
class _Found:
    entry: Entry
    stack: Stack
    labels: list[str] | None = None
    splits: list[str] | None = None
    named: bool = False  # Whether its file's name may say that it is a test set.
    flat: bool = False  # It was rows of floats, which need not be images.


@dataclass
class Findings:
    size: int
    like: Collection | None
    grids: bool  # Whether to look for grids that do not say that they are.
    value_range: ValueRange | None = None  # Of its arrays.
    skipped: list[str] = field(default_factory=list)
    _found: list[_Found] = field(default_factory=list)
    _lists: list[tuple[Entry, np.ndarray]] = field(default_factory=list)  # Perhaps of labels.
    _readings: dict[str, str] = field(default_factory=dict)  # Each with the file that it is about.
    _changes: Counter[str] = field(default_factory=Counter)
    _memory: int = 0

    @property
    def empty(self) -> bool:
        return not self._found

    def reasons(self) -> str:
        """Say why files were passed over."""
        lists = (
            f"{entry.name} is a list, and not of these images' labels." for entry, _ in self._lists
        )
        if self.empty:
            lists = (
                f"{entry.name} is a list of {len(values):,} values."
                for entry, values in self._lists
            )
        reasons = [*self.skipped, *lists]
        return " ".join(reasons[:_SHOWN]) + " …" * (len(reasons) > _SHOWN)

    def add(self, entry: Entry) -> None:
        with self._skipping():
            file = unpacked(File(entry.name, entry.read()))
            if (kind := table.format_of(file, table.STACKS)) is None:
                self._add_file(entry, file, table.Item(file), named=False)
                return
            for item in kind.read(file):
                self._readings |= dict.fromkeys(item.notices, entry.path)
                if isinstance(item.content, File):
                    with self._skipping():
                        self._add_file(entry, item.content, item, named=True)
                else:
                    self._add_array(entry, item.content, item)

    def add_picture(self, picture: Picture, name: str) -> None:
        self._keep(_Found(Entry((), name, bytes), self._stack_of(picture, name)))

    def collection(self, name: str) -> Collection:
        self._drop_features()
        fitted = unify([found.stack for found in self._found], self.size, self.like)
        labels, held_out = self._labels_and_split()
        collection = Collection.of(name, fitted.images, fitted.scale).relabelled(labels)
        if held_out.any() and not held_out.all():
            collection = collection.model_copy(update={"held_out": held_out, "has_test_set": True})
        notices = fitted.notices + [
            f"{_counted(n, 'image')}: {text}" for text, n in self._changes.most_common(_SHOWN)
        ]
        if count := len(self.skipped) + len(self._lists):
            notices.append(f"Skipped {_counted(count, 'file')}: {self.reasons()}")
        return collection.noting(*list(self._readings)[: 2 * _SHOWN], *notices)

    @contextmanager
    def _skipping(self) -> Iterator[None]:
        try:
            yield
        except LimitError:
            raise
        except InputError as error:
            self.skipped.append(str(error))

    def _keep(self, found: _Found) -> None:
        self._found.append(found)
        self._memory += found.stack.images.nbytes
        check_memory("The collection", 3 * self._memory)

    def _add_file(self, entry: Entry, file: File, item: table.Item, named: bool) -> None:
        stack = self._stack_of(read_image(file), file.name)
        labels = item.labels or ([entry.label] if entry.label else None)
        splits = item.splits
        count = len(stack.images)
        self._keep(
            _Found(entry, stack, labels and labels * count, splits and splits * count, named)
        )

    def _stack_of(self, picture: Picture, name: str) -> Stack:
        pixels = to_srgb(picture)
        self._changes.update([*picture.notices, *srgb_notices(picture)])
        cells = grids.described(pixels, picture.details.sheet)
        if cells is None and self.grids and self.like is not None:
            cells = grids.recognised(pixels, self.like.shape)
            if cells is None and (np.divide(pixels.shape[:2], self.like.shape) >= 1.9).any():
                advice = "If it is a grid of images, save them as separate files or as .npy."
                self._readings[f"Read {name} as one image. {advice}"] = name
        if cells is not None:
            count, height, width = cells.shape[:3]
            grid = f"a grid of {_counted(count, 'image')} of {width}×{height}"
            self._readings[f"Read {name} as {grid}."] = name
            return Stack(cells, (height, width))
        height, width = pixels.shape[:2]
        size = self.size if self.like is None else max(self.like.shape)
        scale = min(1, size / min(height, width))  # Photos must not pile up at full size.
        shrunk = resized(pixels[None], round(height * scale), round(width * scale))
        return Stack(shrunk, (height, width))

    def _add_array(self, entry: Entry, array: np.ndarray, item: table.Item) -> None:
        if array.ndim == 1 or (array.ndim == 2 and array.shape[1] == 1):
            self._lists.append((entry, array.ravel()))
        elif _is_one_hot(array, entry):
            self._lists.append((entry, array.argmax(1)))
        else:
            images, reading = as_images(array, entry.name, self.value_range)
            self._readings[reading] = entry.path
            stack = Stack(images, images.shape[1:3], from_array=True)
            flat = array.ndim == 2 and array.dtype.kind == "f"
            self._keep(_Found(entry, stack, item.labels, item.splits, True, flat))

    def _drop_features(self) -> None:
        """Beside images that are shaped as such, flat rows of another length are about them."""
        sizes = {found.stack.original for found in self._found if not found.flat}
        odd = [f for f in self._found if f.flat and sizes and f.stack.original not in sizes]
        paths = {found.entry.path for found in odd}
        self.skipped += [
            f"{f.entry.name} holds rows that are not of the images' size." for f in odd
        ]
        self._found = [found for found in self._found if found.entry.path not in paths]
        self._readings = {text: path for text, path in self._readings.items() if path not in paths}

    def _labels_and_split(self) -> tuple[list[str], np.ndarray]:
        levels = zip(*(found.entry.folders for found in self._found), strict=False)
        shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
        labels: list[str] = []
        held_out: list[bool] = []
        used: list[Entry] = []
        for found in self._found:
            entry = found.entry
            count = len(found.stack.images)
            folders = entry.folders[shared:]
            splits = [name for name in folders if _SPLIT_FOLDER.fullmatch(name)]
            label = next((name for name in folders if name not in splits), "")
            if found.labels is None and found.stack.from_array:
                found = replace(found, labels=self._labels_for(entry, count, used))
            labels += found.labels or [label] * count
            tested = bool(_TEST_NAME.search(" ".join(splits + [entry.name] * found.named)))
            own = [bool(re.search("test|val", split, re.I)) for split in found.splits or ()]
            held_out += own or [tested] * count
        self._lists = [pair for pair in self._lists if pair[0] not in used]
        return [name or "other" for name in labels] if any(labels) else labels, np.array(held_out)

    def _labels_for(self, entry: Entry, count: int, used: list[Entry]) -> list[str] | None:
        """Return the label array of the right length whose name is most like the stack's."""
        fitting = [pair for pair in self._lists if len(pair[1]) == count and _are_labels(pair[1])]
        if not fitting:
            return None
        words = _words(entry) | {"label", "labels", "y"}
        source, values = max(fitting, key=lambda pair: len(words & _words(pair[0])))
        used.append(source)
        self._readings[f"Took the labels of {entry.name} from {source.name}."] = entry.path
        if values.dtype.kind == "S":
            return [value.decode(errors="replace") for value in values]
        return [str(int(value) if values.dtype.kind == "f" else value) for value in values]


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count > 1)}"


def _words(entry: Entry) -> set[str]:
    return set(re.findall(r"[a-z0-9]+", entry.path.lower()))


def _are_labels(values: np.ndarray) -> bool:
    return values.dtype.kind != "f" or bool(np.isfinite(values).all() and not (values % 1).any())


def _is_one_hot(array: np.ndarray, entry: Entry) -> bool:
    if array.ndim != 2 or array.dtype.kind not in "buif" or not array.size:
        return False
    likely = array.shape[1] <= _MOST_ONE_HOT or _words(entry) & {"label", "labels", "y"}
    return bool(likely and np.isin(array, (0, 1)).all() and (array.sum(1) == 1).all())
