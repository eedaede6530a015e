"""What is measured of each image against its class: its nearest example, and its detail."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from synthcore.assessment.sampling import shuffled_class
from synthcore.core.progress import Progress, Step, within
from synthcore.media.collections.collection import Collection
from synthcore.patches.training import examples_of, to_tensor

_VALUES_A_STEP = 2**20
_FOR_SHARPNESS = 200  # training images of a class
_FOR_GRAIN = 32  # places along a side


class Classified(NamedTuple):
    """A set at the size of the training images, and what each image is scored against."""

    images: Collection
    pixels: np.ndarray  # Its images on the same ground as `training`.
    training: Collection
    groups: np.ndarray  # Each image's class.
    labelled: bool  # The classes were stated, and not taken from the nearest training image.
    held_out: bool  # It is the real images that `training` holds out.

    @property
    def strata(self) -> np.ndarray | None:
        """The classes, if the set was evidently made with equally many of each."""
        sizes = np.unique(self.groups, return_counts=True)[1]
        return self.groups if self.labelled and np.ptp(sizes) <= 1 < sizes.min() else None


class Measures(NamedTuple):
    nearest: np.ndarray
    distance: np.ndarray
    spacing: np.ndarray
    detail: np.ndarray
    grain: np.ndarray
    # Those of the training images of its class.
    usual_detail: np.ndarray
    detail_variance: np.ndarray
    usual_grain: np.ndarray


def measure(sets: Sequence[Classified], centre: float) -> Progress[list[Measures]]:
    """Measure several sets at once. A search for few images spends its time reading the class."""
    found: dict[int, Measures] = {}
    for training in dict.fromkeys(each.training for each in sets):
        numbers = [number for number, each in enumerate(sets) if each.training is training]
        steps = _measure([sets[number] for number in numbers], training, centre)
        measured = yield from within(steps, len(found) / len(sets), len(numbers) / len(sets))
        found.update(zip(numbers, measured, strict=True))
    return [found[number] for number in range(len(sets))]


def _measure(
    sets: Sequence[Classified], training: Collection, centre: float
) -> Progress[list[Measures]]:
    groups = np.concatenate([each.groups for each in sets])
    starts = np.cumsum([0, *(len(each.groups) for each in sets)])
    figures = np.empty((len(Measures._fields) - 1, len(groups)), np.float32)
    found = Measures(np.empty(len(groups), np.int64), *figures)
    for step, group, rows in by_class(groups, training):
        yield step
        parts = zip(sets, starts, np.split(rows, rows.searchsorted(starts[1:-1])), strict=False)
        images = torch.cat([to_tensor(of.pixels[part - first]) for of, first, part in parts])
        near = examples_of(training, group).nearest(images, centre)
        real = to_tensor(training.images[shuffled_class(training, group, 0)[:_FOR_SHARPNESS]])
        real_detail = _detail(real)
        found.nearest[rows] = near.indices
        found.distance[rows] = near.distances
        found.spacing[rows] = near.spacings
        found.detail[rows] = _detail(images)
        found.grain[rows] = _grain(images)
        found.usual_detail[rows] = real_detail.mean()
        found.detail_variance[rows] = real_detail.var()
        found.usual_grain[rows] = _grain(real).mean()
    return list(map(Measures, *(np.split(column, starts[1:-1]) for column in found)))


def by_class(groups: np.ndarray, training: Collection) -> Iterator[tuple[Step, int, np.ndarray]]:
    """Yield batches of one class each: the progress before it, its class and its images' places."""
    size = max(1, _VALUES_A_STEP // training.images[0].size)
    done = 0
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        for rows in np.split(members, range(size, len(members), size)):
            yield Step(done / len(groups), "Scoring"), int(group), rows
            done += len(rows)


def _detail(images: Tensor) -> np.ndarray:
    """Return the root mean square of each image's second differences, which blur takes first."""
    squares = (images.diff(n=2, dim=axis).square().mean((1, 2, 3)) for axis in (1, 2))
    return (next(squares) + next(squares)).sqrt().cpu().numpy()


def _grain(images: Tensor) -> np.ndarray:
    """Return the deviation of each image's white noise, from its median diagonal difference.

    This is Donoho's estimate. Edges are few, so they leave the median alone.
    """
    colours = images[..., :-1] * images[..., -1:] if images.shape[3] in (2, 4) else images
    step = max(2, min(images.shape[1:3]) // _FOR_GRAIN)
    down = colours[:, 1::step] - colours[:, :-1:step]
    diagonal = (down[:, :, 1::step] - down[:, :, :-1:step]) / 2
    return (diagonal.abs().flatten(1).median(1).values / 0.6745).cpu().numpy()
