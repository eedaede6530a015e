"""What is measured of each image against its class: its nearest example, and its detail."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from synthcore.core.progress import Progress, Step
from synthcore.media.collections.collection import Collection
from synthcore.patches.training import examples_of, to_tensor

_VALUES_A_STEP, _FOR_SHARPNESS = 2**20, 200


class Classified(NamedTuple):
    """A set at the size of the training images, and the class that each image is scored against."""

    images: Collection
    groups: np.ndarray


class Measures(NamedTuple):
    nearest: np.ndarray
    distance: np.ndarray
    spacing: np.ndarray
    detail: np.ndarray
    usual_detail: np.ndarray  # That of the training images of its class.


def measure(
    sets: Sequence[Classified], training: Collection, centre: float
) -> Progress[list[Measures]]:
    """Measure several sets at once. A search for few images spends its time reading the class."""
    groups = np.concatenate([each.groups for each in sets])
    starts = np.cumsum([0, *(len(each.groups) for each in sets)])
    found = Measures(np.empty(len(groups), np.int64), *np.empty((4, len(groups)), np.float32))
    for step, group, rows in by_class(groups, training):
        yield step
        parts = zip(sets, starts, np.split(rows, rows.searchsorted(starts[1:-1])), strict=False)
        images = torch.cat([to_tensor(of.images.images[part - first]) for of, first, part in parts])
        examples = examples_of(training, group)
        near = examples.nearest(images, centre)
        usual = _detail(examples.level(0)[:: -(-len(examples) // _FOR_SHARPNESS)]).mean()
        values = near.indices, near.distances, near.spacings, _detail(images), usual
        for column, value in zip(found, values, strict=True):
            column[rows] = value
    return list(map(Measures, *(np.split(column, starts[1:-1]) for column in found)))


def by_class(groups: np.ndarray, training: Collection) -> Iterator[tuple[Step, int, np.ndarray]]:
    """Yield batches of one class each: the progress before it, its class and its images' places."""
    size, done = max(1, _VALUES_A_STEP // training.images[0].size), 0
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        for rows in np.split(members, range(size, len(members), size)):
            yield Step(done / len(groups), "Scoring"), int(group), rows
            done += len(rows)


def _detail(images: Tensor) -> np.ndarray:
    """Return the root mean square of each image's second differences, which blur takes first."""
    squares = (images.diff(n=2, dim=axis).square().mean((1, 2, 3)) for axis in (1, 2))
    return (next(squares) + next(squares)).sqrt().cpu().numpy()
