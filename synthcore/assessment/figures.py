"""The figures of one assessed set."""

from typing import Self

import numpy as np
from pydantic import Field

from synthcore.assessment.intervals import Estimate
from synthcore.core.quiet import quietly
from synthcore.core.records import Record

with quietly():  # pydantic warns that `copy` hides a method, which it is about to drop.

    class PerImage(Record):
        """One value for each assessed image. Those from `copy` on are None without that test."""

        log_likelihood: np.ndarray
        originality: np.ndarray  # distance / spacing
        distance: np.ndarray  # D_G: to the nearest training image
        spacing: np.ndarray  # D_T: from that image to the next training image
        nearest: np.ndarray  # Its index in the training collection.
        seed_log_likelihood: np.ndarray
        label: np.ndarray  # The class that the image was scored against.
        copy: np.ndarray | None = None  # type: ignore[assignment]
        copy_score: np.ndarray | None = None  # Below the threshold it is a copy.
        source: np.ndarray | None = None  # The training image that it is most like, once aligned.
        change: np.ndarray | None = None  # What was done to that, in words. Empty unless a copy.
        pose: np.ndarray | None = None  # 2×3: from its (x, y, 1) to the source's, about the middle.
        certain: np.ndarray | None = None  # It is a copy, and chance does not account for it.


FEATURE_SCORES = "frechet", "kernel_distance", "precision", "recall"
LEAST_FOR_COVERAGE = 16  # images


class FeatureScores(Record):
    frechet: float
    kernel_distance: float
    precision: float
    recall: float
    intervals: dict[str, Estimate] = Field(default_factory=dict)


class Variety(Record):
    repeats: float  # The share of the images that are nearly the same as an earlier one.
    coverage: float | None  # The share of as many real images that have one of the set nearby.


class Baseline(Record):
    """What real images of the set's own classes and number score."""

    log_likelihood: float
    log_likelihood_error: float  # The standard error of the set's difference from it.
    sharpness_deviation: float  # Of one real image's sharpness about their mean, which is 1.
    grain: float
    variety: Variety | None


class Classes(Record):
    """The classes of labelled training images that a set has."""

    present: tuple[str, ...]
    total: int
    dropped: bool  # More are missing than from as many real images, but once in 1,000 times.
    chosen: bool  # The set is labelled as being of one class.


class Scores(Record):
    """The scores of one set. Spread is None where no class has two images."""

    log_likelihood: float
    originality: float
    spread: float | None
    per_image: PerImage
    spread_per_training_image: np.ndarray  # Signed: positive where generated images crowd.
    spread_indices: np.ndarray  # Those training images' indices.
    intervals: dict[str, Estimate] = Field(default_factory=dict)  # One image gives none.
    class_spreads: dict[str, Estimate] = Field(default_factory=dict)
    notices: tuple[str, ...] = ()
    copies: float | None = None  # The share of the images that are copies.
    copy_threshold: float | None = None
    test_images: int = 0  # How many are images of the training collection's own test set.
    sharpness: float | None = None  # Its fine detail over the training images'.
    grain: float | None = None  # The deviation of the white noise in it.
    variety: Variety | None = None
    classes: Classes | None = None
    baseline: Baseline | None = None
    # With `features`: the figures of `FeatureScores`, whose features they are on, and their scale.
    frechet: float | None = None
    kernel_distance: float | None = None
    precision: float | None = None
    recall: float | None = None
    network: str | None = None
    network_revision: str | None = None
    real: FeatureScores | None = None

    def with_features(self, found: FeatureScores) -> Self:
        intervals = self.intervals | found.intervals
        return self.model_copy(update=dict(found) | {"intervals": intervals})
