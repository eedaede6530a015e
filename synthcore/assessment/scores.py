"""The scores of one set of images."""

import hashlib
import weakref
from collections.abc import Hashable

import numpy as np
from cachetools import LRUCache, cached
from torch import Tensor

from synthcore.assessment.copies.finder import find_copies, forget_findings
from synthcore.assessment.likelihood import log_likelihood, seed_log_likelihood
from synthcore.assessment.parameters import ScoreParameters
from synthcore.assessment.result import Assessment, PerImage
from synthcore.assessment.spread import spread
from synthcore.core.errors import InputError
from synthcore.core.progress import Progress, Step, within
from synthcore.core.settings import settings
from synthcore.media.collections.collection import Collection
from synthcore.media.collections.fitting import Stack, unify
from synthcore.patches.examples import Examples, central, examples_of, to_tensor

_VALUES_A_STEP = 2**20
_SPREAD_CUT = "Spread takes no more images of a class than there are training images of it."


def conform(images: Collection, training: Collection) -> Collection:
    """Return a set at the size and with the channels of the training images."""
    if images.images.shape[1:] == training.images.shape[1:]:
        return images
    fitted, notices = unify([Stack(images.images, images.shape)], 0, training)
    return images.model_copy(update={"images": fitted}).noting(*notices)


def score(
    parameters: ScoreParameters, generated: Collection, training: Collection
) -> Progress[Assessment]:
    """Return the paper's three scores, and whichever others are asked for."""
    generated = conform(generated, training)
    share = 0.3 if parameters.copies else 1
    scores = yield from within(_papers_scores(parameters, generated, training), 0, share)
    if parameters.copies:
        found = yield from within(find_copies(generated.images, training), share, 1 - share)
        each = {name: value for name, value in vars(found).items() if name != "threshold"}
        scores = scores.model_copy(
            update={
                "copies": float(found.copy.mean()),
                "copy_threshold": found.threshold,
                "per_image": scores.per_image.model_copy(update=each),
            }
        )
    return scores


def _papers_scores(
    parameters: ScoreParameters, generated: Collection, training: Collection
) -> Progress[Assessment]:
    """Return log-likelihood, originality and spread, each class against its own training images."""
    groups, notices = _classify(generated, training, parameters)
    count, done = len(groups), 0
    likelihood, seed_likelihood, distance, spacing = np.empty((4, count), np.float32)
    nearest = np.empty(count, np.int64)
    spreads, spread_indices = [], []
    for group in np.unique(groups):
        examples, members = examples_of(training, int(group)), np.flatnonzero(groups == group)
        size = max(1, _VALUES_A_STEP // generated.images[0].size)
        for rows in np.split(members, range(size, len(members), size)):
            yield Step(done / count, "Scoring")
            likelihood[rows], seed_likelihood[rows] = _likelihoods(generated.images[rows], examples)
            found = examples.nearest(to_tensor(generated.images[rows]), parameters.centre)
            nearest[rows], distance[rows], spacing[rows] = (
                found.indices,
                found.distances,
                found.spacings,
            )
            done += len(rows)
        if len(compared := members[: len(examples)]) >= 2:
            spreads.append(
                _spread(to_tensor(generated.images[compared]), examples, parameters.centre)
            )
            spread_indices.append(examples.members[: len(compared)])
        if len(compared) < len(members):
            notices.append(_SPREAD_CUT)
    if not np.isfinite(spacing).all():
        raise InputError("Originality needs at least 2 different training images in each class.")
    originality = distance / spacing
    return Assessment(
        log_likelihood=float(likelihood.mean(dtype=np.float64)),
        originality=float(originality.mean(dtype=np.float64)),
        spread=float(np.mean([np.abs(values).mean() for values in spreads])) if spreads else None,
        per_image=PerImage(
            log_likelihood=likelihood,
            originality=originality,
            distance=distance,
            spacing=spacing,
            nearest=nearest,
            seed_log_likelihood=seed_likelihood,
            label=np.array(training.classes)[groups],
        ),
        spread_per_training_image=np.concatenate([np.empty(0, np.float32), *spreads]),
        spread_indices=np.concatenate([np.empty(0, np.int64), *spread_indices]),
        notices=(*generated.notices, *dict.fromkeys(notices)),
    )


def _content(images: np.ndarray, examples: Examples) -> Hashable:
    digest = hashlib.sha256(images.tobytes()).digest()
    return digest, images.dtype, weakref.ref(examples), settings().backend


@cached(LRUCache(256), key=_content)
def _likelihoods(images: np.ndarray, examples: Examples) -> tuple[np.ndarray, np.ndarray]:
    """These are most of the work, and the same after a page adds a set or moves a slider."""
    values = to_tensor(images)
    return log_likelihood(values, examples), seed_log_likelihood(values, examples)


def forget_likelihoods() -> None:
    """Forget all that is remembered of assessed images, so that the next scores are computed."""
    _likelihoods.cache_clear()
    forget_findings()


def _spread(images: Tensor, examples: Examples, centre: float) -> np.ndarray:
    return spread(central(images, centre), central(examples.level(0)[: len(images)], centre))


def _classify(
    generated: Collection, training: Collection, parameters: ScoreParameters
) -> tuple[np.ndarray, list[str]]:
    """Return each image's class: its own label, the one asked for, or its nearest neighbour's."""
    usable = training.usable_classes()
    known = {training.classes[group]: group for group in usable}
    if generated.labelled and known.keys() >= set(np.array(generated.classes)[generated.labels]):
        return np.array([known.get(name, -1) for name in generated.classes])[generated.labels], []
    if parameters.label is not None:
        return np.full(len(generated.images), training.class_index(parameters.label)), []
    if len(usable) == 1:
        return np.full(len(generated.images), usable[0]), []
    images = to_tensor(generated.images)
    distances = [
        examples_of(training, int(group)).closest(images, parameters.centre)[0].cpu().numpy()
        for group in usable
    ]
    notice = "Each image was scored against the class of its nearest training image."
    return usable[np.argmin(distances, 0)], [notice]
