"""The spread of a whole set, class by class, and its interval."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import torch

from synthcore.assessment.intervals import Estimate, around
from synthcore.assessment.measures import Classified
from synthcore.assessment.parameters import ScoreParameters
from synthcore.assessment.sampling import shuffled, shuffled_class
from synthcore.assessment.spread import spread
from synthcore.core.progress import Progress, Step, within
from synthcore.patches.training import central, to_tensor

_AT_ONCE = 500  # images
_LEAST_SMALLER = 5  # With fewer images, a class's spread leaps at every one.


class ClassSpread(NamedTuple):
    values: np.ndarray  # Spread(i)
    compared: np.ndarray  # The indices of those training images.
    variance: float  # Of `score`, between samples with this many images.

    @property
    def score(self) -> float:
        return float(np.abs(self.values).mean())

    @property
    def estimate(self) -> Estimate:
        return around(self.score, self.variance, len(self.values)).never_negative()


def set_spread(
    classified: Classified, parameters: ScoreParameters
) -> Progress[tuple[Estimate | None, dict[int, ClassSpread]]]:
    """Return the mean spread of the classes with two images or more, and each one's."""
    sizes = {group: int(size) for group, size in enumerate(np.bincount(classified.groups))}
    classes = yield from within(_of_classes(classified, parameters, sizes), 0, 0.6)
    if not classes:
        return None, classes
    variance = sum(each.variance for each in classes.values()) / len(classes) ** 2
    if len(classes) > 1 and classified.strata is None:
        # Another sample has other numbers of each class, and so meets other training images.
        fewer = {group: _by_chance(sizes[group], len(classes)) for group in classes}
        smaller = yield from within(_of_classes(classified, parameters, fewer), 0.6, 0.4)
        moves = [smaller[group].score - classes[group].score for group in classes]
        variance += float(np.var(moves, ddof=1)) / len(classes)
    score = np.mean([each.score for each in classes.values()])
    count = sum(len(each.values) for each in classes.values())
    return around(float(score), variance, count).never_negative(), classes


def _by_chance(size: int, classes: int) -> int:
    """Return a class's number of images, less its standard deviation between samples."""
    return max(size - round((size * (1 - 1 / classes)) ** 0.5), min(size, _LEAST_SMALLER))


def _of_classes(
    classified: Classified, parameters: ScoreParameters, sizes: Mapping[int, int]
) -> Progress[dict[int, ClassSpread]]:
    """Compare so many images of each class with as many training images. Small ones go together."""
    training = classified.training
    real: dict[int, np.ndarray] = {}
    made: dict[int, np.ndarray] = {}
    batches = defaultdict[tuple[int, int], list[int]](list)
    for group, size in sizes.items():
        if size >= 2:
            rows = np.flatnonzero(classified.groups == group)
            real[group] = shuffled_class(training, group, parameters.seed)[:size]
            count = len(real[group])
            made[group] = shuffled(classified.pixels, rows, parameters.seed)[:count]
            batches[count, group // max(1, _AT_ONCE // count)].append(group)

    def points(images: np.ndarray, samples: list[np.ndarray]) -> torch.Tensor:
        return torch.stack(
            [central(to_tensor(images[each]), parameters.centre) for each in samples]
        )

    found: dict[int, ClassSpread] = {}
    for batch in batches.values():
        yield Step(len(found) / len(real), "Scoring")
        ours = points(classified.pixels, [made[group] for group in batch])
        theirs = points(training.images, [real[group] for group in batch])
        for group, values, variance in zip(batch, *spread(ours, theirs), strict=True):
            found[group] = ClassSpread(values, real[group], float(variance))
    return {group: found[group] for group in real}
