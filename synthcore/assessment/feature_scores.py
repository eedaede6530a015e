"""Kernel and Fréchet distance, precision and recall, on DINOv2's class tokens."""

import numpy as np

from synthcore.assessment import distances
from synthcore.assessment.figures import FeatureScores
from synthcore.assessment.intervals import by_jackknife, of_share
from synthcore.assessment.memo import Arrays, remembered
from synthcore.assessment.parameters import ScoreParameters
from synthcore.assessment.result import Assessment
from synthcore.assessment.sampling import shuffled
from synthcore.core.progress import Progress, Step, within
from synthcore.features.networks import scoring_dinov2, scoring_revision
from synthcore.media.collections.collection import Collection
from synthcore.media.pictures.pixels import to_channels
from synthcore.patches.training import to_tensor

_A_STEP = 4
_A_FILE = 100
_LEAST = distances.NEIGHBOURS + 1
_IMAGES_A_FEATURE = 5  # With fewer, the covariance's own error dominates the Fréchet distance.


class Yardstick:
    """The training images that sets are measured against: a sample, of some classes."""

    def __init__(
        self,
        training: Collection,
        classes: np.ndarray,
        parameters: ScoreParameters,
        network: str | None = None,
    ) -> None:
        self._network, self._identity = scoring_dinov2(network)
        self._revision = scoring_revision(network)
        self._images = training.images
        self._most = parameters.feature_images
        self._seed = parameters.seed
        of_classes = np.flatnonzero(np.isin(training.labels, classes))
        order = shuffled(training.images, of_classes, self._seed)
        members = order[~training.held_out[order]]
        self._sample = members[: self._most]
        self._unseen = np.concatenate([order[training.held_out[order]], members[self._most :]])

    def added_to(self, scores: Assessment, images: np.ndarray) -> Progress[Assessment]:
        """Return a set's scores with the four figures."""
        name = self._network.name
        notices = []
        if min(len(images), len(self._sample)) < _LEAST:
            few = f"Feature scores need {_LEAST} images, and as many training images."
            return scores.model_copy(update={"notices": (*scores.notices, few)})
        if len(images) > self._most:
            notices.append(f"Feature scores take {self._most:,} images of a set.")
            images = images[shuffled(images, np.arange(len(images)), self._seed)[: self._most]]
        share = len(images) / (len(images) + len(self._sample))
        real = yield from within(self._features(self._images[self._sample]), 0, 1 - share)
        made = yield from within(self._features(images, lasting=False), 1 - share, share)
        if min(len(real), len(made)) < (wanted := _IMAGES_A_FEATURE * real.shape[1]):
            notices.append(
                "Go by the kernel distance. The sample is too small for the Fréchet distance as "
                f"dgm-eval takes it, which falls with the size of a sample of under {wanted:,}."
            )
        scores = scores.with_features(measured(real, made))
        added = {"network": name, "network_revision": self._revision}
        return scores.model_copy(update=added | {"notices": (*scores.notices, *notices)})

    def with_scale(self, scores: Assessment, count: int) -> Progress[Assessment]:
        """Return a set's scores with those of as many unseen real images."""
        if scores.frechet is None:
            return scores
        count = min(count, self._most)
        notices = []
        real = yield from within(self._features(self._images[self._sample]), 0, 0)
        if len(self._unseen) >= _LEAST:
            unseen = yield from self._features(self._images[self._unseen[:count]])
        elif len(real) >= 2 * _LEAST:
            unseen, real = np.split(real, [min(count, len(real) // 2)])
            notices.append("Too few images are held out, so the scale is from training images.")
        else:
            few = "There are too few real images to give the feature scores a scale."
            return scores.model_copy(update={"notices": (*scores.notices, few)})
        if len(unseen) < count:
            notices.append(f"The scale is from {len(unseen):,} real images, not {count:,}.")
        added = {"real": measured(real, unseen), "notices": (*scores.notices, *notices)}
        return scores.model_copy(update=added)

    def _features(self, images: np.ndarray, *, lasting: bool = True) -> Progress[np.ndarray]:
        """In batches that are remembered one by one, so that a larger sample reuses a smaller."""
        found = []
        for start in range(0, len(images), _A_FILE):
            some = images[start : start + _A_FILE]
            steps = remembered(self._tokens(some), self._identity, some, lasting=lasting)
            found.append((yield from within(steps, start / len(images), len(some) / len(images))))
        return np.concatenate([each["tokens"] for each in found], dtype=np.float64)

    def _tokens(self, images: np.ndarray) -> Progress[Arrays]:
        found = []
        for start in range(0, len(images), _A_STEP):
            yield Step(start / len(images), f"Running {self._network.name}")
            batch = to_tensor(to_channels(images[start : start + _A_STEP], 3))
            found.append(self._network.class_tokens(batch).cpu().numpy())
        return {"tokens": np.concatenate(found)}


def measured(real: np.ndarray, made: np.ndarray) -> FeatureScores:
    """Return the four figures between two sets of features, with their intervals."""
    gaussian = distances.Gaussian.fitted(real)

    def figures(some: np.ndarray) -> list[float]:
        return [
            distances.frechet(gaussian, distances.Gaussian.fitted(some)),
            distances.kernel_distance(real, some),
        ]

    frechet, kernel_distance = by_jackknife(figures, made)
    intervals = {
        "frechet": frechet.never_negative(),
        "kernel_distance": kernel_distance,
        "precision": of_share(distances.share_within(made, real), len(made)),
        "recall": of_share(distances.share_within(real, made), min(len(real), len(made))),
    }
    values = {name: each.value for name, each in intervals.items()}
    return FeatureScores(**values, intervals=intervals)
